"""The bridge to Great Expectations. Only numbers come back over it, since its results can quote values."""

# ruff: noqa: E402
import logging
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

from dagster_project.engines.spark.imports import hide_unused_pyspark_from_gx

os.environ["GX_ANALYTICS_ENABLED"] = "false"
hide_unused_pyspark_from_gx()

import great_expectations as gx
import sqlalchemy
from duckdb_sqlalchemy import ConnectionWrapper
from great_expectations.expectations import UnexpectedRowsExpectation
from sqlalchemy.engine.cursor import FullyBufferedCursorFetchStrategy

from dagster_project.engines.database import Database, DuckDB
from dagster_project.engines.spark.warehouse import Spark
from dagster_project.engines.validation.suites import Expected

# This logger sets itself to INFO, which shows once dbt's imports have given the root logger a handler.
logging.getLogger("great_expectations.data_context.types.base").setLevel(logging.NOTSET)

_BATCH = "gx_batch"
_ROW_COUNT = "unexpected_rows_query.row_count"
_COUNTS_ONLY = {"result_format": "BASIC", "partial_unexpected_count": 0}


class ExpectQueryToFindNoRows(UnexpectedRowsExpectation):
    """The stock expectation runs its query twice, once to fetch rows. This one only counts them."""

    metric_dependencies: ClassVar[tuple[str, ...]] = (_ROW_COUNT,)

    def _validate(self, metrics: dict[str, Any], *_: Any, **__: Any) -> dict[str, Any]:
        return {"success": metrics[_ROW_COUNT] == 0, "result": {"unexpected_count": metrics[_ROW_COUNT]}}


class Measured(NamedTuple):
    passed: bool
    unexpected: int | None  # rows; None where the expectation is of the table as a whole
    value: float | None  # what was observed of the whole, if it is a number


def stock_expectation(kind: str, given: Mapping[str, Any], **options: Any) -> Any:
    """One of Great Expectations' own, such as column_values_to_be_between."""
    return getattr(gx.expectations, "Expect" + kind.title().replace("_", ""))(**given, **options)


def measure(
    database: Database, rows: str, expected: Sequence[Expected], queries: Sequence[str | None]
) -> list[Measured]:
    """How the rows, given as a query, meet each expectation."""
    expectations = [
        ExpectQueryToFindNoRows(unexpected_rows_query=query, meta={"place": place})
        if query
        else stock_expectation(str(each.expect), each.given, meta={"place": place})
        for place, (each, query) in enumerate(zip(expected, queries, strict=True))
    ]
    database.execute(f"create or replace view {_BATCH} as {rows}")
    validation = (_spark_batch(database) if isinstance(database, Spark) else _batch(database)).validate(
        gx.ExpectationSuite("folkbok", expectations=expectations), result_format=_COUNTS_ONLY
    )
    database.execute(f"drop view {_BATCH}")

    measured = {}
    for result in validation.results:
        if not result.result and not result.success:
            raise RuntimeError(f"Great Expectations could not run: {result.exception_info}")
        count, value = (result.result.get(key) for key in ("unexpected_count", "observed_value"))
        measured[result.expectation_config.meta["place"]] = Measured(
            bool(result.success),
            None if count is None else int(count),
            float(value) if isinstance(value, Real | Decimal) else None,
        )
    return [measured[place] for place in range(len(expected))]


@cache
def _context() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    return context


class _DuckDBSource:
    """One data source that is pointed at each database in turn, since adding one rewrites the whole context."""

    def __init__(self, database: DuckDB) -> None:
        self._database = database
        source = _context().data_sources.add_sql(
            "duckdb",
            connection_string="duckdb://",
            kwargs={"creator": lambda: ConnectionWrapper(self._database.connection.cursor())},
        )
        self._engine = source.get_execution_engine().engine
        sqlalchemy.event.listen(self._engine, "after_cursor_execute", _buffer_rows)
        asset = source.add_table_asset(_BATCH, table_name=_BATCH)
        self._whole = asset.add_batch_definition_whole_table("whole")

    def batch(self, database: DuckDB) -> Any:
        if database is not self._database:
            self._database = database
            self._engine.dispose()
        return self._whole.get_batch()


_DUCKDB: list[_DuckDBSource] = []
_DEFINITIONS: WeakKeyDictionary[Database, Any] = WeakKeyDictionary()


def _batch(database: Database) -> Any:
    assert isinstance(database, DuckDB)
    if not _DUCKDB:
        _DUCKDB.append(_DuckDBSource(database))
    return _DUCKDB[0].batch(database)


def _spark_batch(database: Spark) -> Any:
    if database not in _DEFINITIONS:
        source = _context().data_sources.add_or_update_spark(f"spark_{id(database)}", persist=False)
        asset = source.add_dataframe_asset(_BATCH)
        _DEFINITIONS[database] = asset.add_batch_definition_whole_dataframe("whole")
    return _DEFINITIONS[database].get_batch({"dataframe": database.session.table(_BATCH)})


def _buffer_rows(_: Any, cursor: Any, __: Any, ___: Any, context: Any, ____: Any) -> None:
    """Great Expectations fetches rows after closing the connection, and DuckDB has dropped them by then."""
    if cursor.description:
        context.cursor_fetch_strategy = FullyBufferedCursorFetchStrategy(
            cursor, cursor.description, cursor.fetchall()
        )
