"""SCB's methods for a region's births, deaths and moves, for all regions of a level at once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, per_cell, ratio, shares
from dagster_project.methods.projection.model.engine import Flows, Model
from dagster_project.methods.projection.observed.country import SAME_COUNTY, Country, History, Nation
from dagster_project.settings.projection import AssumptionSet

Total = Callable[[Nation, int, Array], Array]  # a year's arrivals by region, given the year's cohorts

_PLAIN = AssumptionSet()  # for the rest of the country, beside regions that are projected alone

# The first and last age of each group that gets an SMR.
SMR_GROUPS = {
    "national": [(20, 64), (65, 90)],
    "regional": [*((age, age + 9) for age in range(0, 90, 10)), (90, 999)],
}


def expected_births(nation: Nation, years: int | Array, cohort: Array) -> Array:
    """Each region's births at the national rates."""
    return (cohort[..., WOMEN, :] * nation.fertility[nation.at(years)][..., None, :]).sum(-1)


class Estimates:
    """What each method and window gives on one level's history. Each is computed once, when asked for."""

    def __init__(self, history: History, nation: Nation, trend_years: int) -> None:
        self.history, self.nation, self.trend_years = history, nation, trend_years
        self.fertility = cache(self._fertility)
        self.smr = cache(self._smr)
        self.risk = cache(self._risk)
        self.profile = cache(self._profile)
        self.total = cache(self._total)

    def _fertility(self, window: int) -> Array:
        expected = expected_births(self.nation, self.history.years[-window:], self.history.cohort[-window:])
        return ratio(self._pooled("births", window).sum(CELLS), expected.sum(0))

    def _smr(self, method: str, window: int) -> Array:
        risks = self._national("mortality", window)[:, None]
        observed, expected = self._pooled("deaths", window), (risks * self.history.cohort[-window:]).sum(0)
        smr = np.ones_like(observed)
        for first, last in SMR_GROUPS[method]:
            ages = np.s_[..., first : last + 1]
            smr[ages] = ratio(observed[ages].sum(-1), expected[ages].sum(-1), 1)[..., None]
        return smr

    def _risk(self, flow: str, window: int) -> Array:
        return ratio(self._pooled(flow, window), self.history.cohort[-window:].sum(0))

    def _profile(self, flow: str, window: int) -> Array:
        return shares(self._pooled(flow, window))

    def _total(self, flow: str, method: str, window: int) -> Total:
        return {
            "KM": self._mean,
            "TA": self._trend,
            "RI": self._relative_to_nation,
            "IR": self._risk_in_rest_of_country,
            "ARI": self._share_of_immigration,
            "S": self._mean_and_trend,
        }[method](flow, window)

    def _mean(self, flow: str, window: int) -> Total:
        """KM: the window's mean."""
        mean = self.history.flows[flow][-window:].sum(CELLS).mean(0)
        return lambda nation, year, cohort: mean

    def _trend(self, flow: str, window: int) -> Total:
        """TA: the least-squares line through the window's totals, not below 0."""
        totals, years = self.history.flows[flow][-window:].sum(CELLS), self.history.years[-window:]
        middle = float(years.mean())
        offsets = (years - middle).astype(totals.dtype)
        mean, slope = totals.mean(0), ratio(offsets @ totals, offsets @ offsets)
        return lambda nation, year, cohort: np.maximum(mean + slope * (year - middle), 0)

    def _relative_to_nation(self, flow: str, window: int) -> Total:
        """RI: the window's mean, growing in each cell as the nation does."""
        rate = ratio(self._pooled(flow, window), self._national("cohort", window).sum(0))
        return lambda nation, year, cohort: np.einsum("rsa,sa->r", rate, nation.cohort[nation.at(year)])

    def _risk_in_rest_of_country(self, flow: str, window: int) -> Total:
        """IR: the risk that someone who lives elsewhere moves in."""
        elsewhere = self._national("cohort", window).sum(0) - self.history.cohort[-window:].sum(0)
        risk = ratio(self._pooled(flow, window), elsewhere.round(6))  # a lone region leaves rounding dust
        return lambda nation, year, cohort: np.einsum(
            "rsa,rsa->r", risk, nation.cohort[nation.at(year)] - cohort
        ).clip(0)

    def _share_of_immigration(self, flow: str, window: int) -> Total:
        """ARI: the region's share of the nation's immigration."""
        share = ratio(self._pooled(flow, window).sum(CELLS), self._national("immigration", window).sum())
        return lambda nation, year, cohort: share * nation.immigration[nation.at(year)].sum()

    def _mean_and_trend(self, flow: str, window: int) -> Total:
        """S: halfway between KM and TA."""
        mean, trend = self._mean(flow, window), self._trend(flow, self.trend_years)
        return lambda nation, year, cohort: (mean(nation, year, cohort) + trend(nation, year, cohort)) / 2

    def _pooled(self, flow: str, window: int) -> Array:
        return self.history.flows[flow][-window:].sum(0)

    def _national(self, name: str, window: int) -> Array:
        return getattr(self.nation, name)[self.nation.at(self.history.years[-window:])]


