"""The default assumptions: one model for all regions, which believes a region as far as its size allows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, per_cell, ratio, smoothed
from dagster_project.methods.projection.model.credibility import (
    DOMESTIC_IN,
    DOMESTIC_OUT,
    PastMoves,
    last_year_credibility,
    steadiness,
    summed,
    year_weights,
)
from dagster_project.methods.projection.model.engine import Flows, Model
from dagster_project.methods.projection.model.fertility import relative_fertility
from dagster_project.methods.projection.model.shrinkage import shrunk_rates
from dagster_project.methods.projection.observed.country import ABROAD, SAME_COUNTY, Country, History, Nation
from dagster_project.schema.inputs import DEPARTURES
from dagster_project.settings.projection import AutoSettings

LARGEST_TILT = 0.5  # gross moves are never changed by more than half, so they stay positive
_NOBODY = 1e-9
_YEARS_OF_AGE = 3


@dataclass
class Shrunk:
    """One level's shrunk rates. Births, by the mother's age, and deaths are relative to the nation's."""

    rates: Flows = field(default_factory=dict)
    usual: Flows = field(
        default_factory=dict
    )  # each region's events by cell in a mean past year, at those rates


def auto_model(country: Country, settings: AutoSettings, mortality_factors: Mapping[str, float]) -> Model:
    geography, nation = country.geography, country.nation
    weights = year_weights(country.municipalities.years, settings)
    counties, municipalities = _shrink(country, weights, settings)
    levels, counties.rates["births"] = relative_fertility(country.counties, nation, weights, None, settings)
    _, municipalities.rates["births"] = relative_fertility(
        country.municipalities, nation, weights, levels[geography.in_counties.parent], settings
    )
    for level, codes in ((counties, geography.counties), (municipalities, geography.municipalities)):
        level.rates["deaths"] *= per_cell(np.array([mortality_factors.get(code, 1.0) for code in codes]))
    upper = PastMoves(country.counties, geography.in_nation, counties.usual, weights, settings)
    lower = PastMoves(country.municipalities, geography.in_counties, municipalities.usual, weights, settings)
    own = np.where(geography.has_sibling, lower.credibility, upper.credibility[geography.in_counties.parent])
    steady = steadiness(own[np.array(geography.municipalities) != geography.rest])
    return Model(
        AutoRates(country.counties, counties.rates, upper, steady, settings),
        AutoRates(country.municipalities, municipalities.rates, lower, steady, settings),
    )


def _shrink(country: Country, weights: Array, settings: AutoSettings) -> tuple[Shrunk, Shrunk]:
    geography = country.geography
    history, nation = country.municipalities, country.nation
    at = nation.at(history.years)

    def pooled(values: Array) -> Array:
        return np.tensordot(weights, values, 1)

    def arrivals_by_size(national: Array) -> Array:
        return np.tensordot(weights[:, None] * _sizes(history.cohort), national[at], (0, 0))

    observed = {name: pooled(values) for name, values in history.flows.items() if name != "births"}
    exposure = {
        "deaths": pooled(history.cohort * nation.mortality[at][:, None]),
        "immigration": arrivals_by_size(nation.immigration),
        **dict.fromkeys(DOMESTIC_IN, arrivals_by_size(nation.cohort)),
        **dict.fromkeys(DEPARTURES, pooled(history.cohort)),
    }
    counties, municipalities = Shrunk(), Shrunk()
    for name in observed:
        prior = settings.prior_deaths if name == "deaths" else settings.prior_moves
        upper, lower = shrunk_rates(geography, observed[name], exposure[name], prior, settings.age_bandwidth)
        yearly = exposure[name] / weights.sum()
        if name in SAME_COUNTY:
            lower *= per_cell(geography.has_sibling)
        else:
            counties.rates[name] = upper
            counties.usual[name] = upper * geography.in_counties.total(yearly)
        municipalities.rates[name], municipalities.usual[name] = lower, lower * yearly
    return counties, municipalities


