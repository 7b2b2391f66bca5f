"""How one of our columns is computed from a file's cells, and what can be wrong with it.

A cell that is already as we store it is `plain`, and is only cast. Any other is `odd`: it is cleaned as
text and parsed, which costs far more to plan and to run.
"""

import re
from dataclasses import dataclass, field
from typing import Literal

from dagster_project.intake.reading import names, values
from dagster_project.intake.reading.values import matches
from dagster_project.intake.regions import UNKNOWN_PLACES, Regions
from dagster_project.schema.table import Column, Table
from dagster_project.support.sql import literals, quoted

PLAIN_INTEGER = r"0|-?[1-9]\d{0,17}"
_PLAIN_NUMBER = r"-?\d{1,15}(\.\d\d?)?"  # three decimals may be thousands
_INTEGERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER")
_FRACTIONS = {"FLOAT": 2**24, "DOUBLE": 2**53, "DECIMAL": 10**18}  # and the largest exact id in each
_REMEDY = "correct the file, or map its codes with `codes` under [[input.files]]"


@dataclass(frozen=True)
class Check:
    condition: str
    text: str
    level: Literal["info", "warning", "refusal"]
    remedy: str = ""


@dataclass
class Field:
    column: Column
    table: Table
    label: str  # as messages name it
    cell: str
    cell_type: str
    regions: Regions | None
    codes: dict[str, object] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)
    unit: float = 1
    decimal: str | None = None
    date_format: str | None = None
    parsed: bool = False  # whether odd cells are parsed, or only counted

    @property
    def name(self) -> str:
        return quoted(self.column.name)

    @property
    def text(self) -> str:
        """The name of an odd cell's cleaned text, which is NULL for a plain or an empty cell."""
        return f"text_{self.column.name}"

    @property
    def is_numeric(self) -> bool:
        return self.cell_type in _INTEGERS or self.cell_type.partition("(")[0] in _FRACTIONS

    @property
    def sql_type(self) -> str:
        return (
            "BIGINT"
            if self.column.kind == "id" and self.is_numeric and not self.codes
            else self.column.sql_type
        )

    @property
    def is_placed(self) -> bool:
        """Whether an unknown region here would put people in the wrong place."""
        return self.column.required and self.regions is not None

    @property
    def any_level(self) -> bool:
        """Whether a region here may be a county or the nation."""
        return self.table.group in ("aggregate", "reference")

    @property
    def plain(self) -> tuple[str, str]:
        """The condition that a cell is plain, and its value if so."""
        cell, kind, cast = self.cell, self.column.kind, f"{self.cell}::{self.sql_type}"
        if self.codes or self.spellings != names.spellings(self.column):
            return "false", cast
        if self.cell_type == "VARCHAR":
            return self._plain_text(), cast
        if kind == "flag" and (self.is_numeric or self.cell_type == "BOOLEAN"):
            return f"{cell} in (0, 1)" if self.is_numeric else "true", cast
        if kind == "date" and self.cell_type.startswith(("DATE", "TIMESTAMP")):
            # Midnight in UTC and midnight in Sweden both fall on the intended day in Sweden.
            day = f"timezone('Europe/Stockholm', {cell})::date" if "ZONE" in self.cell_type else cast
            return f"isfinite({cell})", day
        if not self.is_numeric or kind in ("date", "region", "code", "text"):
            return "false", cast
        if kind in ("number", "amount"):
            # As text, a 32-bit 0.1 stays 0.1.
            return f"isfinite({cell})", f"{cell}::varchar::double" if self.cell_type == "FLOAT" else cast
        limit = _FRACTIONS.get(self.cell_type.partition("(")[0])
        whole = f"{cell} = floor({cell}) and abs({cell}) < {limit}" if limit else "true"
        if kind == "id":
            return whole, cast
        low, high = self.column.minimum or 0, self.column.maximum
        within = (
            f"in ({', '.join(map(str, self.column.codes))})"
            if self.column.codes
            else f"between {low} and {high}"
        )
        return f"{whole} and {cell} {within}", cast

    def _plain_text(self) -> str:
        cell, column = self.cell, self.column
        if self.decimal == "," and column.kind in ("amount", "number"):
            return matches(cell, r"-?\d{1,15}")
        if column.kind == "flag":
            return f"({cell} = '0' or {cell} = '1' or {cell} = 'false' or {cell} = 'true')"
        if column.codes:
            return f"list_contains([{literals(column.codes)}], {cell})"
        if column.kind == "region" and self.regions:
            return f"try_cast({cell} as enum({self.regions.listed[self.any_level]})) is not null"
        if column.kind == "date":
            iso = matches(cell, r"\d{4}-\d\d-\d\d")
            return f"case when {iso} then try_cast({cell} as date) is not null else false end"
        if column.name == "birth_country":
            return f"({cell} = 'SE' or {matches(cell, '[A-Z]{2}')})"
        patterns = {
            "id": r"[\w-]*\d[\w-]*",
            "year": r"[12]\d{3}",
            "integer": r"\d{1,3}",
            "region": r"\d+",
        }
        return matches(cell, patterns.get(column.kind, _PLAIN_NUMBER)) if column.kind != "text" else "false"

    def odd(self) -> str:
        return f"{self.cell} is not null and not plain_{self.column.name}"

    def cleaned_sql(self) -> str:
        cell = f"try(decode({self.cell}))" if self.cell_type == "BLOB" else f"{self.cell}::varchar"
        return f"case when {self.odd()} then {values.cleaned(cell, self.column.kind == 'text')} end"

    def text_sql(self) -> str:
        """An odd cell's text as the parsers want it, from its cleaned text."""
        text = f"cleaned_{self.column.name}"
        if self.column.kind in ("flag", "year", "integer", "region"):
            text = values.without_exponent(text)
        return values.recoded(text, self.codes) if self.codes else text

    def value_sql(self) -> str:
        condition, value = f"plain_{self.column.name}", self.plain[1]
        if self.parsed:
            parsed = f"({self._parse()})::{self.sql_type}"
            value = f"case when {self.text} is not null then {parsed} when {condition} then {value} end"
        elif self.cell_type != self.sql_type:
            value = f"case when {condition} then {value} end"
        # Rounded, since 1.1 hundreds would otherwise be 110.00000000000001.
        return value if self.unit == 1 else f"round(({value}) * {self.unit}, 6)"

    def _parse(self) -> str:
        text, column = self.text, self.column
        if column.kind == "flag" or column.codes:
            return values.code(text, self.spellings)
        if column.kind == "id":
            return "null" if self.sql_type == "BIGINT" else values.identifier(text)
        if column.kind == "region":
            if self.regions is None:
                return values.identifier(text)
            known = values.region(text, self.regions.spellings(self.any_level))
            return (
                known
                if self.is_placed
                else f"coalesce({known}, case when not {self._is_none()} then {text} end)"
            )
        if column.kind == "text":
            return f"coalesce({values.code(text, self.spellings)}, nfc_normalize({text}))"
        if column.kind in ("year", "date"):
            found = values.year(text) if column.kind == "year" else values.date(text, self.date_format)
            return f"case when not {self._is_none()} then {found} end"
        return values.age(text) if column.kind == "integer" else values.number(text, self.decimal)

    def _is_none(self) -> str:
        """Whether an odd cell is SCB's way of writing that there is no value."""
        if self.column.kind == "region" and not self.is_placed:
            return matches(self.text, rf"({'|'.join(UNKNOWN_PLACES)})([.,]0+)?")
        return values.is_zero(self.text) if self.column.kind in ("year", "date") else "false"

    def checks(self) -> list[Check]:
        """Conditions on a row, in which the field's value goes by its name."""
        column, name, found = self.column, self.name, []
        given = f"{self.text} is not null and not {self._is_none()}" if self.parsed else "false"
        if self.parsed:
            found += self._checks_of_text()
            found.append(Check(f"{name} is null and {given}", *self._expectation()))
        if column.kind == "date" and self.cell_type == "FLOAT":
            rounded = f"isfinite({self.cell}) and {self.cell} >= {_FRACTIONS['FLOAT']}"
            found.insert(0, Check(rounded, "is rounded by its 32-bit type", "refusal", "export it as text"))
        if column.required:
            remedy = "fill it in, or remove such rows"
            found.append(Check(f"{name} is null and not ({given})", "is empty", "refusal", remedy))
        low, high, subject = column.minimum, column.maximum, name
        if column.name == self.table.dated_by:
            low, high, subject = 1800, 2500, f"year({name})"
        if low is not None:
            outside = f"{subject} < {low}" + ("" if high is None else f" or {subject} > {high}")
            text = f"is below {low}" if high is None else f"is outside {low} to {high}"
            found.append(Check(outside, text, "refusal", _REMEDY))
        return found

    def _checks_of_text(self) -> list[Check]:
        text, name, kind = self.text, self.name, self.column.kind
        filled = f"trim({self.cell}::varchar) <> ''"
        marked = f"case when {self.odd()} and cleaned_{self.column.name} is null then {filled} end"
        found = [] if self.is_numeric else [Check(marked, "has markers such as NA, read as empty", "info")]
        if kind == "id" or self.column.name == "mother_age":
            total = matches(text, r"(?i)(tot|totalt?|summa|sum|samtliga|alla?)( .*|\d|:)?")
            found.append(Check(total, "holds a total", "refusal", "remove such rows"))
        if kind == "id":
            found.append(Check(f"{name}::varchar <> {text}", "has ids with decimals, read as whole", "info"))
        elif kind == "date":
            told = "has incomplete dates, read as the 15th of the month or as 1 July"
            found.append(Check(f"{name} is not null and {values.incomplete_date(text)}", told, "info"))
        elif self.column.name == "age":
            grouped = matches(text, r"\D*\d+\s*[-–]\s*\d+.*|-\d+ .*")
            found.append(Check(grouped, "holds age groups", "refusal", "export single years of age"))
        elif kind in ("amount", "number") and self.decimal != ".":
            found.append(Check(matches(text, r"[^,]*,\d*"), "has decimal commas", "info"))
        elif kind == "region" and self.regions:
            found += self._checks_of_regions(self.regions)
        return found

    def _checks_of_regions(self, regions: Regions) -> list[Check]:
        text, name = self.text, self.name
        changed = "|".join(map(re.escape, regions.changed)) or "$^"
        old = f"{name} <> {text} and {matches(text, rf'({changed})([.,]0+| .*)?')}"
        unknown = f"{text} is not null and {name} not in ({regions.listed[self.any_level]})"
        return [
            Check(f"{name} <> {text} and not ({old})", "has names or shortened codes, read as codes", "info"),
            Check(old, "has region codes that have changed, read as today's", "info"),
            Check(f"{name} is null and {self._is_none()}", "has 0000 or 9999, read as unknown", "info"),
            Check(unknown, "has unknown municipalities, which pass no distance limit", "warning"),
        ]

    def _expectation(self) -> tuple[str, Literal["refusal"], str]:
        column, remedy = self.column, _REMEDY
        if column.kind == "flag" or column.codes:
            own = self.spellings == names.spellings(column)
            legal = (column.codes or ("true", "false", 1, 0)) if own else sorted(self.spellings)
            text = f"holds an unknown code (the legal ones are {', '.join(map(str, legal))})"
        elif column.kind == "region":
            text = "holds an unknown " + ("region" if self.any_level else "municipality")
            remedy = "correct the file, add it to the table regions, or map it with input.changed_regions"
        elif column.kind == "id":
            text = "holds ids that were rounded or formatted as numbers (like 1.98E+11)"
            remedy = "export the column as text"
        elif column.kind == "date":
            text = "is not a valid date"
            remedy = "write it as YYYY-MM-DD, or set `date_format` under [[input.files]]"
        else:
            text = {"year": "is not a year", "integer": "is not a single year of age"}.get(
                column.kind, "is not a number"
            )
        return text, "refusal", remedy
