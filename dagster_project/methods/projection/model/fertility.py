"""A region's fertility under `auto`: its own age pattern, and a level that follows its recent births."""

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, ratio, smoothed
from dagster_project.methods.projection.observed.country import History, Nation
from dagster_project.settings.projection import AutoSettings

_YEARS_OF_AGE = 2  # over which women and their births are smoothed
_WOMEN = 5  # added at each age, so that a handful of women make no surplus
_PATTERN_LIMITS = (1 / 5, 3)


def relative_fertility(
    history: History, nation: Nation, weights: Array, inherited: Array | None, settings: AutoSettings
) -> tuple[Array, Array]:
    """Each region's level, and by age the factor on the nation's rates. `inherited` is its parent's level."""
    births = history.flows["births"].sum(CELLS)
    national = history.cohort[:, :, WOMEN] * nation.fertility[nation.at(history.years), None]
    pattern = _from_women(history, national, weights, settings.surplus_women)
    pattern *= _from_mothers(history.mothers, national * pattern, weights, settings.prior_moves)
    pattern *= ratio(national.sum((0, 2)), (national * pattern).sum((0, 2)), 1)[:, None]
    expected = (national * pattern).sum(-1)
    expected *= ratio(births.sum(1), expected.sum(1), 1)[:, None]

    # A Kalman filter: many births move the level at once, and few are averaged over many years.
    level = np.ones(births.shape[1]) if inherited is None else inherited
    variance = np.full(len(level), 1 / settings.prior_births)
    for gap, born, due in zip(
        np.diff(history.years, prepend=history.years[0]), births, expected, strict=True
    ):
        variance = variance + gap * settings.fertility_drift**2
        level = (level + variance * born) / (1 + variance * due)
        variance = variance / (1 + variance * due)
    return level, (level[:, None] * pattern).astype(national.dtype)


def _from_women(history: History, national: Array, weights: Array, power: float) -> Array:
    """Where women of some age are unusually many, most of the surplus are students and others who move on."""
    women = smoothed(np.tensordot(weights / weights.sum(), history.cohort[:, :, WOMEN], 1), _YEARS_OF_AGE)
    fertile = national.sum((0, 1)) > 0
    usual = women.sum(0) * ratio(women[:, fertile].sum(1), women[:, fertile].sum())[:, None]
    return (((women + _WOMEN) / (usual + _WOMEN)) ** -power).clip(*_PATTERN_LIMITS)


def _from_mothers(mothers: Array, expected: Array, weights: Array, prior: float) -> Array:
    """How the delivered ages of mothers depart from those expected, as far as their number allows."""
    expected = expected * ratio(mothers.sum(-1), expected.sum(-1))[..., None]
    found, due = (smoothed(np.tensordot(weights, cells, 1), _YEARS_OF_AGE) for cells in (mothers, expected))
    return (found + prior) / (due + prior)
