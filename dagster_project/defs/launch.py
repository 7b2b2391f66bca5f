"""Running a job from the command line, into the same Dagster instance that the UI shows."""

from collections.abc import Mapping
from contextlib import suppress

import dagster as dg

from dagster_project.defs.alerts import STARTED_FROM, tell_of, tell_of_runs
from dagster_project.defs.instance import open_instance
from dagster_project.defs.jobs import build_definitions
from dagster_project.defs.outcome import STOPPED, Outcome, outcome_of
from dagster_project.defs.stage import progress
from dagster_project.errors import FolkbokError
from dagster_project.pipeline.alerts.outbox import outbox
from dagster_project.pipeline.workspace import locked
from dagster_project.project import Project
from dagster_project.support.safety import safe_errors
from dagster_project.support.signals import ending_as_ctrl_c

_TAGS = {STARTED_FROM: "command line"}
# The code location in workspace.yaml, so that the UI lists the run under its job.
_LOCATION = {".dagster/repository": "__repository__@folkbok"}


def launch(
    project: Project, job: str, keep_history: bool = True, tags: Mapping[str, str] | None = None
) -> None:
    """Run the job in this process. Raises FolkbokError with what went wrong.

    A run whose history is not kept is only a trial, and sends no alert.
    """
    if keep_history:
        with locked(project), ending_as_ctrl_c():
            outcome = _run_and_tell(project, job, {**_TAGS, **_LOCATION, **(tags or {})})
    else:
        with dg.DagsterInstance.ephemeral() as instance:
            outcome = _run(project, job, instance, tags)
    if outcome.failure:
        raise outcome.failure


def _run_and_tell(project: Project, job: str, tags: Mapping[str, str]) -> Outcome:
    settings = project.load_settings()
    outcome = None
    try:
        with safe_errors("Keeping Dagster's history"), open_instance(project) as instance:
            # This process holds the folder, so any other run from the command line was killed.
            going = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
            for run in instance.get_runs(dg.RunsFilter(statuses=going, tags=_TAGS)):
                instance.report_run_failed(run, STOPPED)
            outcome = _run(project, job, instance, tags)
            with outbox(project, settings) as box:
                tell_of_runs(instance, box)
    except FolkbokError as error:
        if outcome and not outcome.failure:
            progress.warning(str(error))  # the results are published all the same
            return outcome
        # Such as a full disk, which leaves no events to tell from.
        outcome = outcome or Outcome()
        outcome.fail("run", error)
        with suppress(OSError), outbox(project, settings) as box:
            tell_of(outcome, job, box)
    return outcome


def _run(project: Project, job: str, instance: dg.DagsterInstance, tags: Mapping[str, str] | None) -> Outcome:
    result = (
        build_definitions(project)
        .resolve_job_def(job)
        .execute_in_process(
            instance=instance,
            raise_on_error=False,
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            tags=tags,
        )
    )
    outcome = outcome_of(result.all_events)
    if not result.success and not outcome.failure:
        outcome.fail("run", FolkbokError(STOPPED))
    return outcome
