"""What a format's reader is asked for, and what it gives."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.schema.inputs import ATTRIBUTES, EVENTS
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.sql import Connection, quoted

HEADER_WITHIN = 50  # rows of titles and notes that may stand above the column names
_ALSO_VALUES = (*EVENTS, *ATTRIBUTES, "AR")  # names of columns that a row of data can hold too


@dataclass(frozen=True)
class Request:
    path: Path
    rule: FileRule
    settings: InputSettings
    db: Connection
    scratch: Path  # a folder that lasts as long as the cells are read
    knows: Callable[[str], bool]  # whether a column of this name would be used
    prefers_labels: Callable[[str, list[str]], bool] = lambda name, labels: False
    names_only: bool = False

    def check_width(self, columns: int) -> None:
        if columns > self.settings.max_columns:
            raise RefusedError(
                f"it has {columns:,} columns, "
                f"and the limit is {self.settings.max_columns:,} (input.max_columns)"
            )

    def known(self, cells: Sequence[str]) -> int:
        return sum(map(self.knows, set(cells)))


@dataclass(frozen=True)
class Raw:
    sql: str  # a relation, with the file's column i called c{i}
    names: list[str]  # empty where the first row may be data, and so must not be shown
    types: dict[int, str]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None


def from_relation(request: Request, relation: str, notes: Sequence[str] = ()) -> Raw:
    """The cells of anything that DuckDB can select from by name."""
    columns = request.db.execute(f"from {relation} limit 0").description
    request.check_width(len(columns))
    select = ", ".join(f"{quoted(column[0])} as c{i}" for i, column in enumerate(columns))
    types = {i: str(column[1]) for i, column in enumerate(columns)}
    return Raw(f"(select {select} from {relation})", [column[0] for column in columns], types, list(notes))


def find_header(request: Request, rows: Sequence[Sequence[str]]) -> int | None:
    """Which of the first rows holds the column names. Data, which is personal, is never taken for it."""
    scores = [request.known([cell for cell in row if cell not in _ALSO_VALUES]) for row in rows]
    if any(scores):
        best = scores.index(max(scores))
        if scores[best] > 1 or not any(map(is_value, rows[best])):
            return best
    width = max((sum(map(bool, row)) for row in rows), default=0)
    first = next((i for i, row in enumerate(rows[:-1]) if sum(map(bool, row)) == width), None)
    if first is None or any(any(map(is_value, row)) for row in rows[:first] if len(row) >= width):
        return None
    return first if not any(map(is_value, rows[first])) and any(map(is_value, rows[first + 1])) else None


def is_value(cell: str) -> bool:
    return bool(re.match(r"\W*\d|.*\d{6}", cell))


_SIGNATURES = {
    b"PAR1": "a Parquet file",
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"<stata_dta>": "a Stata file",
    b"$FL2": "an SPSS file",
    bytes(12) + b"\xc2\xea\x81\x60": "a SAS file",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
    b"version https://git-lfs": "a Git LFS pointer",
}


def real_format(head: bytes) -> str | None:
    """What a file's first bytes say it is, unless it is text."""
    found = (
        what
        for start, what in _SIGNATURES.items()
        if head.startswith(start) or head.lower().startswith(start)
    )
    return next(found, None)


def unreadable(path: Path, expected: str) -> RefusedError:
    with path.open("rb") as file:
        actual = real_format(file.read(64))
    if actual and actual != expected:
        return RefusedError(
            f"it is named as {expected} but is {actual}: correct its extension, or save it again"
        )
    return RefusedError(f"it is cut short, damaged or not {expected}: copy or save it again")
