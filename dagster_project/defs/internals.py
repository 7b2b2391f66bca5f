"""What Dagster offers no public way to do. Each has a test in tests/defs/test_internals.py."""

import dagster as dg

# The ends of a range of partitions that one run builds.
RANGE_TAGS = ("dagster/asset_partition_range_start", "dagster/asset_partition_range_end")


def output_without_materialization(context: dg.AssetExecutionContext, key: dg.AssetKey) -> dg.Output:
    """Lets the later stages run. Without an output Dagster skips them, and with a plain one the asset is green."""
    return dg.Output(None, context.output_for_asset_key(key), {"__source_asset_observation__": True})


def in_asset_backfill(context: dg.AssetExecutionContext) -> bool:
    """Whether the run is one of several that Dagster starts for a selection of assets, and not for a job."""
    return "dagster/backfill" in context.run.tags and context.job_name.startswith("__")


def backfill_is_going(instance: dg.DagsterInstance) -> bool:
    from dagster._core.execution.backfill import BulkActionsFilter, BulkActionStatus

    return bool(instance.get_backfills(BulkActionsFilter(statuses=[BulkActionStatus.REQUESTED]), limit=1))
