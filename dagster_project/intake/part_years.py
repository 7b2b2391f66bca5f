"""The years of which a declared table holds only a part. Whoever lacks a row in one would look absent."""

from collections import Counter, defaultdict
from statistics import median_high

from dagster_project.intake.records import FileRecord
from dagster_project.schema.delivery import StoredYear
from dagster_project.settings.input import InputSettings

_HARDLY_ANY = 0.1  # of the usual rows, in a year or a month
_LARGEST_YEARS = 5  # which say what is usual, however many years have stray rows
_A_MONTH = 0.05  # of a year's rows, with a margin


def part_years(records: list[FileRecord], years: dict[int, StoredYear], settings: InputSettings) -> set[int]:
    """Those with only stray rows, and those that lack months which the years on both sides have."""
    if not years:
        return set()
    least = settings.thin_year_min_rows
    usual = median_high(sorted(year.rows for year in years.values())[-_LARGEST_YEARS:])
    stray = {y for y, year in years.items() if usual >= least and year.rows < _HARDLY_ANY * usual}
    months: dict[int, Counter[int]] = defaultdict(Counter)
    for record in records:
        for year, rows in record.months.items():
            months[year].update(rows)
    dated = sorted(months.keys() - stray)
    found = set(stray)
    for place, year in enumerate(dated):
        around = [months[other] for other in dated[max(place - 1, 0) : place + 2] if other != year]
        if around and all(_lacks_months(months[year], other, least) for other in around):
            found.add(year)
    return found


def _lacks_months(own: Counter[int], other: Counter[int], least: int) -> bool:
    lacking = sum(rows for month, rows in other.items() if own[month] < _HARDLY_ANY * rows)
    # A register that is merely dated on another day has lost no rows.
    return lacking >= max(least, _A_MONTH * other.total()) and own.total() < other.total() - lacking / 2
