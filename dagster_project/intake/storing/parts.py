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

from pydantic import BaseModel, ValidationError

from dagster_project.intake.records import Part
from dagster_project.schema.table import Column, Table
from dagster_project.support.digests import digest
from dagster_project.support.sql import Connection, literal, parquet, quoted

Record = TypeVar("Record", bound=BaseModel)
ROW_HASH = "hash(hash(*columns(*)))"


def typed(column: Column) -> str:
    """A part's cell in its declared type. A copied column keeps the integers that it came as."""
    return quoted(column.name) + ("" if column.kind == "id" else f"::{column.sql_type}")


def typed_cells(table: Table) -> str:
    return ", ".join(f"{typed(column)} as {quoted(column.name)}" for column in table.columns)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self.scratch = folder, folder / "scratch"
        self._used: set[Path] = set()
        self._lock = Lock()
        shutil.rmtree(self.scratch, ignore_errors=True)
        for name in ("scratch", "records", "parts"):
            (folder / name).mkdir(parents=True, exist_ok=True)

    def new_scratch(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def rows(self, parts: Iterable[Part]) -> str:
        return parquet(*(self.folder / part.path for part in parts))

    def recall(self, key: str, kind: type[Record], parts: Callable[[Record], Iterable[str]]) -> Record | None:
        """The record under a key, if it and its parts are whole. They then survive `sweep`."""
        path = self.folder / "records" / f"{key}.json"
        try:
            record = kind.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            return None
        files = [self.folder / part for part in parts(record)]
        if not all(map(_is_whole, files)):
            return None
        self._used |= {path, *files}
        return record

    def remember(self, key: str, record: Record) -> Record:
        draft, path = self.scratch / f"{key}-{get_ident()}.json", self.folder / "records" / f"{key}.json"
        draft.write_text(record.model_dump_json(), encoding="utf-8")
        draft.replace(path)
        self._used.add(path)
        return record

    def keep(self, draft: Path, label: str, rows: int, fingerprint: str) -> Part:
        part = Part(path=f"parts/{label}-{fingerprint}.parquet", rows=rows, fingerprint=fingerprint)
        with self._lock:
            # Another file may have the same rows, and Windows cannot replace a part that is being read.
            if self.folder / part.path in self._used:
                draft.unlink()
            else:
                self._used.add(draft.replace(self.folder / part.path))
        return part

    def adopt(self, db: Connection, drafts: list[Path], label: str, cells: str = "*") -> Part:
        """Keep written rows as a part. Its fingerprint depends on their content, and not on their order.

        Taking it decodes every cell, so a damaged page that was copied is found here.
        """
        if len(drafts) > 1:
            return self.write(db, f"from {parquet(*drafts)}", label)
        cast = f"select {cells} from {parquet(*drafts)}"
        ((rows, total),) = db.execute(f"select count(*), sum({ROW_HASH}) from ({cast})").fetchall()
        return self.keep(drafts[0], label, rows, digest(rows, total))

    def write(self, db: Connection, query: str, label: str) -> Part:
        draft = self.new_scratch() / f"{label}.parquet"
        db.execute(
            f"copy ({query}) to {literal(draft.absolute())} (format parquet, write_bloom_filter false)"
        )
        return self.adopt(db, [draft], label)

    def sweep(self) -> None:
        """Remove whatever this run has neither made nor recalled."""
        for path in (*(self.folder / "records").iterdir(), *(self.folder / "parts").iterdir()):
            if path not in self._used:
                path.unlink()


def _is_whole(part: Path) -> bool:
    try:
        with part.open("rb") as file:
            file.seek(-4, 2)
            return file.read() == b"PAR1"
    except OSError:
        return False
