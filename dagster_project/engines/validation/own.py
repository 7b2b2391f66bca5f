"""Running the users' own expectations, on the whole table and on a connection that is sealed first."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from dagster_project.engines.database import DuckDB
from dagster_project.engines.validation.own_sql import failing_rows_query
from dagster_project.engines.validation.suites import Expected
from dagster_project.engines.validation.validate import Observed, duplicate_keys_query
from dagster_project.errors import UsageError
from dagster_project.support.counts import DISAGREEING, counted
from dagster_project.support.messages import Message, joined
from dagster_project.support.safety import safe_cause
from dagster_project.support.sql import exact_path, literal, quoted

# What these observe is a count or a share, and never somebody's value.
_COUNTING = ("table_row_count", "column_unique_value_count", "column_proportion")
_LIMITS = ("min_value", "max_value", "value_set")


def restrict_file_access(database: DuckDB, folders: Iterable[Path], files: Iterable[Path] = ()) -> None:
    """From now on it can read these, and no other file or address. This cannot be undone."""
    for option, paths in (("allowed_directories", folders), ("allowed_paths", files)):
        allowed = [text for path in paths for text in (literal(path.absolute()), exact_path(path))]
        database.execute(f"set {option} = [{', '.join(allowed)}]")
    database.execute("set enable_external_access = false")


def validate_own(database: DuckDB, name: str, each: Expected, personal: bool, minimum: int) -> Observed:
    """`personal` says that the table may hold a person's values. A finding gives no count under `minimum`."""
    from dagster_project.engines.validation.gx import measure

    rows, query = f"select * from {name}", None
    try:
        each = _with_column_types(each, database.arrow(f"{rows} limit 0").schema)
        asked = each
        if each.never:
            rows, query = failing_rows_query(each.never, name), "select 1 from {batch}"
            _check_names_exist(database, rows)
        elif each.unique:
            query = duplicate_keys_query(database, rows, ", ".join(map(quoted, each.unique)))
        elif "regex" in each.given:
            rows, asked = _regex_as_value_set(each, name)
        try:
            (found,) = measure(database, rows, [asked], [query])
        except (RuntimeError, ValueError, duckdb.Error) as error:
            cause = safe_cause(type(error).__name__, str(error))
            raise UsageError(
                f"it could not be run. Check its values and their types. The cause: {cause}"
            ) from None
    except UsageError as error:
        raise UsageError(f"{each.origin}: {name}, expected that {each.that}: {error}") from None
    remedy = each.remedy or Message("It is your own expectation, from {origin}.", origin=each.origin)
    return Observed(
        table=name.removeprefix("raw."),
        expectation=each.that,
        blocking=each.blocking,
        passed=found.passed,
        finding=None if found.passed else joined([_finding(found.unexpected, minimum), remedy], ". "),
        name=each.name,
        expected=each,
        rows=database.count(name),
        unexpected=found.unexpected,
        value=found.value if not personal or str(each.expect).startswith(_COUNTING) else None,
    )


def _regex_as_value_set(each: Expected, name: str) -> tuple[str, Expected]:
    """Great Expectations would use `~`, which in DuckDB alone must match the whole value."""
    text, pattern = f"cast({quoted(each.given['column'])} as varchar)", literal(each.given["regex"])
    wanted = int(each.expect == "column_values_to_match_regex")
    given = {"column": "matched", "value_set": [wanted], "mostly": each.given.get("mostly", 1)}
    rows = f"select cast(regexp_matches({text}, {pattern}) as int) as matched from {name}"
    return rows, replace(each, expect="column_values_to_be_in_set", given=given)


def _finding(rows: int | None, minimum: int) -> Message:
    if not rows:
        return Message("It does not hold")
    if rows < minimum:
        return Message("Fewer than {minimum} rows do not agree", minimum=minimum)
    return counted(rows, DISAGREEING)


def _check_names_exist(database: DuckDB, rows: str) -> None:
    """No row is read, so these errors quote only the query."""
    try:
        database.execute(f"describe {rows}")
    except (duckdb.BinderException, duckdb.CatalogException) as error:
        raise UsageError(re.sub(r"^\w+ Error: ", "", str(error).splitlines()[0])) from None


def _with_column_types(each: Expected, schema: pa.Schema) -> Expected:
    """With its columns checked, and its limits in the column's type: YAML takes the region 1280 for a number."""
    named = (each.given[key] for key in ("column", "column_A", "column_B") if key in each.given)
    columns = [*each.unique, *named, *each.given.get("column_list", [])]
    if unknown := [column for column in columns if column not in schema.names]:
        raise UsageError(f"there is no column {unknown[0]}, only {', '.join(schema.names)}")
    if "regex" in each.given:
        return replace(each, given={**each.given, "regex": str(each.given["regex"])})
    if not str(each.expect).startswith("column_values"):
        return each
    kind = schema.field(columns[0]).type

    def typed(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(typed, value))
        if pa.types.is_string(kind):
            return str(value)
        if not isinstance(value, date if pa.types.is_date(kind) else int | float):
            wanted = "dates such as 2019-12-31" if pa.types.is_date(kind) else "numbers or flags"
            raise UsageError(f"{columns[0]} must be compared with {wanted}, without quotes")
        return value

    return replace(each, given={key: typed(v) if key in _LIMITS else v for key, v in each.given.items()})
