"""Everyone's signs of life, as dbt's macros/signs.sql packs them: 32 bits a person-year, 0 if unregistered."""

import dataclasses
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from dagster_project.schema.delivery import Delivery

Signs = NDArray[np.uint32]
Flags = NDArray[np.bool_]
Codes = NDArray[np.integer]
Floats = NDArray[np.float64]

# Each field's width in bits, from the lowest. A child has the first nine and the last two from the adults.
_WIDTHS = {
    "employed": 1,
    "work": 1,  # income from work
    "guarantee_only": 1,
    "study": 1,
    "support": 1,  # seeks work, learns Swedish, or gets assistance
    "cross_border": 1,
    "benefits": 1,
    "interest": 1,
    "zero_assessment": 1,
    "school": 1,
    "document": 1,
    "moved": 1,
    "shared_home": 1,  # a household that is not one family's
    "postal_abroad": 1,
    "departed": 1,  # died in the year, or emigrated without coming back
    "address": 2,  # ordinary, parish, unknown
    "relatives": 2,  # none, without a sign, with an income, with a firm sign
    "family_size": 2,  # 1, 2, 3, more
    "stage": 3,  # 0 if unregistered, or one of the STAGES
    "origin": 3,  # Swedish-born, naturalised, foreign citizen, recent immigrant, recent student
    "income": 5,  # earned income: 0 for none, then three levels to a doubling
}
_SHIFTS = dict(zip(_WIDTHS, np.cumsum([0, *_WIDTHS.values()]).tolist(), strict=False))

STAGES = ("unregistered", "small child", "child", "young adult", "adult", "pensioner")
CHILD, PENSIONER = STAGES.index("child"), STAGES.index("pensioner")
ORIGINS, RECENT = 5, 3
_BLOCK = 200_000  # person-years worked on at once
T = TypeVar("T")


def field(signs: Signs, name: str) -> NDArray[np.int16]:
    return ((signs >> _SHIFTS[name]) & (2 ** _WIDTHS[name] - 1)).astype(np.int16)


def pack(**fields: int | Codes | Flags) -> Signs:
    return np.asarray(sum(np.uint32(value) << np.uint32(_SHIFTS[name]) for name, value in fields.items()))


def last_year(values: NDArray, years: int = 1) -> NDArray:
    """Each person-year's value that many years earlier, or 0."""
    earlier = np.zeros_like(values)
    earlier[years:] = values[:-years]
    return earlier


@dataclass(frozen=True)
class Histories:
    """`signs` has a row for each of `years`, which are consecutive, and a column a person."""

    signs: Signs
    years: range
    covered: Delivery
    _covers: dict[tuple[str, ...], Flags] = dataclasses.field(default_factory=dict)  # shared by the blocks

    def __len__(self) -> int:
        return self.signs.shape[1]

    def of(self, persons: slice | Codes) -> Self:
        return replace(self, signs=np.ascontiguousarray(self.signs[:, persons]))

    def _slices(self) -> list[slice]:
        size = max(1, _BLOCK // len(self.years))
        return [slice(start, start + size) for start in range(0, len(self), size)]

    def blocks(self) -> Iterator[Self]:
        """The persons a few thousand at a time."""
        return map(self.of, self._slices())

    def map_blocks(self, work: Callable[[int, Self], T], threads: int = 1) -> list[T]:
        """`work` on each block's first column number and histories. The blocks do not depend on the threads."""
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(lambda persons: work(persons.start, self.of(persons)), self._slices()))

    def covers(self, *sources: str) -> Flags:
        """A column that says in which years all the sources are covered."""
        if sources not in self._covers:
            self._covers[sources] = np.isin(self.years, self.covered.common_years(*sources))[:, None]
        return self._covers[sources]

    def shuffled(self) -> Codes:
        """The persons in an order that looks random and depends on nothing but their histories."""
        key = np.zeros(len(self), np.uint64)
        for year in self.signs:
            key += year
            key *= np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
        return np.argsort(key)
