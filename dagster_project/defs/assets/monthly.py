"""The monthly job's assets, which are partitioned by month."""

from collections.abc import Iterator

import dagster as dg

from dagster_project.defs.checks import CheckSpecs, check_results, refusal
from dagster_project.defs.metadata import column_schema, input_schema, key_of, materializations, metadata_of
from dagster_project.defs.resources import as_failure, progress
from dagster_project.pipeline.monthly.stages import INPUTS, MONTHLY, RELEASE, publish_months, take_in_events
from dagster_project.pipeline.versions import code_version
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema import monthly as tables
from dagster_project.schema.inputs import RAW, TABLES
from dagster_project.settings.schedule import ScheduleSettings

_READING, _COUNTING = "Reading events and impulses", "Counting and publishing the months"


class Months(dg.Config):
    """For a run that names no partition. With none here either, it publishes the months that are new."""

    months: list[str] = []  # noqa: RUF012


def month_partitions(settings: ScheduleSettings) -> dg.TimeWindowPartitionsDefinition:
    return dg.TimeWindowPartitionsDefinition(
        start=f"{settings.first_year}-01",
        end=f"{settings.last_year + 1}-01" if settings.last_year else None,
        cron_schedule="0 0 1 * *",
        fmt="%Y-%m",
        timezone=settings.timezone,
    )


def monthly_assets(checks: CheckSpecs) -> list[dg.AssetsDefinition]:
    inputs = [
        dg.AssetSpec(
            key_of(MONTHLY + name),
            description=f"{TABLES[name].description} Read by itself, since it is delivered every month.",
            deps=[key_of(RAW + name)],
            kinds={"parquet"},
            metadata=input_schema(TABLES[name]),
            skippable=True,
        )
        for name in INPUTS
    ]
    counts = [
        dg.AssetSpec(
            key_of(MONTHLY + table.name),
            description=table.description,
            deps=inputs,
            kinds={"python"},
            metadata=column_schema(table.columns),
            skippable=True,
        )
        for table in tables.TABLES
    ]
    edition = dg.AssetSpec(
        key_of(RELEASE),
        description="A month's folder under `monthly/`, published whole once its blocking checks have passed.",
        deps=counts,
        skippable=True,
    )

    @dg.multi_asset(
        description=_READING,
        group_name="monthly",
        specs=inputs,
        check_specs=[spec for name in INPUTS for spec in checks.of(MONTHLY + name, checks.suite(RAW + name))],
        code_version=code_version(),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def monthly_intake(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Iterator:
        progress.info(_READING)
        try:
            with as_failure(_READING):
                records = take_in_events(workspace)
        except dg.Failure as failure:
            yield from refusal(context, workspace, failure, prefix=MONTHLY)
            raise
        yield from materializations(context, records)
        yield from check_results(context, workspace, records)

    @dg.multi_asset(
        description=_COUNTING,
        group_name="monthly",
        specs=[*counts, edition],
        check_specs=list(checks.of_assets(counts)),
        partitions_def=month_partitions(checks.settings.schedule),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def monthly_editions(
        context: dg.AssetExecutionContext, config: Months, workspace: dg.ResourceParam[Workspace]
    ) -> Iterator:
        progress.info(_COUNTING)
        partitioned = context.has_partition_key or context.has_partition_key_range
        with as_failure(_COUNTING):
            records = publish_months(workspace, context.partition_keys if partitioned else config.months)
        # A MaterializeResult would record every month that was asked for, also those that are not delivered.
        for name, record in records.items():
            for month, rows in record.rows_by_month.items():
                counted = {} if name == RELEASE else {"dagster/partition_row_count": rows}
                metadata = metadata_of(record.model_copy(update={"rows": None})) | counted
                yield dg.AssetMaterialization(key_of(name), metadata=metadata, partition=month)
        built = {
            name: record for name, record in records.items() if name != RELEASE and not record.unavailable
        }
        yield from check_results(context, workspace, built)

    return [monthly_intake, monthly_editions]
