"""The [input] section: how a delivery's files are recognised, read and doubted."""

import codecs
import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from dagster_project.errors import UsageError
from dagster_project.schema.table import Table
from dagster_project.settings.section import Section, Year
from dagster_project.sweden.municipalities import HEBY

Scalar = str | bool | int | float
CONNECTION_VARIABLE, PASSWORD_VARIABLE = "FOLKBOK_DB_CONNECTION", "FOLKBOK_DB_PASSWORD"


def present_codes(changed: Mapping[str, str], known: Collection[str]) -> dict[str, str]:
    """Each old code's region today, at the end of its chain of changes. The codes are spelt as in `known`."""
    spelt = {code.lstrip("0"): code for code in (*changed.values(), *changed, *known)}

    def code(written: str) -> str:
        return written if written in known else spelt[written.lstrip("0")]

    steps = {code(was): code(now) for was, now in changed.items() if code(was) != code(now)}
    found = {}
    for was in steps:
        chain = [was]
        while chain[-1] in steps:
            chain.append(steps[chain[-1]])
            if chain[-1] in chain[:-1]:
                raise UsageError(f"input.changed_regions goes round in a circle: {', '.join(chain)}")
        if chain[-1] in known:
            found[was] = chain[-1]
        elif was in known and was not in HEBY:  # which is a code in Norway too
            raise UsageError(
                f"input.changed_regions makes {was} a part of {chain[-1]}, which is no known region: "
                "add it to the table regions"
            )
    return found


def _must_be_one_of(name: str, known: list[str], what: str, place: str) -> None:
    if name not in known:
        close = get_close_matches(name.lower(), known, n=1)
        hint = f" (did you mean '{close[0]}'?)" if close else ""
        raise ValueError(f"input.{place}: there is no {what} '{name}'{hint}")


def _expand_years(value: Any) -> Any:
    """Turn "2005-2008" and [2005, "2007-2008"] into lists of years."""
    years: list[int] = []
    for item in value if isinstance(value, list | tuple) else [value]:
        span = re.fullmatch(r"(\d{4})(?:\s*[-–]\s*(\d{4}))?", item.strip()) if isinstance(item, str) else None
        if span and span[1] <= (span[2] or span[1]):
            years += range(int(span[1]), int(span[2] or span[1]) + 1)
        elif isinstance(item, int):
            years.append(item)
        else:
            raise ValueError('write years as [2005, 2006] or "2005-2016"')
    return sorted(set(years))


class Rule(Section):
    """How some files or views are read. Where several rules match one, the later ones add to the earlier."""

    pattern: str
    table: str | None = Field(None, description="The table they hold. Default: what their names say.")
    columns: dict[str, str | Annotated[list[str], Field(min_length=1)]] = Field(
        {}, description="folkbok's column = the file's. A list joins several into one id; `\"\"` reads none."
    )
    codes: dict[str, dict[str, Scalar]] = Field(
        {}, description='By column: the file\'s code = folkbok\'s. `""` is empty, `"*"` any other.'
    )
    values: dict[str, Scalar] = Field(
        {}, description="folkbok's column = its value in every row, such as `year` or `event`."
    )
    unit: Annotated[float, Field(gt=0)] | dict[str, Annotated[float, Field(gt=0)]] | None = Field(
        None,
        description="What amounts are multiplied by (100 for hundreds of SEK), all or by folkbok's column.",
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark. Default: detected.")
    date_format: str | None = Field(
        None, description="Such as `%d/%m/%Y`, or `excel` or `sas` for day numbers. Default: detected."
    )

    @field_validator("date_format")
    @classmethod
    def _whole_date(cls, form: str | None) -> str | None:
        if form not in (None, "excel", "sas") and not re.fullmatch(
            r"(?=.*%[Yy])([^%]|%[YymdbBHMS])+", form or ""
        ):
            raise ValueError('write it like "%d/%m/%Y", or as "excel" or "sas"')
        return form

    def require_known(self, tables: Mapping[str, Table], place: str) -> None:
        if self.table is not None:
            _must_be_one_of(self.table, list(tables), "built-in or declared table", f"{place}.table")
        meant = [tables[self.table]] if self.table else tables.values()
        known = [name for table in meant for name in table.names]
        if self.table in (None, "regional_births"):
            known += ["sex"]
        what = f"column of {self.table} called" if self.table else "column"
        for key in ("columns", "codes", "values", "unit"):
            for name in mapping if isinstance(mapping := getattr(self, key), dict) else ():
                _must_be_one_of(name, known, what, f"{place}.{key}")


class FileRule(Rule):
    """One [[input.files]] entry."""

    pattern: str = Field(
        description="The files meant, by name or by path in the delivery. `*` is anything; case is ignored."
    )
    encoding: str | None = Field(None, description="Such as `cp850`. Default: detected.")
    delimiter: str | None = Field(
        None, min_length=1, max_length=1, description="What separates a text file's cells. Default: detected."
    )
    header: list[str] | None = Field(None, description="Column names for a text file that has none.")
    sheet: str | None = Field(None, description="A workbook's sheet. Default: the one that holds the table.")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(encoding or "utf-8").name)
        except LookupError:
            raise ValueError(f"there is no encoding '{encoding}'") from None
        return encoding


