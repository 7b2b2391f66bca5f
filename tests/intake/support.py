"""Small deliveries, written and taken in."""

import csv
import io
import tomllib
from unittest import mock

import duckdb

from dagster_project.intake.read import print_table
from dagster_project.intake.reading import reader
from dagster_project.intake.store import take_in
from dagster_project.settings.root import Settings
from dagster_project.support.sql import parquet

REGIONS = "region,name\n01,Stockholms län\n0114,Upplands Väsby\n0180,Stockholm\n0331,Heby\n1280,Malmö\n"
PEOPLE = "person_id,year,sex,birth_year,municipality,family_id\n"


def settings_from(toml=""):
    return Settings.model_validate(tomllib.loads(toml))


def rule(*lines):
    return "\n".join(["[[input.files]]", 'pattern = "*"', *lines])


def all_files_large():
    return mock.patch.object(reader, "LARGE_BYTES", 0)


class Folder:
    def __init__(self, root):
        self.source, self.store = root / "in", root / "store"
        self.write({"regions.csv": REGIONS})

    def write(self, files):
        for name, content in files.items():
            path = self.source / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)

    def take_in(self, files=None, toml="", **options):
        self.write(files or {})
        self.delivery = take_in(self.source, self.store, settings_from(toml), **options)
        return self.delivery

    def rows(self, table, columns="*"):
        return stored_rows(self.store, self.delivery, table, columns)

    def notes(self, level=None):
        return "\n".join(str(note.text) for note in self.delivery.notes if level in (None, note.level))

    def read(self, name, table, content=None, toml=""):
        """What `folkbok read` prints, as a list of rows. The notes are left in `self.said`."""
        self.write({} if content is None else {name: content})
        out, err = io.StringIO(), io.StringIO()
        print_table(self.source / name, table, settings_from(toml), out, err)
        self.said = err.getvalue()
        return list(csv.DictReader(io.StringIO(out.getvalue())))


def stored_rows(store, delivery, table, columns="*"):
    parts = [part for year in delivery.tables[table].years.values() for part in year.files(store)]
    rows = " union all by name ".join(f"(select {select} from {parquet(file)})" for file, select in parts)
    return duckdb.sql(f"select {columns} from ({rows}) order by all").fetchall()
