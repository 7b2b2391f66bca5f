"""A Great Expectations project in OUT/work/gx, with each table's suite and its latest results.

The results are put together from counts, so nothing that Great Expectations quotes from a table is stored.
"""

import json
import uuid
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

from dagster_project.engines.validation.suites import Expected
from dagster_project.engines.validation.validate import Observed
from dagster_project.support.files import write_text

KEPT = 50  # results of each table
_STORES = {
    "expectations_store": ("ExpectationsStore", "expectations/"),
    "validation_results_store": ("ValidationResultsStore", "uncommitted/validations/"),
    "checkpoint_store": ("CheckpointStore", "checkpoints/"),
    "validation_definition_store": ("ValidationDefinitionStore", "validation_definitions/"),
}


class History:
    def __init__(self, work: Path) -> None:
        self._root = work / "gx"

    def add(self, table: str, checks: Sequence[Observed], run: str, time: datetime) -> None:
        from dagster_project.engines.validation.gx import gx

        if not (settings := self._root / "great_expectations.yml").exists():
            write_text(settings, yaml.safe_dump(_project_settings()))
        expectations = [_as_gx_expectation(check.expected) for check in checks]
        suite = gx.ExpectationSuite(table, expectations=expectations, id=_identifier(table))
        for check, expectation in zip(checks, expectations, strict=True):
            expectation.id = _identifier(f"{table} {check.name}")
        *folders, last = table.split(".")  # as its stores do
        _write(self._root.joinpath("expectations", *folders, f"{last}.json"), suite.to_json_dict())

        passed = sum(check.passed for check in checks)
        result = gx.core.ExpectationSuiteValidationResult(
            success=passed == len(checks),
            suite_name=table,
            results=[
                gx.core.ExpectationValidationResult(
                    success=check.passed,
                    expectation_config=expectation.configuration,
                    result=_counts(check),
                    meta={"observation": check.observation, "finding": check.finding and str(check.finding)},
                )
                for check, expectation in zip(checks, expectations, strict=True)
            ],
            statistics={
                "evaluated_expectations": len(checks),
                "successful_expectations": passed,
                "unsuccessful_expectations": len(checks) - passed,
                "success_percent": 100 * passed / len(checks),
            },
            meta={
                "run_id": {"run_name": run, "run_time": time.isoformat()},
                "batch_spec": {"data_asset_name": table, "rows": checks[0].rows},
                "great_expectations_version": gx.__version__,
            },
        )
        folder = self._results(table) / run / f"{time:%Y%m%dT%H%M%S.%fZ}"
        _write(folder / "table.json", result.to_json_dict())
        for old in self._files(table)[KEPT:]:
            old.unlink()
            for emptied in old.parents[:2]:
                if not any(emptied.iterdir()):
                    emptied.rmdir()

    def results(self, table: str) -> list[dict[str, Any]]:
        """The newest first."""
        found = []
        for path in self._files(table):
            try:
                found.append(json.loads(path.read_bytes()))
            except ValueError:  # cut short by a power cut, which must not stop a run
                path.unlink()
        return found

    def _results(self, table: str) -> Path:
        return self._root.joinpath("uncommitted", "validations", *table.split("."))

    def _files(self, table: str) -> list[Path]:
        return sorted(self._results(table).glob("*/*/table.json"), key=lambda path: path.parent.name)[::-1]


def _project_settings() -> dict[str, Any]:
    stores = {
        name: {
            "class_name": kind,
            "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": folder},
        }
        for name, (kind, folder) in _STORES.items()
    }
    names = {f"{name}_name": name for name in list(_STORES)[:3]}
    return {"config_version": 4, "analytics_enabled": False, "stores": stores, **names}


def _as_gx_expectation(each: Expected) -> Any:
    """So that Great Expectations can open the suite without folkbok."""
    from dagster_project.engines.validation.gx import gx, stock_expectation

    options = {
        "description": each.that,
        "severity": "critical" if each.blocking else "warning",
        "meta": {"check": each.name, "origin": each.origin or "folkbok"},
    }
    if each.never:
        # Braces are doubled, and {batch} is needed, or the query is refused or draws a printed warning.
        query = each.never.replace("{", "{{").replace("}", "}}").replace("{{batch}}", "{batch}")
        query = query if "{batch}" in query else f"-- of {{batch}}\n{query}"
        return gx.expectations.UnexpectedRowsExpectation(unexpected_rows_query=query, **options)
    if len(each.unique) == 1:
        return stock_expectation("column_values_to_be_unique", {"column": each.unique[0]}, **options)
    if each.unique:
        return stock_expectation("compound_columns_to_be_unique", {"column_list": each.unique}, **options)
    return stock_expectation(str(each.expect), each.given, **options)


def _counts(check: Observed) -> dict[str, float | None]:
    if check.unexpected is None or check.expected.never:
        return {"observed_value": check.value if check.unexpected is None else check.unexpected}
    return {
        "element_count": check.rows,
        "unexpected_count": check.unexpected,
        "unexpected_percent": 100 * check.unexpected / max(check.rows, 1),
    }


def _identifier(name: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, name))


def _write(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=1))
