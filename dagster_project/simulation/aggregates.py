"""The aggregate tables. A flow counts in the year it changes the register, so every cell balances."""

import numpy as np

from dagster_project.schema.inputs import MOVES
from dagster_project.simulation import schedules
from dagster_project.simulation.society import Rows, Society

TOP_AGE = 100
PROJECTED_YEARS = 51
Counts = dict[str, np.ndarray]  # by municipality, sex and age; for births, the mother's age
_NATIONAL = ("population", "births", "deaths", "immigration", "emigration")


def count(s: Society) -> Counts:
    p, county = s.people, s.places.county
    now, before = s.dwellings.municipality[p.address], s.dwellings.municipality[p.old_address]
    shape = (len(county), 2, TOP_AGE + 1)

    def tally(members: np.ndarray, municipality: np.ndarray, age: np.ndarray = p.age) -> np.ndarray:
        who = np.flatnonzero(members)
        cell = (municipality[who].astype(np.intp) * 2 + p.woman[who]) * shape[2]
        return np.bincount(cell + np.minimum(age[who], TOP_AGE), minlength=np.prod(shape)).reshape(shape)

    born = (p.age == 0) & ~p.foreign_born & (p.registered | p.death_reported)
    left = (p.old_registered | born) & ~p.registered
    moved = p.old_registered & p.registered & (now != before)
    same_county = county[now] == county[before]
    return {
        "population": tally(p.registered, now),
        "births": tally(born, now, p.age[p.parent]),
        "deaths": tally(left & p.death_reported, np.where(born, now, before)),
        "in_same_county": tally(moved & same_county, now),
        "in_other_county": tally(moved & ~same_county, now),
        "immigration": tally(p.registered & ~p.old_registered & ~born, now),
        "out_same_county": tally(moved & same_county, before),
        "out_other_county": tally(moved & ~same_county, before),
        "emigration": tally(left & ~p.death_reported, before),
    }


def regional_tables(counts: Counts) -> dict[str, Rows]:
    """One year's rows. Cells that are 0 are left out."""

    def cells(columns: Counts) -> Rows:
        where = region, sex, age = np.nonzero(np.any(list(columns.values()), axis=0))
        return {"region": region, "sex": sex + 1, "age": age} | {k: v[where] for k, v in columns.items()}

    births = counts["births"].sum(axis=(1, 2))
    return {
        "regional_population": cells({"count": counts["population"]}),
        "regional_births": {"region": np.arange(len(births)), "count": births},
        "regional_deaths": cells({"count": counts["deaths"]}),
        "regional_moves": cells({name: counts[name] for name in MOVES}),
    }


def nationwide(counts: Counts) -> Counts:
    return {name: counts[name].sum(axis=0) for name in _NATIONAL}


def national_table(observed: dict[int, Counts], total_fertility: float) -> list[Rows]:
    """The observed years, then a cohort-component projection from the last of them."""
    total = {name: np.sum([year[name] for year in observed.values()], axis=0) for name in _NATIONAL}
    immigration = total["immigration"] / len(observed)
    exposed = total["population"] + total["emigration"]
    emigration_risk = total["emigration"] / np.maximum(exposed, 1)
    fertility = total_fertility * schedules.FERTILITY[: TOP_AGE + 1]

    years, last = dict(observed), max(observed)
    for year in range(last + 1, last + 1 + PROJECTED_YEARS):
        previous = years[year - 1]["population"]
        cohort = np.roll(previous, 1, axis=1).astype(float)
        cohort[:, -1] += previous[:, -1]
        births = np.outer([0.514, 0.486], fertility * cohort[1])
        cohort[:, 0] = births.sum(axis=1)
        deaths = cohort * schedules.death_risks(year)[:, : TOP_AGE + 1]
        emigration = (cohort - deaths) * emigration_risk
        population = cohort - deaths - emigration + immigration
        years[year] = dict(zip(_NATIONAL, (population, births, deaths, immigration, emigration), strict=True))

    sex, age = np.indices((2, TOP_AGE + 1)).reshape(2, -1)
    return [
        {"sex": sex + 1, "age": age, "year": year} | {name: cells.ravel() for name, cells in counts.items()}
        for year, counts in years.items()
    ]
