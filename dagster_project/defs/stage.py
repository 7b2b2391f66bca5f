"""Turning a stage of the pipeline into Dagster assets, with their checks and metadata."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import dagster as dg

from dagster_project.defs.partitions import asked_for
from dagster_project.defs.resources import as_failure
from dagster_project.engines.validation.suites import Expected, suite
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import CheckResult, Record
from dagster_project.schema.table import Table

Produce = Callable[[Workspace, dg.AssetExecutionContext], Mapping[str, Record]]

# An asset's blocking expectations are one check, and its warnings another.
_CHECK_NAMES = {True: "expectations", False: "plausibility"}

progress = logging.getLogger("folkbok.progress")


def key_of(name: str) -> dg.AssetKey:
    return dg.AssetKey(name.split("."))


def name_of(key: dg.AssetKey) -> str:
    return ".".join(key.path)


def column_schema(columns: Mapping[str, tuple[str, str]]) -> dict[str, dg.TableSchema]:
    described = [dg.TableColumn(name, kind, text) for name, (kind, text) in columns.items()]
    return {"dagster/column_schema": dg.TableSchema(described)}


def input_schema(table: Table) -> dict[str, dg.TableSchema]:
    return column_schema({column.name: (column.kind, column.description) for column in table.columns})


def stage(
    name: str,
    title: str,
    specs: Sequence[dg.AssetSpec],
    produce: Produce,
    tested: Mapping[str, Sequence[str]] | None = None,
    suite_of: Callable[[str], Sequence[Expected]] = suite,
    **options: Any,
) -> dg.AssetsDefinition:
    """One op that builds the assets and then reports their checks, so that no asset goes unchecked.

    `tested` names the dbt tests of each asset, which count among its blocking expectations.
    """
    check_specs = [
        check
        for spec in specs
        for check in _check_specs(
            spec.key, suite_of(name_of(spec.key)), (tested or {}).get(name_of(spec.key), [])
        )
    ]
    partitioned = {spec.key for spec in specs if spec.partitions_def}

    @dg.multi_asset(
        name=name,
        description=title,
        specs=specs,
        check_specs=check_specs,
        required_resource_keys={"workspace"},
        # The same for every stage, or a backfill starts a new run wherever it changes.
        backfill_policy=dg.BackfillPolicy.single_run(),
        **options,
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        progress.info(title)
        with as_failure(title):
            records = produce(context.resources.workspace, context)
        asked = set(asked_for(context))
        for asset, record in records.items():
            if (key := key_of(asset)) not in context.selected_asset_keys:
                continue
            _log_partitions(context, key, set(record.partitions), asked if key in partitioned else set())
            yield dg.MaterializeResult(asset_key=key, metadata=_metadata(record))
        for check in check_specs:
            if check.key in context.selected_asset_check_keys:
                yield _check_result(check, records[name_of(check.asset_key)])

    return assets


def _log_partitions(
    context: dg.AssetExecutionContext, key: dg.AssetKey, built: set[str], asked: set[str]
) -> None:
    """Dagster records the partitions that a run was launched for, and those can differ from what it built."""
    for partition in sorted(built - asked):
        context.log_event(dg.AssetMaterialization(key, partition=partition))
    for partition in asked - built:
        context.add_asset_metadata({"unavailable": "not delivered, or not due"}, key, partition)


def _check_specs(
    key: dg.AssetKey, expected: Sequence[Expected], tests: Sequence[str]
) -> Iterator[dg.AssetCheckSpec]:
    for blocking, check in _CHECK_NAMES.items():
        lines = [each.that for each in expected if each.blocking == blocking]
        lines += [f"dbt's test {test} passes" for test in tests if blocking]
        if lines:
            description = f"Expects that {'; '.join(lines)}."
            yield dg.AssetCheckSpec(check, asset=key, blocking=blocking, description=description)


def _check_result(spec: dg.AssetCheckSpec, record: Record) -> dg.AssetCheckResult:
    checks: list[CheckResult] = [check for check in record.checks if check.blocking == spec.blocking]
    failed = [str(check) for check in checks if not check.passed]
    passed = f"Nothing to check: {record.unavailable}." if record.unavailable else f"All {len(checks)} hold."
    return dg.AssetCheckResult(
        asset_key=spec.asset_key,
        check_name=spec.name,
        passed=not failed,
        severity=dg.AssetCheckSeverity.ERROR if spec.blocking else dg.AssetCheckSeverity.WARN,
        description="\n".join(failed) or passed,
        metadata={"expectations": len(checks), "failed": len(failed)},
    )


def _metadata(record: Record) -> dict[str, Any]:
    values = {
        "dagster/row_count": record.rows,
        **(
            column_schema({name: (kind, "") for name, kind in record.columns.items()})
            if record.columns
            else {}
        ),
        **record.headlines,
        "unavailable": record.unavailable or "\n".join(map(str, record.gaps)),
        "warnings": "\n".join(record.warnings),
    }
    return {label: value for label, value in values.items() if value is not None and value != ""}
