"""An asset's checks: one for each expectation, two that sum them up, and an input's freshness."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import dagster as dg

from dagster_project.defs.metadata import key_of, name_of
from dagster_project.defs.resources import REFUSED_TABLE, as_failure
from dagster_project.engines.dbt_models import DbtTestResult
from dagster_project.engines.validation.data_docs import store_refusal, store_results
from dagster_project.engines.validation.suites import Expected, suite
from dagster_project.engines.validation.validate import Observed, fill_in_settings
from dagster_project.errors import UsageError
from dagster_project.pipeline.arrival import DeliveredFiles
from dagster_project.pipeline.own_checks import own_expectations
from dagster_project.pipeline.shown import data_docs_address
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import CheckResult, Record
from dagster_project.settings import Settings

BLOCKING, WARNING, FRESHNESS = "expectations", "plausibility", "freshness"
RESULTS = "results"  # in the metadata of a check that sums up others
_DAY = 86_400

Context = dg.AssetExecutionContext | dg.AssetCheckExecutionContext
Reported = dg.AssetCheckResult | dg.AssetCheckEvaluation


class CheckSpecs:
    """The checks depend on the project, since users add expectations of their own."""

    def __init__(self, project: Project, settings: Settings) -> None:
        self.settings, self._project, self._own = settings, project, {}
        with suppress(UsageError):  # the run says what is wrong with them, and the UI must still open
            self._own = own_expectations(project, settings)

    def suite(self, table: str) -> list[Expected]:
        return [*suite(table), *self._own.get(table, [])]

    def of_assets(self, specs: Iterable[dg.AssetSpec]) -> Iterator[dg.AssetCheckSpec]:
        for name in (name_of(spec.key) for spec in specs):
            yield from self.of(name, self.suite(name))

    def of(self, name: str, expected: Sequence[Expected]) -> Iterator[dg.AssetCheckSpec]:
        validated = any(each.expect or each.never or each.unique for each in expected)
        link = f"\n\n[Data Docs]({data_docs_address(self._project, name)})" * validated
        sentences: dict[bool, list[str]] = {True: ["it can be built"], False: []}
        for each in expected:
            text = each.that if each.origin else fill_in_settings(each.that, self.settings)
            sentences[each.blocking].append(text)
            yield dg.AssetCheckSpec(
                each.name,
                asset=key_of(name),
                blocking=each.blocking,
                description=f"Expects that {text}.{link}",
            )
        for blocking, summary in ((True, BLOCKING), (False, WARNING)):
            if sentences[blocking]:
                description = "\n- ".join(["Expects that\n", *sentences[blocking]]) + link
                yield dg.AssetCheckSpec(
                    summary, asset=key_of(name), blocking=blocking, description=description
                )


def check_results(
    context: Context, workspace: Workspace, records: Mapping[str, Record]
) -> Iterator[Reported]:
    """A blocking check that fails ends the step, and Dagster skips all that depends on it."""
    with as_failure("Writing the Data Docs"):
        store_results(workspace.project, context.run.run_id[:8], records)
    for name, record in records.items():
        if record.unavailable:
            # Dagster goes on only from an asset that is materialised, so this is what says that it is empty.
            yield _reported(context, name, BLOCKING, False, False, f"Not built: {record.unavailable}.", {})
            continue
        yield _summary(context, name, BLOCKING, [check for check in record.checks if check.blocking])
        if warning := [check for check in record.checks if not check.blocking]:
            yield _summary(context, name, WARNING, warning)
        yield from (_single(context, name, check) for check in record.checks)


def refusal(
    context: dg.AssetExecutionContext, workspace: Workspace, failure: dg.Failure, prefix: str = ""
) -> Iterator[dg.AssetCheckEvaluation]:
    """Fail the check of the table that was refused, with the cause, and no other."""
    table = failure.metadata.get(REFUSED_TABLE)
    if table and table.value and key_of(name := f"{prefix}{table.value}") in context.selected_asset_keys:
        with as_failure("Writing the Data Docs"):
            store_refusal(workspace.project, name, str(failure.description))
        yield _evaluation(name, BLOCKING, False, True, str(failure.description), {})


def _ageing(settings: Settings) -> list[str]:
    return [name for name, table in settings.tables.items() if table.group != "reference"]


def freshness_specs(settings: Settings) -> Iterator[dg.AssetCheckSpec]:
    for name in _ageing(settings):
        yield dg.AssetCheckSpec(
            FRESHNESS,
            asset=key_of(RAW + name),
            description="Expects that its newest file is within its limit in `alerts.overdue_days`. "
            "A table without a limit is fresh while any file in the delivery is.",
        )


def freshness(files: DeliveredFiles, now: float) -> Iterator[dg.AssetCheckEvaluation]:
    """By the files' times. A freshness policy goes by the last run, and reading an old file makes it no newer."""
    for name in _ageing(files.settings):
        if newest := files.newest(name):
            late, days = files.is_overdue(name, now), int((now - newest) / _DAY)
            metadata = {"newest file": dg.MetadataValue.timestamp(newest), "days old": days}
            text = str(late or f"Its newest file is {days} days old.")
            yield _evaluation(RAW + name, FRESHNESS, not late, False, text, metadata)


