"""Persons' years in the register, as the dbt models `life_signs` and `life_events` describe them."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dagster_project.schema.delivery import Delivery

Codes = NDArray[Any]
Flags = NDArray[np.bool_]
Floats = NDArray[np.floating]

_FLAGS = """
    registered woman married employed work_income studies spring_course job_seeking support guarantee_only
    cross_border benefits interest zero_assessment in_school moved moved_to_unknown_address naturalised
    gave_birth collected_document shared_household parish_address unknown_address foreign_postal_address
    immigrated emigrated died permit_granted permit_lapsed
"""
# Each column's highest value. To save memory a person-year is held as one number, which only this module reads.
COLUMNS = dict.fromkeys(_FLAGS.split(), 1) | {
    "others_in_family": 3,
    "relatives": 3,
    "background": 4,
    "ground": 4,
    "stay": 15,
    "age": 120,
    "income_level": 255,
    "protected": 1,
    "emigration": 1,
}
_PLACES = dict(
    zip(COLUMNS, accumulate((top.bit_length() for top in COLUMNS.values()), initial=0), strict=False)
)


def as_one_number(columns: Collection[str]) -> str:
    """SQL for the person-year, from those of the columns that a table has."""
    # A flag is masked, since DuckDB checks each product and sum for overflow, which takes three times as long.
    return " | ".join(
        f"(-cast({name} as bigint) & {2**place})"
        if COLUMNS[name] == 1
        else f"(cast({name} as bigint) * {2**place})"
        for name, place in _PLACES.items()
        if name in columns
    )


def person_year(**columns: int | Codes) -> NDArray[np.int64]:
    """As `as_one_number`, from values."""
    return np.asarray(sum(np.int64(value) << _PLACES[name] for name, value in columns.items()))


def earlier(values: Codes, years: int = 1) -> Codes:
    """Each person-year's value that many years earlier, or 0."""
    moved = np.zeros_like(values)
    moved[years:] = values[:-years]
    return moved


def following(values: Codes) -> Codes:
    return earlier(values[::-1])[::-1]


@dataclass(frozen=True)
class Histories:
    """`cells` has a row for each of `years`, which are consecutive, and a column a person."""

    cells: NDArray[np.int64]
    years: range
    covered: Delivery
    _covers: dict[tuple[str, ...], Flags] = field(default_factory=dict)  # shared by the parts

    def __len__(self) -> int:
        return self.cells.shape[1]

    def __getitem__(self, column: str) -> Codes:
        """A column by year and person. It is 0 in a year outside the register."""
        top, place = COLUMNS[column], _PLACES[column]
        if top == 1:
            return self.any_of(column)
        return (self.cells >> place).astype(np.uint8) & (2 ** top.bit_length() - 1)

    def any_of(self, *columns: str) -> Flags:
        """Where any of the columns is not 0."""
        return (
            self.cells & sum((2 ** COLUMNS[name].bit_length() - 1) << _PLACES[name] for name in columns) != 0
        )

    def of(self, persons: slice | Codes) -> Self:
        return replace(self, cells=np.ascontiguousarray(self.cells[:, persons]))

    def joined(self, others: Iterable[Self]) -> Self:
        return replace(self, cells=np.hstack([self.cells, *(other.cells for other in others)]))

    def blocks(self, person_years: int) -> Iterator[tuple[int, Self]]:
        """The persons in parts of about that size, each with its first column's number."""
        size = max(1, person_years // len(self.years))
        return ((first, self.of(slice(first, first + size))) for first in range(0, len(self), size))

    def covers(self, *sources: str) -> Flags:
        """A column that says in which years all the sources are covered."""
        if sources not in self._covers:
            self._covers[sources] = np.isin(self.years, self.covered.common_years(*sources))[:, None]
        return self._covers[sources]

    def lots(self) -> NDArray[np.uint64]:
        """A number for each person that looks random, and depends on nothing but their history."""
        lot = np.zeros(len(self), np.uint64)
        for year in self.cells.view(np.uint64):
            lot += year
            lot ^= lot >> np.uint64(31)
            lot *= np.uint64(0x9E3779B97F4A7C15)
        lot ^= lot >> np.uint64(29)
        return lot * np.uint64(0xBF58476D1CE4E5B9)
