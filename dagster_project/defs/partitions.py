"""The years and months that can be backfilled."""

from contextlib import suppress
from datetime import date

import dagster as dg

from dagster_project.errors import FolkbokError
from dagster_project.pipeline.workspace import Workspace
from dagster_project.settings.schedule import ScheduleSettings

YEARS = dg.DynamicPartitionsDefinition(name="years")


def offer_years(instance: dg.DagsterInstance, workspace: Workspace, only: bool) -> None:
    """Make the delivered years the partitions. Others must stay while a run or a backfill may name them."""
    name, years = str(YEARS.name), set()
    offered = list(instance.get_dynamic_partitions(name))
    with suppress(FolkbokError):
        years = workspace.delivery.years("population") or workspace.delivery.years("regional_population")
    if not years and not offered:  # no delivery has been read, and the UI starts no run without a year
        timing = workspace.settings.schedule
        last = timing.last_year or max(date.today().year - 1, timing.first_year)
        years = set(range(timing.first_year, last + 1))
    wanted = [str(year) for year in sorted(years)]
    if wanted and wanted != offered:
        # They are listed in the order added. What was recorded of a year outlives its removal.
        for year in offered if only else []:
            instance.delete_dynamic_partition(name, year)
        instance.add_dynamic_partitions(name, wanted)


def months(settings: ScheduleSettings) -> dg.TimeWindowPartitionsDefinition:
    return dg.TimeWindowPartitionsDefinition(
        start=f"{settings.first_year}-01",
        end=f"{settings.last_year + 1}-01" if settings.last_year else None,
        cron_schedule="0 0 1 * *",
        fmt="%Y-%m",
        timezone=settings.timezone,
    )


def asked_for(context: dg.AssetExecutionContext) -> list[str]:
    """The partitions that a run was launched for. A run without any builds what has changed."""
    selected = (spec for spec in context.assets_def.specs if spec.key in context.selected_asset_keys)
    keyed = context.has_partition_key or context.has_partition_key_range
    return list(context.partition_keys) if keyed and any(spec.partitions_def for spec in selected) else []
