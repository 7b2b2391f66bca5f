"""Where the national table's observed years end, and whether its projection starts from them.

The table does not say. But observed populations are whole numbers and seldom balance exactly, and a projection
that was made from an earlier year does not follow from the year before it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, aged, ratio
from dagster_project.methods.projection.observed.country import BALANCING, NATIONAL_COLUMNS, Nation
from dagster_project.methods.projection.observed.nation import Lacking

# Of the population, over sex and age. Sweden's observed years miss their balance by up to 0.08%, and a
# projection that was one year old missed by 0.29%.
_GAP = 0.0015
_ROUNDING = 2.5  # the most that five rounded counts can miss their balance by
_BIRTHS_MISSED = 0.02
_SCHOOL_AGE = 10


@dataclass(frozen=True)
class Seam:
    last_observed: int | None = None  # None where the table does not show it
    bridged_from: int | None = None  # the first year of a projection that starts from other figures


def outdated_years(
    nation: Nation, lacking: Lacking, sums: Mapping[int, Array], tolerance: float
) -> list[int]:
    """The last years that a whole country's regions have observed, and the table still has a projection for."""
    fractions = _first_fractions(nation, lacking)
    found: list[int] = []
    for year in reversed([year for year in _delivered(nation, lacking) if year in sums]):
        table = nation.population[nation.at(year)]
        gap, net = np.abs(sums[year] - table).sum(), abs(sums[year].sum() - table.sum())
        if net > tolerance * table.sum():
            return []  # another country, or a part of this one
        if gap <= _allowed(table) or year < (fractions or year):
            break
        if not fractions and net > 0.99 * gap:
            return []  # rows are missing: a projection is too high at some ages and too low at others
        found.insert(0, year)
    return [] if found[:1] == [nation.first_year] else found


def find_seam(nation: Nation, lacking: Lacking, base_year: int, known_until: int) -> Seam:
    """`nation` is completed, and `lacking` says where. Regions have shown it to be observed to `known_until`."""
    years, fractions = _delivered(nation, lacking), _first_fractions(nation, lacking)
    complete = [
        year
        for year in years
        if year > nation.first_year
        and nation.population[nation.at(year - 1)].any()
        and not any(year in lacking[name] for name in BALANCING)
    ]
    misses = {year: np.abs(nation.imbalance[nation.at(year)]) for year in complete}
    unbalanced = [year for year, cells in misses.items() if cells[:, 1:-1].max(initial=0) > _ROUNDING]

    def jumps(year: int) -> bool:
        if year not in misses:
            return {year - 1, year + 1} <= set(_filled(nation)) and _infants_jump(nation, year)
        beside = [year + 1] if year == fractions else [year - 1, year + 1]
        others = max((misses[other].sum() for other in beside if other in misses), default=0)
        if misses[year].sum() <= max(2 * others, _allowed(nation.population[nation.at(year)])):
            return False
        # A census can revise an observed year as much, and a column can have a hole.
        observed_after = year <= base_year and unbalanced[-1:] != [year]
        return year == fractions or (not observed_after and year + 1 in years and _events_agree(nation, year))

    for year in years:
        if year > max(known_until, nation.first_year + 1) and year >= (fractions or year) and jumps(year):
            return Seam(max((fractions or year) - 1, known_until), year)

    ends = [fractions - 1] if fractions else []
    if 2 <= len(unbalanced) < len(complete) and unbalanced == complete[: len(unbalanced)]:
        ends.append(unbalanced[-1])
    if not years or years[-1] <= base_year:
        ends.append(max(years, default=base_year))
    elif years[0] > base_year:
        ends.append(base_year)
    return Seam(max(min(ends), known_until) if ends else None)


def _allowed(population: Array) -> float:
    """Whole numbers may be rounded or have noise in them."""
    return _GAP * population.sum() + _ROUNDING * population.size * (not _has_fractions(population))


def _has_fractions(persons: Array) -> bool:
    return bool(2 * np.count_nonzero(np.abs(persons - persons.round()) > 1e-6) > np.count_nonzero(persons))


def _filled(nation: Nation) -> list[int]:
    return (nation.first_year + np.flatnonzero(nation.population.any(CELLS))).tolist()


def _delivered(nation: Nation, lacking: Lacking) -> list[int]:
    return [year for year in _filled(nation) if year not in lacking["population"]]


def _first_fractions(nation: Nation, lacking: Lacking) -> int | None:
    """The year from which every population has decimals, unless all do."""
    first = None
    for year in reversed(_delivered(nation, lacking)):
        if not _has_fractions(nation.population[nation.at(year)]):
            break
        first = year
    return None if first == nation.first_year else first


def _events_agree(nation: Nation, year: int) -> bool:
    sums = np.array(
        [getattr(nation, name)[nation.at([year, year + 1])].sum(CELLS) for name in NATIONAL_COLUMNS]
    )
    return bool((sums.max(1) <= 3 * sums.min(1)).all())


def _infants_jump(nation: Nation, year: int) -> bool:
    """Populations alone show an old projection by last year's births, which it missed. Schoolchildren move alike."""
    at, ages = nation.at([year - 1, year, year + 1]), [1, min(_SCHOOL_AGE, nation.top_age - 1)]
    if at[0] == 0 or not nation.population[at[0] - 1].any():
        return False
    cohort = aged(nation.population[at - 1]).sum(1)[:, ages]
    before, now, after = ratio(nation.population[at].sum(1)[:, ages], cohort, 1) @ [1, -1]
    chance = 2 / np.sqrt(max(cohort[1].min(), 1))
    return bool(abs(now - np.median([before, now, after])) > _BIRTHS_MISSED + chance)
