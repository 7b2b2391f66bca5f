"""What is recorded of a table once it is built: its checks, and what could not be estimated."""

from collections.abc import Iterable
from itertools import chain, repeat

from pydantic import BaseModel

from dagster_project.schema.delivery import NEEDS_SWEDISH
from dagster_project.support.messages import Message, Text, find, with_years, years_in
from dagster_project.support.spans import spans

# Of manifest.json. A change needs a tested migration from every earlier one.
FORMAT_VERSION = 1


class CheckResult(BaseModel):
    table: str
    expectation: Text
    blocking: bool
    passed: bool
    finding: Text | None = None  # what was found instead, and what to do

    def __str__(self) -> str:
        return f"{self.table}: expected that {self.expectation}. {self.finding or ''}".rstrip()


class Gap(BaseModel):
    """Something that could not be estimated."""

    what: Text
    reason: Text
    years: list[int] = []  # none: every year

    def __str__(self) -> str:
        return f"{self.what}{f' ({spans(self.years)})' if self.years else ''}: {self.reason}"


class Record(BaseModel):
    """Store it with `round_trip=True`, which keeps its messages whole."""

    # The versions of the code, settings and tables; none while it is being built.
    built_from: dict[str, str] = {}
    version: str = ""  # changes whenever the rows may have
    # Of an input or a model: the version of each year that is built and has passed.
    years: dict[int, str] = {}
    rows: int | None = None
    unavailable: Message | None = None  # why there is no table at all
    checks: list[CheckResult] = []
    gaps: list[Gap] = []
    warnings: list[Text] = []
    messages: dict[str, list[Message]] = {}  # by column: those of which the table holds the English
    headlines: dict[str, float | int | str] = {}
    columns: dict[str, str] = {}  # with their types, where no declaration gives them
    rows_by_year: dict[int, int] = {}
    rows_by_month: dict[str, int] = {}
    # For a model's column, the tables and columns that it comes from.
    lineage: dict[str, list[tuple[str, str]]] = {}

    @property
    def failures(self) -> list[CheckResult]:
        return [check for check in self.checks if check.blocking and not check.passed]


def with_swedish_as_one(gaps: Iterable[Gap]) -> list[Gap]:
    """An office with its own registers is told once of all that takes a Swedish one."""
    what = Message("SCB's indicators and methods, and the measures built on Swedish incomes")
    swedish = Gap(what=what, reason=Message("they need Swedish registers"))
    told = [swedish if find(gap.reason, NEEDS_SWEDISH) else gap for gap in gaps]
    return [gap for gap in told if gap is not swedish] + [swedish] * (swedish in told)


def merged(gaps: Iterable[Gap]) -> list[Gap]:
    """Join gaps that differ only in their years, so that a missing decade is said once."""
    groups: dict[tuple[Text, bool, Text], list[Gap]] = {}
    for gap in gaps:
        undated = with_years(gap.reason, repeat([])) if gap.years else gap.reason
        groups.setdefault((gap.what, bool(gap.years), undated), []).append(gap)
    result = []
    for (what, _, _), alike in groups.items():
        places = zip(*(years_in(gap.reason) for gap in alike), strict=True)
        reason = with_years(alike[0].reason, (sorted(set(chain(*place))) for place in places))
        result.append(Gap(what=what, reason=reason, years=sorted({y for gap in alike for y in gap.years})))
    return result
