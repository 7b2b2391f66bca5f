"""Persons' years in the register, as the dbt models `person_year` and `life_events` describe them."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dagster_project.schema import packing
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.signs import LIVELIHOODS, Sign

Codes = NDArray[Any]
Flags = NDArray[np.bool_]
Floats = NDArray[np.floating]


def earlier(values: Codes, years: int = 1) -> Codes:
    """Each person-year's value that many years earlier, or 0."""
    moved = np.zeros_like(values)
    moved[years:] = values[:-years]
    return moved


def following(values: Codes) -> Codes:
    return earlier(values[::-1])[::-1]


def either(first: Flags, one: Codes, other: Codes | np.integer) -> Codes:
    """As `np.where`, for flags and whole numbers. That branches on each value, and takes ten times as long."""
    return np.asarray(other ^ (one ^ other) * first)


@dataclass(frozen=True)
class Histories:
    """`cells` has a column a person, and for each word of the packing a row for each of `years`, which are consecutive.

    Whatever is read from it has a row a year and a column a person, and is 0 in a year outside the register.
    """

    cells: NDArray[np.int64]
    years: range
    covered: Delivery
    _covers: dict[tuple[str, ...], Flags] = field(default_factory=dict)  # shared by the parts

    def __len__(self) -> int:
        return self.cells.shape[1]

    @property
    def signs(self) -> tuple[Sign, ...]:
        return self.covered.signs

    @cached_property
    def _layout(self) -> dict[str, packing.Field]:
        return packing.layout(self.signs)

    def __getitem__(self, column: str) -> Codes:
        """What the population register says: one of `packing.PERSON` and `packing.EVENTS`."""
        return self.any_of(column) if self._layout[column].bits == 1 else self._bits(column)

    def any_of(self, *names: str) -> Flags:
        """Where any of the fields is not 0: a column, a sign's name, or `packing.in_family` of a sign."""
        masks: dict[int, int] = {}
        for each in (self._layout[name] for name in names):
            masks[each.word] = masks.get(each.word, 0) | (2**each.bits - 1) << each.place
        found = np.zeros((len(self.years), len(self)), bool)
        for word, mask in masks.items():
            found |= np.bitwise_and(self._word(word), mask, out=np.empty_like(found), casting="unsafe")
        return found

    def any_shown(self, signs: Iterable[Sign], child: bool = False) -> Flags:
        """With `child`, a livelihood is read as a child has it: from the other adults of the family."""
        return self.any_of(
            *(packing.in_family(s) if child and s.kind in LIVELIHOODS else s.name for s in signs)
        )

    def any_shown_by_age(self, signs: Collection[Sign], adult: Flags) -> Flags:
        """An adult's own, and a child's as a child has them."""
        own = self.any_shown(signs)
        if not any(sign.kind in LIVELIHOODS for sign in signs):
            return own
        return either(adult, own, self.any_shown(signs, child=True))

    # With `family`, these read a livelihood of another adult in the family: the one with the latest month and then the
    # highest amount, or the least of them where that is the person.

    def shown(self, sign: Sign, family: bool = False) -> Flags:
        return self.any_of(packing.in_family(sign) if family else sign.name)

    def rows(self, sign: Sign, family: bool = False) -> Codes:
        """In the year, with 15 for more."""
        return self._part(sign, "rows", family)

    def level(self, sign: Sign, family: bool = False) -> Codes:
        """Of the year's amount: 0 for none, 1 for a loss, and then 12 to a doubling, below `packing.LEVELS`."""
        return self._part(sign, "level", family)

    def month(self, sign: Sign, family: bool = False) -> Codes:
        """The year's last in which it showed, and 0 without a date."""
        if sign.month:
            return self.shown(sign, family) * np.uint8(sign.month)
        return self._part(sign, "month", family)

    def _part(self, sign: Sign, part: str, family: bool) -> Codes:
        return self._bits(packing.in_family(sign) if family else sign.name, *packing.parts(sign)[part])

    def _bits(self, name: str, place: int = 0, bits: int | None = None) -> Codes:
        whole = self._layout[name]
        bits = whole.bits if bits is None else bits
        moved = np.empty((len(self.years), len(self)), np.uint8 if bits <= 8 else np.uint16)
        np.right_shift(self._word(whole.word), whole.place + place, out=moved, casting="unsafe")
        return moved & 2**bits - 1

    def _word(self, number: int) -> Codes:
        return self.cells[number * len(self.years) : (number + 1) * len(self.years)]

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
