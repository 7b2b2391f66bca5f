"""dbt builds the person-year tables, and each is validated."""

import json
from collections.abc import Collection
from contextlib import nullcontext
from typing import Any

from dagster_project.engines.by_year import remove_other_years, rows_by_year
from dagster_project.engines.database import Database, duckdb_options
from dagster_project.engines.dbt_folder import write_dbt_folder
from dagster_project.engines.dbt_lineage import Lineage, column_lineage
from dagster_project.engines.dbt_models import DbtTestResult, Model
from dagster_project.engines.dbt_runner import dbt_manifest, run_dbt
from dagster_project.engines.validation.validate import validate
from dagster_project.errors import FolkbokError
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.pipeline.versions import stretches
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.delivery import not_delivered
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Record
from dagster_project.support.files import write_text
from dagster_project.support.repeats import SORTED_AT_ONCE
from dagster_project.support.safety import safe_cause
from dagster_project.support.spans import spans


def build_models(workspace: Workspace, names: Collection[str]) -> dict[str, Record]:
    """Build and validate what has changed of the named models."""
    chosen = [model for name, model in workspace.models.items() if name in names]
    workspace.records.require(sorted({parent for model in chosen for parent in model.parents} - set(names)))
    if workspace.delivery.years("population"):
        records = _build(workspace, chosen)
    else:
        records = {model.name: Record(unavailable=not_delivered("population")) for model in chosen}
    add_own_checks(workspace, records)
    for name, record in records.items():
        record.version = workspace.model_inputs.version(name, None)
    return {name: workspace.records.save(name, record) for name, record in records.items()}


def prepare_dbt_folder(workspace: Workspace) -> None:
    """Set up the warehouse and OUT/work/dbt so that dbt can also be run by hand. It then builds every year."""
    inputs = workspace.model_inputs
    plans = {
        name: inputs.plan(model, [])
        for name, model in workspace.models.items()
        if model.materialized == "by_year"
    }
    options = duckdb_options(workspace.settings.engine, workspace.spill)
    write_dbt_folder(workspace.project.dbt, json.loads(json.dumps(inputs.variables(plans))), options)
    sections = {
        path.partition(".")[0]
        for model in workspace.models.values()
        for path in model.meta.get("settings", [])
    }
    sections |= {"engine", "overcoverage", "population", "price_base_amounts", "signs"}
    write_text(workspace.project.dbt_settings, workspace.settings.model_dump_json(include=sections))
    with workspace.warehouse() as database:
        for source in dbt_manifest(tuple(workspace.settings.signs))["sources"].values():
            workspace.attach(database, RAW + source["name"])


def dbt_environment(workspace: Workspace) -> dict[str, str]:
    return {
        "FOLKBOK_WAREHOUSE": str(workspace.project.warehouse),
        "FOLKBOK_BY_YEAR": str(workspace.project.by_year),
        "FOLKBOK_SPILL": str(workspace.spill),
        "FOLKBOK_DUCKDB_OPTIONS": json.dumps(duckdb_options(workspace.settings.engine, workspace.spill)),
    }


