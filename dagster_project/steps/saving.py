"""A result table as Parquet: its declared columns and types, with the rows in the order of its key."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dagster_project.engines.database import DuckDB
from dagster_project.schema.results.table import ResultTable
from dagster_project.support.message_columns import messages_in
from dagster_project.support.sql import literal, quoted

Rows: TypeAlias = pd.DataFrame | pa.Table | str
_TYPES = {"integer": "bigint", "number": "double", "flag": "boolean", "text": "string"}
_ARROW = {"bigint": pa.int64(), "double": pa.float64(), "boolean": pa.bool_(), "string": pa.string()}
# DuckDB would try a dictionary for a fifth of each column of unrounded numbers before it gave up.
_OPTIONS = "format parquet, dictionary_size_limit 2000"
# The projection's large tables are rounded, so their numbers repeat, and are kept with every release.
_COMPACT = (
    "format parquet, compression zstd, compression_level 7, row_group_size 1000000, write_bloom_filter false"
)


def write_rows(database: DuckDB, table: ResultTable, id_type: str, rows: Rows, path: Path) -> None:
    """`rows` is a frame, or a query on the database. Sorting takes longer than writing, so it is done if needed."""
    ordered = not table.key or (isinstance(rows, pd.DataFrame) and is_in_order(rows, table.key))
    if isinstance(rows, pd.DataFrame):
        rows = rows.astype(dict.fromkeys(messages_in(rows), "string"))
    if not isinstance(rows, str):
        database.connection.register("given", rows)
        rows = "select * from given"
    columns = ", ".join(
        f'cast("{name}" as {kind}) as "{name}"' for name, kind in _types(table, id_type).items()
    )
    order = "" if ordered else f"order by {', '.join(map(quoted, table.key))}"
    options = _COMPACT if table.parquet else _OPTIONS
    database.execute(f"set preserve_insertion_order = {ordered}")
    database.execute(f"copy (select {columns} from ({rows}) {order}) to {literal(path)} ({options})")
    database.execute("set preserve_insertion_order = false")
    database.connection.unregister("given")


def write_no_rows(table: ResultTable, id_type: str, path: Path) -> None:
    schema = pa.schema({name: _ARROW[kind] for name, kind in _types(table, id_type).items()})
    pq.write_table(schema.empty_table(), path, store_schema=False)


def is_in_order(rows: pd.DataFrame, key: Sequence[str]) -> bool:
    """Only a key of integers and categories of text is looked at, since SQL orders those alike."""
    tied = np.ones(max(len(rows) - 1, 0), bool)
    for values in (rows[name] for name in key):
        if (
            values.dtype == "category"
            and values.cat.categories.inferred_type == "string"
            and not values.hasnans
        ):
            values = values.cat.reorder_categories(sorted(values.cat.categories)).cat.codes
        if values.dtype == "Int64":
            values = values.fillna(np.iinfo(np.int64).max).astype(np.int64)  # SQL puts empty values last
        if not isinstance(values.dtype, np.dtype) or values.dtype.kind != "i":
            return False
        before, after = values.to_numpy()[:-1], values.to_numpy()[1:]
        if (tied & (after < before)).any():
            return False
        tied &= after == before
    return True


def _types(table: ResultTable, id_type: str) -> dict[str, str]:
    return {name: id_type if kind == "id" else _TYPES[kind] for name, (kind, _) in table.columns.items()}
