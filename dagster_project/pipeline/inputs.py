"""The first stage: take in the delivery, and validate each table as it was stored."""

from collections.abc import Collection
from contextlib import suppress

from dagster_project.engines.sources import PRICE_BASE_AMOUNTS, SOURCES
from dagster_project.engines.spark.session import require_spark
from dagster_project.engines.validation.validate import validate
from dagster_project.errors import RefusedError
from dagster_project.intake.discover import find_files
from dagster_project.intake.store import take_in
from dagster_project.pipeline.fingerprints import code_fingerprint
from dagster_project.pipeline.own_checks import add_own_checks, own_expectations
from dagster_project.pipeline.workspace import Workspace
from dagster_project.pipeline.years import FinishedYears, stretches, year_fingerprint
from dagster_project.schema.inputs import RAW, TABLES
from dagster_project.schema.records import Record
from dagster_project.schema.table import Table
from dagster_project.settings.derived import price_base_amounts
from dagster_project.support.digests import digest
from dagster_project.support.repeats import SORTED_AT_ONCE
from dagster_project.support.spans import runs, spans

_LARGE_YEAR = 200_000  # rows


def take_in_delivery(workspace: Workspace, only: Collection[str] | None = None) -> dict[str, Record]:
    if workspace.on_spark:
        require_spark()  # before the long work, and before Great Expectations looks for it
    own_expectations(workspace.project)  # a mistake in them is told before the long work
    workspace.accept(None)
    workspace.ledger.forget(RAW + name for name in SOURCES)
    workspace.accept(take_in(workspace.project.source, workspace.project.store, workspace.settings, only))
    records = {RAW + name: _validated(workspace, name) for name in TABLES}
    amounts = price_base_amounts(workspace.settings)
    records[RAW + PRICE_BASE_AMOUNTS] = Record(rows=len(amounts), version=digest(amounts))
    add_own_checks(workspace, records, SOURCES if only is None else only)
    return {name: workspace.record(name, record) for name, record in records.items()}


def refused_table(workspace: Workspace, cause: str) -> str | None:
    """The table that a refusal is about. Its text names the file or the table before any other."""
    project, tables = workspace.project, {f"{name}:": name for name in TABLES}
    with suppress(RefusedError):
        sources = find_files(project.source, workspace.settings.input, project.store).sources
        tables |= {source.name: source.table for source in sources}
    named = [(cause.index(name), -len(name), table) for name, table in tables.items() if name in cause]
    return min(named)[2] if named else None


def _within(table: Table, first: int, last: int) -> str:
    if table.dated_by:
        return f"{table.dated_by} between '{first}-01-01' and '{last}-12-31'"
    return f"year between {first} and {last}"


def _validated(workspace: Workspace, name: str) -> Record:
    delivery, table = workspace.delivery, TABLES[name]
    if name not in delivery.tables:
        return Record(unavailable=f"{name} is not delivered")
    finished = FinishedYears(workspace.project.work / "validated_years.json")
    years = {y: digest(code_fingerprint(), year_fingerprint(delivery, name, y)) for y in delivery.years(name)}
    slices, keys_among, stored = ["true"], "true", delivery.tables[name]
    if table.year_sql:
        new = stretches(set(years) - set(finished.unchanged(name, years)), [stored], SORTED_AT_ONCE)
        slices = [_within(table, *stretch) for stretch in new]
        # Searching a large year for repeated keys costs as much as storing it, and intake has just done so.
        searched = {y for y, each in stored.years.items() if each.keys_checked and each.rows > _LARGE_YEAR}
        keys_among = " or ".join(_within(table, *run) for run in runs(set(years) - searched)) or "false"
    with workspace.local([RAW + name]) as database:
        database.execute("set global parquet_metadata_cache = true")  # stored parts never change
        checks = validate(database, RAW + name, workspace.settings, slices, keys_among)
    if all(check.passed for check in checks):
        finished.update({name: years})
    return Record(
        rows=delivery.tables[name].rows,
        partition_rows={
            str(y): each.rows for y, each in delivery.tables[name].years.items() if table.year_sql
        },
        checks=checks,
        version=digest([year_fingerprint(delivery, name, year) for year in sorted(years)]),
        warnings=[note.text for note in delivery.notes if note.table == name and note.level == "warning"],
        headlines={"years": spans(years)} if table.year_sql else {},
    )
