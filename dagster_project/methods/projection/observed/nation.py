"""The national table, completed where it lacks a component or ends too soon."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, aged, ratio
from dagster_project.methods.projection.observed import schedules
from dagster_project.methods.projection.observed.cells import cells_of
from dagster_project.methods.projection.observed.country import ABROAD, BALANCING, NATIONAL_COLUMNS, Nation
from dagster_project.methods.projection.observed.open_ages import open_ages, spread_from

Lacking = Mapping[str, Sequence[int]]  # for each column, the years that the table does not give

_OLD = 65  # from this age on, a cohort's loss is taken for its deaths
_GOMPERTZ = 0.09  # the yearly rise of the risk of dying, which gives the younger ages
_MOVING_ABROAD = 0.006  # the share of a nation that moves each way in a year, where only the net is known
# A year this much older counts half as much. Fertility does not return to its past, and migration does.
_HALF_LIVES = {"births": 1.0, "deaths": 2.0, "immigration": 3.0, "emigration": 3.0}
_FEWEST_YEARS_FOR_DECLINE, _FASTEST_DECLINE = 5, 0.025


def read_nation(national: pd.DataFrame, years: range, top_age: int) -> Nation:
    """A lower open age is shared out as the ages are in the nearest year that has them all."""
    cells = cells_of(national, list(NATIONAL_COLUMNS), list(years), None, top_age)
    columns = dict(zip(NATIONAL_COLUMNS, cells, strict=True))
    persons = columns["population"]
    if len(full := np.flatnonzero((open_ages(persons) == top_age) & persons.any(CELLS))):
        persons = persons[full[np.abs(np.arange(len(years))[:, None] - full).argmin(1)]]
        for name in ("population", *BALANCING):
            weights = persons * np.exp(_GOMPERTZ * np.arange(top_age + 1)) if name == "deaths" else persons
            columns[name] = spread_from(open_ages(columns[name]), columns[name], weights)
    return Nation(years[0], **columns)


def with_past(given: Nation, lacking: Lacking, years: Sequence[int], known: Mapping[str, Array]) -> Nation:
    """Fill in the lacking events of observed years: from `known`, or else from the populations."""
    at = given.at(years)
    fill = {name: np.isin(years, lacking[name]) for name in NATIONAL_COLUMNS[1:]}
    if not any(rows.any() for rows in fill.values()):
        return given
    new = given.columns()

    def put(name: str, estimate: Array) -> None:
        new[name][at[fill[name]]] = known.get(name, estimate)[fill[name]]

    population, cohort = given.population[at], aged(given.population[at - 1])
    # The mothers' ages are the nation's own, where an earlier year has them.
    earlier = np.flatnonzero(given.fertility[: at[fill["births"]].min(initial=at[-1])].any(-1))
    pattern = given.fertility[earlier[-1]] if len(earlier) else schedules.childbearing(given.top_age)
    put("births", by_mothers_age(population[..., 0], cohort[:, WOMEN] * pattern))
    cohort[..., 0] = new["births"][at].sum(-1)
    put("deaths", _deaths_from_losses(cohort, population))
    net = population - cohort + new["deaths"][at]
    arrive, leave = schedules.gross(net, schedules.movers(cohort, _MOVING_ABROAD) ** 2)
    both = (fill["immigration"] & fill["emigration"])[:, None, None]
    put("immigration", np.where(both, arrive, np.maximum(net + given.emigration[at], 0)))
    put("emigration", np.where(both, leave, np.maximum(given.immigration[at] - net, 0)))
    return Nation(given.first_year, **new)


def by_mothers_age(newborn: Array, mothers: Array) -> Array:
    """Births by the child's sex, spread over the mothers' ages."""
    return newborn[..., None] * ratio(mothers, mothers.sum(-1, keepdims=True))[..., None, :]


def _deaths_from_losses(cohort: Array, population: Array) -> Array:
    age = np.arange(cohort.shape[-1])
    old = min(_OLD, 2 * age[-1] // 3)
    lost, first = np.maximum(cohort - population, 0), np.s_[..., old : old + 5]
    risk = ratio(lost[first].sum(-1), cohort[first].sum(-1))[..., None]
    return np.where(age >= old, lost, cohort * risk * np.exp(_GOMPERTZ * (age - old - 2)))


def with_future(given: Nation, lacking: Lacking, observed: Sequence[int], ahead: range) -> Nation:
    """Project what is lacking in the years ahead at the nation's own rates in the `observed` years."""
    if not any(year in lacking[name] for name in NATIONAL_COLUMNS for year in ahead):
        return given
    new, rates = given.columns(), None
    for year in ahead:
        own = {name for name in NATIONAL_COLUMNS if year in lacking[name]}
        if not own:
            observed, rates = [*observed, year], None  # what the table says of later years is the best guide
            continue
        rates = rates or _RecentRates(Nation(given.first_year, **new), observed)
        at = given.at(year)
        for name, cells in rates.step(
            new["population"][at - 1], year, {n: new[n][at] for n in new}, own
        ).items():
            new[name][at] = cells
    return Nation(given.first_year, **new)


