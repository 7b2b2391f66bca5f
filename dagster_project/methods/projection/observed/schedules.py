"""Model age schedules. They only stand in for an age pattern that the delivery does not give."""

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio

# A region of this size exchanges this share of its people with others in a year, and a larger one less.
_SIZE, _TURNOVER, _SIZE_POWER = 20_000, 0.055, -0.2
_LARGEST_TURNOVER = 0.1
_MEAN_AGE_OF_MOTHERS, _THEIR_SPREAD = 31.0, 5.3


def moving(top_age: int) -> Array:
    """How often people move at each age, in the Rogers-Castro form: with their parents, and as young adults."""
    age = np.arange(top_age + 1)
    return 0.02 * np.exp(-0.1 * age) + 0.06 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20))) + 0.003


def movers(cohort: Array, share: Array | float) -> Array:
    """That share of each cohort's persons, at the ages at which people move."""
    weights = cohort * moving(cohort.shape[-1] - 1)
    return weights * per_cell(share * ratio(cohort.sum(CELLS), weights.sum(CELLS)))


def turnover(persons: Array) -> Array:
    return np.minimum(_TURNOVER * (np.maximum(persons, 1) / _SIZE) ** _SIZE_POWER, _LARGEST_TURNOVER)


def childbearing(top_age: int) -> Array:
    age = np.arange(top_age + 1)
    fertile = (age >= min(15, top_age)) & (age < 50)
    return fertile * np.exp(-0.5 * ((age - _MEAN_AGE_OF_MOTHERS) / _THEIR_SPREAD) ** 2)


def gross(net: Array, product: Array) -> tuple[Array, Array]:
    """The moves in and out that have this difference and this product."""
    both = np.sqrt(net**2 + 4 * product)
    return np.maximum(both + net, 0) / 2, np.maximum(both - net, 0) / 2
