"""An asset's checks: one for each expectation and dbt test, and two that sum them up."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from dagster_project.engines.validation.suites import Expected
from dagster_project.engines.validation.validate import Observed, rendered
from dagster_project.pipeline.warehouse import Tested
from dagster_project.schema.records import CheckResult, Record
from dagster_project.settings import Settings

# By whether they block.
SUMMARIES = {True: "expectations", False: "plausibility"}
_NOT_RUN = "not run"


def check_specs(
    key: dg.AssetKey, expected: Sequence[Expected], tests: dict[str, str], settings: Settings, docs: str
) -> Iterator[dg.AssetCheckSpec]:
    """`tests` has the asset's dbt tests by name, each with what it asks. `docs` is its Data Docs' address."""
    link = (
        f"\n\n[Data Docs]({docs})"
        if any(each.expect or each.never or each.unique for each in expected)
        else ""
    )
    sentences = {
        each.name: (each.blocking, each.that if each.origin else rendered(each.that, settings))
        for each in expected
    }
    sentences |= {name: (True, text) for name, text in tests.items()}
    for blocking, name in SUMMARIES.items():
        if lines := [f"- {text}" for blocks, text in sentences.values() if blocks == blocking]:
            description = "\n".join(["Expects that", "", *lines]) + link
            yield dg.AssetCheckSpec(name, asset=key, blocking=blocking, description=description)
    for name, (blocking, text) in sentences.items():
        description = f"dbt's test that {text}." if name in tests else f"Expects that {text}.{link}"
        yield dg.AssetCheckSpec(name, asset=key, blocking=blocking, description=description)


def evaluations(key: dg.AssetKey, record: Record, page: str | None) -> Iterator[dg.AssetCheckEvaluation]:
    """`page` is the path of the table's Data Docs."""
    docs = {"Data Docs": dg.MetadataValue.path(page)} if page else {}
    for blocking, name in SUMMARIES.items():
        if checks := [check for check in record.checks if check.blocking == blocking]:
            failed = [str(check) for check in checks if not check.passed]
            metadata = {"expectations": len(checks), "failed": len(failed), "results": _results(checks)}
            text = "\n".join(failed) or f"All {len(checks)} hold."
            yield evaluation(key, name, not failed, blocking, text, metadata | docs)
    for check in record.checks:
        if isinstance(check, Observed | Tested):
            numbers = {"unexpected rows": check.unexpected}
            if isinstance(check, Observed):
                numbers |= {"observed value": check.value, "rows": check.rows}  # type: ignore[dict-item]
            text = f"Observed: {check.observation}. {check.finding or ''}".rstrip()
            given = {label: number for label, number in numbers.items() if number is not None}
            yield evaluation(key, check.name, check.passed, check.blocking, text, given | docs)
        else:
            name = Expected(str(check.expectation)).name
            yield evaluation(key, name, check.passed, check.blocking, str(check.finding or "It holds."), {})


def not_run(key: dg.AssetKey, cause: str, refused: bool) -> dg.AssetCheckEvaluation:
    """Of a table that was refused, or that could be built before and cannot now."""
    return evaluation(key, SUMMARIES[True], False, refused, cause, {_NOT_RUN: True})


def tells(check: dg.AssetCheckEvaluation) -> bool:
    """Whether it says something that no other check, no stage's failure and no other alert does."""
    return check.check_name in SUMMARIES.values() and _NOT_RUN not in check.metadata


def evaluation(
    key: dg.AssetKey, name: str, passed: bool, blocking: bool, text: str, metadata: dict[str, Any]
) -> dg.AssetCheckEvaluation:
    severity = dg.AssetCheckSeverity.ERROR if blocking else dg.AssetCheckSeverity.WARN
    return dg.AssetCheckEvaluation(
        key, name, passed, metadata, severity=severity, description=text, blocking=blocking
    )


def _results(checks: Sequence[CheckResult]) -> dg.TableMetadataValue:
    rows = [
        {
            "result": "passed" if check.passed else "FAILED",
            "expected that": str(check.expectation),
            "observed": check.observation
            if isinstance(check, Observed | Tested)
            else str(check.finding or ""),
        }
        for check in sorted(checks, key=lambda check: check.passed)
    ]
    columns = [dg.TableColumn(name) for name in rows[0]]
    return dg.MetadataValue.table([dg.TableRecord(row) for row in rows], dg.TableSchema(columns))
