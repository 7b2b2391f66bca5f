"""Keeping what Dagster shows true between runs: the years on offer, freshness, and what was never built."""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress

import dagster as dg

from dagster_project.defs.checks import SUMMARIES, evaluation
from dagster_project.defs.internals import backfill_is_going
from dagster_project.defs.metadata import ROWS, UNAVAILABLE, key_of, name_of
from dagster_project.defs.partitions import offer_years
from dagster_project.errors import FolkbokError
from dagster_project.pipeline.arrival import DeliveredFiles
from dagster_project.pipeline.models import models
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.schema.inputs import RAW, TABLES
from dagster_project.settings import Settings

FRESHNESS = "freshness"
_AGEING = [name for name, table in TABLES.items() if table.group != "reference"]
_DAY = 86_400
_GOING = [dg.DagsterRunStatus[name] for name in ("QUEUED", "STARTING", "STARTED")]


def freshness_specs() -> Iterator[dg.AssetCheckSpec]:
    for name in _AGEING:
        yield dg.AssetCheckSpec(
            FRESHNESS,
            asset=key_of(RAW + name),
            description="Expects that its newest file is within its limit in `alerts.overdue_days`. "
            "A table without a limit is fresh while any file in the delivery is.",
        )


def freshness(files: DeliveredFiles, now: float) -> Iterator[dg.AssetCheckEvaluation]:
    """By the files' times. A freshness policy goes by the last run, and reading an old file makes it no newer."""
    for name in _AGEING:
        if newest := files.newest(name):
            late = files.is_overdue(name, now)
            text = late or f"Its newest file is {(now - newest) / _DAY:.0f} days old."
            metadata = {
                "newest file": dg.MetadataValue.timestamp(newest),
                "days old": int((now - newest) / _DAY),
            }
            yield evaluation(key_of(RAW + name), FRESHNESS, not late, False, text, metadata)


def not_built(key: dg.AssetKey, reason: str) -> dg.AssetObservation:
    return dg.AssetObservation(key, f"Not built: {reason}.", {UNAVAILABLE: reason})


def was_built(instance: dg.DagsterInstance, key: dg.AssetKey) -> bool:
    view = models().get(name_of(key))
    if view and view.materialized == "view" and all(parent.startswith(RAW) for parent in view.parents):
        return any(was_built(instance, key_of(parent)) for parent in view.parents)
    cursor = None
    while True:
        found = instance.fetch_materializations(key, limit=50, cursor=cursor)
        if not all(_stands_in(record.asset_materialization) for record in found.records):
            return True
        if not found.has_more:
            return False
        cursor = found.cursor


def retract(instance: dg.DagsterInstance, keys: Iterable[dg.AssetKey]) -> list[dg.AssetKey]:
    """Clear the assets that were never built of what says otherwise. Their runs' logs stay."""
    made = instance.get_latest_materialization_events(keys := list(keys))
    shown = (
        key
        for key in keys
        if made.get(key)
        or instance.get_latest_asset_check_evaluation_record(dg.AssetCheckKey(key, SUMMARIES[True]))
    )
    if never := [key for key in shown if not was_built(instance, key)]:
        instance.wipe_assets(never)
    return never


def _stands_in(made: dg.AssetMaterialization | None) -> bool:
    """Whether it records a table that was not built, as a backfill needs and as version 0.1.0 always did."""
    rows = made.metadata.get(ROWS) if made else None
    return made is not None and UNAVAILABLE in made.metadata and not (rows and rows.value)


def status_sensor(project: Project, at_start: Settings, keys: list[dg.AssetKey]) -> dg.SensorDefinition:
    @dg.sensor(
        minimum_interval_seconds=at_start.schedule.sensor_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def status(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Keeps the years on offer and the inputs' freshness current, and tidies up after a backfill."""
        instance, settings = context.instance, at_start
        with suppress(FolkbokError):  # which the runs report
            settings = project.load_settings()
        events: list[dg.AssetObservation | dg.AssetCheckEvaluation] = []
        if not backfill_is_going(instance) and not instance.get_runs(dg.RunsFilter(statuses=_GOING), limit=1):
            offer_years(instance, Workspace(project, settings), only=True)
            latest = instance.get_latest_materialization_events(keys)
            made = {key: event.asset_materialization for key, event in latest.items() if event}
            reasons = {
                key: each.metadata[UNAVAILABLE].value
                for key, each in made.items()
                if each and _stands_in(each)
            }
            events += [not_built(key, str(reasons[key])) for key in retract(instance, reasons)]
        checks = list(freshness(DeliveredFiles(project, settings), time.time()))
        before = json.loads(context.cursor or "{}")
        now = {
            check.asset_key.path[-1]: [check.passed, check.metadata["newest file"].value] for check in checks
        }
        events += [check for check, name in zip(checks, now, strict=True) if before.get(name) != now[name]]
        return dg.SensorResult(asset_events=list(events), cursor=json.dumps(now))

    return status
