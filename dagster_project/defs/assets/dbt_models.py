"""dbt's models, and their expectations."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from dagster_project.defs.checks import CheckSpecs, check_results
from dagster_project.defs.metadata import COLUMN_SCHEMA, materializations, name_of
from dagster_project.defs.resources import as_failure, progress
from dagster_project.engines.dbt_runner import dbt_manifest
from dagster_project.pipeline.warehouse import build_models
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.scope import is_for_projection_only

_TITLE = "Building the person-year tables"


class _Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        default = "staging" if dbt_resource_props["name"].startswith("stg_") else "person_years"
        return str(dbt_resource_props["config"].get("meta", {}).get("group", default))

    def get_metadata(self, dbt_resource_props: Mapping[str, Any]) -> Mapping[str, Any]:
        """Without the declared columns, which would hide those of a materialisation, with their types and sources."""
        metadata = super().get_metadata(dbt_resource_props)
        return {label: value for label, value in metadata.items() if label != COLUMN_SCHEMA}


def model_assets(checks: CheckSpecs) -> list[dg.AssetsDefinition]:
    @dbt_assets(
        manifest=dbt_manifest(tuple(checks.settings.signs)),
        dagster_dbt_translator=_Translator(),
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def dbt_models(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Iterator:
        with as_failure(_TITLE):
            if not is_for_projection_only(workspace.delivery.tables):
                progress.info(_TITLE)
            records = build_models(workspace, _selected(context))
        yield from materializations(context, records, workspace.models)
        yield from check_results(context, workspace, records)

    # `dbt_assets` declares no checks but dbt's tests. The op above runs these too, as it builds each year.
    @dg.multi_asset_check(
        description="Reports the expectations of models that are up to date",
        specs=list(checks.of_assets(dbt_models.specs)),
        can_subset=True,
    )
    def dbt_model_expectations(
        context: dg.AssetCheckExecutionContext, workspace: dg.ResourceParam[Workspace]
    ) -> Iterator:
        with as_failure("Reading the results of the expectations"):
            records = workspace.records.require(
                {name_of(key.asset_key) for key in context.selected_asset_check_keys}
            )
        yield from check_results(context, workspace, records)

    return [dbt_models, dbt_model_expectations]


def _selected(context: dg.AssetExecutionContext) -> set[str]:
    tested = {check.asset_key for check in context.selected_asset_check_keys}
    return set(map(name_of, context.selected_asset_keys | tested))
