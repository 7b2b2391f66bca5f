"""The one set of Dagster definitions, which the commands, the UI and the tests all use."""

import dagster as dg

from dagster_project.defs import partitions
from dagster_project.defs.automation import alert_sensor, delivery_sensor, schedules
from dagster_project.defs.graph import CHECK, annual_assets
from dagster_project.defs.monthly import monthly_assets
from dagster_project.defs.resources import workspace_resource
from dagster_project.pipeline.arrival import ANNUAL, MONTHLY
from dagster_project.project import Project


def build_definitions(project: Project, by_year: bool = True) -> dg.Definitions:
    """Dagster runs the yearly partitions only for named years, so a run that names none turns `by_year` off."""
    settings = project.load_settings()
    annual = annual_assets(partitions.years(settings.schedule) if by_year else None)
    monthly = monthly_assets(partitions.months(settings.schedule))
    publishing = [
        dg.define_asset_job(ANNUAL, annual, description="Everything, from the delivery to the report."),
        dg.define_asset_job(MONTHLY, monthly, description="A month's events and impulses, to its edition."),
    ]
    return dg.Definitions(
        assets=[*annual, *monthly],
        jobs=[
            *publishing,
            dg.define_asset_job(CHECK, annual[:1], description="Read and validate the delivery."),
        ],
        schedules=schedules(settings),
        sensors=[delivery_sensor(project, settings, publishing), alert_sensor(project, settings)],
        resources={"workspace": workspace_resource(project)},
        # DuckDB has one writer.
        executor=dg.in_process_executor,
    )
