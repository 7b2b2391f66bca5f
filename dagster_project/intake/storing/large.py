"""A large file's part: the columns that need no change are copied, and only the others are written."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from dagster_project.intake.reading.reader import Reading
from dagster_project.intake.records import Part
from dagster_project.intake.storing.parts import Store, typed_cells
from dagster_project.intake.storing.splice import splice, stored_columns
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.table import Table
from dagster_project.support.sql import Connection, quoted

# A row group is what one core reads and holds at a time.
GROUP_ROWS = range(20_000, 2**20 + 1)
_IN_ORDER = {"READ_PARQUET", "PARQUET_SCAN", "PROJECTION", "FILTER"}


def store_rows(db: Connection, store: Store, reading: Reading, label: str, scratch: Path) -> Part:
    table = TABLES[reading.record.table]
    # If the fault is the file's own, writing it whole meets it again, and tells it as such.
    with suppress(duckdb.IOException, duckdb.InvalidInputException):
        if table.group == "register" and (draft := _spliced(db, table, reading, scratch)):
            return store.adopt(db, [draft], label, typed_cells(table))
    return store.write(db, reading.rows, label)


def _spliced(db: Connection, table: Table, reading: Reading, scratch: Path) -> Path | None:
    """The reading's rows as a file, or None where nothing can be copied."""
    stored = stored_columns(reading.files) if reading.unchanged else {}
    columns = {
        name: column
        for name, place in reading.unchanged.items()
        if (column := stored.get(place))
        and column.is_quick
        and (column.has_ranges or name != (table.dated_by or "year"))
    }
    if not columns:
        return None
    first = next(iter(columns.values()))
    lengths = first.group_rows
    if sum(lengths) != reading.record.rows or max(lengths) not in GROUP_ROWS:
        return None
    if others := [name for name in table.names if name not in columns]:
        query = f"select {', '.join(map(quoted, others))} from ({reading.rows})"
        if not _keeps_order(db, query):
            return None
        _write_in_groups(db, query, lengths, written := scratch / "changed.parquet")
        columns |= {others[place]: column for place, column in stored_columns([written]).items()}
    splice({name: columns[name] for name in table.names}, first.writer, draft := scratch / "spliced.parquet")
    return draft


def _keeps_order(db: Connection, query: str) -> bool:
    """Rows out of order would get other persons' cells. DuckDB may answer a long `in (…)` by a join, which has none."""
    ((_, plan),) = db.execute(f"explain (format json) {query}").fetchall()
    operators = json.loads(plan)
    for operator in operators:
        operators += operator["children"]
    return {operator["name"].strip() for operator in operators} <= _IN_ORDER


def _write_in_groups(db: Connection, query: str, lengths: Sequence[int], file: Path) -> None:
    batches = db.execute(query).to_arrow_reader(max(lengths))
    held = batches.schema.empty_table()
    texts = [f.name for f in held.schema if f.type == pa.string() and not f.name.endswith("_id")]
    few = [f.name for f in held.schema if f.type == pa.int32()]
    with pq.ParquetWriter(file, held.schema, use_dictionary=texts + few, store_schema=False) as writer:
        for rows in lengths:
            while len(held) < rows:
                held = pa.concat_tables([held, pa.table(batches.read_next_batch())])
            writer.write_table(held.slice(0, rows), rows)
            held = held.slice(rows)
