"""The one set of Dagster definitions, which the commands, the UI and the tests all use."""

from contextlib import suppress
from typing import Any

import dagster as dg

from dagster_project.defs import partitions
from dagster_project.defs.automation import alert_sensor, delivery_sensor, schedules
from dagster_project.defs.graph import CHECK, annual_assets
from dagster_project.defs.monthly import monthly_assets
from dagster_project.defs.resources import workspace_resource
from dagster_project.defs.stage import Stages
from dagster_project.defs.status import status_sensor
from dagster_project.errors import UsageError
from dagster_project.pipeline.arrival import ANNUAL, MONTHLY
from dagster_project.pipeline.own_checks import own_expectations
from dagster_project.project import Project


def build_definitions(project: Project) -> dg.Definitions:
    settings, own = project.load_settings(), {}
    with suppress(UsageError):  # the run says what is wrong with them, and the UI must still open
        own = own_expectations(project)
    stages = Stages(project, settings, own)
    annual = annual_assets(stages)
    monthly = monthly_assets(stages, partitions.months(settings.schedule))
    publishing = [
        _job(ANNUAL, annual, "Everything, from the delivery to the report."),
        _job(MONTHLY, monthly, "A month's events and impulses, to its edition."),
    ]
    keys = [key for assets in (*annual, *monthly) for key in assets.keys]
    return dg.Definitions(
        assets=[*annual, *monthly],
        jobs=[*publishing, _job(CHECK, annual[:1], "Read and validate the delivery.")],
        schedules=schedules(settings),
        sensors=[
            delivery_sensor(project, settings, publishing),
            alert_sensor(project, settings),
            status_sensor(project, settings, keys),
        ],
        resources={"workspace": workspace_resource(project)},
        # DuckDB has one writer.
        executor=dg.in_process_executor,
    )


def _job(name: str, assets: list[dg.AssetsDefinition], description: str) -> Any:
    """Each stage reports its checks anyway. Planning them as well would cost several events for each."""
    selection = dg.AssetSelection.assets(*assets).without_checks()
    return dg.define_asset_job(name, selection, description=description)
