"""The monthly job's assets."""

import dagster as dg

from dagster_project.defs.metadata import column_schema, input_schema, key_of
from dagster_project.defs.partitions import asked_for
from dagster_project.defs.stage import Stages
from dagster_project.pipeline.monthly.stages import INPUTS, MONTHLY, RELEASE, publish_months, take_in_events
from dagster_project.schema import monthly as tables
from dagster_project.schema.inputs import RAW, TABLES

_GROUP = "monthly"


def monthly_assets(stages: Stages, months: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    inputs = [
        dg.AssetSpec(
            key_of(MONTHLY + name),
            description=f"{TABLES[name].description} Read by itself, since it is delivered every month.",
            deps=[key_of(RAW + name)],
            group_name=_GROUP,
            kinds={"parquet"},
            metadata=input_schema(TABLES[name]),
        )
        for name in INPUTS
    ]
    counted = [
        dg.AssetSpec(
            key_of(MONTHLY + table.name),
            description=table.description,
            deps=[spec.key for spec in inputs],
            group_name=_GROUP,
            kinds={"python"},
            metadata=column_schema(table.columns),
            partitions_def=months,
        )
        for table in tables.TABLES
    ]
    release = dg.AssetSpec(
        key_of(RELEASE),
        description="A month's folder under `monthly/`, published whole once its blocking checks have passed.",
        deps=[spec.key for spec in counted],
        group_name=_GROUP,
        partitions_def=months,
    )
    return [
        stages.stage(
            "monthly_intake",
            "Reading events and impulses",
            inputs,
            lambda workspace, _: take_in_events(workspace),
            inputs=MONTHLY,
        ),
        stages.stage(
            "monthly_editions",
            "Counting and publishing the months",
            [*counted, release],
            lambda workspace, context: publish_months(workspace, asked_for(context)),
        ),
    ]
