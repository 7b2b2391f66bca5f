"""The sensors: for a new delivery, for alerts, and for the inputs' freshness."""

import json
import time
from collections.abc import Iterator
from contextlib import suppress

import dagster as dg

from dagster_project.defs.alerts import STARTED_FROM, queue_run_alerts
from dagster_project.defs.checks import freshness
from dagster_project.defs.outcome import STOPPED
from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.alerts.outbox import outbox
from dagster_project.pipeline.arrival import ANNUAL, MONTHLY, DeliveredFiles
from dagster_project.pipeline.monthly.stages import INPUTS
from dagster_project.pipeline.workspace import locked
from dagster_project.project import Project
from dagster_project.publish.release import held_back
from dagster_project.settings import Settings

# A run that is alive takes the folder's lock just after it starts, and ends just after it lets go.
_SILENT_SECONDS = 120


def delivery_sensor(project: Project, settings: Settings, jobs: list) -> dg.SensorDefinition:
    @dg.sensor(
        jobs=jobs,
        minimum_interval_seconds=settings.schedule.sensor_seconds,
        default_status=dg.DefaultSensorStatus["RUNNING" if settings.schedule.running else "STOPPED"],
    )
    def delivery_arrived(context: dg.SensorEvaluationContext) -> Iterator[dg.RunRequest | dg.SkipReason]:
        """Starts the monthly job when events or impulses have arrived, and the annual for any other table."""
        current = _current_settings(project, settings)
        files = DeliveredFiles(project, current)
        # A copy can keep a file's old time, so stillness is timed from when the sensor saw the change.
        seen, _, since = (context.cursor or "").partition(" ")
        if seen != files.fingerprint:
            context.update_cursor(f"{files.fingerprint} {time.time()}")
            yield dg.SkipReason("Waiting: the delivery has just changed.")
        elif time.time() - float(since) < current.schedule.settle_minutes * 60:
            yield dg.SkipReason("Waiting: the delivery has not been still for long enough.")
        elif reason := files.still_arriving():
            yield dg.SkipReason(f"Waiting: {reason}.")
        else:
            new = {ANNUAL: files.new_for(ANNUAL) - set(INPUTS), MONTHLY: files.new_for(MONTHLY) & set(INPUTS)}
            for job in filter(new.get, new):
                yield dg.RunRequest(
                    f"{job} {files.fingerprint}", job_name=job, tags={STARTED_FROM: "sensor delivery_arrived"}
                )
            if not any(new.values()):
                yield dg.SkipReason("Nothing new has been delivered.")

    return delivery_arrived


def alert_sensor(project: Project, settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        minimum_interval_seconds=settings.schedule.sensor_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def alerts(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Tells of failed runs, failed checks and overdue deliveries, if [alerts] names somebody to tell."""
        if not project.work.exists():
            return dg.SkipReason("Nothing has been run.")
        _fail_dead_runs(context.instance, project)
        if held_back(project):
            with suppress(FolkbokError), locked(project):
                pass  # which finishes the switch, if the file has been closed
        with outbox(project, _current_settings(project, settings)) as box:
            queue_run_alerts(context.instance, box)
        if box.unsent:
            raise dg.Failure("; ".join(box.unsent))
        return dg.SkipReason("No alert is waiting.")

    return alerts


def freshness_sensor(project: Project, settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        minimum_interval_seconds=settings.schedule.sensor_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def status(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Keeps the inputs' freshness current between runs."""
        files = DeliveredFiles(project, _current_settings(project, settings))
        checks = {check.asset_key.path[-1]: check for check in freshness(files, time.time())}
        before = json.loads(context.cursor or "{}")
        now = {name: [check.passed, check.metadata["newest file"].value] for name, check in checks.items()}
        changed = [check for name, check in checks.items() if before.get(name) != now[name]]
        return dg.SensorResult(asset_events=list(changed), cursor=json.dumps(now))

    return status


def _current_settings(project: Project, at_start: Settings) -> Settings:
    """A mistake in the settings fails the runs, and must not also silence the alert that says so."""
    try:
        return project.load_settings()
    except UsageError:
        return at_start


def _fail_dead_runs(instance: dg.DagsterInstance, project: Project) -> None:
    """A run that was killed stays "started" for ever, and would hold up the queue."""
    for record in instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        run = record.dagster_run
        last = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records[0]
        if time.time() - last.timestamp > _SILENT_SECONDS:
            with suppress(FolkbokError), locked(project):
                instance.report_run_failed(run, STOPPED)
