"""Array arithmetic that the projection shares. The last two axes are always sex and age."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
CELLS = (-2, -1)
WOMEN = 1
NOTHING = 1e-20  # a smaller denominator counts as 0, so that no ratio overflows


def ratio(numerator: Array, denominator: Array, otherwise: float = 0.0) -> Array:
    """numerator / denominator, or `otherwise` where there is no denominator."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    result = np.full(shape, otherwise, dtype=np.result_type(numerator, denominator, np.float32))
    return np.divide(numerator, denominator, out=result, where=denominator > NOTHING)


def per_cell(values: Array) -> Array:
    """One value a region, shaped to multiply its cells."""
    return values[..., None, None]


def shares(cells: Array) -> Array:
    """Each cell's share of the total over sex and age."""
    return ratio(cells, cells.sum(CELLS, keepdims=True))


def aged(population: Array) -> Array:
    """The cohorts a year later, before any birth. The top age keeps its own."""
    cohort = np.empty_like(population)
    cohort[..., 0] = 0
    cohort[..., 1:] = population[..., :-1]
    cohort[..., -1] += population[..., -1]
    return cohort


def smoothed(cells: Array, years_of_age: float) -> Array:
    """A Gaussian moving sum over age, with weight 1 on the age itself."""
    ages = np.arange(cells.shape[-1])
    distance = np.abs(ages[:, None] - ages) / years_of_age
    return cells @ np.where(distance < 6, np.exp(-0.5 * distance**2), 0)
