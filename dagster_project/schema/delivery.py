"""What intake knows of a delivery once it is stored as typed Parquet."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from dagster_project.schema.signs import Sign
from dagster_project.support.messages import Message, Text, joined, tr_noop
from dagster_project.sweden.tables import SWEDISH_TABLES

NO_YEAR = 0  # the one "year" of a table without years
NO_AGE_LIMIT = 999
EVERYONE = "everyone"  # a source like a table, which an extract lacks in every year
NEEDS_SWEDISH = tr_noop("it needs a Swedish register")


class InputFile(BaseModel):
    path: str  # relative to the delivery, with forward slashes
    table: str
    sha256: str
    bytes: int
    rows: int


class Note(BaseModel):
    """Something summed, dropped, converted or doubted. It holds no person-level value."""

    level: Literal["info", "warning"]
    table: str
    text: Text


class StoredYear(BaseModel):
    """One year of one table. Each part gives all declared columns, in their order.

    An empty cell and an absent column are both NULL. An id column is BIGINT or VARCHAR, part by part.
    """

    # Parquet files with this year's rows and no others: relative to the store, or delivered and read in place.
    parts: list[str]
    selects: dict[str, str] = {}  # for a part whose columns are not the declared ones, DuckDB's SQL for those
    rows: int
    fingerprint: str  # changes whenever this year's rows do, and not when only another year's do
    keys_checked: bool = False  # these very parts were searched for a repeated key, and have none

    def files(self, store: Path) -> list[tuple[Path, str]]:
        """Each part, with its select list."""
        return [(store / part, self.selects.get(part, "*")) for part in self.parts]


class StoredTable(BaseModel):
    years: dict[int, StoredYear]
    # The years that the table covers, and that each column does, after the settings' declarations.
    covered: list[int]
    covered_columns: dict[str, list[int]]
    mid_year: bool = False  # its files say that they count people in the middle of the year

    @property
    def rows(self) -> int:
        return sum(year.rows for year in self.years.values())


class Extract(BaseModel, frozen=True):
    """Whom the registers hold, as the settings declare it. By default, everyone."""

    youngest: int = 0
    oldest: int = NO_AGE_LIMIT
    foreign_born_only: bool = False

    @property
    def whole(self) -> bool:
        return self == Extract()

    @property
    def who(self) -> Message:
        who = Message("the foreign-born") if self.foreign_born_only else Message("the registered")
        if self.oldest < NO_AGE_LIMIT:
            return Message(
                "{who} aged {youngest}-{oldest}", who=who, youngest=self.youngest, oldest=self.oldest
            )
        return (
            Message("{who} aged {youngest} and over", who=who, youngest=self.youngest)
            if self.youngest
            else who
        )

    def __str__(self) -> str:
        return str(self.who)


def not_delivered(*sources: str) -> Message:
    if len(sources) > 1:
        return Message("{tables} are not delivered", tables=sources)
    return Message("{source} is not delivered", source=sources[0])


def not_covered(source: str, years: int | Iterable[int]) -> Message:
    return Message("{source} does not cover {years:years}", source=source, years=years)


class Delivery(BaseModel):
    files: list[InputFile]
    tables: dict[str, StoredTable]  # those delivered; `regions` is always there
    text_ids: list[str]  # the id domains that are VARCHAR in any part
    notes: list[Note]
    simulated: bool
    in_place: dict[str, str] = {}  # the whole path of each of `files` that is read where it lies
    # These follow from the settings, and so are never stored.
    extract: Extract = Field(Extract(), exclude=True)
    signs: tuple[Sign, ...] = Field((), exclude=True)  # those that it has in any year
    own_registers: bool = Field(False, exclude=True)  # in place of STATIV and IoT

    def years(self, source: str) -> set[int]:
        """The years covered by a table ("iot") or by a column ("iot.work_income")."""
        if source == EVERYONE:
            return self.years("population") if self.extract.whole else set()
        name, _, column = source.partition(".")
        if name not in self.tables:
            return set()
        table = self.tables[name]
        return set(table.covered_columns.get(column, []) if column else table.covered)

    def common_years(self, *sources: str) -> list[int]:
        """The years that all the sources cover, in order."""
        return sorted(set.intersection(*(self.years(source) for source in sources)))

    def needs_swedish(self, *sources: str) -> Message | None:
        """The one reason that an office with its own registers is given, for all that takes a Swedish one."""
        absent = {source.partition(".")[0] for source in sources} - self.tables.keys()
        return Message(NEEDS_SWEDISH) if self.own_registers and absent & SWEDISH_TABLES.keys() else None

    def lacks(self, year: int, *sources: str) -> Message | None:
        """Why the sources cannot be used for a year, or None if they can."""
        if reason := self.needs_swedish(*sources):
            return reason
        tables = dict.fromkeys(source.partition(".")[0] for source in sources if source != EVERYONE)
        missing = [table for table in tables if table not in self.tables]
        reasons = []
        for source in sources:
            table = source.partition(".")[0]
            if source == EVERYONE:
                if not self.extract.whole:
                    reasons.append(
                        Message(
                            "it needs the whole population, and the delivery holds {who}",
                            who=self.extract.who,
                        )
                    )
            elif table not in self.tables:
                reasons.append(not_delivered(*missing))
            elif year not in self.years(table):
                reasons.append(not_covered(table, year))
            elif year not in self.years(source):
                reasons.append(not_covered(source, year))
        return joined(dict.fromkeys(reasons))
