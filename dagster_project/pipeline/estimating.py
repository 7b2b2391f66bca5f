"""The third stage: run a step, and validate and record each table that it saved."""

from contextlib import ExitStack

from dagster_project.engines.validation.validate import validate
from dagster_project.errors import UnavailableError
from dagster_project.pipeline.by_hand import distrust_if_built_by_hand
from dagster_project.pipeline.models import models
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import Gap, Record, merged
from dagster_project.steps.step import Run, Step


def run_step(workspace: Workspace, step: Step) -> dict[str, Record]:
    if models().keys() & set(step.reads):
        distrust_if_built_by_hand(workspace)
    workspace.ledger.forget(table.name for table in step.writes)
    with ExitStack() as stack:
        run = Run(workspace, step.reads, step.writes, stack)
        try:
            step.function(run)
        except UnavailableError as error:
            run.findings = Record(gaps=[Gap(what=step.title, reason=str(error))])
            for table in step.writes:
                run.skip(table, str(error))
        records = {table.name: run.saved[table.name] for table in step.writes}
        for name, record in records.items():
            record.checks = [] if record.unavailable else validate(run.local, name, workspace.settings)
    # On a table that is there, if any is, since Dagster shows nothing of the others.
    first, found = min(records.values(), key=lambda record: bool(record.unavailable)), run.findings
    first.gaps, first.warnings, first.headlines = merged(found.gaps), found.warnings, found.headlines
    add_own_checks(workspace, records)
    return {name: workspace.record(name, record) for name, record in records.items()}
