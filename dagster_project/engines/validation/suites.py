"""What is expected of each table: the suites in expectations/, and what follows from its declaration."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import yaml

from dagster_project.engines.sources import PRICE_BASE_AMOUNTS
from dagster_project.schema.declared import input_table
from dagster_project.schema.inputs import RAW
from dagster_project.schema.results import result_tables
from dagster_project.schema.table import Table
from dagster_project.support.bundled import EXPECTATIONS
from dagster_project.support.digests import digest
from dagster_project.support.sql import literals, quoted


@dataclass(frozen=True)
class Expected:
    """One expectation: a stock one of Great Expectations, a query that must find no rows, or a key."""

    that: str  # completes "expected that ..."
    expect: str | None = None  # such as column_values_to_be_between, with its arguments in `given`
    given: dict[str, Any] = field(default_factory=dict)
    never: str | None = None  # SQL on {batch}; Jinja, with the settings as `settings`
    unique: list[str] = field(default_factory=list)  # columns that no two rows may share
    show: bool = False  # quote the rows found; only for a query that gives no person-level value
    says: str | None = None  # instead, a message for each row found, which names its columns or `values`
    values: dict[str, str] = field(default_factory=dict)  # Jinja expressions, with the columns and wording.py
    blocking: bool = True
    remedy: str | None = None
    origin: str | None = None  # the user's file, for one that does not ship with the package

    @property
    def name(self) -> str:
        """Of its check in Dagster. It stays the same when a setting in the sentence changes."""
        text = unicodedata.normalize("NFKD", re.sub(r"\{\{.*?\}\}|'", "", self.that).lower())
        words = re.findall(r"[a-z0-9]+", text.encode("ascii", "ignore").decode())
        return "_".join(["own"] * bool(self.origin) + (words or [digest(self.that)[:8]]))


@cache
def suite(name: str) -> list[Expected]:
    """The suite of an input (`raw.iot`), a dbt model or a result table. Empty if it has none."""
    written = _yaml_suites().get(name, [])
    if name.startswith(RAW) and name != RAW + PRICE_BASE_AMOUNTS:
        return _input_expectations(input_table(name.removeprefix(RAW))) + written
    if (result := result_tables().get(name)) and (result.folder or written):
        return _key_expectations(result.key) + written
    return written


@cache
def _yaml_suites() -> dict[str, list[Expected]]:
    suites: dict[str, list[Expected]] = {}
    for path in sorted(EXPECTATIONS.glob("*.yml")):
        for name, entries in yaml.safe_load(path.read_text(encoding="utf-8")).items():
            suites.setdefault(name, []).extend(Expected(**entry) for entry in entries)
    return suites


def _key_expectations(key: tuple[str, ...]) -> list[Expected]:
    return [Expected(f"no two rows share {', '.join(key)}", unique=list(key))] if key else []


def _input_expectations(table: Table) -> list[Expected]:
    found = _key_expectations(table.key)
    for column in table.columns:
        name, given = column.name, {"column": column.name}
        if column.required:
            found.append(Expected(f"{name} is never empty", "column_values_to_not_be_null", given))
        if column.kind == "code":
            # DuckDB answers this from Parquet's dictionaries, several times faster than the stock expectation.
            illegal = f"not list_contains([{literals(column.codes)}], {quoted(name)})"
            found.append(
                Expected(f"{name} holds legal codes", never=f"select 1 from {{batch}} where {illegal}")
            )
        elif column.codes:
            codes = {**given, "value_set": list(column.codes)}
            found.append(Expected(f"{name} holds legal codes", "column_values_to_be_in_set", codes))
        if column.minimum is not None or column.maximum is not None:
            limits = {**given, "min_value": column.minimum, "max_value": column.maximum}
            found.append(Expected(f"{name} is within its range", "column_values_to_be_between", limits))
    return found
