"""What the store remembers of each piece of work, so that it is done once."""

from typing import Literal

from pydantic import BaseModel

from dagster_project.schema.delivery import Note
from dagster_project.support.counts import counted
from dagster_project.support.messages import Message, Text


class Finding(BaseModel):
    """A note on one file. Equal findings in a table's files become one note."""

    text: Text
    level: Literal["info", "warning"] = "info"
    rows: int | None = None


class Part(BaseModel):
    path: str  # relative to the store, or the whole path of a delivered file
    rows: int
    fingerprint: str
    select: str = "*"  # what gives the table's columns from the file's


class IdShape(BaseModel):
    """How one column's ids are written."""

    text: bool
    shortest: int
    longest: int
    digits: tuple[int, int] | None  # the fewest and the most in an id that has only digits
    zero_led: bool = False
    # Of a column of identity numbers: its spellings, such as 999999-9999, and the ids that are none.
    identity_forms: list[str] = []
    other_ids: int = 0


class Record(BaseModel):
    def stored_parts(self) -> list[Part]:
        return []


class FileRecord(Record):
    name: str
    table: str
    rows: int
    columns: list[str]
    parts: dict[int, Part] = {}
    mid_year: bool = False
    changed_regions: dict[str, str] = {}  # of an aggregate table, whose parts have the codes as delivered
    unused: list[str] = []  # such a table's unused columns, of which the parts have a hash
    faulty_ids: Part | None = None
    ids: dict[str, IdShape] = {}
    events: dict[str, list[int]] = {}  # each kind of event, and its years
    months: dict[int, dict[int, int]] = {}  # of a declared table with dates: its rows by year and month
    findings: list[Finding] = []

    def stored_parts(self) -> list[Part]:
        return [part for part in (*self.parts.values(), self.faulty_ids) if part]


class YearRecord(Record):
    """One year of one table, once its files are reconciled."""

    parts: list[Part]
    text_ids: list[str]  # columns
    findings: list[Finding] = []
    merged: bool = False  # whether files gave different columns of the same rows
    keys_checked: bool = False

    def stored_parts(self) -> list[Part]:
        return self.parts


def listed(names: list[str]) -> Text:
    if len(names) <= 3:
        return ", ".join(names)
    return Message("{first} and {others} more files", first=names[0], others=len(names) - 1)


def warning(table: str, text: Text) -> Note:
    return Note(level="warning", table=table, text=text)


def merged_notes(table: str, findings: list[tuple[Finding, list[str]]]) -> list[Note]:
    """One note for each thing found, however many files it was found in."""
    alike: dict[Text, list[tuple[Finding, list[str]]]] = {}
    for finding, files in findings:
        alike.setdefault(finding.text, []).append((finding, files))
    notes = []
    for text, found in alike.items():
        where = listed(list(dict.fromkeys(name for _, files in found for name in files)))
        rows = sum(finding.rows or 0 for finding, _ in found)
        told = Message("{where}: {text}", where=where, text=text)
        told = Message("{text} ({rows})", text=told, rows=counted(rows)) if rows else told
        notes.append(Note(level=found[0][0].level, table=table, text=told))
    return notes
