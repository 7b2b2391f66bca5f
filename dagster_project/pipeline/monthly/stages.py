"""The monthly job's two steps. They have a store and records of their own, apart from the annual run's."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd

from dagster_project.engines.database import DuckDB
from dagster_project.engines.validation.validate import validate
from dagster_project.errors import RefusedError
from dagster_project.pipeline import arrival
from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.monthly import editions
from dagster_project.pipeline.monthly.release import publish_edition, published_months
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema import monthly as tables
from dagster_project.schema.inputs import EVENTS, RAW
from dagster_project.schema.records import Record
from dagster_project.support.messages import Message

INPUTS = ("events", "impulses")
MONTHLY = "monthly."  # before a table's name, among the assets and the suites
RELEASE = MONTHLY + "edition"


def take_in_events(workspace: Workspace) -> dict[str, Record]:
    arrival.DeliveredFiles(workspace.project, workspace.settings).mark_taken(arrival.MONTHLY)
    records = take_in_delivery(_own(workspace), only=INPUTS)
    return {MONTHLY + name: records[RAW + name] for name in INPUTS}


def publish_months(workspace: Workspace, asked: Sequence[str]) -> dict[str, Record]:
    """Build and check the editions, and publish them if all pass. With none asked for, those that are new."""
    own, settings = _own(workspace), workspace.settings
    inputs = own.records.require(RAW + name for name in INPUTS).values()
    with own.local([RAW + name for name in INPUTS]) as database:
        arrivals = _arrivals(database, settings.undercoverage.wait_days)
        cells = _cells(arrivals)
        months = _months(workspace, asked, cells)
        if not months:
            nothing = Record(unavailable=Message("no month asked for is both delivered and due"))
            return dict.fromkeys([*(MONTHLY + table.name for table in tables.TABLES), RELEASE], nothing)
        built = {month: editions.edition(arrivals, cells, month) for month in months}
        records = _checked(database, built, workspace)
        add_own_checks(own, records, database=database)
    if any(record.failures for record in records.values()):
        return records

    checks = [check for record in (*inputs, *records.values()) for check in record.checks]
    for month, exact in built.items():
        public = editions.protected(exact, settings.disclosure.minimum)
        folder = publish_edition(workspace, month, public, own.delivery, checks)
    return records | {
        RELEASE: Record(
            headlines={"folder": str(folder)},
            rows_by_month=records[MONTHLY + tables.TABLES[0].name].rows_by_month,
        )
    }


def _own(workspace: Workspace) -> Workspace:
    own = Workspace(replace(workspace.project, out=workspace.project.work / "monthly"), workspace.settings)
    own.files_version = workspace.files_version  # which knows the real output folder from the delivery
    return own


def _arrivals(database: DuckDB, wait_days: int) -> pd.DataFrame:
    return database.frame(f"""
        with arrivals as (
            select event as measure, date, greatest(date, reported_date - {wait_days}) as known from raw.events
            union all
            select '{editions.IMPULSE}', date, date from raw.impulses
        ),
        counted as (
            select date_trunc('month', date) as month, measure, date_trunc('month', known) as known,
                count(*) as count
            from arrivals group by all
        )
        select * replace (strftime(month, '%Y-%m') as month, strftime(known, '%Y-%m') as known) from counted
    """)


def _cells(arrivals: pd.DataFrame) -> pd.DataFrame:
    """Each table covers the months from its first row to its last. Beyond them, missing is not zero."""
    cells = []
    for measures in (EVENTS, [editions.IMPULSE]):
        found = arrivals.loc[arrivals["measure"].isin(measures), "month"]
        months = editions.months_between(found.min(), found.max()) if len(found) else []
        cells += [(month, measure) for month in months for measure in measures]
    return pd.DataFrame(sorted(cells), columns=["month", "measure"])


def _months(workspace: Workspace, asked: Sequence[str], cells: pd.DataFrame) -> list[str]:
    """Of a range, the months that can be published. A single month that cannot be is refused."""
    wait_days = workspace.settings.undercoverage.wait_days
    due = editions.latest_due(datetime.now(ZoneInfo(workspace.settings.schedule.timezone)).date(), wait_days)
    delivered = sorted(set(cells.loc[cells["measure"] != editions.IMPULSE, "month"]))
    ready = [month for month in delivered if month <= due]
    if len(asked) > 1:
        return sorted(set(asked) & set(ready))
    if not delivered:
        raise RefusedError("events is not delivered, and the monthly counts are made from it.")
    month = asked[0] if asked else (ready or delivered)[-1]
    if month > due:
        last_day = editions.cut_off(month, wait_days)
        raise RefusedError(
            f"{month} is not due: its reports are awaited until {last_day}. Run it after that."
        )
    if month not in delivered:
        raise RefusedError(
            f"events is not delivered for {month}: it covers {delivered[0]} to {delivered[-1]}. "
            "Deliver that month, and run it again."
        )
    last = max(published_months(workspace.project), default=month)
    return [month] if asked else [each for each in ready if each > last] or [month]


def _checked(
    database: DuckDB, built: dict[str, dict[str, pd.DataFrame]], workspace: Workspace
) -> dict[str, Record]:
    database.execute("create schema monthly")
    for table in tables.TABLES:
        rows = pd.concat(edition[table.name].assign(edition=month) for month, edition in built.items())
        texts = rows.columns.intersection(["edition", *table.key])
        database.connection.register("given", rows.astype(dict.fromkeys(texts, "string")))
        database.execute(f"create table {MONTHLY}{table.name} as select * from given")
    return {
        MONTHLY + table.name: Record(
            rows=len(built[max(built)][table.name]),
            checks=validate(database, MONTHLY + table.name, workspace.settings),
            rows_by_month={month: len(edition[table.name]) for month, edition in built.items()},
        )
        for table in tables.TABLES
    }
