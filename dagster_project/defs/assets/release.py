"""The release, with its report and workbook."""

from collections.abc import Iterator

import dagster as dg

from dagster_project.defs.checks import CheckSpecs, check_results, refusal
from dagster_project.defs.metadata import key_of, materializations
from dagster_project.defs.resources import as_failure, progress
from dagster_project.errors import refusals_concern
from dagster_project.pipeline.nothing import require_an_estimate
from dagster_project.pipeline.publishing import DOCUMENTS, RELEASE_SUITE, publish_release
from dagster_project.pipeline.records import RELEASE, asset_names, parents_of
from dagster_project.pipeline.versions import code_version
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.results import result_tables

_TITLE = "Publishing the results"


def release_assets(checks: CheckSpecs) -> dg.AssetsDefinition:
    published = {name for name, table in result_tables().items() if table.folder}
    names = asset_names(checks.settings)
    read = {parent for name in names for parent in parents_of(name, checks.settings)}
    # Whatever nothing else reads must still be finished, and checked, before anything is published.
    needed = [key_of(name) for name in names if name in published or name not in read]

    @dg.multi_asset(
        description=_TITLE,
        group_name="publication",
        specs=[
            dg.AssetSpec(
                name, description=text, deps=needed if name == RELEASE else [key_of(RELEASE)], skippable=True
            )
            for name, text in DOCUMENTS.items()
        ],
        check_specs=list(checks.of(RELEASE, RELEASE_SUITE)),
        code_version=code_version(),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def publish(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Iterator:
        progress.info(_TITLE)
        try:
            with as_failure(_TITLE), refusals_concern(RELEASE):
                require_an_estimate(workspace)
                records = publish_release(workspace)
        except dg.Failure as failure:
            yield from refusal(context, workspace, failure)
            raise
        yield from materializations(context, records)
        yield from check_results(context, workspace, {RELEASE: records[RELEASE]})

    return publish
