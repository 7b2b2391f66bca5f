"""`folkbok month`."""

import click

from dagster_project.errors import UsageError
from dagster_project.pipeline.workspace import locked
from dagster_project.project import Project


def run_months(project: Project, months: tuple[str, str] | None) -> None:
    schedule = project.load_settings().schedule
    with locked(project):
        from dagster_project.defs import internals, partitions
        from dagster_project.defs.launch import launch
        from dagster_project.pipeline.arrival import MONTHLY
        from dagster_project.pipeline.monthly.release import published_months

        for month in months or ():
            if not partitions.months(schedule).has_partition_key(month):
                raise UsageError(f"{month} has not ended, or is outside schedule.first_year and last_year.")
        launch(project, MONTHLY, tags=dict(zip(internals.RANGE_TAGS, months or (), strict=False)))
        editions = published_months(project)
    first, last = months or (max(editions),) * 2
    folders = [str(folder) for month, folder in editions.items() if first <= month <= last]
    if not folders:
        raise UsageError(f"No month from {first} to {last} is both delivered and due.")
    click.echo("\n".join(folders))
