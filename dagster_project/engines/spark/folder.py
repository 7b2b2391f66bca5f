"""Spark's warehouse on disk: a folder of Parquet files a table, and a catalogue that describes them.

A metastore would tie the tables to absolute paths, so that a copied output folder wrote into the original.
"""

import shutil
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, ValidationError

from dagster_project.errors import UsageError
from dagster_project.support.files import write_text
from dagster_project.support.sql import literal, parquet


class StoredTable(BaseModel):
    columns: str  # as in `create table`
    by_year: bool
    files: list[str] = []


class _Catalogue(BaseModel):
    tables: dict[str, StoredTable] = {}
    views: dict[str, str] = {}  # the statement that creates each, after those that it reads


class SparkFolder:
    def __init__(self, path: Path) -> None:
        if set(path.as_posix().removeprefix(path.drive)) & set("*?[]{}\\:"):
            raise UsageError(
                f"Spark cannot use {path}, since it takes * ? [ ] {{ }} \\ and : in a path for a pattern. "
                "Name another folder in engine.warehouse."
            )
        self.path = path
        self.catalogue_file = path / "catalogue.json"
        catalogue = self._read()
        self.views = catalogue.views
        # Spark would read a table that has lost a file as a shorter one. Left out, it is built again.
        self.tables = {
            name: table for name, table in catalogue.tables.items() if self._files(name) >= set(table.files)
        }

    def _read(self) -> _Catalogue:
        try:
            return _Catalogue.model_validate_json(self.catalogue_file.read_bytes())
        except (FileNotFoundError, ValidationError):  # the tables are then built again
            return _Catalogue()

    def save(self) -> None:
        for name, table in self.tables.items():
            table.files = sorted(self._files(name))
        write_text(self.catalogue_file, _Catalogue(tables=self.tables, views=self.views).model_dump_json())

    def location(self, table: str) -> Path:
        return self.path / table

    def _files(self, table: str) -> set[str]:
        folder = self.location(table)
        found = (*folder.glob("*.parquet"), *folder.glob("year=*/*.parquet"))
        return {path.relative_to(folder).as_posix() for path in found}

    def scans(self) -> dict[str, str]:
        """SQL with which DuckDB reads each table that has rows."""
        return {
            name: f"read_parquet({literal(self.location(name) / 'year=*' / '*.parquet')}, hive_partitioning = true)"
            if table.by_year
            else parquet(*(self.location(name) / file for file in table.files), alike=True)
            for name, table in self.tables.items()
            if table.files
        }

    def remove(self, table: str) -> None:
        self.tables.pop(table, None)
        if self.location(table).exists():
            shutil.rmtree(self.location(table))

    def link_parts(self, table: str, parts: Sequence[Path]) -> None:
        """Make these the table's files, so that the workers need to see no folder but this one."""
        folder = self.location(table)
        folder.mkdir(exist_ok=True)
        # Intake names a part after its content.
        wanted = {folder / f"part-{part.name}": part for part in parts}
        for path in set(folder.iterdir()) - set(wanted):
            path.unlink()
        for path, part in wanted.items():
            if not path.exists():
                try:
                    path.hardlink_to(part)
                except OSError:
                    Path(shutil.copyfile(part, folder / "draft")).replace(path)
