"""A DuckDB database, opened within the settings' limits."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock
from typing import Protocol, TypeVar

import duckdb
import pandas as pd
import pyarrow as pa

from dagster_project.settings.engine import EngineSettings
from dagster_project.support.repeats import repeated_hashes
from dagster_project.support.sql import limits, parquet

_LISTED_HASHES = 100
_CHUNKS_AT_ONCE = 2
T = TypeVar("T")


class Database(Protocol):
    """What the steps need of an engine. SQL sent to the warehouse must run on every engine."""

    def execute(self, sql: str) -> None: ...

    def arrow(self, sql: str) -> pa.Table: ...

    def close(self) -> None: ...

    def table_names(self) -> set[str]: ...

    def bucket(self, column: str, buckets: int) -> str:
        """SQL that spreads a column's values evenly over 0 to buckets − 1."""
        ...

    def scan(self, name: str, paths: Sequence[Path]) -> str:
        """SQL that reads these Parquet files, whose columns are alike. `name` tells them from other sets."""
        ...

    def duplicate_key_filter(self, rows: str, key: str) -> str:
        """A condition that holds for every row whose key repeats, and for as few others as is quick."""
        return "true"

    def frame(self, sql: str) -> pd.DataFrame:
        return to_frame(self.arrow(sql))

    def value(self, sql: str) -> object:
        return self.arrow(sql).column(0)[0].as_py()

    def count(self, table: str) -> int:
        return int(str(self.value(f"select count(*) from {table}")))

    def map_queries(self, work: Callable[[pa.Table], T], queries: Iterable[str]) -> list[T]:
        """`work` on the rows of each query, in order. One is worked on while the next is fetched."""
        one_query_at_a_time = Lock()

        def fetch_and_work(sql: str) -> T:
            with one_query_at_a_time:
                rows = self.arrow(sql)
            return work(rows)

        with ThreadPoolExecutor(_CHUNKS_AT_ONCE) as pool:
            return list(pool.map(fetch_and_work, queries))

    def map_persons(self, work: Callable[[pd.DataFrame], T], table: str, persons: int) -> list[T]:
        """`work` on chunks of the table, each with all of its persons' rows. About `persons` are held at once."""
        total = int(str(self.value(f"select count(distinct person_id) from {table}")))
        buckets = 1 if total <= persons else -(-total * _CHUNKS_AT_ONCE // persons)
        chunks = (
            f"select * from {table} where {self.bucket('person_id', buckets)} = {n}" for n in range(buckets)
        )
        return self.map_queries(lambda rows: work(to_frame(rows)), chunks)


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Integers and flags with empty values keep their type, so that ids stay exact."""
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_decimal(column.type):
            column = column.cast(pa.float64() if column.type.scale else pa.int64())
        columns[name] = column.to_pandas(types_mapper=_NULLABLE.get if column.null_count else None)
    return pd.DataFrame(columns, copy=False)


_NULLABLE = {
    pa.int64(): pd.Int64Dtype(),
    pa.int32(): pd.Int32Dtype(),
    pa.int16(): pd.Int16Dtype(),
    pa.bool_(): pd.BooleanDtype(),
}


def duckdb_options(engine: EngineSettings, spill: Path) -> dict[str, str | bool | int]:
    return limits(engine.memory_gb, engine.threads, spill) | {
        "preserve_insertion_order": False,
        # Left to reorder joins, DuckDB may join two registers on the year alone, and pair everyone with everyone.
        "disabled_optimizers": "join_order",
    }


class DuckDB(Database):
    def __init__(self, path: Path | None, engine: EngineSettings, spill: Path) -> None:
        self.connection = duckdb.connect(path or ":memory:", config=dict(duckdb_options(engine, spill)))
        self.execute("set enable_progress_bar = false")

    def execute(self, sql: str) -> None:
        self.connection.execute(sql)

    def arrow(self, sql: str) -> pa.Table:
        # Unlike a cursor's, a relation's rows are collected by every thread.
        return self.connection.sql(sql).to_arrow_table()

    def close(self) -> None:
        self.connection.close()

    def table_names(self) -> set[str]:
        return set(self.frame("select table_name from duckdb_tables()")["table_name"])

    def bucket(self, column: str, buckets: int) -> str:
        return f"hash({column}) % {buckets}"

    def scan(self, name: str, paths: Sequence[Path]) -> str:
        return parquet(*paths, alike=True)

    def duplicate_key_filter(self, rows: str, key: str) -> str:
        hashes = repeated_hashes(self.connection, rows, key, self.count(rows))
        if len(hashes) > _LISTED_HASHES:
            return "true"
        return f"hash({key}) in ({', '.join(map(str, hashes))})" if len(hashes) else "false"
