"""Projections from earlier years, given the municipalities' actual future. They choose the trust, and judge it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dagster_project.methods.areas.building import Building
from dagster_project.methods.areas.classes import Classes
from dagster_project.methods.areas.cohorts import concentrations
from dagster_project.methods.areas.model import Model, Trust, raked
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.areas.simple import SIMPLE_METHODS
from dagster_project.methods.projection.arrays import CELLS, Array, ratio

SMALLEST = 100  # persons in the base year, for an area's total to be judged
LONGEST, _CHOOSING = 10, 5  # the horizons that are tested, and those that choose the trust
_TRENDS, _COHORTS = np.linspace(0, 2, 21), np.linspace(0, 1, 4)
# The penalty on the squared step from the default trust, for one area that is tested over five years. Back-tests
# have shorter histories, whose trends are shrunk more, so a call for more trend needs more evidence.
_LESS_TREND, _MORE_TREND, _OTHER_COHORTS = 7, 20, 4
_MOST_AREAS = 100  # more say little more, since they share their years
_MOST_CELLS = 200_000  # a larger delivery is tested in a sample of its municipalities


def tested_areas(areas: Areas) -> Array:
    """Those of every so many municipalities. One that is a single area has nothing to get wrong."""
    several = np.flatnonzero(np.bincount(areas.region_of) > 1)
    return np.isin(areas.region_of, several[:: -(-areas.base.size // _MOST_CELLS)])


def total_errors(projected: Array, actual: Array, start: Array) -> Array:
    """Absolute and relative, in the areas that can be judged."""
    judged = (start >= SMALLEST) & (actual > 0)
    return np.abs(projected[judged] / actual[judged] - 1)


def age_error(projected: Array, actual: Array, classes: Classes) -> float:
    """Absolute errors by area and five-year or wider class, over the population."""
    starts = np.flatnonzero(np.diff(classes.first // 5, prepend=-1))
    return float(ratio(np.abs(np.add.reduceat((projected - actual).sum(1), starts, -1)).sum(), actual.sum()))


@dataclass(frozen=True)
class Forecast:
    base_year: int
    year: int
    projected: Array
    actual: Array
    start: Array  # each area's total, or 0 if it is not in both years


@dataclass(frozen=True)
class Backtest:
    areas: Areas
    base_years: int
    building: Building | None = None  # with it, what was really built stands in for a plan

    @cached_property
    def _models(self) -> dict[int, Model]:
        bases = sorted(self.areas.cells)[:-1][-self.base_years :] if self.areas.codes else []
        return {base: Model(self.areas.known_in(base), self.building) for base in bases}

    @property
    def is_possible(self) -> bool:
        return any(actual is not None for base in self._models for _, actual in self._outcomes(base, LONGEST))

    def _outcomes(self, base: int, longest: int) -> Iterator[tuple[int, Array | None]]:
        """Each horizon, with the actual cells if they are known."""
        for year in range(base + 1, min(base + longest, self.areas.base_year) + 1):
            yield year - base, self.areas.cells.get(year)

    def _start(self, base: int, year: int) -> Array:
        return np.nan_to_num(self.areas.totals[base] + 0 * self.areas.totals[year])

    @cached_property
    def _trials(self) -> list[tuple[int, Array, Array]]:
        """For each forecast: its year, and its errors under each trust in the trend and in the cohorts."""
        found, areas = [], self.areas
        for base, model in self._models.items():
            outcomes = zip(self._outcomes(base, _CHOOSING), concentrations(model.areas), strict=False)
            for (ahead, actual), ages in outcomes:
                if actual is None:
                    continue
                wholes, totals, start = (
                    areas.by_region(actual),
                    actual.sum(CELLS),
                    self._start(base, base + ahead),
                )
                new, others = model.totals(ahead, wholes, _TRENDS)
                by_trend = [
                    total_errors(each + new.sum(CELLS), totals, start).clip(max=1).sum() for each in others
                ]
                by_cohorts = [
                    age_error(raked(areas, totals, ages, each, wholes), actual, areas.classes)
                    for each in _COHORTS
                ]
                found.append((base + ahead, np.array(by_trend), np.array(by_cohorts)))
        return found

    def trust(self, known_in: int) -> Trust:
        """The least error so far, with a penalty for leaving the default that falls as the evidence grows."""
        trials = [errors for year, *errors in self._trials if year <= known_in]
        if not trials:
            return Trust()
        evidence = min(len(self.areas.codes), _MOST_AREAS) * len(trials) / _CHOOSING**2
        by_trend, by_cohorts = (np.sum(each, 0) for each in zip(*trials, strict=True))
        cohorts, default = np.linspace(0, 1, 21), Trust()

        def best(values: Array, errors: Array, usual: float, penalty: Array | float) -> float:
            loss = np.log(errors.clip(0) + 1e-6) + penalty * (values - usual) ** 2 / evidence
            return round(float(values[loss.argmin()]), 2)

        penalty = np.where(default.trend > _TRENDS, _LESS_TREND, _MORE_TREND)
        by_cohorts = np.polyval(np.polyfit(_COHORTS, by_cohorts, 3), cohorts)
        trend = best(_TRENDS, by_trend, default.trend, penalty)
        return Trust(trend, best(cohorts, by_cohorts, default.cohorts, _OTHER_COHORTS))

    def forecasts(self, method: str | None = None) -> Iterator[Forecast]:
        """Of a simple method, or of ours with the trust that each base year would have chosen."""
        areas = self.areas
        for base, model in self._models.items():
            trust = None if method else self.trust(base)
            outlook: Iterator[Any] = (
                SIMPLE_METHODS[method](model.areas) if method else concentrations(model.areas)
            )
            for (ahead, actual), seen in zip(self._outcomes(base, LONGEST), outlook, strict=False):
                if actual is not None:
                    wholes = areas.by_region(actual)
                    cells = model.cells(ahead, wholes, seen, trust) if trust else areas.scaled(seen, wholes)
                    yield Forecast(base, base + ahead, cells, actual, self._start(base, base + ahead))
