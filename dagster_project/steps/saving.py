"""A result table as Parquet: its declared columns and types, with the rows in the order of its key."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dagster_project.engines.database import DuckDB
from dagster_project.schema.results.table import ResultTable
from dagster_project.support.sql import literal

Rows = pd.DataFrame | pa.Table | str
_TYPES = {"integer": "bigint", "number": "double", "flag": "boolean", "text": "string"}
_ARROW = {"bigint": pa.int64(), "double": pa.float64(), "boolean": pa.bool_(), "string": pa.string()}
_LARGE = 1_000_000  # rows, from which sorting takes longer than writing
# DuckDB would try a dictionary for a fifth of each column of unrounded numbers before it gave up.
_OPTIONS = "format parquet, dictionary_size_limit 2000"


def write_rows(database: DuckDB, table: ResultTable, id_type: str, rows: Rows, path: Path) -> None:
    """`rows` is a frame, or a query on the database."""
    ordered = not table.key or (
        isinstance(rows, pd.DataFrame) and len(rows) > _LARGE and is_in_order(rows, table.key)
    )
    if not isinstance(rows, str):
        database.connection.register("given", rows)
        rows = "select * from given"
    columns = ", ".join(
        f'cast("{name}" as {kind}) as "{name}"' for name, kind in _types(table, id_type).items()
    )
    order = "" if ordered else f"order by {', '.join(table.key)}"
    database.execute(f"set preserve_insertion_order = {ordered}")
    database.execute(f"copy (select {columns} from ({rows}) {order}) to {literal(path)} ({_OPTIONS})")
    database.execute("set preserve_insertion_order = false")
    database.connection.unregister("given")


def write_no_rows(table: ResultTable, id_type: str, path: Path) -> None:
    schema = pa.schema({name: _ARROW[kind] for name, kind in _types(table, id_type).items()})
    pq.write_table(schema.empty_table(), path, store_schema=False)


def is_in_order(rows: pd.DataFrame, key: Sequence[str]) -> bool:
    columns = [
        values.cat.reorder_categories(sorted(values.cat.categories)) if values.dtype == "category" else values
        for values in (rows[name] for name in key)
    ]
    return bool(pd.MultiIndex.from_arrays(columns).is_monotonic_increasing)


def _types(table: ResultTable, id_type: str) -> dict[str, str]:
    return {name: id_type if kind == "id" else _TYPES[kind] for name, (kind, _) in table.columns.items()}
