"""The delivered tables, as typed Parquet."""

import time
from collections.abc import Iterator

import dagster as dg

from dagster_project.defs.checks import CheckSpecs, check_results, freshness, freshness_specs, refusal
from dagster_project.defs.metadata import column_schema, input_schema, key_of, materializations
from dagster_project.defs.resources import as_failure, progress
from dagster_project.engines.sources import PRICE_BASE_AMOUNTS
from dagster_project.engines.validation.data_docs import forget_other_inputs
from dagster_project.pipeline.arrival import ANNUAL, CHECK, DeliveredFiles
from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.versions import code_version
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.inputs import RAW

READING = "Reading the delivery"
_GROUPS = {
    "register": "registers",
    "aggregate": "aggregates",
    "reference": "reference",
    "survey": "audit_survey",
    "truth": "simulated_truth",
}


def input_assets(checks: CheckSpecs) -> dg.AssetsDefinition:
    specs = [
        dg.AssetSpec(
            key_of(RAW + table.name),
            description=table.description,
            group_name=_GROUPS[table.group],
            kinds={"parquet"},
            metadata=input_schema(table),
        )
        for table in checks.settings.tables.values()
    ]
    specs.append(
        dg.AssetSpec(
            key_of(RAW + PRICE_BASE_AMOUNTS),
            description="The price base amounts: Sweden's, and any in the settings.",
            group_name="reference",
            metadata=column_schema({"year": ("year", "Calendar year."), "sek": ("amount", "In SEK.")}),
        )
    )

    @dg.multi_asset(
        description=READING,
        specs=[spec.replace_attributes(skippable=True) for spec in specs],
        check_specs=[*checks.of_assets(specs), *freshness_specs(checks.settings)],
        code_version=code_version(),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def intake(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Iterator:
        progress.info(READING)
        try:
            with as_failure(READING):
                files = DeliveredFiles(workspace.project, workspace.settings)
                if context.job_name != CHECK:
                    files.mark_taken(ANNUAL)
                records = take_in_delivery(workspace)
                forget_other_inputs(workspace.project, records)
        except dg.Failure as failure:
            yield from refusal(context, workspace, failure, prefix=RAW)
            raise
        yield from materializations(context, records)
        yield from check_results(context, workspace, records)
        yield from freshness(files, time.time())

    return intake
