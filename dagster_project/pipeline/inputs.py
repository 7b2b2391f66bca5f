"""Taking in the delivery, and validating each table as it was stored."""

from collections.abc import Collection

from dagster_project.engines.sources import PRICE_BASE_AMOUNTS, source_names
from dagster_project.engines.spark.session import require_spark
from dagster_project.engines.validation.validate import validate
from dagster_project.intake.store import take_in
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.pipeline.versions import code_version, input_version, stretches
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.delivery import not_delivered
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Record
from dagster_project.schema.table import Table
from dagster_project.settings.derived import price_base_amounts
from dagster_project.support.digests import digest
from dagster_project.support.repeats import SORTED_AT_ONCE
from dagster_project.support.spans import runs, spans

_LARGE_YEAR = 200_000  # rows
_READ_BY_SUITES = {"country", "population"}


def take_in_delivery(workspace: Workspace, only: Collection[str] | None = None) -> dict[str, Record]:
    if workspace.on_spark:
        require_spark()  # before the long work, and before Great Expectations looks for it
    # Both before the long work: a mistake is told early, and a file that changes meanwhile is seen next time.
    _ = workspace.own_expectations, workspace.files_version
    workspace.accept(None)
    workspace.records.invalidate(RAW + name for name in source_names(workspace.settings))
    workspace.accept(take_in(workspace.project.source, workspace.project.store, workspace.settings, only))
    records = {RAW + name: _validated(workspace, table) for name, table in workspace.settings.tables.items()}
    amounts = price_base_amounts(workspace.settings)
    records[RAW + PRICE_BASE_AMOUNTS] = Record(rows=len(amounts), version=digest(amounts))
    add_own_checks(workspace, records, only)
    return {name: workspace.records.save(name, record) for name, record in records.items()}


def _within(table: Table, first: int, last: int) -> str:
    if table.dated_by:
        return f"{table.dated_by} between '{first}-01-01' and '{last}-12-31'"
    return f"year between {first} and {last}"


def _validated(workspace: Workspace, table: Table) -> Record:
    delivery, name = workspace.delivery, table.name
    warnings = [note.text for note in delivery.notes if note.table == name and note.level == "warning"]
    if name not in delivery.tables:
        return Record(unavailable=not_delivered(name), warnings=warnings if table.declared else [])
    asked = digest(code_version(), workspace.settings.model_dump(include=_READ_BY_SUITES))
    years = {y: digest(asked, input_version(delivery, name, y)) for y in delivery.years(name)}
    slices, keys_among, stored = ["true"], "true", delivery.tables[name]
    if table.year_sql:
        passed = workspace.records.get(RAW + name).years
        new = [year for year, version in years.items() if passed.get(year) != version]
        largest = max((year.rows for year in stored.years.values()), default=0)
        slices = [_within(table, *stretch) for stretch in stretches(new, largest, SORTED_AT_ONCE)]
        # Searching a large year for repeated keys costs as much as storing it, and intake has just done so.
        searched = {y for y, each in stored.years.items() if each.keys_checked and each.rows > _LARGE_YEAR}
        keys_among = " or ".join(_within(table, *run) for run in runs(set(years) - searched)) or "false"
    with workspace.local([RAW + name]) as database:
        database.execute("set global parquet_metadata_cache = true")  # stored parts never change
        checks = validate(database, RAW + name, workspace.settings, slices, keys_among)
    return Record(
        years=years if all(check.passed for check in checks) else {},
        rows=stored.rows,
        rows_by_year={year: each.rows for year, each in stored.years.items() if table.year_sql},
        checks=checks,
        version=digest([input_version(delivery, name, year) for year in sorted(years)]),
        warnings=warnings,
        headlines={"years": spans(years)} if table.year_sql else {},
    )