def _summary(context: Context, table: str, name: str, checks: Sequence[CheckResult]) -> Reported:
    passed = all(check.passed for check in checks)
    return _reported(context, table, name, passed, name == BLOCKING, *_summed_up(checks))


def _summed_up(checks: Sequence[CheckResult]) -> tuple[str, dict[str, Any]]:
    failed = [str(check) for check in checks if not check.passed]
    rows = [
        {
            "result": "passed" if check.passed else "FAILED",
            "expected that": str(check.expectation),
            "observed": _observed(check),
        }
        for check in sorted(checks, key=lambda check: check.passed)
    ]
    schema = dg.TableSchema([dg.TableColumn(name) for name in ("result", "expected that", "observed")])
    results = dg.MetadataValue.table([dg.TableRecord(row) for row in rows], schema)
    text = "\n".join(failed) or (f"All {len(checks)} hold." if checks else "It is built.")
    return text, {"expectations": len(checks), "failed": len(failed), RESULTS: results} if checks else {}


def _single(context: Context, table: str, check: CheckResult) -> Reported:
    if not isinstance(check, Observed | DbtTestResult):
        name = Expected(str(check.expectation)).name
        return _reported(
            context, table, name, check.passed, check.blocking, _observed(check) or "It holds.", {}
        )
    numbers: dict[str, float | None] = {"unexpected rows": check.unexpected}
    if isinstance(check, Observed):
        numbers |= {"observed value": check.value, "rows": check.rows}
    text = f"Observed: {check.observation}. {check.finding or ''}".rstrip()
    metadata = {label: number for label, number in numbers.items() if number is not None}
    return _reported(context, table, check.name, check.passed, check.blocking, text, metadata)


def _observed(check: CheckResult) -> str:
    return check.observation if isinstance(check, Observed | DbtTestResult) else str(check.finding or "")


def _reported(
    context: Context, table: str, name: str, passed: bool, blocking: bool, text: str, metadata: dict[str, Any]
) -> Reported:
    """A check is reported whether or not the run has selected it, and Dagster takes a result only if it has."""
    found = _evaluation(table, name, passed, blocking, text, metadata)
    if found.asset_check_key not in context.selected_asset_check_keys:
        return found
    return dg.AssetCheckResult(
        passed=passed,
        asset_key=found.asset_key,
        check_name=name,
        metadata=metadata,
        severity=found.severity,
        description=text,
    )


def _evaluation(
    table: str, name: str, passed: bool, blocking: bool, text: str, metadata: dict[str, Any]
) -> dg.AssetCheckEvaluation:
    severity = dg.AssetCheckSeverity.ERROR if blocking else dg.AssetCheckSeverity.WARN
    return dg.AssetCheckEvaluation(
        key_of(table), name, passed, metadata, severity=severity, description=text, blocking=blocking
    )
