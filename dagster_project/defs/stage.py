"""Turning a stage of the pipeline into Dagster assets, and reporting what it did and did not build."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg

from dagster_project.defs import internals
from dagster_project.defs.checks import SUMMARIES, check_specs, evaluations, not_run
from dagster_project.defs.metadata import UNAVAILABLE, key_of, name_of, partition_metadata, table_metadata
from dagster_project.defs.partitions import YEARS, asked_for
from dagster_project.defs.resources import REFUSED, as_failure
from dagster_project.defs.status import freshness, freshness_specs, not_built, retract, was_built
from dagster_project.engines.validation.data_docs import keep_refusal, keep_results, page_of
from dagster_project.engines.validation.suites import Expected, suite
from dagster_project.pipeline.arrival import DeliveredFiles
from dagster_project.pipeline.inputs import refused_table
from dagster_project.pipeline.models import models
from dagster_project.pipeline.shown import data_docs_address
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Record
from dagster_project.schema.scope import is_for_projection_only
from dagster_project.settings import Settings

Context = dg.AssetExecutionContext
Produce = Callable[[Workspace, Context], Mapping[str, Record]]

progress = logging.getLogger("folkbok.progress")


@dataclass(frozen=True)
class Stages:
    """What every stage is defined with."""

    project: Project
    settings: Settings
    own: Mapping[str, Sequence[Expected]]  # the users' own expectations

    def stage(
        self,
        name: str,
        title: str,
        specs: Sequence[dg.AssetSpec],
        produce: Produce,
        inputs: str | None = None,
        suite_of: Callable[[str], Sequence[Expected]] = suite,
        of_registers: bool = False,
    ) -> dg.AssetsDefinition:
        """One op that builds the assets and then reports their checks, so that no asset goes unchecked.

        A stage that reads the delivery gives what its `inputs` have before their names. One that is `of_registers`
        has nothing to do in a delivery without any, and is then not announced.
        """
        checks = list(freshness_specs()) if inputs == RAW else []
        for spec in specs:
            asset = name_of(spec.key)
            table = RAW + asset.removeprefix(inputs) if inputs else asset
            tests = models()[asset].tests if asset in models() else {}
            expected = [*suite_of(table), *self.own.get(table, [])]
            checks += check_specs(
                spec.key, expected, tests, self.settings, data_docs_address(self.project, asset)
            )

        @dg.multi_asset(
            name=name,
            description=title,
            specs=[spec.replace_attributes(skippable=True) for spec in specs],
            check_specs=checks,
            required_resource_keys={"workspace"},
            # The same for every stage, or a backfill starts a new run wherever it changes.
            backfill_policy=dg.BackfillPolicy.single_run(),
            can_subset=True,
        )
        def assets(context: Context) -> Iterator[Any]:
            workspace, report = context.resources.workspace, _Report(context, specs, checks)
            try:
                with as_failure(title):
                    if not (of_registers and is_for_projection_only(workspace.delivery.tables)):
                        progress.info(title)
                    records = produce(workspace, context)
                    keep_results(workspace.project, context.run.run_id[:8], records)
            except dg.Failure as failure:
                if failure.metadata[REFUSED].value:
                    yield from report.refusal(inputs, str(failure.description), title)
                raise
            yield from report.of(records)
            if inputs == RAW:
                yield from report.freshness()

        return assets


class _Report:
    def __init__(
        self, context: Context, specs: Sequence[dg.AssetSpec], checks: Sequence[dg.AssetCheckSpec]
    ) -> None:
        self._context = context
        self._workspace: Workspace = context.resources.workspace
        self._specs = {spec.key: spec for spec in specs}
        self._checks = {check.key for check in checks}

    def of(self, records: Mapping[str, Record]) -> Iterator[Any]:
        unbuilt = [key_of(name) for name, record in records.items() if record.unavailable]
        if unbuilt and not internals.backfill_is_going(self._context.instance):
            retract(self._context.instance, unbuilt)
        # For a result Dagster looks up the partitions that it was built from, and fails if the run names none.
        mixed = any(spec.partitions_def for spec in self._specs.values())
        for name, record in records.items():
            if self._specs[key := key_of(name)].partitions_def:
                yield from self._partitions(name, record)
            elif record.unavailable:
                yield from self._unavailable(name, record)
            elif key in self._context.selected_asset_keys and not mixed:
                version = dg.DataVersion(record.version) if record.version else None
                yield dg.MaterializeResult(
                    asset_key=key, metadata=table_metadata(name, record), data_version=version
                )
            else:
                yield dg.AssetMaterialization(
                    key, metadata=table_metadata(name, record), tags=self._provenance(key, record)
                )
                yield from self._go_on(key)
        yield from self._evaluations(records)

    def refusal(self, inputs: str | None, cause: str, title: str) -> Iterator[Any]:
        """Fail the check of the table that was refused, and no other."""
        if inputs is None:
            key = key_of(cause.partition(": ")[0])
            if dg.AssetCheckKey(key, SUMMARIES[True]) in self._checks:
                yield not_run(key, cause, refused=True)
            return
        with as_failure(title):
            table = refused_table(self._workspace, cause)
            if table is None or key_of(inputs + table) not in self._specs:
                return
            keep_refusal(self._workspace.project, inputs + table, cause)
        yield not_run(key_of(inputs + table), cause, refused=True)

    def freshness(self) -> Iterator[dg.AssetCheckEvaluation]:
        return freshness(DeliveredFiles(self._workspace.project, self._workspace.settings), time.time())

    def _partitions(self, name: str, record: Record) -> Iterator[Any]:
        """Dagster would record the partitions that the run was launched for, whichever it built."""
        key = key_of(name)
        if record.unavailable:
            yield not_built(key, str(record.unavailable))
        if self._specs[key].partitions_def == YEARS and internals.in_asset_backfill(self._context):
            for partition in sorted(set(asked_for(self._context)) - set(record.partitions)):
                yield dg.AssetMaterialization(
                    key, metadata={UNAVAILABLE: "not delivered"}, partition=partition
                )
        tags = self._provenance(key, record) if record.partitions else None
        for partition in record.partitions:
            metadata = partition_metadata(name, record, partition)
            yield dg.AssetMaterialization(key, metadata=metadata, partition=partition, tags=tags)
        yield from self._go_on(key)

    def _unavailable(self, name: str, record: Record) -> Iterator[Any]:
        key = key_of(name)
        yield not_built(key, str(record.unavailable))
        if dg.AssetCheckKey(key, SUMMARIES[True]) in self._checks and was_built(self._context.instance, key):
            text = f"It was not built, and its last materialisation no longer stands: {record.unavailable}."
            yield not_run(key, text, refused=False)
        if internals.in_asset_backfill(self._context):
            # A backfill stops at a parent that is not materialised. The sensor `status` takes this back.
            yield dg.AssetMaterialization(key, metadata={UNAVAILABLE: str(record.unavailable)})
        yield from self._go_on(key)

    def _provenance(self, key: dg.AssetKey, record: Record) -> dict[str, str]:
        return internals.provenance_tags(self._context, self._specs[key], record.version)

    def _go_on(self, key: dg.AssetKey) -> Iterator[dg.Output]:
        if key in self._context.selected_asset_keys:
            yield internals.output_without_materialization(self._context, key)

    def _evaluations(self, records: Mapping[str, Record]) -> Iterator[Any]:
        for name, record in records.items():
            page = self._workspace.project.data_docs / page_of(name)
            for each in evaluations(key_of(name), record, str(page) if page.exists() else None):
                yield self._as_planned(each)

    def _as_planned(self, each: dg.AssetCheckEvaluation) -> dg.AssetCheckEvaluation | dg.AssetCheckResult:
        """The later stages wait for the result of a blocking check that the run has planned."""
        if not each.blocking or each.asset_check_key not in self._context.selected_asset_check_keys:
            return each
        same = ("passed", "asset_key", "check_name", "metadata", "severity", "description")
        return dg.AssetCheckResult(**{field: getattr(each, field) for field in same})
