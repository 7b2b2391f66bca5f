"""A national projection that is older than the data, carried on from the last observed year."""

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, aged, ratio
from dagster_project.methods.projection.observed.country import BALANCING, NATIONAL_COLUMNS, Nation
from dagster_project.methods.projection.observed.nation import Lacking, with_future

# The years that it takes to reach the table's path. A turn in fertility lasts, and one in migration passes.
FERTILITY_YEARS, MIGRATION_YEARS = 15, 5


def bridged(table: Nation, lacking: Lacking, first: int | None) -> Nation:
    """From the year `first`, the table's rates on the observed population, beginning at today's."""
    if first is None:
        return table
    new, start = table.columns(), int(table.at(first))
    cohorts, imbalance = table.cohort.copy(), table.imbalance.copy()
    # The first year's gap is no event. That year's own figures give the cohorts that the table had in mind.
    following = min(start + 1, len(cohorts) - 1)
    imbalance[start] = imbalance[following] * (following > start)
    for name in BALANCING:
        if first in lacking[name]:
            new[name][start] = new[name][following]
    cohorts[start, :, 1:] = (_cohort_before(new, start) - imbalance[start]).clip(0)[:, 1:]

    today = np.flatnonzero(table.births[:start].any(CELLS))[-1]
    for ahead, at in enumerate(range(start, len(cohorts)), 1):
        cohort = aged(new["population"][at - 1])
        fertility = _between(
            ratio(table.births[today], table.cohort[today, WOMEN]),
            ratio(table.births[at], cohorts[at, WOMEN]),
            ahead / FERTILITY_YEARS,
        )
        new["births"][at, :, 1:] = (fertility * cohort[WOMEN])[:, 1:]
        cohort[:, 0] = new["births"][at].sum(-1)
        emigrating = _between(
            ratio(table.emigration[today], table.cohort[today]),
            ratio(new["emigration"][at], cohorts[at]),
            ahead / MIGRATION_YEARS,
        )
        new["immigration"][at] = _between(
            table.immigration[today], new["immigration"][at], ahead / MIGRATION_YEARS
        )
        new["deaths"][at] *= ratio(cohort, cohorts[at], 1)
        new["emigration"][at] = emigrating * cohort
        settle_year(new, at, cohort + imbalance[at])
    return Nation(table.first_year, **new)


def settle_year(columns: dict[str, Array], at: int | Array, cohort: Array) -> None:
    """Set a year's population from its events. No more leave a cell than are in it."""
    present = np.maximum(cohort + columns["immigration"][at], 0)
    exits = np.stack([columns["deaths"][at], columns["emigration"][at]])
    exits *= np.minimum(ratio(present, exits.sum(0), 1), 1)
    columns["deaths"][at], columns["emigration"][at] = exits
    columns["population"][at] = np.maximum(present - exits.sum(0), 0)


def population_before(table: Nation, lacking: Lacking, observed: list[int], year: int) -> Array:
    """The population that the table's `year` starts from. What it does not give is at the nation's own rates."""
    ahead, at = range(observed[-1] + 1, year + 1), int(table.at(year))
    own = with_future(table, dict.fromkeys(NATIONAL_COLUMNS, ahead), observed, ahead)
    columns = {name: getattr(own if year in lacking[name] else table, name) for name in NATIONAL_COLUMNS}
    factors = ratio(_cohort_before(columns, at).clip(0), own.cohort[at], 1)
    return own.population[at - 1] * np.column_stack([factors[:, 1:], factors[:, -1]])


def _cohort_before(columns: dict[str, Array], at: int) -> Array:
    """A year's cohorts before its events."""
    return columns["population"][at] - sum(sign * columns[name][at] for name, sign in BALANCING.items())


def _between(today: Array, path: Array, progress: float) -> Array:
    """It leaves the one and joins the other without a kink."""
    return path + np.cos(np.pi / 2 * min(progress, 1)) ** 2 * (today - path)
