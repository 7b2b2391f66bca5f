"""The store on disk: Parquet parts named by their content, and records of the work that made them.

Everything is written under scratch/ and then renamed, and a record only after its parts. So whatever a
crash leaves is either complete or unknown to the next run.
"""

import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from threading import Lock, get_ident
from typing import TypeVar

from pydantic import ValidationError

from dagster_project.intake.records import Part, Record
from dagster_project.schema.table import Table
from dagster_project.support.digests import digest
from dagster_project.support.files import replace
from dagster_project.support.sql import Connection, literal, parquet

Kind = TypeVar("Kind", bound=Record)
_PARQUET = "format parquet, write_bloom_filter false"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self.scratch = folder, folder / "scratch"
        self._used: set[Path] = set()
        self._lock = Lock()
        shutil.rmtree(self.scratch, ignore_errors=True)
        for name in ("scratch", "records", "parts"):
            (folder / name).mkdir(parents=True, exist_ok=True)

    @staticmethod
    def record_path(folder: Path, key: str) -> Path:
        return folder / "records" / f"{key}.json"

    def new_scratch(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def rows(self, parts: Iterable[Part]) -> str:
        """With each row's place in its part, as `file_row_number`."""
        return rows_of((self.folder / part.path, part.select) for part in parts)

    def remembered(self, key: str, kind: type[Kind], make: Callable[[], Kind]) -> Kind:
        return self.load_record(key, kind) or self.save_record(key, make())

    def load_record(self, key: str, kind: type[Kind]) -> Kind | None:
        """The record under a key, if it and its parts are whole. They then survive `sweep`."""
        path = self.record_path(self.folder, key)
        try:
            record = kind.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            return None
        files = [self.folder / part.path for part in record.stored_parts()]
        if not all(map(_is_whole, files)):
            return None
        self._used |= {path, *files}
        return record

    def save_record(self, key: str, record: Kind) -> Kind:
        draft, path = self.scratch / f"{key}-{get_ident()}.json", self.record_path(self.folder, key)
        draft.write_text(record.model_dump_json(round_trip=True), encoding="utf-8")
        replace(draft, path)
        self._used.add(path)
        return record

    def write(self, db: Connection, query: str, label: str) -> Part:
        draft = self.new_scratch() / f"{label}.parquet"
        db.execute(f"copy ({query}) to {literal(draft.absolute())} ({_PARQUET})")
        return self.keep(db, [draft], label)

    def write_by_year(self, db: Connection, query: str, table: Table) -> dict[int, Part]:
        query, folder = f"select *, {table.year_sql} as part from ({query})", self.new_scratch()
        db.execute(f"copy ({query}) to {literal(folder.absolute())} ({_PARQUET}, partition_by (part))")
        drafts = {int(each.name.removeprefix("part=")): sorted(each.iterdir()) for each in folder.iterdir()}
        return {year: self.keep(db, drafts[year], f"{table.name}-{year}") for year in sorted(drafts)}

    def content(self, db: Connection, part: Part) -> str:
        """A digest of its rows, which the fingerprint of a delivered file is not."""
        return _fingerprint(db, self.folder / part.path, part.select)[1]

    def keep(self, db: Connection, drafts: list[Path], label: str, select: str = "*") -> Part:
        """Move files from `scratch` into the store, as one part."""
        if len(drafts) > 1:
            return self.write(db, f"from {parquet(*drafts)}", label)
        rows, fingerprint = _fingerprint(db, drafts[0], select)
        name = f"{label}-{digest(fingerprint, select)}"
        part = Part(path=f"parts/{name}.parquet", rows=rows, fingerprint=fingerprint, select=select)
        with self._lock:
            # Another file may have the same rows, and Windows cannot replace a part that is being read.
            if self.folder / part.path in self._used:
                drafts[0].unlink()
            else:
                self._used.add(replace(drafts[0], self.folder / part.path))
        return part

    def sweep(self) -> None:
        """Remove whatever this run has neither made nor recalled."""
        for path in (*(self.folder / "records").iterdir(), *(self.folder / "parts").iterdir()):
            if path not in self._used:
                path.unlink()


def rows_of(parts: Iterable[tuple[Path, str]]) -> str:
    """SQL for the rows of these files, each through its select list."""
    selects = (f"select {select}, file_row_number from {parquet(file)}" for file, select in parts)
    return f"({' union all '.join(selects)})"


def _fingerprint(db: Connection, file: Path, select: str) -> tuple[int, str]:
    """The number of rows, and a digest that depends on their content and not on their order."""
    query = f"select count(*), sum(hash(hash(*columns(*)))) from (select {select} from {parquet(file)})"
    ((rows, total),) = db.execute(query).fetchall()
    return rows, digest(rows, total)


def _is_whole(part: Path) -> bool:
    try:
        with part.open("rb") as file:
            file.seek(-4, 2)
            return file.read() == b"PAR1"
    except OSError:
        return False
