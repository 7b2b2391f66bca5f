"""Take in a delivery: find its files, validate them and store them as typed Parquet."""

import json
import shutil
from collections.abc import Collection
from contextlib import ExitStack, closing, suppress
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path

import duckdb
from filelock import FileLock

from dagster_project.errors import FolkbokError, RefusedError, refusals_concern
from dagster_project.intake import delivered_years
from dagster_project.intake.database import find_views
from dagster_project.intake.discover import STORE_MARK, Found, find_files
from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.formats import READERS, suffix_of
from dagster_project.intake.links import unlinked_register_notes
from dagster_project.intake.reading.opening import Reader
from dagster_project.intake.reading.reader import is_large
from dagster_project.intake.records import FileRecord, Part, Record, YearRecord, listed, merged_notes, warning
from dagster_project.intake.regions import Regions
from dagster_project.intake.source import Source
from dagster_project.intake.storing.checksums import Checksums
from dagster_project.intake.storing.files import store_file, store_sweden, stored_regions
from dagster_project.intake.storing.ids import IdRepair, plan_id_repairs, repairs_for
from dagster_project.intake.storing.parts import Store
from dagster_project.intake.storing.reconcile import Reconciler
from dagster_project.intake.storing.workers import Workers
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import NO_YEAR, Delivery, InputFile, StoredTable, StoredYear
from dagster_project.schema.scope import is_for_projection_only
from dagster_project.settings.root import Settings
from dagster_project.support.digests import digest, tree_digest
from dagster_project.support.messages import Message, tr_noop
from dagster_project.support.zipped import file_in
from dagster_project.sweden.tables import FOR_SWEDISH_METHODS

# Settings that reach a file through its own rule, or never bear on how it is read.
_BY_RULE = {"files", "views", "connection", "ignore"}
_OF_YEARS = {"years", "incomplete", "thin_year_share", "thin_year_min_rows"}
_READING_CODE = ("__init__.py", "intake/**/*.py", "schema/*.py", "support/*.py", "sweden/*.py")
_NOT_DELIVERED = tr_noop(
    "{name} is declared under [signs] but not delivered: name its files after it, or map them under [[input.files]]"
)


def take_in(source: Path, store: Path, settings: Settings, only: Collection[str] | None = None) -> Delivery:
    """Store the delivery in `source`, and say what it holds. Unchanged files are not read again."""
    found = find_files(source, settings, store)
    found.sources.extend(find_views(settings))
    if not found.sources:
        others = "".join(f" {note.text}." for note in found.notes[:5])
        raise RefusedError(
            f"{source}: no input table was found. Name each file after its table, as in population.csv "
            f"or population_2016.parquet.{others}"
        )
    for name in sorted(settings.signs.keys() - {each.table for each in found.sources}):
        found.notes.append(warning(name, Message(_NOT_DELIVERED, name=name)))
    simulated = _is_simulated(source, found)
    if only is not None:
        wanted = {"regions", "delivery", *only}
        found = Found(
            [s for s in found.sources if s.table in wanted], {}, [n for n in found.notes if n.table in wanted]
        )
    try:
        store.mkdir(parents=True, exist_ok=True)
        (store / STORE_MARK).touch()
        with FileLock(store / "lock"), ExitStack() as stack:
            kept = Store(store)
            stack.callback(shutil.rmtree, kept.scratch, ignore_errors=True)
            workers = stack.enter_context(closing(Workers(settings.engine, kept.scratch / "spill")))
            delivery = _Intake(kept, found, settings, workers).run(simulated)
            kept.sweep()
    except OSError as error:
        raise FolkbokError(f"{store}: the delivery cannot be stored ({error.strerror})") from None
    return delivery


def _is_simulated(source: Path, found: Found) -> bool:
    description = file_in(source, "simulation.json")
    with suppress(OSError, ValueError, AttributeError):
        if json.loads(description.read_bytes()).get("complete") is False:
            raise RefusedError(
                f"{description}: the simulation was not finished: run `folkbok simulate` again"
            )
    return description.exists() or any(input_table(each.table).group == "truth" for each in found.sources)


