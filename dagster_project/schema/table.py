"""How an input table is declared."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["id", "year", "integer", "number", "amount", "flag", "date", "region", "code", "text"]

# An id is stored as BIGINT when every value is a plain integer, and as VARCHAR otherwise.
SQL_TYPES: dict[Kind, str] = {
    "id": "VARCHAR",
    "year": "INTEGER",
    "integer": "INTEGER",
    "number": "DOUBLE",
    "amount": "DOUBLE",
    "flag": "BOOLEAN",
    "date": "DATE",
    "region": "VARCHAR",
    "code": "VARCHAR",
    "text": "VARCHAR",
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    required: bool = False  # a file without it, or with an empty cell in it, is refused
    if_empty: str = ""  # the remedy, where a file may lack the column but no cell in it may be empty
    optional: bool = False  # its absence is normal, and draws no warning
    codes: tuple[str, ...] | tuple[int, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    domain: str | None = None  # ids that are compared with each other share a domain, and so a type

    @property
    def never_empty(self) -> bool:
        return self.required or bool(self.if_empty)

    @property
    def listed_codes(self) -> tuple[str | int, ...]:
        """For a reader, who need not see every country's."""
        return self.codes if len(self.codes) < 20 else (*self.codes[:6], "…")

    @property
    def sql_type(self) -> str:
        return SQL_TYPES[self.kind]


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    group: Literal["register", "aggregate", "reference", "survey", "truth"] = "register"
    dated_by: str | None = None  # the date that gives a row its year, where there is no year column
    keeps_duplicates: bool = False
    further: str | None = None  # the column that keeps a file's further columns, as a JSON object
    declared: bool = False  # in the settings, under [signs]

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def year_sql(self) -> str | None:
        """The SQL for a row's year, or None for a table without years."""
        if self.dated_by:
            return f'year("{self.dated_by}")'
        return '"year"' if "year" in self.names else None
