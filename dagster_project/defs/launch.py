"""Running a job from the command line, into the same Dagster instance that the UI shows."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import dagster as dg

from dagster_project.defs.alerts import STARTED_FROM, queue_alert, queue_run_alerts
from dagster_project.defs.assets.inputs import READING
from dagster_project.defs.assets.monthly import month_partitions, monthly_assets
from dagster_project.defs.checks import CheckSpecs
from dagster_project.defs.instance import open_instance
from dagster_project.defs.jobs import annual_assets, asset_job
from dagster_project.defs.metadata import key_of
from dagster_project.defs.outcome import STOPPED, Outcome, blocked, outcome_of
from dagster_project.defs.resources import progress
from dagster_project.defs.schedules import schedules
from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.alerts.outbox import outbox
from dagster_project.pipeline.arrival import ANNUAL, MONTHLY, DeliveredFiles
from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.monthly.editions import months_between
from dagster_project.pipeline.publishing import DOCUMENTS
from dagster_project.pipeline.records import RELEASE, asset_names
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import Record
from dagster_project.support.safety import safe_errors
from dagster_project.support.signals import ending_as_ctrl_c

_TAGS = {STARTED_FROM: "command line"}


def run_annual(workspace: Workspace) -> None:
    """Build what is out of date, and publish. The caller holds the folder."""

    def run(instance: dg.DagsterInstance) -> Outcome:
        names = asset_names(workspace.settings)
        last = instance.get_run_records(dg.RunsFilter(job_name=ANNUAL), limit=1)
        # Dagster marks every asset that a failed run did not reach, until it is materialised again.
        if not last or last[0].dagster_run.is_success:
            with suppress(FolkbokError):  # which the whole run then meets, and reports
                names = _needed(workspace, workspace.records.out_of_date(names))
        workspace.records.invalidate([RELEASE])
        return _build(workspace, instance, [*names, *DOCUMENTS])

    _run_with_alerts(workspace, ANNUAL, run)


def run_monthly(workspace: Workspace, span: tuple[str, str] | None) -> None:
    """Publish the months from the first to the last, or else those that are new. The caller holds the folder."""
    for month in span or ():
        if not month_partitions(workspace.settings.schedule).has_partition_key(month):
            raise UsageError(f"{month} has not ended, or is outside schedule.first_year and last_year.")
    ops = {"monthly_editions": {"config": {"months": months_between(*span)}}} if span else None
    _run_with_alerts(
        workspace, MONTHLY, lambda instance: _execute(workspace, instance, MONTHLY, monthly_assets, ops=ops)
    )


def run_check(workspace: Workspace) -> None:
    """Read and validate the delivery. With no history and no alert, that needs no run."""
    schedules(workspace.settings)
    progress.info(READING)
    with safe_errors(READING):
        records = take_in_delivery(workspace)
    if failures := next(filter(None, (record.failures for record in records.values())), None):
        raise blocked("\n".join(map(str, failures)))


def materialize(workspace: Workspace, names: Iterable[str]) -> dict[str, Record]:
    """Build what is out of date of these assets and their ancestors, with no history and no alert."""
    if stale := workspace.records.out_of_date(names := list(names)):
        with dg.DagsterInstance.ephemeral() as instance:
            _build(workspace, instance, _needed(workspace, stale)).raise_failure()
    return workspace.records.require(names)


def _needed(workspace: Workspace, names: list[str]) -> list[str]:
    """Recording that all the others are unavailable would double the time of a planner's run."""
    if workspace.project.dbt.exists() or workspace.settings.input.views:  # it has had registers, or may have
        return names
    delivered = DeliveredFiles(workspace.project, workspace.settings).tables
    return [name for name in names if not workspace.records.is_unneeded(name, delivered)]


def _build(workspace: Workspace, instance: dg.DagsterInstance, names: list[str]) -> Outcome:
    define = partial(annual_assets, with_dbt=not workspace.models.keys().isdisjoint(names))
    return _execute(workspace, instance, ANNUAL, define, dg.AssetSelection.assets(*map(key_of, names)))


def _run_with_alerts(workspace: Workspace, job: str, run: Callable[[dg.DagsterInstance], Outcome]) -> None:
    project, settings, outcome = workspace.project, workspace.settings, None
    schedules(settings)  # so that a mistake in them is found before the daemon is left to run
    try:
        with ending_as_ctrl_c(), safe_errors("Keeping Dagster's history"), open_instance(project) as instance:
            # This process holds the folder, so any other run from the command line was killed.
            going = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
            for record in instance.get_run_records(dg.RunsFilter(statuses=going, tags=_TAGS)):
                instance.report_run_failed(record.dagster_run, STOPPED)
            outcome = run(instance)
            with outbox(project, settings) as box:
                queue_run_alerts(instance, box)
    except FolkbokError as error:
        if outcome and not outcome.failure:
            progress.warning(str(error))  # the results are published all the same
            return
        # Such as a full disk, which leaves no events to alert from.
        outcome = outcome or Outcome()
        outcome.fail("run", error)
        with suppress(OSError), outbox(project, settings) as box:
            queue_alert(outcome, job, box)
    outcome.raise_failure()


def _execute(
    workspace: Workspace,
    instance: dg.DagsterInstance,
    job: str,
    define: Callable[[CheckSpecs], list[dg.AssetsDefinition]],
    part: dg.AssetSelection | None = None,
    ops: dict[str, Any] | None = None,
) -> Outcome:
    assets = define(CheckSpecs(workspace.project, workspace.settings))
    definitions = dg.Definitions(
        assets, jobs=[asset_job(job, assets, part)], resources={"workspace": workspace}
    )
    result = definitions.resolve_job_def(job).execute_in_process(
        {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}, **({"ops": ops} if ops else {})},
        instance=instance,
        raise_on_error=False,
        tags=_TAGS,
    )
    outcome = outcome_of(result.all_events)
    if not result.success and not outcome.failure:
        outcome.fail("run", FolkbokError(STOPPED))
    return outcome
