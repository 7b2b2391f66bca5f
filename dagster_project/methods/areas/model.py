"""The areas' totals follow their trends and the building plan, and their ages their cohorts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dagster_project.methods.areas.building import Building, Plan
from dagster_project.methods.areas.cohorts import concentrations
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio

_HALF_LIFE, _PRIOR_YEARS = 6, 2  # of past growth, and the years without any that it is averaged with
_DAMPING = 0.95  # the share of a trend that is left a year later
_WITHOUT_BUILDING = 0.6  # building is the most lasting part of a trend, so less is believed of the rest
_LARGEST = 20  # a year's growth counts for at most this many times the areas' median
_HALF_TRUSTED = 150  # persons, in an area whose trend is half chance
_CUT = 0.7  # an area that shrinks below this in a year has had its boundary moved, which is no trend
_FEW = 20  # persons, which keep an empty area's growth finite
_MOST_NEW = 0.7  # of any cell of the municipality, in the plan's dwellings
_RAKES = 5


class Trust(NamedTuple):
    trend: float = 1  # the factor on the trend
    cohorts: float = 0.85  # the weight of the cohorts' ages, against those of the base year


@dataclass(frozen=True)
class Model:
    """What is known in the areas' base year. `wholes` are always the municipalities' cells in a year ahead."""

    areas: Areas
    building: Building | None = None

    @cached_property
    def plan(self) -> Plan | None:
        if self.building and max(self.building.listed, default=0) > self.areas.base_year:
            return Plan(self.areas, self.building)
        return None

    def project(self, years: Iterable[Array], trust: Trust) -> Iterator[Array]:
        """The areas' cells, for each year's `wholes` from the first."""
        for ahead, (wholes, ages) in enumerate(zip(years, concentrations(self.areas), strict=False), 1):
            yield self.cells(ahead, wholes, ages, trust)

    def cells(self, ahead: int, wholes: Array, ages: tuple[Array, Array], trust: Trust) -> Array:
        new, (totals,) = self.totals(ahead, wholes, [trust.trend])
        return new + raked(self.areas, totals, ages, trust.cohorts, wholes - self.areas.by_region(new))

    def totals(self, ahead: int, wholes: Array, trusts: Iterable[float]) -> tuple[Array, list[Array]]:
        """The cells of those in the plan's dwellings, and for each trust in the trend the totals of the others."""
        areas, start = self.areas, self.areas.base.sum(CELLS)
        new, growth = np.zeros(areas.base.shape), self._trend * (_DAMPING ** np.arange(ahead)).sum()
        if plan := self.plan:
            new, lost = plan.newcomers(areas.base_year + ahead)
            new *= ratio(_MOST_NEW * wholes, areas.by_region(new)).clip(max=1)[areas.region_of]
            start = (start - lost).clip(0)
            planned = sum(_DAMPING**at * plan.covers(areas.base_year + at + 1) for at in range(ahead))
            growth = growth + planned * (self._trend_without_building - self._trend)
        start = np.where(areas.in_region(start) > 0, start, 1)
        others = (wholes - areas.by_region(new)).sum(CELLS)
        # Growth is linear and decline exponential, so that no area explodes or turns negative.
        changes = (np.where(growth > 0, 1 + trust * growth, np.exp(trust * growth)) for trust in trusts)
        return new, [areas.scaled(start * change, others) for change in changes]

    @cached_property
    def _trend(self) -> Array:
        return _trend(self.areas, None)

    @cached_property
    def _trend_without_building(self) -> Array:
        return _WITHOUT_BUILDING * _trend(self.areas, self.plan)


def _trend(areas: Areas, plan: Plan | None) -> Array:
    """Each area's yearly growth beyond its municipality's, in logarithms. With a plan, less what building brought."""
    growth, weights, is_net = [], [], []
    for first, last in pairwise(
        year for year in sorted(areas.totals) if year >= areas.base_year - 3 * _HALF_LIFE
    ):
        before, after = areas.totals[first] + _FEW, areas.totals[last] + _FEW
        known = (after > _CUT * before) & (before > _FEW)
        built = plan.past_persons(first, last) if plan else np.zeros(len(known))
        before, after = (np.where(known, each, 0) for each in (before + np.nan_to_num(built), after))
        change = ratio(after, areas.scaled(before.clip(_FEW) * known, areas.by_region(after)), 1)
        growth.append(np.log(change) / (last - first))
        weights.append(known * (last - first) * 0.5 ** ((areas.base_year - last) / _HALF_LIFE))
        is_net.append(np.isfinite(built))
    yearly, weight, size = np.array(growth), np.array(weights), areas.base.sum(CELLS)
    if not weight.any():
        return np.zeros(len(size))
    largest = _LARGEST * max(np.median(np.abs(yearly[weight > 0])), 0.002)
    yearly = largest * np.tanh(yearly / largest)
    # Where past building is not delivered, growth beyond the municipality's is taken to have come from it.
    yearly = np.where(is_net, yearly, np.minimum(yearly, 0))
    return (weight * yearly).sum(0) / (weight.sum(0) + _PRIOR_YEARS) * size / (size + _HALF_TRUSTED)


def raked(areas: Areas, totals: Array, ages: tuple[Array, Array], trust: float, wholes: Array) -> Array:
    """Cells that add up to `wholes` exactly, and to each area's total nearly."""
    cells = (ages[0] + trust * (ages[1] - ages[0]) + 1e-4) * wholes[areas.region_of]
    for _ in range(_RAKES):
        cells = areas.scaled(cells * per_cell(ratio(totals, cells.sum(CELLS))), wholes)
    return cells
