"""The two schedules."""

from collections.abc import Callable

import dagster as dg

from dagster_project.defs.alerts import STARTED_FROM
from dagster_project.defs.assets.monthly import month_partitions
from dagster_project.errors import UsageError
from dagster_project.pipeline.arrival import ANNUAL, MONTHLY
from dagster_project.pipeline.monthly.editions import latest_due
from dagster_project.settings import Settings


def schedules(settings: Settings) -> list[dg.ScheduleDefinition]:
    timing = settings.schedule

    def schedule(job: str, cron: str) -> Callable:
        return dg.schedule(
            cron,
            job_name=job,
            execution_timezone=timing.timezone,
            default_status=dg.DefaultScheduleStatus["RUNNING" if timing.running else "STOPPED"],
        )

    def annual_schedule() -> dg.RunRequest:
        """Runs everything, and rebuilds the years that changed."""
        return dg.RunRequest(tags={STARTED_FROM: "schedule annual_schedule"})

    def monthly_schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Publishes the latest month whose wait is over."""
        month = latest_due(context.scheduled_execution_time.date(), settings.undercoverage.wait_days)
        if not month_partitions(timing).has_partition_key(month):
            return dg.SkipReason(f"{month} is outside schedule.first_year and schedule.last_year.")
        return dg.RunRequest(partition_key=month, tags={STARTED_FROM: "schedule monthly_schedule"})

    found = []
    for job, cron, request in (
        (ANNUAL, timing.annual, annual_schedule),
        (MONTHLY, timing.monthly, monthly_schedule),
    ):
        try:
            found.append(schedule(job, cron)(request))
        except dg.DagsterInvalidDefinitionError:
            raise UsageError(
                f'schedule.{job}: Dagster cannot follow "{cron}". Write minute, hour, day, month and weekday, '
                'as in "0 6 5 * *", for a time that exists.'
            ) from None
    return found