def _sizes(cohort: Array) -> Array:
    """Each region's share of the country."""
    persons = cohort.sum(CELLS)
    return ratio(persons, persons.sum(-1, keepdims=True))


class AutoRates:
    """One level's shrunk rates, with its migration tilted toward what is likely to last."""

    def __init__(
        self, history: History, rates: Flows, past: PastMoves, steadiness: float, settings: AutoSettings
    ) -> None:
        self._rates, self._settings, self._last_year = rates, settings, history.years[-1]
        self._leaving = summed(rates, DOMESTIC_OUT)
        self._size, self._last_size = past.weights @ _sizes(history.cohort), _sizes(history.cohort[-1])
        self._ages = _age_structure(np.tensordot(past.weights, history.cohort, 1))
        self._elasticity = settings.size_elasticity + steadiness * (1 - settings.size_elasticity)

        latest_believed = last_year_credibility(past.persons, settings)
        self._lasting_tilt = ratio((1 - steadiness) * (1 - past.credibility) * past.gap, past.turnover)
        self._fading_tilt = ratio(latest_believed * past.last_departure, past.turnover)

        self._usual_immigrants = past.usual["immigration"]
        immigrants, emigrants = (past.usual[name].sum(CELLS) for name in ABROAD)
        established = (past.fair_share(immigrants, past.persons) + past.fair_share(immigrants, emigrants)) / 2
        lasting = immigrants + (1 - steadiness) * settings.immigration_reversion * (established - immigrants)
        latest = past.fair_share(immigrants, history.flows["immigration"][-1].sum(CELLS))
        self._lasting_share = ratio(lasting, immigrants.sum())
        self._fading_share = ratio(latest_believed * (latest - lasting), immigrants.sum())

    def births(self, nation: Nation, year: int, cohort: Array) -> Array:
        return (self._rates["births"] * cohort[:, WOMEN]) @ nation.fertility[nation.at(year)]

    def flows(self, nation: Nation, year: int, cohort: Array) -> Flows:
        settings, rates, at = self._settings, self._rates, nation.at(year)
        fading = settings.fade ** (year - self._last_year - 1)
        # Arrivals have kept pace with the region's size so far, and follow its further change only in part.
        growth = ratio(self._last_size, self._size, 1) * (
            ratio(_sizes(cohort), self._last_size, 1) ** self._elasticity
        )
        immigrants = (
            (self._lasting_share + fading * self._fading_share) * growth * nation.immigration[at].sum()
        )
        arriving = rates["immigration"] * nation.immigration[at]
        arriving *= per_cell(ratio(immigrants, arriving.sum(CELLS)))
        flows = {"immigration": arriving}

        tilt = self._lasting_tilt + fading * self._fading_tilt
        # The homes that an age group leaves empty suit others of that age.
        room = (self._ages / _age_structure(cohort)) ** settings.replacement
        movers = nation.cohort[at] * (room * per_cell(self._size * growth * _factor(tilt)))
        flows |= {flow: rates[flow] * movers for flow in DOMESTIC_IN if flow in rates}

        onward = settings.onward_share * (arriving - self._usual_immigrants * per_cell(growth))
        factor = _factor(onward / (self._leaving * cohort + _NOBODY) - per_cell(tilt))
        dying = rates["deaths"] * nation.mortality[at]
        exposed = cohort / np.maximum(self._leaving * factor + rates["emigration"] + dying, 1)
        flows |= {"emigration": rates["emigration"] * exposed, "deaths": dying * exposed}
        exposed *= factor
        return flows | {flow: rates[flow] * exposed for flow in DOMESTIC_OUT if flow in rates}


def _age_structure(cohort: Array) -> Array:
    """By region and age: its share of the nation at that age, over its share of all."""
    persons = smoothed(cohort.sum(-2, keepdims=True), _YEARS_OF_AGE) + 1
    return persons / persons.sum(0) / per_cell(_sizes(persons))


def _factor(tilt: Array) -> Array:
    return 1 + tilt.clip(-LARGEST_TILT, LARGEST_TILT)
