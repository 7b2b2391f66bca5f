"""The nation's own uncertainty: errors in its fertility, migration and mortality, carried through its cohorts.

A few back-tests of one nation show one turn or none, so they cannot give an age group's error. Its yearly swings
can give their size, and the cohorts say which ages they reach, and when.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dagster_project.methods.projection.ages import AgeGroup
from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, aged, per_cell, ratio, shares
from dagster_project.methods.projection.observed.country import Nation

_PRIOR_YEARS = 10  # the usual swings count as much as this many observed ones
_ADULT, _OLD = 19, 65  # waves of migration differ: refugees bring children, and workers do not


@dataclass(frozen=True)
class Swings:
    """How a rate wanders: smoothly, and within bounds (a Matérn 3/2 process)."""

    usual: float  # the standard deviation of a year's lasting change
    memory: float  # in years
    passing: float = 0  # the standard deviation of what lasts a single year

    def paths(self, past: Array, chance: float, years: int) -> Array:
        """Independent paths, a column each, whose sum is the error. `chance` is the variance of a mere count."""
        passing, changes = self.passing**2 + chance, np.diff(past)
        lasting = max((changes**2).sum() - 2 * passing * len(changes), 0)
        yearly = (lasting + _PRIOR_YEARS * self.usual**2) / (len(changes) + _PRIOR_YEARS)
        yearly = max(yearly, self.usual**2)  # calm years do not make a nation certain
        # Assumptions rest on several years, so they are a year old already in the last observed one.
        ahead = np.arange(years) + 2
        shared = self._alike(ahead[:, None] - ahead) - self._alike(ahead[:, None]) - self._alike(ahead) + 1
        return np.linalg.cholesky(yearly * shared / (2 - 2 * self._alike(1)) + passing * np.eye(years))

    def _alike(self, years_apart: Array | int) -> Array:
        apart = np.abs(years_apart) / self.memory
        return (1 + apart) * np.exp(-apart)


# Of the logarithms of fertility and mortality, and of net migration as a share of the population.
_FERTILITY, _MORTALITY, _MIGRATION = Swings(0.03, 4), Swings(0.015, 8, 0.02), Swings(0.0015, 1)


class NationalErrors:
    """Of a nation that is known until `last` and projected to `end`. The years `observed` give its swings."""

    def __init__(self, nation: Nation, observed: Sequence[int], last: int, end: int) -> None:
        self._nation, self._last = nation, last
        self._errors = _carried(nation, nation.at(observed), nation.at(range(last + 1, end + 1)))

    def standard_errors(self, group: AgeGroup, years: Sequence[int]) -> Array:
        """Of the group's logarithm, by year. An observed year has none."""
        errors = [
            np.linalg.norm(group.persons(self._errors[year - self._last - 1])) if year > self._last else 0
            for year in years
        ]
        return np.log1p(
            np.array(errors) / (group.persons(self._nation.population[self._nation.at(years)]) + 1)
        )


def _carried(nation: Nation, past: Array, ahead: Array) -> list[Array]:
    """For each year ahead, what each path adds to the population by sex and age."""
    years = len(ahead)
    births, deaths = (cells[past].sum(CELLS) + 1 for cells in (nation.births, nation.deaths))
    # Against fixed rates, so that a change in the age structure is no swing.
    due = nation.cohort[past, WOMEN] @ nation.fertility[past].mean(0) + 1
    dying = (nation.cohort[past] * nation.mortality[past].mean(0)).sum(CELLS) + 1
    fertility = _FERTILITY.paths(np.log(births / due), 1 / births[-1], years)
    mortality = _MORTALITY.paths(np.log(deaths / dying), 1 / deaths[-1], years)
    migration = _migration_paths(nation, past, years)

    found, error = [], np.zeros((3, years, *nation.population.shape[1:]))
    for year, at in enumerate(ahead):
        error = aged(error)
        born = error[..., WOMEN, :] @ nation.fertility[at]
        born[0] += fertility[year] * nation.newborn[at].sum()
        error[..., 0] = born[..., None] * nation.sex_shares[at]
        error *= (1 - nation.mortality[at] - ratio(nation.emigration[at], nation.cohort[at])).clip(0)
        error[1] -= per_cell(mortality[year]) * nation.deaths[at]
        error[2] += migration[year] * nation.population[at].sum()
        found.append(error)
    return found


def _migration_paths(nation: Nation, past: Array, years: int) -> Array:
    """By year, path, sex and age. Children, adults and the old swing together, each as far as they have."""
    persons, movers = nation.population[past].sum(CELLS) + 1, shares(nation.immigration[past].sum(0))
    paths = np.zeros((years, years, *movers.shape))
    for ages in (np.s_[..., :_ADULT], np.s_[..., _ADULT:_OLD], np.s_[..., _OLD:]):
        arrived, left = (cells[past][ages].sum(CELLS) for cells in (nation.immigration, nation.emigration))
        if share := movers[ages].sum():
            swings = replace(_MIGRATION, usual=_MIGRATION.usual * share)
            found = swings.paths((arrived - left) / persons, (arrived + left)[-1] / persons[-1] ** 2, years)
            paths[ages] = per_cell(found) * shares(movers[ages])
    return paths
