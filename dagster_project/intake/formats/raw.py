"""What a format's reader is asked for, and what it gives."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.schema.inputs import ATTRIBUTES, EVENTS
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.messages import Message, Text
from dagster_project.support.sql import Connection, quoted

HEADER_WITHIN = 50  # rows of titles and notes that may stand above the column names
EMPTY = "the file is empty: deliver it again, or remove it"
_ALSO_VALUES = (*EVENTS, *ATTRIBUTES, "AR")  # names of columns that a row of data can hold too


class Doubt(Message):
    """A note that is a warning."""


@dataclass(frozen=True)
class Relabelling:
    """What to read in place of a variable's stored values."""

    instead: dict[object, str | None] = field(default_factory=dict)  # None is an empty cell
    only_labelled: bool = False  # whether a value without a label means nothing
    note: Text = ""


@dataclass(frozen=True)
class Request:
    path: Path
    rule: FileRule
    settings: InputSettings
    db: Connection
    scratch: Path  # a folder that lasts as long as the cells are read
    knows: Callable[[str], bool]  # whether a column of this name would be used
    relabel: Callable[[str, dict], Relabelling] = lambda name, labels: Relabelling()
    names_only: bool = False
    every_column: bool = False  # even those that it does not know are used

    def uses(self, name: str) -> bool:
        return self.every_column or self.knows(name)

    def known(self, cells: Sequence[str]) -> int:
        return sum(map(self.knows, set(cells)))


@dataclass(frozen=True)
class Raw:
    sql: str  # a relation, with the file's column i called c{i}
    names: list[str]  # empty where the first row may be data, and so must not be shown
    types: dict[int, str]
    notes: list[Text] = field(default_factory=list)
    delimiter: str | None = None
    titles: list[str] = field(default_factory=list)  # what stands above and below the table; never shown
    descriptions: dict[int, str] = field(default_factory=dict)  # the variables' labels
    by_labels: set[int] = field(default_factory=set)  # the columns whose value labels were read
    merged: set[int] = field(default_factory=set)  # the columns in which one cell was read in several rows
    quotes_text: bool = False  # whether a bare NA is a missing value, as in R's files
    mid_year: bool = False
    file: Path | None = None  # one Parquet file that has just these rows, and then SQL for each cell in it
    cells_in_file: dict[int, str] = field(default_factory=dict)


def check_width(columns: int, settings: InputSettings) -> None:
    if columns > settings.max_columns:
        raise RefusedError(
            f"it has {columns:,} columns, and the limit is {settings.max_columns:,} (input.max_columns)"
        )


def from_relation(request: Request, relation: str, notes: Sequence[Text] = ()) -> Raw:
    """The cells of anything that DuckDB can select from by name."""
    columns = request.db.execute(f"from {relation} limit 0").description
    check_width(len(columns), request.settings)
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
    rb"PAR1": "a Parquet file",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "an OpenDocument file",
    rb"PK\x03\x04": "a workbook or a zip archive",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    rb"\x1f\x8b": "a gzip archive",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "a Zstandard, 7-Zip or RAR archive",
    rb"%PDF": "a PDF document",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"\x00{12}\xc2\xea\x81\x60": "a SAS file",
    rb"HEADER RECORD\*{7}LIB": "a SAS transport file",
    rb"\*\*COMPRESSED\*\*": "a file of SAS's PROC CPORT",
    rb"(RD[XA][23]\n)?X\n\x00\x00\x00[\x02\x03]": "a file of R's own (.rds or .RData)",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"SQLite format": "an SQLite database",
    rb"\x80[\x04\x05]\x95": "a Python pickle",
    rb"(?i:<!doctype html|<html)": "a web page",
    rb"<\?xml": "an XML document",
    rb"version https://git-lfs": "a Git LFS pointer",
}


def real_format(path: Path) -> str | None:
    """What a file's first bytes say it is, unless it is text."""
    with path.open("rb") as file:
        head = file.read(128)
    return next((what for start, what in _SIGNATURES.items() if re.match(start, head, re.DOTALL)), None)


def unreadable(path: Path, expected: str) -> RefusedError:
    actual = real_format(path)
    if actual and actual != expected:
        return RefusedError(
            f"it is named as {expected} but is {actual}: correct its extension, or save it again"
        )
    return RefusedError(f"it is cut short, damaged or not {expected}: copy or save it again")