class _RecentRates:
    def __init__(self, nation: Nation, years: Sequence[int]) -> None:
        at, back = nation.at(years), np.asarray(years) - years[-1]

        def mean(values: Array, of: str) -> Array:
            weights = 0.5 ** (-back / _HALF_LIVES[of])
            return np.tensordot(weights / weights.sum(), values[at], 1)

        self._fertility = ratio(mean(nation.births, "births"), mean(nation.cohort, "births")[WOMEN])
        self._fertility[:, 0] = 0
        infants, newborn = (mean(cells, "births")[:, 0] for cells in (nation.population, nation.cohort))
        self._at_year_end = ratio(infants, newborn, 1)
        self._immigrants = mean(nation.immigration, "immigration")
        self._risks = {
            name: ratio(mean(getattr(nation, name), name), mean(nation.cohort, name))
            for name in ("deaths", "emigration")
        }
        self._risks_year = float(mean(np.arange(len(nation.cohort)), "deaths")) + nation.first_year
        # Mortality keeps falling as it has, and ever less from 80 to 100.
        expected = (nation.cohort[at] * self._risks["deaths"]).sum(CELLS)
        level = np.log(ratio(nation.deaths[at].sum(CELLS) + 0.5, expected + 0.5))[-10:]
        slope = np.polyfit(back[-10:], level, 1)[0] if len(at) >= _FEWEST_YEARS_FOR_DECLINE else 0
        share = np.clip((100 - np.arange(nation.top_age + 1)) / 20, 0, 1)
        deaths = mean(nation.deaths, "deaths")
        self._decline = share * np.clip(
            -slope * ratio(deaths.sum(), (deaths * share).sum()), 0, _FASTEST_DECLINE
        )

    def step(self, before: Array, year: int, given: dict[str, Array], own: set[str]) -> dict[str, Array]:
        """One year's columns. A given population stands, and the projected components make up for it."""
        found, cohort = dict(given), aged(before)
        if "births" in own:
            found["births"] = self._fertility * cohort[WOMEN]
            if "population" not in own:
                newborn = ratio(given["population"][:, 0], self._at_year_end)
                found["births"] = by_mothers_age(newborn, found["births"].sum(0))
        cohort[:, 0] = found["births"].sum(-1)
        dying = self._risks["deaths"] * np.exp(-self._decline * (year - self._risks_year))
        usual = {
            "immigration": self._immigrants,
            "deaths": cohort * np.minimum(dying, 1),
            "emigration": cohort * np.minimum(self._risks["emigration"], 1 - np.minimum(dying, 1)),
        }
        found |= {name: cells for name, cells in usual.items() if name in own}
        balance = cohort - found["deaths"] + found["immigration"] - found["emigration"]
        if "population" in own:
            return found | {"population": np.maximum(balance, 0)}
        gap = given["population"] - balance
        if "deaths" in own and own & set(ABROAD):  # the old seldom move, so their gap is in their deaths
            part = gap * ratio(found["deaths"], np.sum([found[name] for name in usual], 0))
            part = np.minimum(part, found["deaths"])
            found["deaths"], gap = found["deaths"] - part, gap - part
        for name, sign in (("immigration", 1), ("emigration", -1), ("deaths", -1)):
            if name in own:
                changed = np.maximum(found[name] + sign * gap, 0)
                found[name], gap = changed, gap - sign * (changed - found[name])
        return found
