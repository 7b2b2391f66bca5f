"""DuckDB's limits, and quoting every name, value and path that enters SQL."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


def limits(memory_gb: float, threads: int | None, spill: Path) -> dict[str, str | bool | int]:
    """The options that keep any database bounded and offline."""
    return {
        "memory_limit": f"{round(memory_gb * 1000)}MB",
        "temp_directory": str(spill),
        "autoinstall_known_extensions": False,
        **({"threads": threads} if threads else {}),
    }


def literal(value: object) -> str:
    return "'" + str(value).replace("\0", "").replace("'", "''") + "'"


def literals(values: Iterable[object]) -> str:
    return ", ".join(map(literal, values))


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def exact_path(path: Path) -> str:
    """A path for a reader, which would take *, ? and [ for wildcards."""
    escaped, wildcards = re.subn(r"[*?\[]", r"[\g<0>]", str(path.absolute()))
    if wildcards and os.sep == "/":
        # DuckDB then splits at a backslash too, even in brackets. It is the one letter between [ and ].
        escaped = escaped.replace("\\", "[[-]]")
    return literal(escaped)


def parquet(*paths: Path, alike: bool = False) -> str:
    """SQL that reads exactly these files. Unless they are known to be `alike`, columns are matched by name."""
    listed, by_name = ", ".join(map(exact_path, paths)), len(paths) > 1 and not alike
    return f"read_parquet([{listed}], hive_partitioning = false, union_by_name = {by_name})"
