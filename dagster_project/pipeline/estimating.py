"""The third stage: run a step, unless its last tables still stand, and validate and record each of them."""

import gc
from contextlib import ExitStack

from dagster_project.engines.validation.suites import suite
from dagster_project.engines.validation.validate import validate
from dagster_project.errors import UnavailableError
from dagster_project.pipeline.by_hand import distrust_if_built_by_hand
from dagster_project.pipeline.models import models
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.pipeline.reuse import KeptStep
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Gap, Record, merged
from dagster_project.schema.results import result_tables
from dagster_project.steps.step import Run, Step
from dagster_project.support.messages import reason_of

KEPT = "kept from an earlier run"


def run_step(workspace: Workspace, step: Step) -> dict[str, Record]:
    if models().keys() & set(step.reads):
        distrust_if_built_by_hand(workspace)
    workspace.ledger.forget(table.name for table in step.writes)
    kept = KeptStep(workspace, step)
    if records := kept.records():
        for record in records.values():
            record.headlines[KEPT] = "nothing that it reads has changed"
    else:
        records = _compute(workspace, step, kept)
        gc.collect(1)  # its frames may hold each other, and the command collects seldom
    # Kept tables are checked again, since a check may depend on settings that the step does not.
    read = [name for name in step.reads if name.startswith(RAW) or name in result_tables()]
    if checked := [name for name, record in records.items() if not record.unavailable and suite(name)]:
        with workspace.local([*read, *records]) as database:
            for name in checked:
                records[name].checks = validate(database, name, workspace.settings)
    add_own_checks(workspace, records)
    return {name: workspace.record(name, record) for name, record in records.items()}


def _compute(workspace: Workspace, step: Step, kept: KeptStep) -> dict[str, Record]:
    with ExitStack() as stack:
        run = Run(workspace, step.reads, step.writes, stack, step.own_settings(workspace.settings))
        try:
            step.function(run)
        except UnavailableError as error:
            run.findings = Record(gaps=[Gap(what=step.title, reason=reason_of(error))])
            for table in step.writes:
                run.skip(table, reason_of(error))
    records = {table.name: run.saved[table.name] for table in step.writes}
    # On a table that is there, if any is, since Dagster shows nothing of the others.
    first, found = min(records.values(), key=lambda record: bool(record.unavailable)), run.findings
    first.gaps, first.warnings, first.headlines = merged(found.gaps), found.warnings, found.headlines
    kept.keep(records, step.settings)
    return records
