"""The asset graph: inputs, dbt's models, the steps' tables, and the release."""

from functools import cache

import dagster as dg

from dagster_project.defs.dbt_specs import dbt_specs
from dagster_project.defs.internals import backfill_is_going
from dagster_project.defs.metadata import column_schema, input_schema, key_of, name_of
from dagster_project.defs.partitions import YEARS, asked_for, offer_years
from dagster_project.defs.stage import Stages
from dagster_project.engines.sources import PRICE_BASE_AMOUNTS
from dagster_project.pipeline.arrival import ANNUAL, DeliveredFiles
from dagster_project.pipeline.estimating import run_step
from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.models import models
from dagster_project.pipeline.publishing import DOCUMENTS, publish, release_suite
from dagster_project.pipeline.warehouse import build_models
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.inputs import RAW, TABLES
from dagster_project.schema.records import Record
from dagster_project.steps import steps
from dagster_project.steps.step import Step

CHECK = "check_delivery"  # the job that only reads

_INPUT_GROUPS = {
    "register": "registers",
    "aggregate": "aggregates",
    "reference": "reference",
    "survey": "audit_survey",
    "truth": "simulated_truth",
}


def input_assets(stages: Stages) -> dg.AssetsDefinition:
    specs = [
        dg.AssetSpec(
            key_of(RAW + table.name),
            description=table.description,
            group_name=_INPUT_GROUPS[table.group],
            kinds={"parquet"},
            metadata=input_schema(table),
        )
        for table in TABLES.values()
    ]
    amounts = dg.AssetSpec(
        key_of(RAW + PRICE_BASE_AMOUNTS),
        description="The price base amounts: Sweden's, and any in the settings.",
        group_name="reference",
        metadata=column_schema({"year": ("year", "Calendar year."), "sek": ("amount", "In SEK.")}),
    )

    def take_in(workspace: Workspace, context: dg.AssetExecutionContext) -> dict[str, Record]:
        if context.job_name != CHECK:
            DeliveredFiles(workspace.project, workspace.settings).mark_taken(ANNUAL)
        records = take_in_delivery(workspace)
        named = context.has_partition_key or context.has_partition_key_range
        offer_years(context.instance, workspace, only=not named and not backfill_is_going(context.instance))
        return records

    return stages.stage("intake", "Reading the delivery", [*specs, amounts], take_in, inputs=RAW)


@cache
def _follows_the_years(name: str) -> bool:
    """Whether a model is kept by year, and reads nothing that is rebuilt whole."""
    model = models().get(name)
    return model is None or (model.materialized != "table" and all(map(_follows_the_years, model.parents)))


def model_assets(stages: Stages) -> dg.AssetsDefinition:
    by_year = {
        name
        for name, model in models().items()
        if model.materialized == "by_year" and _follows_the_years(name)
    }

    def build(workspace: Workspace, context: dg.AssetExecutionContext) -> dict[str, Record]:
        keys = context.selected_asset_keys | {check.asset_key for check in context.selected_asset_check_keys}
        return build_models(workspace, sorted(map(name_of, keys)), list(map(int, asked_for(context))))

    specs = [
        spec.replace_attributes(partitions_def=YEARS) if name_of(spec.key) in by_year else spec
        for spec in dbt_specs()
    ]
    return stages.stage("dbt_models", "Building the person-year tables", specs, build, of_registers=True)


def step_assets(stages: Stages, step: Step) -> dg.AssetsDefinition:
    specs = [
        dg.AssetSpec(
            table.name,
            description=table.description + (f" Published as `{table.file}`." if table.folder else ""),
            deps=[key_of(name) for name in step.reads],
            group_name=step.group,
            kinds={"python"},
            metadata=column_schema(table.columns),
        )
        for table in step.writes
    ]
    return stages.stage(
        step.function.__name__,
        step.title,
        specs,
        lambda workspace, _: run_step(workspace, step),
        of_registers=step.group != "projection",
    )


def release_assets(stages: Stages, upstream: list[dg.AssetsDefinition]) -> dg.AssetsDefinition:
    published = [key_of(table.name) for step in steps() for table in step.writes if table.folder]
    read = {key for assets in upstream for key in assets.dependency_keys}
    # Whatever nothing else reads must still be finished, and checked, before anything is published.
    ends = [key for assets in upstream for key in assets.keys if key not in read and key not in published]
    names = [name_of(key) for assets in upstream for key in sorted(assets.keys)]
    specs = [
        dg.AssetSpec(
            name,
            description=text,
            deps=published + ends if name == "release" else [key_of("release")],
            group_name="publication",
        )
        for name, text in DOCUMENTS.items()
    ]
    return stages.stage(
        "publish",
        "Publishing the results",
        specs,
        lambda workspace, _: publish(workspace, names),
        suite_of=release_suite,
    )


def annual_assets(stages: Stages) -> list[dg.AssetsDefinition]:
    upstream = [input_assets(stages), model_assets(stages), *(step_assets(stages, step) for step in steps())]
    return [*upstream, release_assets(stages, upstream)]
