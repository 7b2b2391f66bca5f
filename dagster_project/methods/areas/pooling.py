"""Small counts are pooled before anything is projected or published, since the first year would show them again."""

from dataclasses import replace

import numpy as np

from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio

_YEARS_OF_AGE = 2  # empty cells this near a small one share its persons


def pooled(areas: Areas, minimum: int) -> Areas:
    """With no small count left in the base year's cells, or in any year's totals."""
    if minimum < 2:
        return areas
    totals = {}
    for year, persons in areas.totals.items():
        changed = np.where((persons > 0) & (persons < minimum), minimum // 2, persons)
        totals[year] = _balanced(areas, np.nan_to_num(persons), np.nan_to_num(changed), minimum) + 0 * persons
    base = _balanced(areas, areas.base, _pooled_cells(areas, minimum), minimum)
    base = _with_totals(areas, base, np.nan_to_num(totals[areas.base_year]), minimum)
    return replace(areas, cells=areas.cells | {areas.base_year: base}, totals=totals)


def _pooled_cells(areas: Areas, minimum: int) -> Array:
    """Going up the ages, an area's small cells share their persons evenly, in pools of at least `minimum`.

    Where they are too few for one pool, they share half the minimum, whatever their number.
    """
    base, first = areas.base, areas.classes.first
    has_small = ((base > 0) & (base < minimum)).any(1, keepdims=True)
    is_tiny = per_cell(base.sum(CELLS) < minimum) & has_small.any(-1, keepdims=True)
    shared = (base < minimum) & ((has_small @ (np.abs(first[:, None] - first) <= _YEARS_OF_AGE)) | is_tiny)
    persons, cells = (base * shared).sum(1), shared.sum(1)

    pool, filled, held = np.zeros(persons.shape, int), np.zeros(len(base), int), np.zeros(len(base))
    for at, more in enumerate(persons.T):
        pool[:, at], held = filled, held + more
        filled, held = filled + (held >= minimum), held * (held < minimum)
    # The last pool may fall short, and then joins the one before.
    pool = np.minimum(pool, (filled - 1).clip(0)[:, None]) + np.arange(len(base))[:, None] * len(first)
    sums, sizes = (np.bincount(pool.ravel(), each.ravel()) for each in (persons, cells))
    sums[(sums > 0) & (sums < minimum)] = minimum // 2
    return np.where(shared, ratio(sums, sizes)[pool][:, None], base)


def _balanced(areas: Areas, true: Array, changed: Array, minimum: int) -> Array:
    """The municipality less its other areas would give a lone small count back, so the largest takes the difference."""
    largest = true == np.maximum.reduceat(true, areas.starts)[areas.region_of]
    largest = largest & (areas.in_region(largest.astype(int)) == 1)
    is_lone = areas.in_region(((true > 0) & (true < minimum)).astype(int)) <= 2
    balanced = changed + areas.in_region(true - changed)
    return np.where(largest & is_lone & (true >= minimum) & (balanced >= minimum), balanced, changed)


def _with_totals(areas: Areas, base: Array, totals: Array, minimum: int) -> Array:
    """One cell takes what an area has gained or lost. Scaling them all would show that amount in their digits.

    It is the municipality's largest cell that has room, so that the areas' gains and losses cancel in it.
    """
    cells, lacking = base.reshape(len(base), -1), (totals - base.sum(CELLS))[:, None]
    has_room = (cells >= minimum) & (cells + lacking > 0)
    taker = (has_room * areas.in_region(areas.base).reshape(cells.shape)).argmax(1, keepdims=True)
    base = (cells + lacking * (has_room & (np.arange(cells.shape[1]) == taker))).reshape(base.shape)
    return base * per_cell(ratio(totals, base.sum(CELLS)))  # for an area whose cells are all pooled
