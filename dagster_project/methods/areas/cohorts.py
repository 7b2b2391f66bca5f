"""An area's ages, as its concentration: its share of a cell of the municipality, over its share of the total.

A cohort carries its concentration along as it ages, and gains or loses at each age what earlier cohorts did.
"""

from collections.abc import Iterator
from functools import cache
from itertools import count, pairwise

import numpy as np

from dagster_project.methods.areas.classes import AGES, Classes
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio, smoothed

_AGES = AGES[:101]
_MOTHERS = np.exp(-0.5 * ((AGES - 31) / 5) ** 2)
# How much of a cohort's concentration is left a year later. That of the newborn is their mothers'.
_KEPT = np.interp(
    _AGES, [0, 1, 6, 16, 19, 26, 36, 55, 80, 95], [0.3, 0.9, 1, 1, 0.95, 0.95, 0.98, 1, 1, 0.95]
)
# Until there is a history, an area is taken to keep its ages where people move most, and its cohorts elsewhere.
_STEADY = np.interp(_AGES, [0, 6, 14, 19, 32, 45, 75, 90], [0.8, 0.4, 0.3, 0.9, 0.9, 0.3, 0.2, 0.7])
_HALF_LIFE, _PRIOR_YEARS, _YEARS_OF_AGE = 5, 0.4, 4
# With this many person-years in a cell, half is believed of its broad, its exact and its own sex's past change.
_BROAD, _EXACT, _OWN_SEX = 80, 200, 1000
_BEYOND_CHANCE = 2  # times a count's variance: about three standard errors, since few in a cohort move
_HALF_BELIEVED = 25  # years ahead. Past gains would in the end empty an area of some ages
_FEW = 0.05  # persons, which keep an empty cell's concentration finite


def a_year_older(concentration: Array) -> Array:
    mothers = _MOTHERS[: concentration.shape[-1]]
    newborn = concentration[..., -1:, :] @ (mothers / mothers.sum())
    newborn = np.broadcast_to(newborn, concentration.shape[:-1])
    return np.concatenate([newborn[..., None], concentration[..., :-1]], -1)


@cache
def _to_ages_and_back(classes: Classes) -> tuple[Array, Array]:
    """The first draws a line through the classes that keeps each one's mean."""
    back = classes.spread[: len(_AGES)].copy()
    back[-1] += classes.spread[len(_AGES) :].sum(0)
    middles = _AGES @ back
    lines = np.stack([np.interp(_AGES, middles, unit) for unit in np.eye(len(middles))])
    return np.linalg.pinv(lines @ back) @ lines, back


def _expected(areas: Areas, year: int) -> Array:
    """Each area's cells, if it had its municipality's sexes and ages."""
    cells = areas.cells[year]
    wholes = areas.in_region(cells)
    return wholes * per_cell(ratio(cells.sum(CELLS), wholes.sum(CELLS)))


def _concentration(areas: Areas, year: int) -> Array:
    return (areas.cells[year] + _FEW) / (_expected(areas, year) + _FEW)


def _blurred(values: Array) -> Array:
    return smoothed(values, _YEARS_OF_AGE) / smoothed(np.ones(len(_AGES)), _YEARS_OF_AGE)


def _yearly_gain(areas: Areas, now: Array) -> Array:
    """By area, sex and single age: what cohorts have gained in concentration on reaching that age."""
    to_ages, back = _to_ages_and_back(areas.classes)
    years = [year for year in sorted(areas.cells) if year >= areas.base_year - 3 * _HALF_LIFE]
    prior = 1 - _KEPT
    gains = _PRIOR_YEARS * _STEADY * (now - _KEPT * a_year_older(now) - prior)
    weights = np.full(len(now), _PRIOR_YEARS, float)
    concentrations = pairwise(_concentration(areas, year) @ to_ages for year in years)
    for (first, last), (cohorts, after) in zip(pairwise(years), concentrations, strict=True):
        for _ in range(last - first):
            cohorts = _KEPT * a_year_older(cohorts) + prior
        sizes = np.nan_to_num([areas.totals[first], areas.totals[last]])
        # An area that was new, or was cut or filled, shows nothing of how its cohorts change.
        weight = (ratio(sizes.min(0), sizes.max(0)) > 0.8 ** np.sqrt(last - first)) * (last - first)
        weight = weight * 0.5 ** ((areas.base_year - last) / _HALF_LIFE)
        midway = np.minimum(_AGES + (last - first - 1) // 2, _AGES[-1])
        gains += per_cell(weight / (last - first)) * (after - cohorts)[..., midway]
        weights += weight
    gains /= per_cell(weights)
    person_years = _expected(areas, areas.base_year) @ back.T * per_cell(weights + 1)
    both_sexes = gains.mean(1, keepdims=True)
    broad = _blurred(both_sexes)
    parts = ((_BROAD, broad), (_EXACT, both_sexes - broad), (_OWN_SEX, gains - both_sexes))
    believed = sum(part * person_years / (person_years + half) for half, part in parts)
    # A change far beyond chance, such as a student hall's at 19, is believed however small the area.
    beyond = both_sexes - believed
    chance = _BEYOND_CHANCE * np.maximum(now, a_year_older(now)).clip(1)
    return prior + believed + beyond * (1 - ratio(chance, person_years * beyond**2, 1)).clip(0)


def concentrations(areas: Areas) -> Iterator[tuple[Array, Array]]:
    """For each year ahead, by area, sex and class: as in the base year, and as the cohorts make it."""
    to_ages, back = _to_ages_and_back(areas.classes)
    base = _concentration(areas, areas.base_year)
    while not areas.classes.by_age:
        yield base, base
    now = base @ to_ages
    gain = _yearly_gain(areas, now)
    for ahead in count(1):
        now = _KEPT * a_year_older(now) + gain
        yield base, base + 0.5 ** ((ahead / _HALF_BELIEVED) ** 4) * ((now @ back).clip(0) - base)
