"""Ages that a table lacks: those above its open age, which can be 90+ in one year and 100+ in the next, and others."""

import numpy as np

from dagster_project.methods.projection.arrays import Array, per_cell, ratio

# Single ages thin out to one or two persons. An open age holds many, and more than the age before it.
_FEWEST, _HEAP = 12, 1.3
_FEWEST_BESIDE = 15  # chance then leaves the age between empty once in millions
_YOUNGEST = 0.6  # of the top age


def open_ages(cells: Array) -> Array:
    """Without the axes of sex and age: the age in which everyone older is heaped, or else the top age."""
    persons = np.abs(cells).sum(-2)
    top = persons.shape[-1] - 1
    last = top - (persons[..., ::-1] > 0).argmax(-1)
    own, before = (np.take_along_axis(persons, age[..., None], -1)[..., 0] for age in (last, last - 1))
    return np.where((own >= _FEWEST) & (own > _HEAP * before) & (last >= _YOUNGEST * top), last, top)


def regional_open_ages(cells: Array) -> Array:
    """By year and region. A small region's heap may only show in the year's sum."""
    return np.minimum(open_ages(cells), open_ages(cells.sum(1))[:, None])


def missing_ages(counts: Array, *, to_the_top: bool = False) -> Array:
    """Ages with nobody, between the nearest that have many. The highest are only judged `to_the_top`."""
    ages = np.arange(counts.shape[-1])
    below = np.maximum.accumulate(np.where(counts > 0, ages, -1), -1)
    above = np.minimum.accumulate(np.where(counts > 0, ages, ages[-1])[..., ::-1], -1)[..., ::-1]
    lower, upper = (np.take_along_axis(counts, at, -1) for at in (np.where(below < 0, above, below), above))
    beside = np.where((upper == 0) & to_the_top, lower, np.minimum(lower, upper))
    return (counts == 0) & (beside >= _FEWEST_BESIDE)


def spread_from(ages: Array, cells: Array, weights: Array) -> Array:
    """The cells, with each open age shared out over the single ages by the weights."""
    if ages.min() == cells.shape[-1] - 1:
        return cells
    within = np.arange(cells.shape[-1]) >= per_cell(ages)
    weights = (weights + 1e-9) * within
    shares = ratio(weights, weights.sum(-1, keepdims=True))
    return np.where(within, (cells * within).sum(-1, keepdims=True) * shares, cells)