class _Intake:
    def __init__(self, store: Store, found: Found, settings: Settings, workers: Workers) -> None:
        self.store, self.found, self.settings, self.workers = store, found, settings, workers
        self.of_regions = [source for source in found.sources if source.table == "regions"]
        self.others = [s for name in settings.tables for s in found.sources if s.table == name != "regions"]
        self.checksums = Checksums(store, self.of_regions + self.others, settings)
        # Other code may read a file differently, and fingerprints rest on DuckDB's hash function.
        self.version = (tree_digest(Path(__file__).parents[1], _READING_CODE), duckdb.__version__)
        self.region_parts: list[Part] = []
        self.year_keys: list[str] = []

    @cached_property
    def regions(self) -> Regions | None:
        return stored_regions(
            self.workers.db, self.store, self.region_parts, self.settings.input.changed_regions
        )

    def run(self, simulated: bool) -> Delivery:
        with closing(self.checksums):
            regions = self._read(self.of_regions)
            if self.settings.country.is_sweden and not any(record.rows for record in regions):
                regions.append(self._sweden())
            self.region_parts = [record.parts[NO_YEAR] for record in regions if record.rows]
            read = regions + self._read(self.others)
        records = {
            name: files for name in self.settings.tables if (files := [r for r in read if r.table == name])
        }
        every = [record for files in records.values() for record in files]
        if not any(record.rows for record in records.get("population", every)):
            names = listed([record.name for record in records["population"]])
            with refusals_concern("population"):
                raise RefusedError(f"{names}: the file is empty, with column names but no rows")
        key = digest(
            self.version,
            self.settings.input.model_dump(),
            self.settings.country.code,
            [record.model_dump() for record in every],
            self.checksums.sha256,
            [str(note.text) for note in self.found.notes],
            simulated,
        )
        known = self.store.load_record(key, _Outcome)
        if known and all(self.store.load_record(year, YearRecord) for year in known.years):
            return known.delivery
        delivery = self._assemble(records, every, simulated)
        return self.store.save_record(key, _Outcome(delivery=delivery, years=self.year_keys)).delivery

    def _read(self, sources: list[Source]) -> list[FileRecord]:
        def in_parallel(source: Source) -> bool:
            # The others silence warnings that quote cells, which Python cannot do for one thread alone.
            reader = None if source.view else READERS.get(suffix_of(source.name))
            return reader == "parquet" or (reader == "text" and input_table(source.table).group == "register")

        runs = groupby(sources, in_parallel)
        return [
            each
            for together, run in runs
            for each in (self.workers.map if together else map)(self._file, run)
        ]

    def _file(self, source: Source) -> FileRecord:
        has_regions = any(column.kind == "region" for column in input_table(source.table).columns)
        in_place = self.settings.engine.name == "duckdb"  # Spark's workers see only the warehouse
        key = digest(
            self.version,
            source.table,
            self.checksums.of(source),
            is_large(source) and (in_place, suffix_of(source.name) == ".parquet" and source.path.absolute()),
            source.rule.model_dump(),
            self.settings.country.code,
            self.settings.input.model_dump(exclude=_BY_RULE | _OF_YEARS),
            [part.fingerprint for part in self.region_parts if has_regions],
        )

        def read() -> FileRecord:
            settings = self.settings
            reader = Reader(self.workers.db, settings.input, settings.country, lambda: self.regions, in_place)
            record = store_file(reader, self.store, source, self.checksums.of(source))
            self.checksums.confirm_unchanged(source)
            return record

        with refusals_concern(source.table):
            return self.store.remembered(key, FileRecord, read)

    def _sweden(self) -> FileRecord:
        with redact_file_errors("regions"):
            key = digest(self.version, "Sweden")
            return self.store.remembered(key, FileRecord, lambda: store_sweden(self.workers.db, self.store))

    def _year(
        self, year: int, files: list[FileRecord], repairs: dict[str, IdRepair], left_out: list[Part]
    ) -> YearRecord:
        files = [record for record in files if year in record.parts]
        table = input_table(files[0].table)
        key = digest(
            self.version,
            [(record.parts[year].model_dump(), record.columns, record.changed_regions) for record in files],
            [[name for name, shape in record.ids.items() if shape.text] for record in files],
            [{name: repair.key for name, repair in repairs_for(table, r, repairs).items()} for r in files],
            [(part.path, [repair.key for repair in repairs.values()]) for part in left_out],
        )
        self.year_keys.append(key)

        def reconcile() -> YearRecord:
            found = Reconciler(self.workers.db, self.store, year, files, repairs, left_out).run()
            in_place = {record.name for record in files if Path(record.parts[year].path).is_absolute()}
            for source in (source for source in self.others if source.name in in_place):
                self.checksums.confirm_unchanged(source)
            return found

        with refusals_concern(table.name), redact_file_errors(table.name, name_refusals=False):
            return self.store.remembered(key, YearRecord, reconcile)

    def _assemble(
        self, records: dict[str, list[FileRecord]], every: list[FileRecord], simulated: bool
    ) -> Delivery:
        settings = self.settings.input
        with redact_file_errors("the ids", name_refusals=False):
            repairs = plan_id_repairs(self.workers.db, self.store, every)
        left_out = [each.faulty_ids for each in every if each.faulty_ids and settings.leave_out_faulty_ids]
        notes = [*self.found.notes, *(repair.note for repair in repairs.values())]
        tables: dict[str, StoredTable] = {}
        text_ids: set[str] = set()
        has_swedish_methods = self.settings.country.is_sweden and not is_for_projection_only(
            {record.table for record in every}
        )
        unmissed = () if has_swedish_methods else FOR_SWEDISH_METHODS
        for name, files in records.items():
            table = input_table(name)
            held = sorted({y for r in files for y in r.parts})
            reconciled = self.workers.map(
                partial(self._year, files=files, repairs=repairs, left_out=left_out), held
            )
            years = dict(zip(held, reconciled, strict=True))
            told = [(finding, [record.name]) for record in files for finding in record.findings]
            for y, year in years.items():
                told += [(finding, [r.name for r in files if y in r.parts]) for finding in year.findings]
            notes += merged_notes(name, told)
            if not years and name not in settings.years:
                continue
            text_ids |= {str(table[column].domain) for year in years.values() for column in year.text_ids}
            stored = {y: _stored_year(year) for y, year in years.items() if year.parts}
            with refusals_concern(name):
                tables[name] = delivered_years.cover(table, files, stored, settings)
            covered, merged = set(tables[name].covered), {y for y, year in years.items() if year.merged}
            texts = (
                *delivered_years.absent_columns(
                    table, files, covered, tables[name].covered_columns, merged, unmissed
                ),
                *delivered_years.absent_events(table, files, covered, unmissed),
                *delivered_years.thin_years(table, tables[name], settings),
            )
            notes += [warning(name, text) for text in texts]
        with redact_file_errors("the ids", name_refusals=False):
            notes += unlinked_register_notes(self.workers.db, self.store, tables, text_ids)
        sha256, sizes = self.checksums.sha256, self.checksums.bytes
        inputs = [
            InputFile(path=r.name, table=r.table, sha256=sha256[r.name], bytes=sizes[r.name], rows=r.rows)
            for r in every
            if r.name in sha256
        ]
        read = {part for table in tables.values() for year in table.years.values() for part in year.parts}
        in_place = {
            record.name: part.path
            for record in every
            for part in record.parts.values()
            if part.path in read and Path(part.path).is_absolute()
        }
        return Delivery(
            files=inputs,
            tables=tables,
            text_ids=sorted(text_ids),
            notes=notes,
            simulated=simulated,
            in_place=in_place,
        )


class _Outcome(Record):
    delivery: Delivery
    years: list[str]  # the keys of the records it was made from


def _stored_year(year: YearRecord) -> StoredYear:
    return StoredYear(
        parts=[part.path for part in year.parts],
        selects={part.path: part.select for part in year.parts if part.select != "*"},
        rows=sum(part.rows for part in year.parts),
        fingerprint=digest(sorted(part.fingerprint for part in year.parts)),
        keys_checked=year.keys_checked,
    )
