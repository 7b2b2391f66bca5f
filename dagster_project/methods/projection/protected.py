"""A country with cell key noise in every regional count, so that its projection gives nobody away.

A projection can be run backwards: its first year gives the base, and its components give the events behind its rates.
Noise in the cells would add up to too much in a municipality's total, so totals get their own, and cells are scaled.
Noise leaves an empty cell empty, so a place with few persons gets the nation's sexes and ages in place of its own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dagster_project.methods.cell_key import LARGEST_NOISE, CellKeys, with_noise
from dagster_project.methods.projection.arrays import CELLS, Array, aged, per_cell, ratio, shares
from dagster_project.methods.projection.observed.country import Country
from dagster_project.schema.inputs import DEPARTURES

_COHORTS = 256  # more than are ever alive together
_RAKES = 12
_EXITS = ("deaths", *DEPARTURES)


def protected(country: Country, keys: CellKeys, minimum: int = 5) -> Country:
    """The nation's population stays as it is at each sex and age, and its events nearly so."""
    codes, history = country.geography.municipalities, country.municipalities
    # Judged by the noisy count, so that it tells nothing more, and yet takes in every place below the minimum.
    few = {
        year: with_noise(cells.sum(CELLS), keys.of("population total", codes)) < minimum + LARGEST_NOISE
        for year, cells in country.population.items()
    }
    population = {
        year: _stock(cells, few[year], year, codes, keys) for year, cells in country.population.items()
    }
    yearly, mothers = [], []
    for at, year in enumerate(history.years):
        exact = {name: cells[at] for name, cells in history.flows.items()}
        too_few = few[year - 1] | few[year]
        yearly.append(_flows(exact, aged(population[year - 1]), too_few, year, codes, keys))
        births = with_noise(history.mothers[at], keys.of(f"mothers {year}", codes, history.mothers.shape[-1]))
        births[too_few] = np.outer(births[too_few].sum(1), ratio(births.sum(0), births.sum()))
        mothers.append(births)
    flows = {name: np.stack([each[name] for each in yearly]) for name in history.flows}
    noisy = replace(country, municipalities=replace(history, mothers=np.stack(mothers)))
    return noisy.with_population(population, country.nation, flows)


def _stock(cells: Array, few: Array, year: int, codes: Sequence[str], keys: CellKeys) -> Array:
    # A cohort keeps its keys as it ages. Otherwise the mean of a few years would give a small cell back.
    born = (year - np.arange(cells.shape[-1])) % _COHORTS
    noisy = with_noise(cells, keys.of("population", codes, 2, _COHORTS)[..., born]) * per_cell(~few)
    totals, nation = _totals(cells, "population", codes, keys), cells.sum(0)
    # Where the noise has emptied a municipality or an age, one person spread evenly leaves something to scale.
    noisy += shares(nation) * per_cell(totals > 0) + per_cell(ratio(totals, totals.sum())) * (nation > 0)
    for _ in range(_RAKES):
        noisy *= per_cell(ratio(totals, noisy.sum(CELLS)))
        noisy *= ratio(nation, noisy.sum(0))
    return noisy


def _flows(
    exact: dict[str, Array], cohort: Array, few: Array, year: int, codes: Sequence[str], keys: CellKeys
) -> dict[str, Array]:
    births = per_cell(_totals(exact["births"], f"births {year}", codes, keys)) * shares(
        exact["births"].sum(0)
    )
    flows, totals, cohort = {}, {}, cohort + births
    for name in exact.keys() - {"births"}:
        noisy = with_noise(exact[name], keys.of(f"{name} {year}", codes, *cohort.shape[1:]))
        noisy, spread = noisy * per_cell(~few), noisy.sum(0) + 1e-6
        if name in _EXITS:
            noisy, spread = np.minimum(noisy, cohort), ratio(spread, cohort.sum(0) + 1) * cohort
        totals[name] = per_cell(_totals(exact[name], f"{name} {year}", codes, keys))
        flows[name] = shares(noisy + shares(spread)) * totals[name]
    # No more can leave a cell than are in it. Those who find no room leave from the municipality's other cells.
    for _ in range(_RAKES):
        room = ratio(cohort, np.sum([flows[name] for name in _EXITS], axis=0), 1).clip(max=1)
        kept = {name: flows[name] * room for name in _EXITS}
        if sum(totals[name].sum() - kept[name].sum() for name in _EXITS) < 0.5:
            break
        flows |= {name: shares(kept[name]) * totals[name] for name in _EXITS}
    return flows | kept | {"births": births}


def _totals(cells: Array, table: str, codes: Sequence[str], keys: CellKeys) -> Array:
    noisy = with_noise(cells.sum(CELLS), keys.of(f"{table} total", codes))
    return noisy * ratio(cells.sum(), noisy.sum())
