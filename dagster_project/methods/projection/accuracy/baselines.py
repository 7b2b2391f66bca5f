"""Three simple projections that need only populations. A method that does not beat them is not worth its data."""

from collections.abc import Callable, Iterator

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, aged, per_cell, ratio
from dagster_project.methods.projection.observed.country import Country

# The municipalities' population by sex and age, in each year from the base year's next to the given one.
Projector = Callable[[Country, int], Iterator[Array]]
WINDOW = 5


def constant_share(country: Country, end: int) -> Iterator[Array]:
    """Each region keeps its share of the nation at each sex and age."""
    for year in range(country.base_year + 1, end + 1):
        yield _to_nation(country.population[country.base_year], country, year)


def share_trend(country: Country, end: int, window: int = WINDOW) -> Iterator[Array]:
    """Its share of the nation's total goes on changing as in the window. Ages are as with a constant share."""
    base = country.base_year
    first = min(
        (int(year) - 1 for year in country.municipalities.years if year > base - window), default=base
    )
    then, now = (
        country.population[year].sum(CELLS) / country.population[year].sum() for year in (first, base)
    )
    for ahead, cells in enumerate(constant_share(country, end), 1):
        share = np.maximum(now + (now - then) * ahead / max(base - first, 1), 0)
        yield cells * per_cell(ratio(share / share.sum() * cells.sum(), cells.sum(CELLS)))


def hamilton_perry(country: Country, end: int, window: int = WINDOW) -> Iterator[Array]:
    """Each cohort changes by its pooled ratio in the window, and age 0 keeps its ratio to women aged 15-49."""
    years = country.municipalities.years[-window:]
    after, before = (np.sum([country.population[year - back] for year in years], 0) for back in (0, 1))
    change, mothers = ratio(after, aged(before), 1), np.s_[:, WOMEN, None, min(15, after.shape[-1] - 1) : 50]
    children = ratio(after[..., 0], after[mothers].sum(-1))
    cells = country.population[country.base_year]
    for year in range(country.base_year + 1, end + 1):
        cells = _to_nation(aged(cells) * change, country, year)
        cells[..., 0] = children * cells[mothers].sum(-1)
        cells = _to_nation(cells, country, year)
        yield cells


def _to_nation(cells: Array, country: Country, year: int) -> Array:
    return cells * ratio(country.nation.population[country.nation.at(year)], cells.sum(0))


BASELINES: dict[str, Projector] = {
    "constant_share": constant_share,
    "share_trend": share_trend,
    "hamilton_perry": hamilton_perry,
}
