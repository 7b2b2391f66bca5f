"""Reading the users' own expectations. A file may come with the data, so nothing in it is trusted."""

import re
from collections.abc import Collection, Iterable
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from dagster_project.engines.validation.own_sql import inputs_read
from dagster_project.engines.validation.suites import Expected
from dagster_project.errors import UsageError
from dagster_project.schema.inputs import RAW
from dagster_project.support.encoding import decode

_RANGE = ("min_value", "max_value", "strict_min", "strict_max")
# The stock expectations that work in DuckDB, with the arguments that hold only a value or a column's name.
STOCK = {
    "column_values_to_not_be_null": ("column", "mostly"),
    "column_values_to_be_null": ("column", "mostly"),
    "column_values_to_be_between": ("column", *_RANGE, "mostly"),
    "column_values_to_be_in_set": ("column", "value_set", "mostly"),
    "column_values_to_not_be_in_set": ("column", "value_set", "mostly"),
    "column_values_to_match_regex": ("column", "regex", "mostly"),
    "column_values_to_not_match_regex": ("column", "regex", "mostly"),
    "column_values_to_be_unique": ("column", "mostly"),
    "compound_columns_to_be_unique": ("column_list", "mostly"),
    "column_value_lengths_to_be_between": ("column", "min_value", "max_value", "mostly"),
    "column_pair_values_to_be_equal": ("column_A", "column_B", "mostly"),
    "column_pair_values_a_to_be_greater_than_b": ("column_A", "column_B", "or_equal", "mostly"),
    "column_min_to_be_between": ("column", *_RANGE),
    "column_max_to_be_between": ("column", *_RANGE),
    "column_mean_to_be_between": ("column", *_RANGE),
    "column_median_to_be_between": ("column", *_RANGE),
    "column_stdev_to_be_between": ("column", *_RANGE),
    "column_sum_to_be_between": ("column", *_RANGE),
    "column_unique_value_count_to_be_between": ("column", *_RANGE),
    "column_proportion_of_unique_values_to_be_between": ("column", *_RANGE),
    "table_row_count_to_be_between": _RANGE,
    "table_row_count_to_equal": ("value",),
}
_LISTS = ("value_set", "column_list")
_KEYS = {
    "that": str,
    "expect": str,
    "given": dict,
    "never": str,
    "unique": list,
    "blocking": bool,
    "remedy": str,
}
_KINDS = {str: "text", dict: "names with values", list: "a list", bool: "true or false"}
_MAX_BYTES = 1_000_000
_MAX_TEXT = 300


def own_suites(paths: Iterable[Path], tables: Collection[str]) -> dict[str, list[Expected]]:
    """By table. An input may be named without `raw.`, unless another table has its name."""
    suites: dict[str, list[Expected]] = {}
    inputs = [name.removeprefix(RAW) for name in tables if name.startswith(RAW)]
    for path in paths:
        for written, entries in _parse(path).items():
            name = RAW + written if written in inputs and written not in tables else written
            if name not in tables:
                raise UsageError(
                    f"{path}: there is no table {written!r}{_did_you_mean(written, [*inputs, *tables])}"
                )
            if not isinstance(entries, list | None):
                raise UsageError(f"{path}: {written} needs a list, with each entry starting `- that:`")
            for number, entry in enumerate(entries or [], 1):
                try:
                    each = _expected(entry, name, path, inputs)
                    if each.name in {other.name for other in suites.setdefault(name, [])}:
                        raise UsageError("an earlier one has the same words after `that`")
                except UsageError as error:
                    raise UsageError(f"{path}: {written}, expectation {number}: {error}") from None
                suites[name].append(each)
    return suites


class _Loader(yaml.SafeLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):  # with which a small file can stand for an endless one
            raise _error_at_line("aliases (*) are not read", self.peek_event().start_mark)
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        """YAML itself would drop all but the last, and those expectations would silently not run."""
        keys = [str(key.value) for key, _ in node.value]
        for place, (key, _) in enumerate(node.value):
            if keys[place] in keys[:place]:
                raise _error_at_line("this name is there twice", key.start_mark)
        return super().construct_mapping(node, deep)


