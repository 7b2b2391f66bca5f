"""What the store remembers of each piece of work, so that it is done once."""

from typing import Literal

from pydantic import BaseModel

from dagster_project.schema.delivery import Note


class Finding(BaseModel):
    """A note on one file. Equal findings in a table's files become one note."""

    text: str
    level: Literal["info", "warning"] = "info"
    rows: int | None = None


class Part(BaseModel):
    path: str  # relative to the store
    rows: int
    fingerprint: str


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


class FileRecord(BaseModel):
    name: str
    table: str
    rows: int
    columns: list[str]
    parts: dict[int, Part] = {}
    mid_year: bool = False
    faulty_ids: Part | None = None
    ids: dict[str, IdShape] = {}
    events: dict[str, list[int]] = {}  # each kind of event, and its years
    findings: list[Finding] = []


class YearRecord(BaseModel):
    """One year of one table, once its files are reconciled."""

    parts: list[Part]
    text_ids: list[str]  # columns
    findings: list[Finding] = []
    merged: bool = False  # whether files gave different columns of the same rows
    keys_checked: bool = False


def counted(rows: int, what: str = "row") -> str:
    return f"{rows:,} {what}" + ("" if rows == 1 else "s")


def listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more files"


def gathered(table: str, findings: list[tuple[Finding, list[str]]]) -> list[Note]:
    """One note for each thing found, however many files it was found in."""
    alike: dict[str, list[tuple[Finding, list[str]]]] = {}
    for finding, files in findings:
        alike.setdefault(finding.text, []).append((finding, files))
    notes = []
    for text, found in alike.items():
        where = listed(list(dict.fromkeys(name for _, files in found for name in files)))
        rows = sum(finding.rows or 0 for finding, _ in found)
        told = f"{where}: {text}" + (f" ({counted(rows)})" if rows else "")
        notes.append(Note(level=found[0][0].level, table=table, text=told))
    return notes