class ViewRule(Rule):
    """One [[input.views]] entry."""

    pattern: str = Field(
        description="The database's views or tables, as `dbo.RTB*` or without the schema. Case is ignored."
    )


class InputSettings(Section):
    files: list[FileRule] = Field([], description="How to read files that are not recognised as they are.")
    views: list[ViewRule] = Field([], description="The views of a database that are read beside the files.")
    connection: str | None = Field(
        None,
        description="The database's ODBC connection string, without the password, which is taken from "
        f"`{PASSWORD_VARIABLE}`. Default: `{CONNECTION_VARIABLE}`.",
    )
    ignore: list[str] = Field([], description="Patterns of files in the delivery that are not to be read.")
    years: dict[str, Annotated[list[Year], BeforeValidator(_expand_years)]] = Field(
        {},
        description='The years that a table or column covers, such as `"iot.study_support" = "2008-2016"`.',
    )
    incomplete: dict[str, Annotated[list[Year], BeforeValidator(_expand_years)]] = Field(
        {},
        description="The years in which a register lacks a county or another group, such as `iot = [2015]`. "
        "It then does not cover them.",
    )
    changed_regions: dict[str, str] = Field(
        HEBY,
        description="Old region code = the one that it became. Merged regions are summed, and chains of changes "
        "are followed. The default is Heby's change of county, in Sweden only.",
    )
    leave_out_faulty_ids: bool = Field(
        False, description="Leave out of every table the persons flagged AterPnr, AterAnv or FelPersonNr."
    )
    thin_year_share: float = Field(
        0.5, ge=0, le=1, description="Warn of a year with less than this share of its neighbours' rows."
    )
    thin_year_min_rows: int = Field(
        100, ge=0, description="Rows that the neighbouring years need for that comparison to be made."
    )
    hundreds_below: float = Field(
        10_000, ge=0, description="Yearly incomes nearly all below this look like hundreds of SEK."
    )
    hundreds_share: float = Field(
        0.95, gt=0, le=1, description="The share of incomes that `hundreds_below` takes as nearly all."
    )
    hundreds_min_values: int = Field(
        20,
        ge=1,
        description="Different incomes that a column needs to be judged, or ten times as many in all.",
    )
    max_line_bytes: int = Field(1_000_000, ge=1000, description="The longest line of a text file.")
    max_columns: int = Field(5000, ge=1, description="The most columns in a file.")
    max_workbook_mb: float = Field(1000, gt=0, description="The largest workbook, unpacked, in megabytes.")
    max_unpack_ratio: float = Field(
        100, ge=1, description="How many times its own size a compressed file may unpack to, beyond 100 MB."
    )
    max_export_cells: int = Field(
        10_000_000,
        ge=1,
        description="The most cells in an export from PxWeb, labels included. It is read whole.",
    )

    @field_validator("connection")
    @classmethod
    def _no_secret(cls, connection: str | None) -> str | None:
        if re.search(
            r"(?i)(^|[;{\s])[\w ]*(pwd|password|secret|token|key)\w*\s*=|://[^/@]*:[^/@]*@", connection or ""
        ):
            raise ValueError(
                f"the settings are published in the manifest, so they may hold no secret: set {PASSWORD_VARIABLE}, "
                f"or put the whole string in {CONNECTION_VARIABLE}"
            )
        return connection

    @field_validator("years", mode="before")
    @classmethod
    def _flattened(cls, declared: Any) -> Any:
        if not isinstance(declared, dict):
            return declared
        flat: dict[str, object] = {}
        for name, value in declared.items():  # TOML reads an unquoted iot.study_support as a nested table
            nested = isinstance(value, dict)
            flat |= (
                {f"{name}.{column}": years for column, years in value.items()} if nested else {name: value}
            )
        return flat

    def require_known(self, tables: Mapping[str, Table]) -> None:
        """Which tables there are depends on another section."""
        for section, rules in (("files", self.files), ("views", self.views)):
            for number, rule in enumerate(rules, 1):
                rule.require_known(tables, f"{section}[{number}]")
        registers = [name for name, table in tables.items() if table.group == "register"]
        for name in self.incomplete:
            _must_be_one_of(name, registers, "register", "incomplete")
        sources = [*tables, *(f"{table.name}.{name}" for table in tables.values() for name in table.names)]
        for name in self.years:
            _must_be_one_of(name, sources, "table or column", "years")