class Choices:
    """Each region's choice among estimates. Regions that choose alike share one computation."""

    def __init__(self, choices: Sequence[tuple[Hashable, ...]]) -> None:
        self.regions: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for region, choice in enumerate(choices):
            self.regions[choice].append(region)

    def pick(self, estimate: Callable[..., Array]) -> Array:
        first, *others = self.regions
        picked = estimate(*first).copy() if others else estimate(*first)
        for choice in others:
            picked[self.regions[choice]] = estimate(*choice)[self.regions[choice]]
        return picked


@dataclass(frozen=True)
class _Arrivals:
    totals: Choices
    profile: Array


class GivenRates:
    """One level's rates under given assumptions: a set for each region, or one set for all."""

    def __init__(
        self, estimates: Estimates, sets: Sequence[AssumptionSet], factors: Array, *, counties: bool
    ) -> None:
        def choose(*columns: str, flow: str | None = None) -> Choices:
            start = (flow,) if flow else ()
            return Choices([(*start, *(getattr(row, column) for column in columns)) for row in sets])

        def used(*flows: str) -> list[str]:
            return [flow for flow in flows if not (counties and flow in SAME_COUNTY)]

        self._estimates = estimates
        self._fertility = choose("fertility_years").pick(estimates.fertility)
        smr = choose("mortality_method", "mortality_years").pick(estimates.smr)
        self._smr = smr * per_cell(factors.astype(smr.dtype))
        self._risks = {
            flow: choose(f"{flow}_years", flow=flow).pick(estimates.risk)
            for flow in used("out_same_county", "out_other_county", "emigration")
        }
        self._arrivals = {
            flow: _Arrivals(
                choose("in_method" if "county" in flow else "immigration_method", f"{flow}_years", flow=flow),
                choose(f"{flow}_profile_years", flow=flow).pick(estimates.profile),
            )
            for flow in used("in_same_county", "in_other_county", "immigration")
        }

    def births(self, nation: Nation, year: int, cohort: Array) -> Array:
        return self._fertility * expected_births(nation, year, cohort)

    def flows(self, nation: Nation, year: int, cohort: Array) -> Flows:
        flows = {flow: risk * cohort for flow, risk in self._risks.items()}
        flows["deaths"] = self._smr * nation.mortality[nation.at(year)] * cohort
        for flow, arrivals in self._arrivals.items():
            total = arrivals.totals.pick(lambda *choice: self._estimates.total(*choice)(nation, year, cohort))
            flows[flow] = arrivals.profile * per_cell(total)
        return flows


class Methods:
    """SCB's methods on one country, from which any number of models can be put together."""

    def __init__(self, country: Country, trend_years: int) -> None:
        self._geography = country.geography
        self._counties = Estimates(country.counties, country.nation, trend_years)
        self._municipalities = Estimates(country.municipalities, country.nation, trend_years)

    def model(
        self, sets: AssumptionSet | Mapping[str, AssumptionSet], mortality_factors: Mapping[str, float]
    ) -> Model:
        def rates(estimates: Estimates, codes: Sequence[str], *, counties: bool) -> GivenRates:
            rows = [sets] if isinstance(sets, AssumptionSet) else [sets.get(code, _PLAIN) for code in codes]
            factors = np.array([mortality_factors.get(code, 1.0) for code in codes])
            return GivenRates(estimates, rows, factors, counties=counties)

        return Model(
            rates(self._counties, self._geography.counties, counties=True),
            rates(self._municipalities, self._geography.municipalities, counties=False),
        )
