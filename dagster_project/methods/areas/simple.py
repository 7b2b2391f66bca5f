"""Three simple projections of areas, each scaled to the municipality in every cell."""

from collections.abc import Callable, Iterator

import numpy as np

from dagster_project.methods.areas.classes import Classes
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.projection.arrays import CELLS, Array, aged, per_cell, ratio

_TREND_YEARS, _COHORT_YEARS = 10, 5


def constant_share(areas: Areas) -> Iterator[Array]:
    while True:
        yield areas.base


def share_trend(areas: Areas) -> Iterator[Array]:
    """The total changes as in the last ten years: linearly if it grew, and exponentially if it shrank."""
    first = min(year for year in areas.totals if year >= areas.base_year - _TREND_YEARS)
    then, now = (np.nan_to_num(areas.totals[year]) for year in (first, areas.base_year))
    periods = 0.0
    while True:
        periods += 1 / max(areas.base_year - first, 1)
        totals = np.where(
            now >= then, now + (now - then) * periods, now * ratio(now, then).clip(max=1) ** periods
        )
        yield areas.base * per_cell(ratio(totals, now))


def hamilton_perry(areas: Areas) -> Iterator[Array]:
    return cohort_change(areas.cells, areas.classes)


def cohort_change(history: dict[int, Array], classes: Classes) -> Iterator[Array]:
    """Each class changes by its ratio in the last five years, and the youngest keeps its ratio to the mothers."""
    base = max(history)
    years = [year for year in range(base - _COHORT_YEARS + 1, base + 1) if {year, year - 1} <= history.keys()]
    older, mothers = aged(classes.spread.T) @ classes.members, classes.within(20, 44)
    older[:, 0] += classes.within(classes.first[0], classes.first[0]) * (
        classes.first[0] > 0 or not mothers.any()
    )

    def step(cells: Array) -> Array:
        cohorts = cells @ older
        cohorts[..., 0] += (classes.first[0] == 0) * 0.04 * cells[:, -1:] @ mothers
        return cohorts

    cells = history[base]
    after, before = cells * 0, cells * 0
    for year in years:
        # A new area's first years would otherwise have it multiply for ever.
        was_there = per_cell(history[year].sum(CELLS) < 1.5 * history[year - 1].sum(CELLS))
        after, before = after + was_there * history[year], before + was_there * history[year - 1]
    change = ratio(after, step(before), 1) if years else ratio(cells, step(cells), 1)
    while True:
        cells = step(cells) * change
        yield cells


# Each gives the cells of one year after another, before they are scaled.
SIMPLE_METHODS: dict[str, Callable[[Areas], Iterator[Array]]] = {
    "constant_share": constant_share,
    "share_trend": share_trend,
    "hamilton_perry": hamilton_perry,
}
