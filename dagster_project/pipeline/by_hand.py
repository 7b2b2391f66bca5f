"""dbt in the user's own hands: what it needs of a run, and what a run must not trust afterwards."""

import json
from typing import Any

from dagster_project.engines.database import duckdb_options
from dagster_project.engines.dbt_folder import BUILT_BY_HAND, write_dbt_folder
from dagster_project.errors import FolkbokError
from dagster_project.pipeline.models import ModelInputs, models
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.publish.release import read_manifest
from dagster_project.settings import Settings
from dagster_project.settings.file import settings_from
from dagster_project.support.files import write_text

_SETTINGS = "settings.json"


def prepare_dbt_folder(workspace: Workspace, inputs: ModelInputs) -> None:
    """By hand, every year of a model is built."""
    plans = {
        name: inputs.plan(set(inputs.years(model)), kept=[])
        for name, model in models().items()
        if model.materialized == "by_year"
    }
    options = duckdb_options(workspace.settings.engine, workspace.spill)
    write_dbt_folder(workspace.project.dbt, json.loads(json.dumps(inputs.variables(plans))), options)
    settings = workspace.settings.model_dump(mode="json", include=_sections())
    write_text(workspace.project.dbt / _SETTINGS, json.dumps(settings))


def last_settings(project: Project) -> Settings:
    """What bears on the models, of the settings with which they were last built."""
    stored = project.dbt / _SETTINGS
    values: dict[str, Any]
    if stored.exists():
        values = json.loads(stored.read_bytes())
    elif manifest := read_manifest(project):
        values = {name: value for name, value in manifest.settings.items() if name in _sections()}
    else:
        raise FolkbokError(
            f"No run has built the person-year tables in {project.out}. Use `folkbok run` first."
        )
    return settings_from(values, str(stored), project.out)


def _sections() -> set[str]:
    read = {path.partition(".")[0] for model in models().values() for path in model.settings}
    return read | {"engine", "overcoverage", "population", "price_base_amounts"}


def dbt_environment(workspace: Workspace) -> dict[str, str]:
    return {
        "FOLKBOK_WAREHOUSE": str(workspace.project.warehouse),
        "FOLKBOK_SPILL": str(workspace.spill),
        "FOLKBOK_DUCKDB_OPTIONS": json.dumps(duckdb_options(workspace.settings.engine, workspace.spill)),
    }


def distrust_if_built_by_hand(workspace: Workspace) -> None:
    """Such a build may have been cut short, or given other variables. So every model is to be built again."""
    if workspace.on_spark or not workspace.project.warehouse.exists():
        return
    with workspace.warehouse() as database:
        if BUILT_BY_HAND in database.table_names():
            workspace.built_years.unlink(missing_ok=True)
            workspace.ledger.forget(models())
            database.execute(f"drop table {BUILT_BY_HAND}")
