"""The second stage: dbt builds the person-year tables, and each is validated."""

import json
from collections.abc import Collection
from contextlib import nullcontext
from typing import Any

from dagster_project.engines.database import Database
from dagster_project.engines.dbt_lineage import Lineage, column_lineage
from dagster_project.engines.dbt_runner import dbt_fingerprint, dbt_manifest, run_dbt
from dagster_project.engines.validation.validate import validate
from dagster_project.errors import FolkbokError
from dagster_project.pipeline.by_hand import dbt_environment, distrust_if_built_by_hand, prepare_dbt_folder
from dagster_project.pipeline.models import Model, ModelInputs, models
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.pipeline.workspace import Workspace
from dagster_project.pipeline.years import FinishedYears
from dagster_project.schema.inputs import RAW, TABLES
from dagster_project.schema.records import CheckResult, Record
from dagster_project.support.safety import safe_cause
from dagster_project.support.spans import spans


class Tested(CheckResult):
    """The result of a dbt test."""

    name: str
    unexpected: int

    @property
    def observation(self) -> str:
        return f"{self.unexpected:,} failing row{'s' * (self.unexpected != 1)}"


def build_models(
    workspace: Workspace, names: Collection[str], again: Collection[int] = ()
) -> dict[str, Record]:
    """Build what has changed of the named models, and the years in `again` whether they did or not."""
    chosen = [model for name, model in models().items() if name in names]
    distrust_if_built_by_hand(workspace)
    for parent in sorted({parent for model in chosen for parent in model.parents} - set(names)):
        workspace.require(parent)
    lineage = {model.name: workspace.ledger.last(model.name).lineage for model in chosen}
    workspace.ledger.forget(names)
    if not workspace.delivery.years("population"):
        nothing = "population is not delivered"
        return {model.name: workspace.record(model.name, Record(unavailable=nothing)) for model in chosen}

    inputs = ModelInputs(workspace)
    wanted = {model.name: inputs.years(model) for model in chosen if model.materialized != "view"}
    by_year = [model.name for model in chosen if model.materialized == "by_year"]
    prepare_dbt_folder(workspace, inputs)
    finished = FinishedYears(workspace.built_years)
    with workspace.warehouse() as database:
        attach_inputs(workspace, database)
        existing = database.table_names()
    kept = {
        name: finished.unchanged(
            name, {y: mark for y, mark in years.items() if name in existing and y not in again}
        )
        for name, years in wanted.items()
    }
    finished.update(kept)  # so that a run cut short leaves no half-built year marked as finished
    plans = {name: inputs.plan(wanted[name], kept[name]) for name in by_year}
    standing = {name for name in kept.keys() - by_year if kept[name] and lineage[name]}
    tables = {name: kept[name] if name in by_year else {} for name in kept.keys() - standing}
    selected = [*(set(names) - standing), *(test for name in standing for test in models()[name].tests)]
    with workspace.spark().building(tables, list(models())) if workspace.on_spark else nullcontext():
        ran = _run_models(workspace, sorted(selected), inputs.variables(plans)) if selected else {}

    records = {}
    with workspace.warehouse() as database:
        # After a failed test, dbt skips the models below it.
        for model in (model for model in chosen if model.name in ran or model.name in standing):
            record = records[model.name] = _validated(workspace, database, model, ran, plans.get(model.name))
            record.content = inputs.whole(model)
            record.lineage = (
                _lineage(workspace, database, model, ran[model.name].node.compiled_code)
                if model.name in ran
                else lineage[model.name]
            )
    delivered = workspace.delivery.years("population")
    for name in records.keys() & by_year:
        stale = sorted(set(wanted[name]) - set(kept[name]))
        records[name].headlines["years rebuilt"] = spans(stale) or "none"
        records[name].partitions = [str(year) for year in stale if year in delivered]
    finished.update(
        {name: wanted[name] for name in wanted.keys() & records.keys() if not records[name].failures}
    )
    add_own_checks(workspace, records)
    return {name: workspace.record(name, record) for name, record in records.items()}


def attach_inputs(workspace: Workspace, database: Database) -> None:
    for source in dbt_manifest()["sources"].values():
        workspace.attach(database, RAW + source["name"])


def _run_models(workspace: Workspace, names: Collection[str], variables: dict[str, Any]) -> dict[str, Any]:
    """Run dbt once, and give the result of each model and test that it did not skip."""
    arguments = ["build", "--select", *names, "--vars", json.dumps(variables)]
    scratch = workspace.project.dbt / "run_by_folkbok"
    results = run_dbt(arguments, scratch, dbt_environment(workspace), workspace.settings.engine.name)
    for result in results:
        if result.status == "error":
            raise FolkbokError(
                f"Building {result.node.name} failed: {safe_cause('SQL error', result.message)}"
            )
    return {result.node.name: result for result in results if result.status != "skipped"}


def _validated(
    workspace: Workspace, database: Database, model: Model, ran: dict[str, Any], plan: dict[str, Any] | None
) -> Record:
    failing = {test: ran[test].failures or 0 for test in model.tests if test in ran}
    record = Record(columns=_columns(database, model.name))
    record.checks = [
        Tested(
            table=model.name,
            expectation=f"dbt's test {test} passes",
            blocking=True,
            passed=not rows,
            finding=f"{rows:,} rows fail it." if rows else None,
            name=test,
            unexpected=rows,
        )
        for test, rows in failing.items()
    ]
    if model.materialized == "view":
        record.version = (
            dbt_fingerprint()
        )  # not of its rows, or a new year would put the kept ones out of date
        tables = [parent.removeprefix(RAW) for parent in model.parents]
        if all(table in TABLES and table not in workspace.delivery.tables for table in tables):
            record.unavailable = f"{tables[0]} is not delivered"
        return record
    # Years that were kept have passed before.
    slices = [f"year between {first} and {last}" for first, last in plan["stretches"]] if plan else ["true"]
    record.checks += validate(database, model.name, workspace.settings, slices)
    record.rows = database.count(model.name)
    if plan:
        counted = database.arrow(
            f"select year, count(*) as found from {model.name} group by year"
        ).to_pylist()
        record.partition_rows = {str(year): 0 for year in workspace.delivery.years("population")}
        record.partition_rows |= {str(row["year"]): row["found"] for row in counted}
    return record


def _lineage(workspace: Workspace, database: Database, model: Model, sql: str) -> Lineage:
    parents = {parent: _columns(database, parent) for parent in model.parents}
    return column_lineage(sql, parents, workspace.settings.engine.name)


def _columns(database: Database, table: str) -> dict[str, str]:
    return {
        column.name: str(column.type) for column in database.arrow(f"select * from {table} limit 0").schema
    }
