"""Running a step, unless its tables are up to date, and validating and recording each of them."""

import gc
from contextlib import ExitStack

from dagster_project.engines.validation.suites import suite
from dagster_project.engines.validation.validate import validate
from dagster_project.errors import UnavailableError
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import Gap, Record, merged
from dagster_project.steps.step import Run, Step, local_tables
from dagster_project.support.digests import checksum
from dagster_project.support.messages import reason_of

_KEPT = {"kept from an earlier run": "nothing that it reads has changed"}


def run_step(workspace: Workspace, step: Step) -> dict[str, Record]:
    names = [table.name for table in step.writes]
    parents = workspace.records.require(step.reads)
    if not workspace.records.out_of_date(names):
        kept = workspace.records.require(names)
        return {
            name: each if each.unavailable else each.model_copy(update={"headlines": each.headlines | _KEPT})
            for name, each in kept.items()
        }
    workspace.records.invalidate(names)
    records = compute(workspace, step, parents)
    gc.collect(1)  # its frames may hold each other, and the command collects seldom
    if checked := [name for name, record in records.items() if not record.unavailable and suite(name)]:
        with workspace.local([*local_tables(parents), *records]) as database:
            for name in checked:
                records[name].checks = validate(database, name, workspace.settings)
    add_own_checks(workspace, records)
    return {name: workspace.records.save(name, record) for name, record in records.items()}


def compute(workspace: Workspace, step: Step, parents: dict[str, Record]) -> dict[str, Record]:
    with ExitStack() as stack:
        run = Run(workspace, parents, step.writes, stack, step.own_settings(workspace.settings))
        try:
            step.function(run)
        except UnavailableError as error:
            run.findings = Record(gaps=[Gap(what=step.title, reason=reason_of(error))])
            for table in step.writes:
                run.skip(table, reason_of(error))
    records = {table.name: run.saved[table.name] for table in step.writes}
    for name, record in records.items():
        record.version = checksum(workspace.project.result(name))
    first, found = min(records.values(), key=lambda record: bool(record.unavailable)), run.findings
    first.gaps, first.warnings, first.headlines = merged(found.gaps), found.warnings, found.headlines
    return records