def _build(workspace: Workspace, chosen: list[Model]) -> dict[str, Record]:
    inputs, trusted = workspace.model_inputs, workspace.trusted_models
    records = {}
    for model in chosen:
        last, years = workspace.records.get(model.name), inputs.years(model)
        kept = {
            y: version
            for y, version in last.years.items()
            if model.name in trusted and years.get(y) == version
        }
        rows = {year: found for year, found in last.rows_by_year.items() if year in kept}
        # Stored now, so that a run that is cut short leaves no half-built year marked as finished.
        records[model.name] = workspace.records.put(
            model.name, Record(years=kept, rows_by_year=rows, lineage=last.lineage)
        )
        if kept and model.materialized == "by_year" and not workspace.on_spark:
            remove_other_years(workspace.project.by_year / model.name, kept)
    prepare_dbt_folder(workspace)

    unchanged = {
        model.name for model in chosen if model.materialized == "table" and records[model.name].years
    }
    changed = [model for model in chosen if model.name not in unchanged]
    plans = {m.name: inputs.plan(m, records[m.name].years) for m in changed if m.materialized == "by_year"}
    filled = {model.name: records[model.name].years for model in changed if model.materialized != "view"}
    selected = [
        *(model.name for model in changed),
        *(test for name in unchanged for test in workspace.models[name].tests),
    ]
    with workspace.spark().building(filled, list(workspace.models)) if workspace.on_spark else nullcontext():
        results = _run_dbt(workspace, sorted(selected), inputs.variables(plans)) if selected else {}

    # After a failed test, dbt skips the models below it.
    built = [model for model in chosen if model.name in results or model.name in unchanged]
    trusted.update(model.name for model in built)
    with workspace.warehouse() as database:
        for model in built:
            _describe(workspace, database, model, records[model.name], results)
            _validate(workspace, database, model, records[model.name], results)
    return {model.name: records[model.name] for model in built}


def _run_dbt(workspace: Workspace, names: Collection[str], variables: dict[str, Any]) -> dict[str, Any]:
    """Run dbt once, and give the result of each model and test that it did not skip."""
    arguments = ["build", "--select", *names, "--vars", json.dumps(variables)]
    scratch = workspace.project.dbt / "run_by_folkbok"
    engine, declared = workspace.settings.engine.name, tuple(workspace.settings.signs)
    results = run_dbt(arguments, scratch, dbt_environment(workspace), engine, declared)
    workspace.require_unchanged_files(sum_all=True)
    for result in results:
        if result.status == "error":
            raise FolkbokError(
                f"Building {result.node.name} failed: {safe_cause('SQL error', result.message)}"
            )
    return {result.node.name: result for result in results if result.status != "skipped"}


def _describe(
    workspace: Workspace, database: Database, model: Model, record: Record, results: dict[str, Any]
) -> None:
    """Fill in the record of a model that is built."""
    record.columns = _columns(database, model.name)
    if model.name in results:
        record.lineage = _lineage(workspace, database, model, results[model.name].node.compiled_code)
    if model.materialized == "view":
        tables = [parent.removeprefix(RAW) for parent in model.parents]
        if all(
            table in workspace.settings.tables and table not in workspace.delivery.tables for table in tables
        ):
            record.unavailable = not_delivered(tables[0])
        return
    record.rows = database.count(model.name)
    if model.materialized == "by_year":
        record.rows_by_year = dict.fromkeys(workspace.delivery.years("population"), 0)
        record.rows_by_year |= rows_by_year(database, model.name)
        rebuilt = workspace.model_inputs.years(model).keys() - record.years.keys()
        record.headlines["years rebuilt"] = spans(rebuilt) or "none"


def _validate(
    workspace: Workspace, database: Database, model: Model, record: Record, results: dict[str, Any]
) -> None:
    """Add the results of dbt's tests and of the model's suite. Years that were kept have passed before."""
    failing = {test: results[test].failures or 0 for test in model.tests if test in results}
    record.checks = [
        DbtTestResult(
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
        return
    slices = ["true"]
    if model.materialized == "by_year":
        new = workspace.model_inputs.years(model).keys() - record.years.keys()
        together = stretches(new, max(record.rows_by_year.values()), SORTED_AT_ONCE)
        slices = [f"year between {first} and {last}" for first, last in together]
    record.checks += validate(database, model.name, workspace.settings, slices)
    if not record.failures:
        record.years = workspace.model_inputs.years(model)


def _lineage(workspace: Workspace, database: Database, model: Model, sql: str) -> Lineage:
    parents = {parent: _columns(database, parent) for parent in model.parents}
    return column_lineage(sql, parents, workspace.settings.engine.name)


def _columns(database: Database, table: str) -> dict[str, str]:
    return {
        column.name: str(column.type) for column in database.arrow(f"select * from {table} limit 0").schema
    }
