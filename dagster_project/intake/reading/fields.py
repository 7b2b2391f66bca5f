"""How one of our columns is computed from a file's cells.

A cell that is already as we store it is `plain`, and is only cast. Any other is `odd`: it is cleaned as
text and parsed, which costs far more to plan and to run.
"""

from dataclasses import dataclass, field, replace

from dagster_project.intake.reading import names, values
from dagster_project.intake.reading.values import matches
from dagster_project.intake.regions import Regions
from dagster_project.intake.sql import lookup
from dagster_project.schema.table import Column, Table
from dagster_project.support.sql import literals, quoted
from dagster_project.sweden.municipalities import UNKNOWN_PLACES

PLAIN_INTEGER = r"0|-?[1-9]\d{0,17}"
_PLAIN_NUMBER = r"-?\d{1,15}(\.\d\d?)?"  # three decimals may be thousands
_INTEGERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER")
FRACTIONS = {"FLOAT": 2**24, "DOUBLE": 2**53, "DECIMAL": 10**18}  # and the largest exact id in each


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
    time_zone: str = "UTC"
    meanings: dict[str, object] = field(default_factory=dict)  # of irregular texts that Python has looked at
    shift: int = 0  # added to a year
    na_is_namibia: bool = False
    parsed: bool = False  # whether irregular cells are parsed, or only counted
    all_plain: bool = False  # once a scan has found no irregular cell

    @property
    def name(self) -> str:
        return quoted(self.column.name)

    @property
    def text(self) -> str:
        """The name of an irregular cell's cleaned text, which is NULL for a plain or an empty cell."""
        return f"text_{self.column.name}"

    @property
    def is_numeric(self) -> bool:
        return self.cell_type in _INTEGERS or self.cell_type.partition("(")[0] in FRACTIONS

    @property
    def sql_type(self) -> str:
        return (
            "BIGINT"
            if self.column.kind == "id" and self.is_numeric and not self.codes
            else self.column.sql_type
        )

    @property
    def needs_known_region(self) -> bool:
        """Whether an unknown region here would put people in the wrong place."""
        return (self.column.required or self.any_level) and self.regions is not None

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
            # Midnight in UTC is the day as written, also in a country that is behind it.
            utc, local = (f"timezone('{zone}', {cell})" for zone in ("UTC", self.time_zone))
            day = f"if({utc} = {utc}::date, {utc}, {local})::date" if "ZONE" in self.cell_type else cast
            zoned, timed = "ZONE" in self.cell_type, self.cell_type != "DATE"
            return f"isfinite({cell})" + (f" and hour({cell}) < 22" if timed and not zoned else ""), day
        if not self.is_numeric or kind in ("date", "region", "code", "text"):
            return "false", cast
        if kind in ("number", "amount"):
            usual = f"isfinite({cell})" + f" and ({cell} = 0 or abs({cell}) > 1e-200)" * (
                self.cell_type == "DOUBLE"
            )
            # As text, a 32-bit 0.1 stays 0.1.
            return usual, f"{cell}::varchar::double" if self.cell_type == "FLOAT" else cast
        limit = FRACTIONS.get(self.cell_type.partition("(")[0])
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
            return f"list_contains([{literals(column.codes)}], {cell})"  # Parquet's dictionary answers this
        if column.kind == "region" and self.regions:
            return f"try_cast({cell} as enum({self.regions.listed[self.any_level]})) is not null"
        if column.kind == "date":
            iso = matches(cell, r"\d{4}-\d\d-\d\d")
            return f"case when {iso} then try_cast({cell} as date) is not null else false end"
        if column.name == "birth_country":
            return f"({cell} <> 'NA' and {matches(cell, '[A-Z]{2}')})"
        if column.name == "area":
            return matches(cell, r"\w*\d\w*")
        patterns = {
            "id": r"[\w-]*\d[\w-]*",
            "year": r"[12]\d{3}",
            "integer": r"\d{1,3}",
            "region": r"\d+",
        }
        return matches(cell, patterns.get(column.kind, _PLAIN_NUMBER)) if column.kind != "text" else "false"

    def quick_value_sql(self, cell: str) -> str | None:
        """The value from `cell`, if that is quick enough to do each time that the file is read."""
        is_text_to_parse = self.cell_type == "VARCHAR" and self.column.kind in ("amount", "number", "date")
        is_slow = is_text_to_parse or self.cell_type == "FLOAT"
        return replace(self, cell=cell).value_sql() if self.all_plain and not is_slow else None

    def needs_parsing(self) -> str:
        return f"{self.cell} is not null and not plain_{self.column.name}"

    def cleaned_sql(self) -> str:
        cell = f"try(decode({self.cell}))" if self.cell_type == "BLOB" else f"{self.cell}::varchar"
        return f"case when {self.needs_parsing()} then {values.cleaned(cell, self._missing)} end"

    @property
    def drops_errors(self) -> bool:
        """Whether a spreadsheet's error can be an empty cell, which in an amount or a flag means zero."""
        return not self.column.never_empty and self.column.kind not in ("amount", "number", "flag", "integer")

    @property
    def _missing(self) -> str:
        """The pattern of the cells that stand for no value."""
        column, ways = self.column, [values.MARKS]
        ways += ["NA"] * (not self.na_is_namibia) + [values.ERROR_CELL] * self.drops_errors
        if not self.codes and column.kind not in ("amount", "number", "flag", "integer"):
            free_text = column.kind == "text" and column.name != "birth_country"
            ways += [values.SIGNS] + [names.MISSING_WORDS] * (not free_text and "unknown" not in column.codes)
        return "|".join(ways)

    def text_sql(self) -> str:
        """An irregular cell's text as the parsers want it, from its cleaned text."""
        text = f"cleaned_{self.column.name}"
        if self.column.kind in ("flag", "year", "integer", "region"):
            text = values.without_exponent(text)
        return values.recoded(text, self.codes) if self.codes else text

    def value_sql(self) -> str:
        condition, value = f"plain_{self.column.name}", self.plain[1]
        if self.parsed:
            parsed = f"({self._parse()})::{self.sql_type}"
            value = f"case when {self.text} is not null then {parsed} when {condition} then {value} end"
        elif self.cell_type != self.sql_type and not self.all_plain:
            value = f"case when {condition} then {value} end"
        if self.shift:
            return f"({value}) + {self.shift}"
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
            known = f"coalesce({lookup(text, self.meanings)}, {known})" if self.meanings else known
            return (
                known
                if self.needs_known_region
                else f"coalesce({known}, case when not {self.is_none()} then {text} end)"
            )
        if column.kind == "text":
            return f"coalesce({values.code(text, self.spellings)}, nfc_normalize({text}))"
        if column.kind in ("year", "date"):
            found = (
                values.year(text)
                if column.kind == "year"
                else values.date(text, self.date_format, self.time_zone)
            )
            return f"case when not {self.is_none()} then {found} end"
        if column.name in ("last_age", "last_mother_age"):  # pandas writes 17.0 in a column with empty cells
            return values.age(text)
        return lookup(text, self.meanings) if column.kind == "integer" else values.number(text, self.decimal)

    def is_none(self) -> str:
        """Whether an irregular cell is SCB's way of writing that there is no value."""
        if self.column.kind == "region" and not self.needs_known_region:
            return matches(self.text, rf"({'|'.join(UNKNOWN_PLACES)})([.,]0+)?")
        return values.is_zero(self.text) if self.column.kind in ("year", "date") else "false"
