"""One file as it is understood, printed or as a table."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from dagster_project.errors import RefusedError, UsageError
from dagster_project.intake.delivered_years import absent_columns
from dagster_project.intake.discover import regions_beside, single_source
from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.reading.opening import Reader
from dagster_project.intake.records import Finding, Part, merged_notes, warning
from dagster_project.intake.regions import Regions
from dagster_project.intake.source import Source
from dagster_project.intake.sql import connect
from dagster_project.intake.storing.files import store_file, stored_regions, swedish_regions
from dagster_project.intake.storing.ids import plan_id_repairs
from dagster_project.intake.storing.parts import Store
from dagster_project.intake.storing.reconcile import Reconciler
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import NO_YEAR, Note
from dagster_project.schema.table import Column
from dagster_project.settings.root import Settings
from dagster_project.support.scratch import scratch_folder
from dagster_project.support.sql import Connection, quoted

if TYPE_CHECKING:
    import pyarrow as pa

# One row for each region and year, as programs rely on. A run keeps the mother's age.
_BIRTHS = (
    "(select region, year, round(sum(count), 6) as count from {} group by all order by min(file_row_number))"
)


def print_table(file: Path, table: str, settings: Settings, out: TextIO, err: TextIO) -> None:
    """Write `file` to `out` as CSV in the table's columns, and what was done to it to `err`."""
    with _temporarily_stored(file, table, settings) as (db, parts, notes):
        for note in notes:
            print(f"{'warning' if note.level == 'warning' else 'note'}: {note.text}", file=err)
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(column.name for column in _columns(table))
        for rows in parts:
            db.execute(f"select {', '.join(map(_printed, _columns(table)))} from {rows}")
            while batch := db.fetchmany(10_000):
                writer.writerows(batch)


def read_table(file: Path, table: str, settings: Settings) -> tuple["pa.Table", list[Note]]:
    """The file's rows in the table's columns and types, and what was done to it."""
    with _temporarily_stored(file, table, settings) as (db, parts, notes):
        if not parts:
            raise RefusedError(f"{file.name}: every row is left out")
        columns = ", ".join(quoted(column.name) for column in _columns(table))
        query = " union all ".join(f"select {columns} from {rows}" for rows in parts)
        return db.sql(query).to_arrow_table(), notes


def _require_table(table: str, tables: list[str]) -> None:
    if table not in tables:
        close = "".join(f" (did you mean '{name}'?)" for name in get_close_matches(table, tables, n=1))
        raise UsageError(
            f"there is no table '{table}'{close}: the tables are {', '.join(tables)}. "
            "Others are declared under [signs] in the settings."
        )


@contextmanager
def _temporarily_stored(
    file: Path, table: str, settings: Settings
) -> Iterator[tuple[Connection, list[str], list[Note]]]:
    """A database, the SQL for each part of the file's rows, and the notes."""
    _require_table(table, list(settings.tables))
    if not file.is_file():
        raise RefusedError(f"{file}: " + ("it is not a file" if file.exists() else "no such file"))
    source = single_source(file, table, settings)
    with scratch_folder() as folder:
        store = Store(folder)
        with connect(settings.engine, store.scratch / "spill") as db:
            parts, notes = _understand(db, store, source, settings)
            queries = [store.rows([part]) for part in parts]
            if table == "regional_births":
                queries = [_BIRTHS.format(rows) for rows in queries]
            yield db, queries, notes


def _understand(
    db: Connection, store: Store, source: Source, settings: Settings
) -> tuple[list[Part], list[Note]]:
    """The file as a delivery would store it, but in one part and in its own order."""
    reader = Reader(
        db, settings.input, settings.country, cache(lambda: _regions(db, store, source, settings))
    )
    record = store_file(reader, store, source, by_year=False)
    if not record.rows:
        raise RefusedError(f"{source.name}: the file is empty, with column names but no rows")
    left_out = [record.faulty_ids] if record.faulty_ids and settings.input.leave_out_faulty_ids else []
    with redact_file_errors(source.name):
        repairs = plan_id_repairs(db, store, [record])
        rows = Reconciler(db, store, NO_YEAR, [record], repairs, left_out).run()
    findings = record.findings + rows.findings
    if "mother_age" in record.columns:
        findings.append(Finding(text="summed over mother_age, which a run keeps"))
    notes = merged_notes(source.table, [(finding, [source.name]) for finding in findings])
    absent = absent_columns(
        input_table(source.table), [record], {NO_YEAR}, {name: [NO_YEAR] for name in record.columns}, set()
    )
    notes += [warning(source.table, text) for text in absent]
    return rows.parts, notes + [repair.note for repair in repairs.values()]


def _regions(db: Connection, store: Store, source: Source, settings: Settings) -> Regions | None:
    """Those of the file's own delivery, or else Sweden's in Sweden."""
    reader, changed = (
        Reader(db, settings.input, settings.country, lambda: None),
        settings.input.changed_regions,
    )
    records = [store_file(reader, store, each) for each in regions_beside(source, settings.input)]
    parts = [part for record in records for part in record.parts.values()]
    if not parts and settings.country.is_sweden:
        return swedish_regions(changed)
    return stored_regions(db, store, parts, changed)


def _columns(table: str) -> list[Column]:
    return [column for column in input_table(table).columns if not column.name.endswith("mother_age")]


def _printed(column: Column) -> str:
    text = f"{quoted(column.name)}::varchar"
    return rf"regexp_replace({text}, '\.0$', '')" if column.sql_type == "DOUBLE" else text
