"""The yearly step: counties against the nation, then municipalities against their county."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, aged
from dagster_project.methods.projection.observed.country import Country, Nation
from dagster_project.methods.projection.observed.geography import Geography, Siblings
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES

Flows = dict[str, Array]
Cohorts = tuple[Array, Array]  # of the counties, and of the municipalities

FROM_NATION = ("deaths", "immigration", "emigration")


class Rates(Protocol):
    """One level's assumptions. They give each region's events before those are made consistent."""

    def births(self, nation: Nation, year: int, cohort: Array) -> Array:
        """By region."""

    def flows(self, nation: Nation, year: int, cohort: Array) -> Flows:
        """Deaths and moves by region, sex and age. Counties need no same-county moves."""


@dataclass(frozen=True)
class Model:
    counties: Rates
    municipalities: Rates


@dataclass(frozen=True)
class Level:
    """One projected year of the counties, or of the municipalities."""

    cohort: Array
    flows: Flows
    balance: Array  # the population that the components give, before step 5
    population: Array

    def __getitem__(self, column: str) -> Array:
        """A column of the published table, by region, sex and age."""
        if column == "population":
            return self.population
        if column == "adjustment":
            return self.population - self.balance
        if column in self.flows:
            return self.flows[column]
        cells = np.zeros_like(self.cohort)
        if column == "births":
            cells[..., 0] = self.cohort[..., 0]
        return cells


def project(country: Country, model: Model, end_year: int) -> Iterator[tuple[Level, Level]]:
    """The counties and the municipalities in each year after the base year."""
    municipalities = country.population[country.base_year]
    cohorts = aged(country.geography.in_counties.total(municipalities)), aged(municipalities)
    for year in range(country.base_year + 1, end_year + 1):
        add_births(country.geography, country.nation, model, year, cohorts)
        raw = raw_flows(model, country.nation, year, cohorts)
        levels = settle(country.geography, country.nation, year, cohorts, raw)
        yield levels
        cohorts = aged(levels[0].population), aged(levels[1].population)


def project_totals(country: Country, model: Model, end_year: int) -> Array:
    """Total population by year and published region."""
    return np.stack(
        [
            country.geography.join(counties.population.sum(CELLS), municipalities.population.sum(CELLS))
            for counties, municipalities in project(country, model, end_year)
        ]
    )


def add_births(geography: Geography, nation: Nation, model: Model, year: int, cohorts: Cohorts) -> None:
    """Step 1: births, scaled to the parent's, become the cohorts at age 0."""
    upper = model.counties.births(nation, year, cohorts[0])
    lower = model.municipalities.births(nation, year, cohorts[1])
    at = nation.at(year)
    births = nation.newborn[at].sum(keepdims=True)
    for siblings, raw, cohort in zip(
        (geography.in_nation, geography.in_counties), (upper, lower), cohorts, strict=True
    ):
        births = siblings.scale(raw, births, cohort.sum(CELLS))
        cohort[..., 0] = births[:, None] * nation.sex_shares[at]


def raw_flows(model: Model, nation: Nation, year: int, cohorts: Cohorts) -> tuple[Flows, Flows]:
    return model.counties.flows(nation, year, cohorts[0]), model.municipalities.flows(
        nation, year, cohorts[1]
    )


def settle(
    geography: Geography, nation: Nation, year: int, cohorts: Cohorts, raw: tuple[Flows, Flows]
) -> tuple[Level, Level]:
    """Steps 2 to 5."""
    upper, lower = raw
    at = nation.at([year])
    targets = {name: getattr(nation, name)[at] for name in (*FROM_NATION, "population")}
    counties = _settle(geography.in_nation, cohorts[0], upper, targets, "other_county")
    targets = {**counties.flows, "population": counties.population}
    return counties, _settle(geography.in_counties, cohorts[1], lower, targets, "same_county")


def _settle(siblings: Siblings, cohort: Array, raw: Flows, parent: Flows, between: str) -> Level:
    """Scale to the parent's events and population; moves `between` the siblings net to zero."""
    flows = {name: siblings.scale(raw[name], parent[name], cohort) for name in parent if name in raw}
    leaving = flows[f"out_{between}"] = raw[f"out_{between}"]
    flows[f"in_{between}"] = siblings.scale(raw[f"in_{between}"], siblings.total(leaving), cohort)
    balance = cohort - flows["deaths"]
    for name, values in flows.items():
        if name in ARRIVALS:
            balance += values
        elif name in DEPARTURES:
            balance -= values
    population = siblings.scale(np.maximum(balance, 0), parent["population"], cohort)
    return Level(cohort, flows, balance, population)
