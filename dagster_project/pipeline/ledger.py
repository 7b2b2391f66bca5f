"""The record of each asset: what it was built from, and how its checks went.

Dagster lets any asset be materialised alone, and a blocking check that never ran blocks nothing. So every
stage asks the ledger itself whether what it reads is current and has passed.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel, ValidationError

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.pipeline.files import write_text
from dagster_project.spans import spans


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
    rows: int | None = None
    unavailable: str | None = None  # why there is no table at all
    checks: list[CheckResult] = []
    gaps: list[Gap] = []
    warnings: list[str] = []
    headlines: dict[str, float | int | str] = {}
    columns: dict[str, str] = {}  # with their types, where no declaration gives them
    partitions: list[str] = []  # the years or months that were built

    @property
    def failures(self) -> list[CheckResult]:
        return [check for check in self.checks if check.blocking and not check.passed]


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            (self._folder / f"{name}.json").unlink(missing_ok=True)

    def write(self, name: str, record: Record) -> None:
        write_text(self._folder / f"{name}.json", record.model_dump_json())

    def require(self, name: str, token: str) -> Record:
        """The asset's record, if it was built from today's input and passed its blocking checks."""
        try:
            record = Record.model_validate_json((self._folder / f"{name}.json").read_bytes())
        except (FileNotFoundError, ValidationError):
            record = Record()
        if record.token != token:
            raise FolkbokError(
                f"{name} has not been built from the current delivery and settings. "
                "Materialise it first, or run everything."
            )
        if record.failures:
            raise RefusedError(f"A blocking check has failed. {record.failures[0]}")
        return record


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
