"""Doing the large work a stretch of years at a time, and only for the years that changed."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.support.digests import digest
from dagster_project.support.files import write_text
from dagster_project.support.spans import runs


def stretches(years: Iterable[int], tables: Iterable[StoredTable], rows: float) -> list[tuple[int, int]]:
    """Unbroken stretches of the years, in which no table has many more rows than that. A small country takes one."""
    largest = max((year.rows for table in tables for year in table.years.values()), default=0)
    length = max(1, int(rows / max(largest, 1)))
    return [
        (start, min(start + length - 1, last))
        for first, last in runs(years)
        for start in range(first, last + 1, length)
    ]


def year_fingerprint(delivery: Delivery, table: str, year: int) -> str:
    """Of what a model sees of one input table in one year."""
    stored = delivery.tables.get(table)
    if stored is None or year not in stored.covered:
        return "uncovered"
    rows = stored.years[year].fingerprint if year in stored.years else None
    return digest(rows, [column for column, years in stored.covered_columns.items() if year in years])


class FinishedYears:
    """The fingerprints that each table's years had when they were last built and had passed their checks."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._finished: dict[str, dict[str, str]] = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError):
            self._finished = {}

    def unchanged(self, table: str, fingerprints: Mapping[int, str]) -> dict[int, str]:
        before = self._finished.get(table, {})
        return {year: mark for year, mark in fingerprints.items() if before.get(str(year)) == mark}

    def update(self, tables: Mapping[str, Mapping[int, str]]) -> None:
        self._finished |= {
            name: {str(year): mark for year, mark in years.items()} for name, years in tables.items()
        }
        write_text(self._path, json.dumps(self._finished))
