"""Rates for small regions, borrowing strength from the parent and from neighbouring ages."""

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, ratio, smoothed
from dagster_project.methods.projection.observed.geography import Geography


def departure(observed: Array, expected: Array, prior: float, bandwidth: float) -> Array:
    """The factor by which each cell departs from what is expected, believed as far as its events allow.

    Four ever finer ratios each add `prior` events on both sides: the region's level, its age pattern, each
    sex's age pattern, and the single cell. The finer three move events between cells, but add none.
    """
    level = (observed.sum(CELLS, keepdims=True) + prior) / (expected.sum(CELLS, keepdims=True) + prior)
    expected = expected * level
    shape = np.ones_like(expected)
    for pool in (
        lambda cells: smoothed(cells.sum(-2, keepdims=True), bandwidth),
        lambda cells: smoothed(cells, bandwidth),
        lambda cells: cells,
    ):
        shape *= (pool(observed) + prior) / (pool(expected * shape) + prior)
    kept = ratio(expected.sum(CELLS, keepdims=True), (expected * shape).sum(CELLS, keepdims=True), 1)
    return level * shape * kept


def shrunk_rates(
    geography: Geography, observed: Array, exposure: Array, prior: float, bandwidth: float
) -> tuple[Array, Array]:
    """Events per exposure for counties, shrunk toward the nation, and for municipalities, toward those."""
    events, exposed = observed.sum(0), exposure.sum(0)
    nation = ratio(events.sum(), exposed.sum())
    nation = nation * departure(events, nation * exposed, prior, bandwidth)
    total = geography.in_counties.total
    counties = nation * departure(total(observed), nation * total(exposure), prior, bandwidth)
    inherited = counties[geography.in_counties.parent]
    return counties, inherited * departure(observed, inherited * exposure, prior, bandwidth)