def _error_at_line(cause: str, mark: Any) -> UsageError:
    return UsageError(f"line {mark.line + 1}: {cause}")


# As in YAML 1.2: the country NO is no flag, and the municipality 0114 no octal number.
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in found if not tag.endswith((":bool", ":int"))]
    for first, found in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _tag, _pattern, _first in (
    ("bool", r"(?i:true|false)$", "tTfF"),
    ("int", r"[-+]?(0|[1-9][0-9_]*)$", "-+0123456789"),
):
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(_pattern), list(_first))


def _parse(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file() or path.stat().st_size > _MAX_BYTES:
            raise UsageError("it is not a file of at most 1 MB")
        text = decode(path.read_bytes()).replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a")
        parsed = yaml.load(text, _Loader) or {}
        if not isinstance(parsed, dict):
            raise UsageError("it must name tables, each with a list of expectations")
        return {str(name): entries for name, entries in parsed.items()}
    except yaml.MarkedYAMLError as error:  # whose own text quotes the line
        cause = str(
            _error_at_line(
                "it is not plain YAML. Indent with spaces, and quote text with : or {", error.problem_mark
            )
        )
    except (yaml.YAMLError, ValueError, RecursionError):
        cause = "it is not plain YAML in one known encoding. Check any dates, and save it as UTF-8"
    except OSError as error:
        cause = str(error.strerror)
    except UsageError as error:
        cause = str(error)
    raise UsageError(f"{path}: {cause}")


def _expected(entry: Any, table: str, path: Path, inputs: Collection[str]) -> Expected:
    if not isinstance(entry, dict) or not str(entry.get("that") or "").strip():
        raise UsageError("it needs `that`, with what is expected in words")
    for key, value in entry.items():
        if key not in _KEYS:
            raise UsageError(f"{key!r} is not one of {', '.join(_KEYS)}")
        if not isinstance(value, _KEYS[key]):
            raise UsageError(f"`{key}` must be {_KINDS[_KEYS[key]]}")
    if sum(bool(entry.get(key)) for key in ("expect", "never", "unique")) != 1:
        raise UsageError("it needs exactly one of `expect`, `never` and `unique`")
    for key in entry.keys() & {"that", "remedy"}:
        entry[key] = " ".join(entry[key].split())
        # Dagster shows it as Markdown, and would fetch a picture.
        if len(entry[key]) > _MAX_TEXT or "![" in entry[key]:
            raise UsageError(f"`{key}` must be plain text of at most {_MAX_TEXT} characters")
    if "never" in entry:
        inputs_read(entry["never"], table, inputs)
    if entry.get("expect"):
        entry["expect"] = entry["expect"].removeprefix("expect_")
        _check_stock(entry["expect"], entry.get("given", {}))
    elif "given" in entry:
        raise UsageError("`given` belongs with `expect`")
    if not all(isinstance(column, str) for column in entry.get("unique", [])):
        raise UsageError("`unique` must list the names of columns")
    return Expected(**entry, origin=path.name)


def _check_stock(kind: str, given: dict[str, Any]) -> None:
    if kind not in STOCK:
        raise UsageError(
            f"{kind!r} is not offered{_did_you_mean(kind, STOCK)}. A query after `never` can say more"
        )
    for key, value in given.items():
        if key not in STOCK[kind]:
            raise UsageError(f"{kind} takes {', '.join(STOCK[kind])}, and not {key!r}")
        if key in _LISTS and not (isinstance(value, list) and value):
            raise UsageError(f"{key} must be a list, such as [a, b]")
        if not all(
            isinstance(each, str | int | float | date) for each in (value if key in _LISTS else [value])
        ):
            raise UsageError(f"{key} must be a plain value")
    if needed := [
        key for key in STOCK[kind] if key.startswith(("column", "value", "regex")) and key not in given
    ]:
        raise UsageError(f"{kind} needs {needed[0]} under `given`")
    if kind.endswith("between") and not given.keys() & {"min_value", "max_value"}:
        raise UsageError(f"{kind} needs min_value or max_value under `given`")


def _did_you_mean(wrong: str, known: Iterable[str]) -> str:
    return "".join(f" (did you mean {close}?)" for close in get_close_matches(wrong, list(known), n=1))
