"""From one file to its stored parts, and the regions that the other files are held against."""

import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.reading.opening import Reader
from dagster_project.intake.reading.reader import Reading, read_file
from dagster_project.intake.records import FileRecord, Part
from dagster_project.intake.regions import Regions
from dagster_project.intake.source import Source
from dagster_project.intake.storing.ids import mark_identity_numbers
from dagster_project.intake.storing.parts import Store
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import NO_YEAR
from dagster_project.support.digests import digest
from dagster_project.support.sql import Connection, quoted


def store_file(
    reader: Reader, store: Store, source: Source, sha256: str = "", by_year: bool = True
) -> FileRecord:
    """Read, judge and store a file. One that is read in place is known by its `sha256`."""
    db, table = reader.db, input_table(source.table)
    with redact_file_errors(source.name):
        scratch = store.new_scratch()
        reading = (_read_regions if table.name == "regions" else read_file)(reader, source, scratch)
        record = reading.record
        year = reading.only_year if by_year and table.year_sql else NO_YEAR
        if not record.rows:
            return record
        if year is None:
            record.parts = store.write_by_year(db, reading.rows, table)
        elif reading.select and reading.file == source.path:
            path, fingerprint = str(source.path.absolute()), digest(sha256, reading.select)
            record.parts = {
                year: Part(path=path, rows=record.rows, fingerprint=fingerprint, select=reading.select)
            }
        elif reading.select and reading.file:
            record.parts = {year: store.keep(db, [reading.file], f"{table.name}-{year}", reading.select)}
        else:
            record.parts = {year: store.write(db, reading.rows, f"{table.name}-{year}")}
        if reading.faulty_ids:
            record.faulty_ids = store.write(db, reading.faulty_ids, "faulty")
        if table.name == "events":
            rows = store.rows(record.parts.values())
            kinds = f"select event, list(distinct year(date)) from {rows} group by 1 order by 1"
            record.events = {kind: sorted(years) for kind, years in db.execute(kinds).fetchall()}
        if table.declared and "date" in record.columns:
            dated = f"from {store.rows(record.parts.values())} where date is not null"
            months = f"select year, histogram(month(date)) {dated} group by 1 order by 1"
            record.months = dict(db.execute(months).fetchall())
        if reader.country.is_sweden:
            mark_identity_numbers(db, store, record)
        shutil.rmtree(scratch, ignore_errors=True)
        return record


def _read_regions(reader: Reader, source: Source, scratch: Path) -> Reading:
    """A country's own codes stand as they are, unless they are Sweden's with the zeros lost."""
    reading = read_file(replace(reader, regions=lambda: None), source, scratch)
    codes = [code for (code,) in reader.db.execute(f"select region from ({reading.rows})").fetchall()]
    if reader.country.is_sweden and any(len(code) == 3 for code in codes):
        sweden = swedish_regions({})
        if all(code.lstrip("0") in sweden.spellings(aggregate=True) for code in codes if code.strip("0")):
            return read_file(replace(reader, regions=lambda: sweden), source, scratch)
    return reading


def swedish_regions(changed: Mapping[str, str]) -> Regions:
    from dagster_project.sweden.geography import sweden_regions

    frame = sweden_regions()
    return Regions(dict(zip(frame["region"], frame["name"], strict=True)), {}, changed)


def store_sweden(db: Connection, store: Store) -> FileRecord:
    from dagster_project.sweden.geography import sweden_regions

    frame, table = sweden_regions(), input_table("regions")
    db.register("sweden", frame)
    cells = [
        f'{quoted(c.name) if c.name in frame else "null"}::{c.sql_type} as "{c.name}"' for c in table.columns
    ]
    part = store.write(db, f"select {', '.join(cells)} from sweden", f"regions-{NO_YEAR}")
    return FileRecord(
        name="Sweden's regions", table="regions", rows=part.rows, columns=list(frame), parts={NO_YEAR: part}
    )


def stored_regions(
    db: Connection, store: Store, parts: list[Part], changed: Mapping[str, str]
) -> Regions | None:
    """Without any, every code stands as it is."""
    if not parts:
        return None
    rows = db.execute(f"select region, name, parent from {store.rows(parts)}").fetchall()
    return Regions({code: name for code, name, _ in rows}, {code: up for code, _, up in rows if up}, changed)
