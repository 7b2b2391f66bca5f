"""Releases of a sparse made-up country, without a run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dagster_project.engines.database import DuckDB
from dagster_project.project import Project
from dagster_project.publish.disclosure import protect_and_audit
from dagster_project.publish.follow_up import follow_up, previous_projection
from dagster_project.publish.planning import rows_by_age
from dagster_project.publish.release import latest_release, new_release
from dagster_project.publish.release_files import write_release
from dagster_project.publish.revisions import revisions
from dagster_project.schema.records import CheckResult
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from tests.methods.projection.countries import made_up, projected
from tests.publish.report.made_up import ISLANDS, publication, table

TOWNS = {f"{county:02}{town:02}": f"{county:02}" for county in range(1, 5) for town in range(1, 6)}
AUDIT = CheckResult(table="release", expectation="audited", blocking=True, passed=True)


def _made_up(seed, per_cell, years):
    return made_up(TOWNS, seed=seed, per_cell=per_cell, top_age=20, years=years, ahead=2, sizes=(0.03, 3))


def deliver(folder, seed=0, per_cell=0.3, years=4):
    folder.mkdir(exist_ok=True)
    tables, regions = _made_up(seed, per_cell, years)
    for name, rows in {**tables, "regions": regions}.items():
        rows.to_parquet(folder / f"{name}.parquet")
    return folder


def country(seed=0, per_cell=0.3, years=4):
    """Its tables before suppression. Several places have one to four residents."""
    results = projected(*_made_up(seed, per_cell, years), age_groups=["0-5", "6-12", "13+"]).tables
    return {
        name: table(name, rows) for name, rows in results.items() if result_tables()[name].folder == "tables"
    }


def in_csv(tables):
    return {name: rows for name, rows in tables.items() if not result_tables()[name].parquet}


def with_overcoverage(tables, seed):
    """The same population with another estimate, and none for one year, as when a register has a hole."""
    towns = tables["projection_history"].query("region in @TOWNS and year != 2011 + @seed")
    persons = towns["population"].round().astype(int)
    gone = np.random.default_rng(seed).binomial(persons, 0.5)
    rows = pd.DataFrame(
        {"year": towns["year"], "category": towns["region"], "registered": persons, "overcovered": gone}
    ).assign(method="weights", dimension="municipality")
    totals = rows.groupby(["year", "method"], as_index=False)[["registered", "overcovered"]].sum()
    return tables | {
        "overcoverage_by_group": table("overcoverage_by_group", rows.reset_index(drop=True)),
        "overcoverage": table("overcoverage", totals.assign(provisional=False, complete=True)),
    }


def release(out, tables, exact_base=False, settings=None, simulated=False, documents=True):
    project, settings, true = Project(out, out), Settings(**settings or {}), in_csv(tables)
    project.work.mkdir(parents=True, exist_ok=True)
    previous = latest_release(project)
    shown, audit = protect_and_audit(true, settings, exact_base=exact_base)
    assert not (audit and audit.finding)
    shown["revisions"] = revisions(previous, shown, settings.disclosure.minimum)
    database = DuckDB(None, settings.engine, project.work)
    with new_release(project) as folder:
        for name in tables.keys() - true.keys():
            tables[name].to_parquet(folder / result_tables()[name].file)
            database.connection.register(name, tables[name])
        if (regions := tables.get("projection_regions")) is not None:
            shown |= rows_by_age(database, shown["projection_regions"], settings.report.horizon)
            earlier = {
                "follow_up": follow_up(project.releases, shown)[0],
                "previous_projection": previous_projection(project.releases, shown, settings.report.horizon),
            }
            shown |= {name: rows for name, rows in earlier.items() if len(rows)}
        made = publication(
            shown,
            ISLANDS if regions is None else regions,
            settings=settings.model_dump(mode="json"),
            coverage={"regional_population": [2010]} if exact_base else {},
            checks=[AUDIT],
            simulated=simulated,
            projection_base="aggregates" if exact_base else "protected",
            previous_release=previous and previous.name,
        )
        write_release(replace(made, settings=settings), true, folder, documents)
    return latest_release(project)
