"""The users' own expectations: which tables they may name, and where each is run."""

from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path

from dagster_project.engines.database import DuckDB
from dagster_project.engines.dbt_models import models
from dagster_project.engines.validation.own import restrict_file_access, validate_own
from dagster_project.engines.validation.own_files import own_suites
from dagster_project.engines.validation.own_sql import inputs_read
from dagster_project.engines.validation.suites import Expected
from dagster_project.errors import UsageError
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.schema import monthly
from dagster_project.schema.declared import input_table
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Record
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from dagster_project.steps import steps
from dagster_project.support.messages import Message


def own_expectations(project: Project, settings: Settings) -> dict[str, list[Expected]]:
    if not (paths := project.own_expectations):
        return {}
    names = [
        *(RAW + name for name in settings.tables),
        *models(settings),
        *(table.name for step in steps() for table in step.writes),
        *(f"monthly.{table.name}" for table in monthly.TABLES),
    ]
    return own_suites(paths, names)


def add_own_checks(
    workspace: Workspace,
    records: Mapping[str, Record],
    inputs: Collection[str] | None = None,
    database: DuckDB | None = None,
) -> None:
    """Add their results to the records. `inputs` are those that the run has read, if not all.

    A `database` is needed only for tables that are in memory, and can reach no file afterwards.
    """
    suites = workspace.own_expectations
    asked = [
        (name, each, inputs_read(each.never, name, workspace.settings.tables) if each.never else set())
        for name, record in records.items()
        for each in suites.get(name, [])
        if not record.unavailable
    ]
    if not asked:
        return
    with ExitStack() as stack:
        if database is None:
            database = _opened(workspace, {name for name, _, _ in asked}, stack)
        for name in set().union(*(read for _, _, read in asked)):
            workspace.attach(database, name)
        project = workspace.project
        folders = [project.store, project.by_year, project.result("any").parent, workspace.spark_folder]
        restrict_file_access(database, folders, map(Path, workspace.delivery.in_place.values()))
        for name, each, read in asked:
            wanted = {other.removeprefix(RAW) for other in read}
            if name.startswith(RAW) and inputs is not None and not wanted <= set(inputs):
                continue  # the annual run, which reads them all, checks it
            # Missing is not zero: against an empty table, it would pass or fail for no reason.
            if missing := sorted(wanted - workspace.delivery.tables.keys()):
                records[name].warnings.append(
                    Message(
                        "{origin}: that {that} was not checked in {name}, as it needs {missing}",
                        origin=each.origin,
                        that=each.that,
                        name=name,
                        missing=missing[0],
                    )
                )
                continue
            minimum = workspace.settings.disclosure.minimum
            records[name].checks.append(
                validate_own(database, name, each, _is_personal(workspace, name), minimum)
            )


def _opened(workspace: Workspace, names: set[str], stack: ExitStack) -> DuckDB:
    if not names & workspace.models.keys():
        return stack.enter_context(workspace.local(names))
    database = stack.enter_context(workspace.warehouse_tables())
    assert isinstance(database, DuckDB)
    views = set(database.frame("select view_name from duckdb_views()")["view_name"])
    if absent := sorted(names - views - database.table_names()):
        raise UsageError(
            f"On Spark, your own expectations cannot read {absent[0]}. Name the table behind it."
        )
    return database


def _is_personal(workspace: Workspace, name: str) -> bool:
    if name.startswith(RAW):
        return input_table(name.removeprefix(RAW)).group not in ("aggregate", "reference")
    return name in workspace.models or (name in result_tables() and result_tables()[name].folder != "tables")
