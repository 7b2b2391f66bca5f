"""Adjustments and multipliers as they reach a country: which municipalities, ages and years."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from dagster_project.errors import UsageError
from dagster_project.methods.projection.arrays import Array
from dagster_project.methods.projection.observed.country import Country
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES, MOVES
from dagster_project.settings.projection import MAIN, Adjustment, Scenario, age_span

DOMESTIC = (*ARRIVALS[:2], *DEPARTURES[:2])
NET = ("net_moves", "population")
_FLOWS = {"in_moves": ARRIVALS[:2], "out_moves": DEPARTURES[:2], "net_moves": MOVES}


@dataclass(frozen=True, eq=False)
class Change:
    """One adjustment in one of its regions, or in all the projected ones together."""

    scenario: str
    number: int
    stated: Adjustment
    region: str | None
    places: Array  # by municipality, whether it is reached
    ages: slice
    years: range
    exact: bool = True  # a multiplier is not: it is scaled to the nation with the other regions

    @property
    def component(self) -> str:
        return self.stated.component

    @property
    def flows(self) -> tuple[str, ...]:
        return _FLOWS.get(self.component, (self.component,))

    def overlaps(self, other: "Change") -> bool:
        return bool(
            set(self.flows) & set(other.flows)
            and set(self.years) & set(other.years)
            and max(self.ages.start, other.ages.start) < min(self.ages.stop, other.ages.stop)
            and (self.places & other.places).any()
        )

    def refusal(self, reason: str) -> UsageError:
        return UsageError(f"{_setting(self.scenario, self.number)}: {reason}")


Layer = Sequence[Change]  # these come out together, and a later layer changes what they gave


def adjustment_layer(
    country: Country, adjustments: Sequence[Adjustment], scenario: str = MAIN, first: int = 1
) -> Layer:
    """Refuses those that do not fit the country, or each other. They are numbered from `first`."""
    geography, layer = country.geography, []
    projected = range(country.base_year + 1, country.nation.last_year + 1)
    for number, each in enumerate(adjustments, first):
        setting = _setting(scenario, number)
        geography.require(each.regions, setting)
        start = each.first_year or projected[0]
        last = each.last_year or (start if each.component == "population" else projected[-1])
        years = range(start, min(last, projected[-1]) + 1)
        if not years or start not in projected:
            raise UsageError(
                f"{setting}: its years reach outside the projected ones, {projected[0]}-{projected[-1]}"
            )
        ages = _ages(each.ages, country.nation.top_age, setting)
        for region in each.regions or [None]:
            places = _places(country, [region] if region else geography.regions)
            layer.append(Change(scenario, number, each, region, places, ages, years))
            if places.all() and set(layer[-1].flows) <= set(DOMESTIC) and not _is_factor_on_moves_out(each):
                raise UsageError(
                    f"{setting}: moves in and out cancel in a whole country. Name `regions`, "
                    "adjust immigration or emigration, or give a factor on moves out"
                )
    for one, other in combinations(layer, 2):
        if one.overlaps(other):
            whom = "its own other regions" if one.number == other.number else f"number {one.number}"
            year = max(one.years[0], other.years[0])
            raise other.refusal(
                f"it overlaps {whom} in {year}, in {other.region or one.region or 'every region'}. "
                "Give each component, region, age and year one figure"
            )
    # A stated population takes what the others leave.
    return sorted(layer, key=lambda change: change.component == "population")


def scenario_layers(country: Country, scenario: Scenario) -> list[Layer]:
    """Multipliers may overlap, so each is a layer. The adjustments come last, so that their figures stand."""
    layers: list[Layer] = []
    projected = range(country.base_year + 1, country.nation.last_year + 1)
    for number, each in enumerate(scenario.multipliers, len(scenario.adjustments) + 1):
        setting = f"projection.scenarios, {scenario.name!r}"
        country.geography.require(each.regions, setting)
        years = range(
            max(each.first_year or 0, projected[0]), min(each.last_year or projected[-1], projected[-1]) + 1
        )
        if not years:
            raise UsageError(
                f"{setting}: a multiplier lies outside the projected years, {projected[0]}-{projected[-1]}"
            )
        places = _places(country, each.regions or country.geography.municipalities)
        stated, ages = Adjustment(**each.model_dump()), slice(0, country.nation.top_age + 1)
        layers.append([Change(scenario.name, number, stated, None, places, ages, years, exact=False)])
    return [*layers, adjustment_layer(country, scenario.adjustments, scenario.name)]


def _setting(scenario: str, number: int) -> str:
    where = (
        "projection.adjustments" if scenario == MAIN else f"projection.scenarios, {scenario!r}, adjustments"
    )
    return f"{where}, number {number}"


def _places(country: Country, regions: Sequence[str]) -> Array:
    """A county stands for its municipalities."""
    geography = country.geography
    return np.isin(geography.municipalities, regions) | np.isin(geography.county_of, regions)


def _ages(group: str | None, top_age: int, setting: str) -> slice:
    first, last = age_span(group or "0+")
    if first > top_age or (last or 0) >= top_age:
        raise UsageError(
            f"{setting}: ages {group} cannot be told apart, since the delivery's end at {top_age}+"
        )
    return slice(first, (top_age if last is None else last) + 1)


def _is_factor_on_moves_out(adjustment: Adjustment) -> bool:
    return adjustment.component.startswith("out_") and adjustment.factor is not None
