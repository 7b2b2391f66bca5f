"""What can be wrong with a column's cells, as conditions on a row in which each field goes by its name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from dagster_project.intake.reading import names, values
from dagster_project.intake.reading.fields import FRACTIONS, Field
from dagster_project.intake.reading.values import matches
from dagster_project.intake.regions import Regions
from dagster_project.intake.statements import STOCKS
from dagster_project.support.messages import Message, Text

_REMEDY = "correct the file, or map its codes with `codes` under [[input.files]]"
_TOTAL = r"(?i)(tot|totalt?|summa|sum|samtliga|alla?)([ ,].*|\d*|:|sa)?"
_INTEGER64 = r"(.*-)?\d([.,]\d+)?[eE]-[23]\d\d(-.*)?|0[.,]0{200}\d+"  # also as a part of a dwelling's id
_OLDEST = 120


@dataclass(frozen=True)
class Check:
    condition: str
    text: Text  # a message, for a warning
    level: Literal["info", "warning", "refusal"]
    remedy: str = ""


def checks(field: Field) -> Iterator[Check]:
    """Of the refusals, the first that is met is the one told."""
    column, name = field.column, field.name
    given = f"{field.text} is not null and not {field.is_none()}" if field.parsed else "false"
    if column.kind == "date" and field.cell_type == "FLOAT":
        rounded = f"isfinite({field.cell}) and abs({field.cell}) >= {FRACTIONS['FLOAT']}"
        yield Check(rounded, "is rounded by its 32-bit type", "refusal", "export it as text")
    if field.parsed:
        told = "holds numbers like 1.5e-318, which are R's 64-bit integers (integer64) saved as decimals,"
        remedy = "convert it with as.character() and save it again"
        yield Check(matches(f"cleaned_{column.name}", _INTEGER64), told, "refusal", remedy)
        yield from [*_of_marks(field), *_of_text(field), _unknown(field, f"{name} is null and {given}")]
    if column.never_empty:
        remedy = column.if_empty or "fill it in, or remove such rows"
        yield Check(f"{name} is null and not ({given})", "is empty", "refusal", remedy)
    low, high, subject = column.minimum, column.maximum, name
    if column.name == field.table.dated_by:
        low, high, subject = 1800, 2500, f"year({name})"
    if low is not None:
        outside = f"{subject} < {low}" + ("" if high is None else f" or {subject} > {high}")
        text = f"is below {low}" if high is None else f"is outside {low} to {high}"
        yield Check(outside, text, "refusal", _REMEDY)


def against_year(field: Field) -> Iterator[Check]:
    """Of other years and dates, held against the row's year."""
    if field.column.name == "birth_year":
        told = "has persons who are registered before they are born,"
        yield Check("birth_year > year", told, "refusal", "check the file's year, and any guessed century")
        doubt = Message("gives an age over {oldest}: the century may be wrong", oldest=_OLDEST)
        yield Check(f"year - birth_year > {_OLDEST}", doubt, "warning")
    elif field.column.name == "immigration_year":
        doubt = Message("is before the year of birth, or after the year of the row")
        yield Check("immigration_year not between birth_year and year", doubt, "warning")
    elif field.column.name == "date" and field.table.declared and not field.table.dated_by:
        remedy = 'choose one, with `columns.year = ""` or `columns.date = ""` under [[input.files]]'
        yield Check('year("date") <> year', "is not in the year of its row,", "refusal", remedy)


def _of_marks(field: Field) -> Iterator[Check]:
    if field.is_numeric:
        return
    cell = f"trim({field.cell}::varchar)"
    emptied = f"{field.needs_parsing()} and cleaned_{field.column.name} is null"
    error = f"({matches(cell, values.ERROR_CELL)} and {cell} <> '#NULL!')"
    marked = f"case when {emptied} then {cell} <> '' and not {error} end"
    yield Check(marked, "has markers such as NA, read as empty", "info")
    if field.drops_errors:
        doubt = Message("has a spreadsheet's error cells, such as #N/A, read as empty")
        yield Check(f"case when {emptied} then {error} end", doubt, "warning")
    else:
        told = "holds a spreadsheet's error cells, such as #N/A,"
        yield Check(matches(field.text, values.ERROR_CELL), told, "refusal", "mend the formulas")


