"""The folder that a simulation is written to."""

import json
import re
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from dagster_project.errors import UsageError
from dagster_project.schema.declared import input_table
from dagster_project.schema.inputs import TABLES
from dagster_project.simulation.other_country import SETTINGS
from dagster_project.simulation.own_registers import KINDS

DESCRIPTION_FILE = "simulation.json"
FORMAT_VERSION = 1


def _stem(table: str) -> str:
    return table.replace("truth_", "truth/") if input_table(table).group == "truth" else table


_OUR_FILES = re.compile(rf"({'|'.join(map(_stem, [*TABLES, *KINDS]))})(_\d{{4}})?\.parquet")


def prepare(folder: Path, own_registers: bool) -> None:
    """Make the folder, or remove an earlier simulation's tables from it. Other files are left alone."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a new or empty folder.")
    if folder.exists() and any(folder.iterdir()) and not _holds_simulation(folder):
        raise UsageError(
            f"{folder} is not empty and holds no earlier simulation. Name a new or empty folder."
        )
    (folder / "truth").mkdir(parents=True, exist_ok=True)
    for path in [*folder.glob("*.parquet"), *folder.glob("truth/*.parquet")]:
        if _OUR_FILES.fullmatch(path.relative_to(folder).as_posix()):
            path.unlink()
    settings = folder / "folkbok.toml"
    if settings.exists() and settings.read_bytes() == SETTINGS.encode():
        settings.unlink()
    if own_registers and not settings.exists():
        settings.write_bytes(SETTINGS.encode())


def _holds_simulation(folder: Path) -> bool:
    try:
        description = json.loads((folder / DESCRIPTION_FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return False
    return isinstance(description, dict) and {"format_version", "persons", "seed"} <= description.keys()


def describe(folder: Path, arguments: dict[str, Any], complete: bool) -> None:
    description = {"format_version": FORMAT_VERSION, "complete": complete} | arguments
    (folder / DESCRIPTION_FILE).write_text(json.dumps(description, indent=2) + "\n", encoding="utf-8")


class Files:
    """Parquet files that grow by a row group at a time, until closed."""

    def __init__(self, folder: Path, suffix: str = "") -> None:
        self._folder, self._suffix = folder, suffix
        self._writers: dict[str, pq.ParquetWriter] = {}

    def append(self, table: str, rows: pa.Table) -> None:
        if table not in self._writers:
            self._writers[table] = pq.ParquetWriter(
                self._folder / f"{_stem(table)}{self._suffix}.parquet",
                rows.schema,
                use_dictionary=[column.name for column in input_table(table).columns if column.kind != "id"],
                write_statistics=["year", input_table(table).dated_by or "year"],
                store_schema=False,  # so that dictionary columns read back as plain text
            )
        self._writers[table].write_table(rows)

    def close(self) -> None:
        for writer in self._writers.values():
            writer.close()
