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


def unplan_checks(instance: dg.DagsterInstance, run_id: str) -> None:
    """Dagster shows every check that a failed run had planned as failed, also those that it never reached."""
    from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable as checks

    planned = (checks.c.run_id == run_id) & (checks.c.execution_status == "PLANNED")
    with instance.event_log_storage.index_connection() as connection:  # type: ignore[attr-defined]
        connection.execute(checks.delete().where(planned))


def provenance_tags(context: dg.AssetExecutionContext, spec: dg.AssetSpec, version: str) -> dict[str, str]:
    """What Dagster adds to a result by itself. Without them, an undelivered parent leaves an asset "unsynced"."""
    run = context.run.run_id
    tags = {"dagster/code_version": spec.code_version or run, "dagster/data_version": version or run}
    for key in (dep.asset_key for dep in spec.deps):
        latest = next(iter(context.instance.fetch_materializations(key, limit=1).records), None)
        theirs = latest and latest.asset_materialization and latest.asset_materialization.tags
        name = key.to_user_string()
        tags[f"dagster/input_data_version/{name}"] = (theirs or {}).get("dagster/data_version", "INITIAL")
        tags[f"dagster/input_event_pointer/{name}"] = str(latest.storage_id) if latest else "NULL"
    return tags
