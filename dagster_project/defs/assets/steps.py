"""A multi-asset for each function in `steps/`, under that function's name."""

from collections.abc import Iterator

import dagster as dg

from dagster_project.defs.checks import CheckSpecs, check_results
from dagster_project.defs.metadata import column_schema, key_of, materializations
from dagster_project.defs.resources import as_failure, progress
from dagster_project.pipeline.estimating import run_step
from dagster_project.pipeline.versions import code_version
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.scope import is_for_projection_only
from dagster_project.steps.step import Step


def step_assets(step: Step, checks: CheckSpecs) -> dg.AssetsDefinition:
    function = f"{step.function.__module__}.{step.function.__name__}"
    specs = [
        dg.AssetSpec(
            table.name,
            description=table.description + (f" Published as `{table.file}`." if table.folder else ""),
            deps=[key_of(name) for name in step.reads],
            kinds={"python"},
            metadata={**column_schema(table.columns), "built by": function},
            skippable=True,
        )
        for table in step.writes
    ]

    @dg.multi_asset(
        name=step.function.__name__,
        description=str(step.title),
        group_name=step.group,
        specs=specs,
        check_specs=list(checks.of_assets(specs)),
        code_version=code_version(),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def tables(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Iterator:
        with as_failure(str(step.title)):
            if step.group == "projection" or not is_for_projection_only(workspace.delivery.tables):
                progress.info(str(step.title))
            records = run_step(workspace, step)
        yield from materializations(context, records)
        yield from check_results(context, workspace, records)

    return tables
