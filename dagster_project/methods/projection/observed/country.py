"""What a projection knows: the nation's past and future, and the regions' past."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, aged, ratio
from dagster_project.methods.projection.observed.geography import Geography
from dagster_project.support.messages import Text

SAME_COUNTY = ("in_same_county", "out_same_county")
OTHER_COUNTY = ("in_other_county", "out_other_county")
ABROAD = ("immigration", "emigration")
NATIONAL_COLUMNS = ("population", "births", "deaths", "immigration", "emigration")
BALANCING = {"deaths": -1, "immigration": 1, "emigration": -1}  # the events that change a cohort, and how


@dataclass(frozen=True)
class Nation:
    """The national table as arrays by year, sex and age. `births` is by the mother's age."""

    first_year: int
    population: Array
    births: Array
    deaths: Array
    immigration: Array
    emigration: Array

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.population) - 1

    @property
    def top_age(self) -> int:
        return self.population.shape[-1] - 1

    def at(self, years: int | Sequence[int] | Array) -> Array:
        """The position of one year, or of several."""
        return np.asarray(years, int) - self.first_year

    @cached_property
    def newborn(self) -> Array:
        """Births by year and the child's sex."""
        return self.births.sum(-1)

    @cached_property
    def sex_shares(self) -> Array:
        return ratio(self.newborn, self.newborn.sum(-1, keepdims=True), 0.5)

    @cached_property
    def cohort(self) -> Array:
        cohort = np.zeros_like(self.population)
        cohort[1:] = aged(self.population[:-1])
        cohort[..., 0] = self.newborn
        return cohort

    @cached_property
    def fertility(self) -> Array:
        """Births per woman, by year and her age."""
        rates = ratio(self.births.sum(-2), self.cohort[:, WOMEN])
        rates[:, 0] = 0
        return rates

    @cached_property
    def mortality(self) -> Array:
        return ratio(self.deaths, self.cohort)

    @cached_property
    def imbalance(self) -> Array:
        """The part of each year's population that the table's own events do not explain."""
        return self.population - (self.cohort - self.deaths + self.immigration - self.emigration)

    def unbalanced_after(self, year: int, tolerance: float) -> list[int]:
        odd = np.abs(self.imbalance).sum(CELLS) > tolerance * self.population.sum(CELLS)
        return [later for later in range(year + 1, self.last_year + 1) if odd[self.at(later)]]

    def columns(self) -> dict[str, Array]:
        """Copies of the arrays, from which to make another nation."""
        return {name: getattr(self, name).copy() for name in NATIONAL_COLUMNS}

    def until(self, year: int) -> "Nation":
        return Nation(
            self.first_year, *(getattr(self, name)[: self.at(year) + 1] for name in NATIONAL_COLUMNS)
        )

    def as_type(self, dtype: type) -> "Nation":
        return Nation(self.first_year, *(getattr(self, name).astype(dtype) for name in NATIONAL_COLUMNS))


@dataclass(frozen=True)
class History:
    """One level's years with flows, oldest first, by year, region, sex and age. Births are at age 0."""

    years: Array
    cohort: Array
    flows: dict[str, Array]
    mothers: Array  # by year, region and the mother's age: the births for which that is delivered

    def until(self, year: int) -> "History":
        kept = slice(np.searchsorted(self.years, year, side="right"))
        flows = {name: values[kept] for name, values in self.flows.items()}
        return History(self.years[kept], self.cohort[kept], flows, self.mothers[kept])


@dataclass(frozen=True)
class Change:
    """Regions whose boundaries with each other have changed."""

    year: int  # of the first population within the new boundaries
    regions: tuple[str, ...]
    first_flows: int  # the first year whose events are sure to be within them
    booked_as_moves: bool = False


@dataclass(frozen=True)
class Basis:
    """What the delivery gave, and what stands in for the rest."""

    mid_year: bool = False
    net_only: bool = False
    age_classes: bool = False  # in deaths or moves
    moves: dict[str, Array] = field(default_factory=dict)  # those delivered, by year and municipality
    own_columns: tuple[str, ...] = ()  # of the national table: projected from the nation's own rates
    own_from: int | None = None
    estimated_columns: tuple[str, ...] = ()  # of the national table: estimated for observed years
    estimated_years: tuple[int, ...] = ()  # that the regions have observed, and the national table has not
    nation_observed_until: int | None = None
    bridged_from: int | None = None  # the first year in which an older national projection is carried on
    changes: tuple[Change, ...] = ()


@dataclass(frozen=True)
class Country:
    """Everything known in a base year. `population` holds the municipalities, by year."""

    geography: Geography
    nation: Nation
    population: dict[int, Array]
    municipalities: History
    counties: History
    warnings: tuple[Text, ...] = ()
    basis: Basis = field(default_factory=Basis)
    dwellings: dict[int, Array] = field(default_factory=dict)  # by year and municipality; NaN if not given
    dwellings_table: pd.DataFrame | None = None  # as delivered, for a scenario to change
    dwellings_by_type: pd.DataFrame | None = None  # the same, by year and (type, region); None without types

    @classmethod
    def observe(
        cls,
        geography: Geography,
        nation: Nation,
        population: dict[int, Array],
        years: Array,
        flows: dict[str, Array],
        mothers: Array,
    ) -> "Country":
        """Derive the cohorts and the counties from the municipalities' stocks and flows."""

        def by_county(values: Array) -> Array:
            return np.stack([geography.in_counties.total(year) for year in values])

        cohort = aged(np.stack([population[year - 1] for year in years])) + flows["births"]
        county_flows = {name: by_county(values) * (name not in SAME_COUNTY) for name, values in flows.items()}
        counties = History(years, by_county(cohort), county_flows, by_county(mothers))
        return cls(geography, nation, population, History(years, cohort, flows, mothers), counties)

    def with_population(
        self, population: dict[int, Array], nation: Nation, flows: dict[str, Array] | None = None
    ) -> "Country":
        """The same country with other stocks, and perhaps other flows."""
        history = self.municipalities
        new = self.observe(
            self.geography, nation, population, history.years, flows or history.flows, history.mothers
        )
        return replace(
            self,
            nation=nation,
            population=population,
            municipalities=new.municipalities,
            counties=new.counties,
        )

    @property
    def base_year(self) -> int:
        return max(self.population)

    def totals(self, year: int) -> Array:
        """Every published region's observed population."""
        return self.geography.with_counties(self.population[year].sum((1, 2)))

    def as_today(self, year: int) -> Array:
        """By published region, whether it was counted within today's boundaries in a year."""
        county = dict(zip(self.geography.municipalities, self.geography.county_of, strict=True))
        changed: set[str] = set()
        for change in (change for change in self.basis.changes if year < change.first_flows):
            counties = {county[code] for code in change.regions if code in county}
            changed |= {*change.regions, *(counties if len(counties) > 1 else ())}
        return ~np.isin(self.geography.regions, list(changed))

    def as_known_in(self, year: int) -> "Country":
        """The country without its regional data after a year."""
        return replace(
            self,
            population={known: cells for known, cells in self.population.items() if known <= year},
            municipalities=self.municipalities.until(year),
            counties=self.counties.until(year),
        )

    def as_type(self, dtype: type) -> "Country":
        return self.with_population(
            {year: cells.astype(dtype) for year, cells in self.population.items()},
            self.nation.as_type(dtype),
            {name: values.astype(dtype) for name, values in self.municipalities.flows.items()},
        )
