"""Dwellings by area: the persons whom past ones brought, and those who will live in the planned ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from dagster_project.methods.areas.classes import OLDEST, STANDARD, Classes
from dagster_project.methods.areas.cohorts import a_year_older
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.projection.arrays import CELLS, Array, ratio, shares
from dagster_project.methods.projection.dwelling_types import UNTYPED, occupants
from dagster_project.settings.housing import DwellingType

_NEXT_YEAR = 0.2  # the share of a dwelling's occupants who come in the year after it is completed
_FLATS = 0.7  # of the dwellings without a type; the others are houses
_STAY = 0.92  # of a new dwelling's occupants in a year. The others are replaced by people like the first
_PRIOR_SPREAD = 0.25  # of the factor on the types' occupants
_LONGEST = 60  # years after which a dwelling's occupants no longer change


@dataclass(frozen=True)
class Building:
    """Completions by year, area and type, and each type's persons by years since completion, sex and class."""

    completed: dict[int, Array]
    listed: dict[int, Array]  # whether the area has a row
    occupants: Array

    def only(self, kept: Array, until: int) -> "Building":
        completed, listed = (
            {year: each[kept] for year, each in by.items() if year <= until}
            for by in (self.completed, self.listed)
        )
        return replace(self, completed=completed, listed=listed)

    def filled(self, year: int) -> Array | float:
        return (1 - _NEXT_YEAR) * self.completed.get(year, 0) + _NEXT_YEAR * self.completed.get(year - 1, 0)


def read_building(rows: pd.DataFrame, areas: Areas, types: Mapping[str, DwellingType]) -> Building:
    place = pd.Index(areas.codes).get_indexer(rows["area"])
    rows, place = rows[place >= 0], place[place >= 0]
    kind, kinds = pd.factorize(rows["type"], sort=True)
    year, years = pd.factorize(rows["year"], sort=True)
    completed, listed = (
        np.zeros((len(years), len(areas.codes), len(kinds))),
        np.zeros((len(years), len(areas.codes)), bool),
    )
    np.add.at(completed, (year, place, kind), rows["completed"].to_numpy(float))
    listed[year, place] = True
    lived_in = {name: _occupants_over_time(each, areas.classes) for name, each in types.items()}
    lived_in[UNTYPED] = _FLATS * lived_in["flat"] + (1 - _FLATS) * lived_in["house"]
    by_type = np.reshape([lived_in[name] for name in kinds], (len(kinds), *lived_in[UNTYPED].shape))
    return Building(
        dict(zip(map(int, years), completed, strict=True)),
        dict(zip(map(int, years), listed, strict=True)),
        by_type,
    )


def _occupants_over_time(kind: DwellingType, classes: Classes) -> Array:
    standard = np.broadcast_to(STANDARD, (2, OLDEST + 1))
    found = [first := occupants(kind, standard)]
    for _ in range(_LONGEST):
        older = shares(a_year_older(found[-1] / standard) * standard) * first.sum()
        found.append(first if kind.turnover else _STAY * older + (1 - _STAY) * first)
    return classes.summed(np.array(found))


@dataclass(frozen=True)
class Plan:
    """The building as it looks from the areas' base year."""

    areas: Areas
    building: Building

    def covers(self, year: int) -> Array:
        """By area, whether the plan says what is built, which may be nothing. Elsewhere building goes on as usual."""
        base = self.areas.base_year
        # A table with past years is a full account. One without them speaks only of the areas that it names.
        return self._in_region(year) & (self._in_region(last=base) | self._has_rows(base + 1))

    def past_persons(self, first: int, last: int) -> Array:
        """Those whom the dwellings brought after one year and up to another. NaN where they are not delivered."""
        return self._expected(first, last) @ self._factors

    def newcomers(self, year: int) -> tuple[Array, Array]:
        """By area: the occupants of the plan's dwellings by sex and class, and the persons whose dwellings it takes."""
        cells, lost = np.zeros(self.areas.base.shape), np.zeros(len(self.areas.codes))
        lived_in = self.building.occupants * self._factors[:, None, None, None]
        for arrival in range(
            self.areas.base_year + 1, min(year, max(self.building.completed, default=0) + 1) + 1
        ):
            filled = np.zeros((len(lost), len(lived_in))) + self.building.filled(arrival)
            filled *= self.covers(max(arrival - 1, self.areas.base_year + 1))[:, None]
            at = np.flatnonzero(filled.any(1))
            cells[at] += np.tensordot(filled[at].clip(0), lived_in[:, min(year - arrival, _LONGEST)], 1)
            lost -= filled.clip(max=0) @ lived_in[:, 0].sum(CELLS)
        return cells, lost

    @property
    def dwellings(self) -> Array:
        """The planned ones, by area and type."""
        return np.sum(
            [each for year, each in self.building.completed.items() if year > self.areas.base_year], 0
        )

    @property
    def persons_per_dwelling(self) -> float:
        built = self.dwellings.clip(0).sum(0)
        return float(ratio(built @ (self._factors * self._persons), built.sum(), np.nan))

    @cached_property
    def _persons(self) -> Array:
        return self.building.occupants[:, 0].sum(CELLS)

    def _has_rows(self, first: float = -np.inf, last: float = np.inf) -> Array:
        years = (each for year, each in self.building.listed.items() if first <= year <= last)
        return np.any([np.zeros(len(self.areas.codes), bool), *years], axis=0)

    def _in_region(self, first: float = -np.inf, last: float = np.inf) -> Array:
        """By area, whether its municipality has any row in those years."""
        return self.areas.in_region(self._has_rows(first, last).astype(int)) > 0

    def _expected(self, first: int, last: int) -> Array:
        """By area and type, with the occupants that the settings give."""
        filled = sum(self.building.filled(year) for year in range(first + 1, last + 1))
        known = self._in_region(last=min(first + 1, self.areas.base_year))
        return np.where(known[:, None], filled * self._persons, np.nan)

    @cached_property
    def _factors(self) -> Array:
        """By type: how many its dwellings have brought, against the settings. One that was never built keeps 1."""
        areas, was_built = self.areas, np.zeros(len(self._persons), bool)
        expected, grown = list[Array](), list[Array]()
        for first, last in pairwise(sorted(areas.totals)):
            before, after, by_type = areas.totals[first], areas.totals[last], self._expected(first, last)
            known = np.isfinite(after - before + by_type.sum(1))
            size = np.where(known, before + 1, 0)
            was_built |= by_type[known].any(0)
            for found, values in ((expected, by_type.sum(1)), (grown, after - before)):
                values = np.where(known, values, 0)
                beyond_share = values - areas.scaled(size, areas.by_region(values))
                found.append(beyond_share[known] / np.sqrt(size[known] + 100))
        x, y = (np.concatenate([[], *each]) for each in (expected, grown))
        if np.count_nonzero(x) < 10:
            return np.ones(len(was_built))
        slope = x @ y / (x @ x)
        variance = 3 * np.sum((x * (y - slope * x)) ** 2) / (x @ x) ** 2  # a project's years err alike
        factor = 1 + (slope - 1) * _PRIOR_SPREAD**2 / (_PRIOR_SPREAD**2 + variance)
        return np.where(was_built, np.clip(factor, 0.5, 1.5), 1)
