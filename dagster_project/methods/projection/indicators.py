"""Fertility, life expectancy and age structure of each region, by one definition for the past and the future."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dagster_project.methods.life_table import exact_ages, life_table
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.model.engine import Level
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.tables import Years, by_region, projected_years
from dagster_project.methods.projection.total_fertility import births_at_tfr_one, fertility_pattern
from dagster_project.schema.notes import UNAVAILABLE_PARTS
from dagster_project.schema.results.projection_indicators import INDICATORS, MOST_POOLED_YEARS
from dagster_project.settings.projection import AutoSettings
from dagster_project.support.messages import Message

_WORKING_AGES = (20, 65)  # the first, and the first after them
_OPEN_AGE, _FEWEST_OLDEST = 95, 30  # the life table is open sooner if the nation has fewer of either sex
_CLASSES = (0, 1, 20, 45, 55, 65, 70, 75, 80, 85, 90)  # in each, a region's mortality has its own level
# Observed rates are judged by the events to expect at the nation's rates, which tell nothing of the real ones.
_ENOUGH_DEATHS = 500  # of each sex: a standard error of about 0.6 years
_FEWEST_DEATHS = 50
_FEWEST_WOMEN = 5  # at each fertile age, on average


class _Year(NamedTuple):
    """By published region. Deaths are also by sex and class, and the nation's rates by sex and age."""

    births: Array
    women: Array
    deaths: Array
    expected: Array
    national_rates: Array


class Indicators:
    """`country` has the observed years. Its noise, if it has any, is in the indicators too."""

    def __init__(self, country: Country, settings: AutoSettings) -> None:
        self._country, self._settings = country, settings
        older = country.population[country.base_year].sum(0)[:, ::-1].cumsum(-1)[:, ::-1].min(0)
        self._ages = np.arange(max(1, (older[: _OPEN_AGE + 1] >= _FEWEST_OLDEST).sum()))
        self._classes = [age for age in _CLASSES if age <= self._ages[-1]]

    def table(self, projected: Years) -> pd.DataFrame:
        rows = pd.concat(
            [self._observed().assign(observed=True), self.projected(projected).assign(observed=False)]
        )
        empty = rows[list(INDICATORS)].isna()
        notes = {
            gaps: Message(UNAVAILABLE_PARTS, parts=list(empty.columns[list(gaps)])) if any(gaps) else None
            for gaps in empty.drop_duplicates().itertuples(index=False, name=None)
        }
        rows["note"] = [notes[gaps] for gaps in empty.itertuples(index=False, name=None)]
        return rows.astype({"life_table_years": "Int64"}).sort_values(["region", "year"], ignore_index=True)

    def projected(self, years: Years) -> pd.DataFrame:
        found = {}
        for year, levels in zip(projected_years(self._country), years, strict=True):
            events = self._events(year, levels)
            found[year] = {
                "tfr": ratio(events.births, events.women, np.nan),
                **self._expectancy(events.deaths, events.expected, events.national_rates, 0),
                **_structure(self._country.geography.join(*(level.population for level in levels))),
            }
        return self._frame(found)

    def _observed(self) -> pd.DataFrame:
        country = self._country
        found = {
            year: _structure(country.geography.with_counties(cells))
            for year, cells in sorted(country.population.items())
        }
        events = {year: self._events(year, levels) for year, levels in self._history()}
        for year, now in events.items():
            deaths, expected, years = _pooled([events.get(year - back) for back in range(MOST_POOLED_YEARS)])
            expectancy = self._expectancy(deaths, expected, now.national_rates, _FEWEST_DEATHS)
            found[year] |= expectancy | {
                "tfr": np.where(now.women >= _FEWEST_WOMEN, ratio(now.births, now.women), np.nan),
                "life_table_years": np.where(np.isnan([*expectancy.values()]).all(0), np.nan, years),
            }
        return self._frame(found)

    def _history(self) -> Iterable[tuple[int, list[Level]]]:
        country = self._country
        for at, year in enumerate(country.municipalities.years.tolist()):
            stocks = country.geography.in_counties.total(country.population[year]), country.population[year]
            yield (
                year,
                [
                    Level(level.cohort[at], {"deaths": level.flows["deaths"][at]}, cells, cells)
                    for level, cells in zip((country.counties, country.municipalities), stocks, strict=True)
                ],
            )

    @cached_property
    def _patterns(self) -> list[Array]:
        levels = self._country.counties, self._country.municipalities
        return [fertility_pattern(level, self._country.nation, self._settings) for level in levels]

    def _events(self, year: int, levels: Iterable[Level]) -> _Year:
        births, women, deaths, exposure = [], [], [], []
        for level, pattern in zip(levels, self._patterns, strict=True):
            births.append(level.cohort[..., 0].sum(-1))
            women.append(
                births_at_tfr_one(pattern, self._country.nation, year, level.cohort, level.population)
            )
            lived = (level.cohort + level.population) / 2
            lived[..., 0] /= 2  # the newborn are there for half the year
            exposure.append(np.add.reduceat(lived, self._ages, -1))
            deaths.append(np.add.reduceat(level["deaths"], self._ages, -1))
        rates, join = ratio(deaths[0].sum(0), exposure[0].sum(0)), self._country.geography.join
        found, expected = (
            np.add.reduceat(cells, self._classes, -1) for cells in (join(*deaths), join(*exposure) * rates)
        )
        return _Year(join(*births), join(*women), found, expected, rates)

    def _expectancy(self, deaths: Array, expected: Array, national: Array, fewest: int) -> dict[str, Array]:
        level = ratio(deaths, expected, 1)[..., np.searchsorted(self._classes, self._ages, "right") - 1]
        at_birth = life_table(level * national, exact_ages(self._ages)).expectancy[..., 0]
        at_birth[expected.sum(-1) <= fewest] = np.nan
        return {"life_expectancy_men": at_birth[:, 0], "life_expectancy_women": at_birth[:, 1]}

    def _frame(self, by_year: Mapping[int, Mapping[str, Array]]) -> pd.DataFrame:
        regions = self._country.geography.regions
        none = np.full(len(regions), np.nan)
        columns = {
            name: np.stack([found.get(name, none) for found in by_year.values()], 1)
            for name in (*INDICATORS, "life_table_years")
        }
        return by_region({"region": regions, "year": list(by_year)}, columns).assign(note=None)


def _pooled(latest_first: list[_Year | None]) -> tuple[Array, Array, Array]:
    """Deaths, those expected, and the number of years: as few as give each region enough."""
    deaths = expected = years = np.zeros((1, 1, 1))
    for each in latest_first:
        if each is None:
            break
        short = expected.sum(CELLS, keepdims=True) < 2 * _ENOUGH_DEATHS
        deaths, expected, years = (
            deaths + short * each.deaths,
            expected + short * each.expected,
            years + short,
        )
    return deaths, expected, years.ravel()


def _structure(cells: Array) -> dict[str, Array]:
    persons = cells.sum(-2)
    everyone, working = persons.sum(-1), persons[:, slice(*_WORKING_AGES)].sum(-1)
    working *= persons.shape[-1] > _WORKING_AGES[1]  # an open age below that cannot be divided
    return {
        "dependency_ratio": ratio(everyone - working, working, np.nan),
        "mean_age": ratio(persons @ (np.arange(persons.shape[-1]) + 0.5), everyone, np.nan),
    }