def _of_text(field: Field) -> Iterator[Check]:
    text, name, column = field.text, field.name, field.column
    if column.kind == "id" or column.name in ("age", "mother_age"):
        yield Check(matches(text, _TOTAL), "holds a total", "refusal", "remove such rows")
    if column.kind == "id":
        yield Check(f"{name}::varchar <> {text}", "has ids with decimals, read as whole", "info")
    elif column.kind == "date":
        told = "has incomplete dates, read as the 15th of the month or as 1 July"
        yield Check(f"{name} is not null and {values.incomplete_date(text)}", told, "info")
        zoned = matches(text, r".*:\d\d.*(Z|UTC|GMT|[+-][\d:]+)")
        yield Check(zoned, f"has time zones, read as the day in {field.time_zone}", "info")
        doubt = Message(
            "has 22:00 or 23:00 with no zone, read as written: if that is midnight in UTC, it is a day early"
        )
        yield Check(values.like_midnight_in_utc(text), doubt, "warning")
    elif column.name == "year" and field.table.group == "aggregate":
        monthly = matches(text, r"(?i)\d{4}([-mkq]\d\d?|[01]\d(\.0+)?|-?\d\d-?\d\d.*)")
        is_stock = field.table.name in STOCKS
        yearly = matches(text, r"\d{4}-?(12-?31).*" if is_stock else r"\d{4}-?(12-?31|01-?01).*")
        told = "goes by month, by quarter or by another day than 31 December"
        yield Check(f"{monthly} and not {yearly}", told, "refusal", "give each calendar year once")
    elif column.name == "birth_country":
        doubt = Message("has NA, read as Namibia's code: if it is a missing value, say so with `codes`")
        yield Check(f"{text} = 'NA'", doubt, "warning")
    elif column.kind in ("amount", "number") and field.decimal != ".":
        yield Check(matches(text, r"[^,]*,\d*"), "has decimal commas", "info")
    elif column.kind == "region" and field.regions:
        yield from _of_regions(field, field.regions)


def _of_regions(field: Field, regions: Regions) -> list[Check]:
    text, name = field.text, field.name
    changed = "|".join(map(re.escape, regions.changed)) or "$^"
    old = f"{name} <> {text} and {matches(text, rf'({changed})([.,]0+| .*)?')}"
    unknown = f"{text} is not null and {name} not in ({regions.listed[field.any_level]})"
    return [
        Check(f"{name} <> {text} and not ({old})", "has names or shortened codes, read as codes", "info"),
        Check(old, "has region codes that have changed, read as today's", "info"),
        Check(f"{name} is null and {field.is_none()}", "has 0000 or 9999, read as unknown", "info"),
        Check(unknown, Message("has unknown municipalities, which pass no distance limit"), "warning"),
    ]


def _unknown(field: Field, condition: str) -> Check:
    """The refusal of a cell that no parser understands."""
    column, remedy = field.column, _REMEDY
    if column.kind == "flag" or column.codes:
        own = field.spellings == names.spellings(column)
        legal = (column.listed_codes or ("true", "false", 1, 0)) if own else sorted(field.spellings)
        text = f"holds an unknown code (the legal ones are {', '.join(map(str, legal))})"
    elif column.kind == "region":
        text = "holds an unknown " + ("region" if field.any_level else "municipality")
        remedy = "correct the file, add it to the table regions, or map it with input.changed_regions"
    elif column.kind == "id":
        text = "holds ids that were rounded or formatted as numbers (like 1.98E+11)"
        remedy = "export the column as text"
    elif column.kind == "date":
        text = "is not a valid date"
        remedy = "write it as YYYY-MM-DD, or set `date_format` under [[input.files]]"
    else:
        text = {"year": "is not a year", "integer": "is not an age"}.get(column.kind, "is not a number")
    return Check(condition, text, "refusal", remedy)
