"""The jobs, and the definitions that the UI and the daemon load."""

from typing import Any

import dagster as dg

from dagster_project.defs.assets.inputs import input_assets
from dagster_project.defs.assets.monthly import monthly_assets
from dagster_project.defs.assets.release import release_assets
from dagster_project.defs.assets.steps import step_assets
from dagster_project.defs.checks import CheckSpecs
from dagster_project.defs.resources import workspace_resource
from dagster_project.defs.schedules import schedules
from dagster_project.defs.sensors import alert_sensor, delivery_sensor, freshness_sensor
from dagster_project.pipeline.arrival import ANNUAL, CHECK, MONTHLY
from dagster_project.project import Project
from dagster_project.steps import steps

_DESCRIPTIONS = {
    ANNUAL: "Everything, from the delivery to the report.",
    MONTHLY: "A month's events and impulses, to its edition.",
    CHECK: "Read and validate the delivery.",
}


def build_definitions(project: Project) -> dg.Definitions:
    settings = project.load_settings()
    checks = CheckSpecs(project, settings)
    annual, monthly = annual_assets(checks), monthly_assets(checks)
    publishing = [asset_job(ANNUAL, annual), asset_job(MONTHLY, monthly)]
    return dg.Definitions(
        assets=[*annual, *monthly],
        jobs=[*publishing, asset_job(CHECK, annual[:1])],
        schedules=schedules(settings),
        sensors=[
            delivery_sensor(project, settings, publishing),
            alert_sensor(project, settings),
            freshness_sensor(project, settings),
        ],
        resources={"workspace": workspace_resource(project)},
        # DuckDB has one writer.
        executor=dg.in_process_executor,
    )


def annual_assets(checks: CheckSpecs, with_dbt: bool = True) -> list[dg.AssetsDefinition]:
    assets = [input_assets(checks), *(step_assets(step, checks) for step in steps()), release_assets(checks)]
    if with_dbt:  # loading it takes a second, which a run that builds no model need not wait for
        from dagster_project.defs.assets.dbt_models import model_assets

        assets += model_assets(checks)
    return assets


def asset_job(name: str, assets: list[dg.AssetsDefinition], part: dg.AssetSelection | None = None) -> Any:
    """An op reports all its checks anyway. Selecting them would cost three events each, and Dagster would show
    every one of them as failed when a run stops before it.
    """
    chosen = part or dg.AssetSelection.assets(*(key for each in assets for key in each.keys))
    return dg.define_asset_job(name, chosen.without_checks(), description=_DESCRIPTIONS[name])
