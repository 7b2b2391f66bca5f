"""What is recorded of a table once it is built: its checks, and what could not be estimated."""

import re
from collections.abc import Iterable

from pydantic import BaseModel

from dagster_project.support.spans import spans

# Of manifest.json and of everything under work/. A change needs a tested migration from every earlier one.
FORMAT_VERSION = 1


class CheckResult(BaseModel):
    table: str
    expectation: str
    blocking: bool
    passed: bool
    finding: str | None = None  # what was found instead, and what to do

    def __str__(self) -> str:
        return f"{self.table}: expected that {self.expectation}. {self.finding or ''}".rstrip()


class Gap(BaseModel):
    """Something that could not be estimated."""

    what: str
    reason: str
    years: list[int] = []  # none: every year

    def __str__(self) -> str:
        return f"{self.what}{f' ({spans(self.years)})' if self.years else ''}: {self.reason}"


class Record(BaseModel):
    token: str = ""  # of the code, the settings and the delivery
    version: str = ""  # Dagster takes what was built from it for current while this stays the same
    content: str = ""  # changes whenever the rows may have
    rows: int | None = None
    unavailable: str | None = None  # why there is no table at all
    checks: list[CheckResult] = []
    gaps: list[Gap] = []
    warnings: list[str] = []
    headlines: dict[str, float | int | str] = {}
    columns: dict[str, str] = {}  # with their types, where no declaration gives them
    partitions: list[str] = []  # the years or months that were built
    partition_rows: dict[str, int] = {}  # by year or month
    lineage: dict[
        str, list[tuple[str, str]]
    ] = {}  # for a model's column, the tables and columns it comes from

    @property
    def failures(self) -> list[CheckResult]:
        return [check for check in self.checks if check.blocking and not check.passed]


def merged(gaps: Iterable[Gap]) -> list[Gap]:
    """Join gaps that differ only in their years, so that a missing decade is said once."""
    groups: dict[tuple[str, bool, tuple[str, ...]], list[Gap]] = {}
    for gap in gaps:
        words = tuple(_YEAR.split(gap.reason)) if gap.years else (gap.reason,)
        groups.setdefault((gap.what, bool(gap.years), words), []).append(gap)
    result = []
    for (what, _, words), alike in groups.items():
        slots = zip(*(map(int, _YEAR.findall(gap.reason)) for gap in alike), strict=True)
        reason = words[0] + "".join(spans(slot) + word for word, slot in zip(words[1:], slots, strict=False))
        result.append(Gap(what=what, reason=reason, years=sorted({y for gap in alike for y in gap.years})))
    return result


_YEAR = re.compile(r"\b\d{4}\b")
