"""The default assumptions: one model for all regions, which believes a region as far as its size allows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio, shares
from dagster_project.methods.projection.model.engine import Flows, Model
from dagster_project.methods.projection.model.scb import expected_births
from dagster_project.methods.projection.model.shrinkage import shrunk_rates
from dagster_project.methods.projection.observed.country import SAME_COUNTY, Country, History, Nation
from dagster_project.methods.projection.observed.geography import Siblings
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.settings.projection import AutoSettings

DOMESTIC_IN, DOMESTIC_OUT = ARRIVALS[:2], DEPARTURES[:2]
LARGEST_TILT = 0.5  # gross moves are never changed by more than half, so they stay positive


@dataclass
class Shrunk:
    """One level's shrunk rates. Births and deaths are relative to the nation's, as SCB has them."""

    rates: Flows = field(default_factory=dict)
    usual: Flows = field(default_factory=dict)  # each region's events in a mean past year, at those rates


def auto_model(country: Country, settings: AutoSettings, mortality_factors: Mapping[str, float]) -> Model:
    geography, years = country.geography, country.municipalities.years
    weights = 0.5 ** ((years[-1] - years) / settings.half_life)
    counties, municipalities = _shrink(country, weights, settings)
    for level, codes in ((counties, geography.counties), (municipalities, geography.municipalities)):
        level.rates["deaths"] *= per_cell(np.array([mortality_factors.get(code, 1.0) for code in codes]))
    return Model(
        AutoRates(country.counties, geography.in_nation, counties, weights, settings),
        AutoRates(country.municipalities, geography.in_counties, municipalities, weights, settings),
    )


def _shrink(country: Country, weights: Array, settings: AutoSettings) -> tuple[Shrunk, Shrunk]:
    geography = country.geography
    history, nation = country.municipalities, country.nation
    at = nation.at(history.years)

    def pooled(values: Array) -> Array:
        return np.tensordot(weights, values, 1)

    def arrivals_by_size(national: Array) -> Array:
        return np.tensordot(weights[:, None] * _sizes(history.cohort), national[at], (0, 0))

    observed = {name: pooled(values) for name, values in history.flows.items()}
    observed["births"] = observed["births"].sum(CELLS, keepdims=True)
    exposure = {
        "births": per_cell(pooled(expected_births(nation, history.years, history.cohort))),
        "deaths": pooled(history.cohort * nation.mortality[at][:, None]),
        "immigration": arrivals_by_size(nation.immigration),
        **dict.fromkeys(DOMESTIC_IN, arrivals_by_size(nation.cohort)),
        **dict.fromkeys(DEPARTURES, pooled(history.cohort)),
    }
    priors = {"births": settings.prior_births, "deaths": settings.prior_deaths}
    counties, municipalities = Shrunk(), Shrunk()
    for name in observed:
        prior = priors.get(name, settings.prior_moves)
        upper, lower = shrunk_rates(geography, observed[name], exposure[name], prior, settings.age_bandwidth)
        yearly = exposure[name] / weights.sum()
        if name in SAME_COUNTY:
            lower *= per_cell(geography.has_sibling)
        else:
            counties.rates[name] = upper
            counties.usual[name] = (upper * geography.in_counties.total(yearly)).sum(CELLS)
        municipalities.rates[name], municipalities.usual[name] = lower, (lower * yearly).sum(CELLS)
    return counties, municipalities


def _sizes(cohort: Array) -> Array:
    """Each region's share of the country."""
    persons = cohort.sum(CELLS)
    return ratio(persons, persons.sum(-1, keepdims=True))


class AutoRates:
    """One level's shrunk rates, with its migration tilted toward what is likely to last."""

    def __init__(
        self, history: History, siblings: Siblings, shrunk: Shrunk, weights: Array, settings: AutoSettings
    ) -> None:
        self._rates, self._settings, self._last_year = shrunk.rates, settings, history.years[-1]
        weights = weights / weights.sum()
        totals = {name: values.sum(CELLS) for name, values in history.flows.items()}
        persons = weights @ history.cohort.sum(CELLS)
        self._size = weights @ _sizes(history.cohort)

        def fair_share(values: Array, key: Array) -> Array:
            """The parent's total, if its regions shared it by the key."""
            return siblings.scale(key, siblings.total(values), persons)

        def credibility(years: float) -> Array:
            evidence = years * np.sqrt(persons / settings.prior_size)
            return evidence / (evidence + 1)

        usual = shrunk.usual
        turnover = _summed(usual, DOMESTIC_IN) + _summed(usual, DOMESTIC_OUT)
        net = _net_domestic(usual) + usual["immigration"] - usual["emigration"]
        effective_years = 1 / float(weights @ weights)
        pull = (1 - credibility(effective_years)) * (fair_share(net, persons) - net)
        domestic = _net_domestic(totals)
        self._lasting_tilt = ratio(pull, turnover)
        self._fading_tilt = ratio(credibility(1) * (domestic[-1] - weights @ domestic), turnover)

        immigrants = self._usual_immigrants = usual["immigration"]
        established = (fair_share(immigrants, persons) + fair_share(immigrants, usual["emigration"])) / 2
        lasting = immigrants + settings.immigration_reversion * (established - immigrants)
        latest = fair_share(immigrants, totals["immigration"][-1])
        self._lasting_share = ratio(lasting, immigrants.sum())
        self._fading_share = ratio(credibility(1) * (latest - lasting), immigrants.sum())

    def births(self, nation: Nation, year: int, cohort: Array) -> Array:
        return self._rates["births"][:, 0, 0] * expected_births(nation, year, cohort)

    def flows(self, nation: Nation, year: int, cohort: Array) -> Flows:
        settings, rates, at = self._settings, self._rates, nation.at(year)
        fading = settings.fade ** (year - self._last_year - 1)
        growth = ratio(_sizes(cohort), self._size, 1) ** settings.size_elasticity
        immigrants = (
            (self._lasting_share + fading * self._fading_share) * growth * nation.immigration[at].sum()
        )
        flows = {"immigration": shares(rates["immigration"] * nation.immigration[at]) * per_cell(immigrants)}

        tilt = self._lasting_tilt + fading * self._fading_tilt
        for flow in (flow for flow in DOMESTIC_IN if flow in rates):
            flows[flow] = rates[flow] * nation.cohort[at] * per_cell(self._size * growth * _factor(tilt))

        leaving = {flow: rates[flow] for flow in DOMESTIC_OUT if flow in rates}
        onward = settings.onward_share * (immigrants - self._usual_immigrants)
        movers = (sum(leaving.values()) * cohort).sum(CELLS)
        risks = {
            flow: risk * per_cell(_factor(ratio(onward, movers) - tilt)) for flow, risk in leaving.items()
        }
        risks |= {"emigration": rates["emigration"], "deaths": rates["deaths"] * nation.mortality[at]}
        exposed = cohort / np.maximum(sum(risks.values()), 1)
        return flows | {flow: risk * exposed for flow, risk in risks.items()}


def _summed(flows: Flows, names: tuple[str, ...]) -> Array:
    return np.sum([flows[name] for name in names if name in flows], axis=0)


def _net_domestic(flows: Flows) -> Array:
    return _summed(flows, DOMESTIC_IN) - _summed(flows, DOMESTIC_OUT)


def _factor(tilt: Array) -> Array:
    return 1 + tilt.clip(-LARGEST_TILT, LARGEST_TILT)
