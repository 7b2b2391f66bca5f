"""A projection with changes. A year is changed only after its scaling to the nation, so the figures stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, WOMEN, Array, aged, ratio, shares
from dagster_project.methods.projection.model.books import Books
from dagster_project.methods.projection.model.changes import Change, Layer
from dagster_project.methods.projection.model.engine import (
    FROM_NATION,
    Level,
    Model,
    add_births,
    project,
    raw_flows,
    settle,
)
from dagster_project.methods.projection.observed.bridge import settle_year
from dagster_project.methods.projection.observed.country import SAME_COUNTY, Country, Nation
from dagster_project.methods.projection.total_fertility import births_at_tfr_one, fertility_pattern
from dagster_project.settings.projection import ProjectionSettings

_PASSES = 30  # two are enough, unless the newborn bear on the number of women
# Beyond these a figure is taken for a slip: a population this far from the projected, and births that rise this much.
_LARGEST_GAP, _MOST_FURTHER_BIRTHS, _FEW = 0.25, 0.5, 20


class Effect(NamedTuple):
    before: float
    after: float


@dataclass
class _Year:
    """What a pass through one year finds out."""

    year: int
    births_a_child: dict[Change, float]  # for each stated TFR, the births at a TFR of 1
    immigration: Array  # the nation's, as the model is to expect it
    effects: dict[Change, Effect] = field(default_factory=dict)
    further_immigrants: Array | float = 0


class Adjusted:
    """The counties and the municipalities in each year. Going through them leaves the `nation` and the `effects`."""

    def __init__(
        self, country: Country, model: Model, layers: Sequence[Layer], settings: ProjectionSettings
    ) -> None:
        self.country, self.model, self.settings = country, model, settings
        self.layers = [layer for layer in layers if layer]
        self.nation = country.nation
        self.effects: dict[tuple[Change, int], Effect] = {}

    def __iter__(self) -> Iterator[tuple[Level, Level]]:
        country = self.country
        if not self.layers:
            yield from project(country, self.model, country.nation.last_year)
            return
        columns, population = country.nation.columns(), country.population[country.base_year]
        # Those of the further immigrants who will emigrate again. With fewer immigrants it is negative.
        returning, risk = np.zeros_like(population), 1 - 0.5 ** (1 / self.settings.return_half_life)
        for year in range(country.base_year + 1, country.nation.last_year + 1):
            found, level = self._year(year, columns, aged(population), risk * returning)
            self.effects |= {(change, year): effect for change, effect in found.effects.items()}
            returning = aged((1 - risk) * returning + self.settings.return_share * found.further_immigrants)
            population = level.population
            yield self._counties(level), level
        self.nation = Nation(country.nation.first_year, **columns)

    def _year(
        self, year: int, columns: dict[str, Array], cohort: Array, leaving: Array
    ) -> tuple[_Year, Level]:
        """A TFR rests on the women at the year's end, and moves on the nation's immigration, so it may take passes."""
        at = self.country.nation.at(year)
        active = [[change for change in layer if year in change.years] for layer in self.layers]
        rates = [change for layer in active for change in layer if change.stated.tfr is not None]
        found = _Year(
            year, self._births_a_child(rates, year, cohort, cohort), self.country.nation.immigration[at]
        )
        immigrates = _changes_immigration(active)
        for done in range(_PASSES):
            level = self._pass(found, active, columns, cohort.copy(), leaving)
            again = self._births_a_child(rates, year, cohort, level.population)
            settled = np.allclose([*again.values()], [*found.births_a_child.values()], rtol=1e-11, atol=0)
            if settled and (done or not immigrates):
                break
            found.births_a_child = again
            if immigrates and not done:
                found.immigration = columns["immigration"][at].copy()
        return found, level

    def _pass(
        self, found: _Year, layers: Sequence[Layer], columns: dict[str, Array], cohort: Array, leaving: Array
    ) -> Level:
        """The nation goes on at its table's rates from what it has become, and ends as the regions' sum."""
        table, geography, year = self.country.nation, self.country.geography, found.year
        at, cohorts = table.at(year), (geography.in_counties.total(cohort), cohort)
        everyone = aged(columns["population"][at - 1])
        columns["births"][at, :, 1:] = (table.births[at] * ratio(everyone, table.cohort[at], 1)[WOMEN])[:, 1:]
        columns["births"][at, :, 0] = table.births[at, :, 0]
        nation = Nation(table.first_year, **columns)
        add_births(geography, nation, self.model, year, cohorts)
        if births := _only(layers, births=True):
            cohort[..., 0] = self._change_births(found, births, cohort)[:, None] * nation.sex_shares[at]
            cohorts[0][..., 0] = geography.in_counties.total(cohort[..., 0])
            columns["births"][at] *= ratio(cohort[..., 0].sum(), columns["births"][at].sum())

        everyone[:, 0] = columns["births"][at].sum(-1)
        for name in ("deaths", "emigration"):
            columns[name][at] = getattr(table, name)[at] * ratio(everyone, table.cohort[at], 1)
        columns["immigration"][at] = table.immigration[at]
        settle_year(columns, at, everyone + table.imbalance[at])
        nation = Nation(table.first_year, **columns)
        expected = replace(nation, immigration=np.broadcast_to(found.immigration, table.immigration.shape))
        _, level = settle(geography, nation, year, cohorts, raw_flows(self.model, expected, year, cohorts))
        level = self._change_flows(found, _only(layers, births=False), level, leaving)
        for name in (*FROM_NATION, "population"):
            columns[name][at] = level[name].sum(0)
        return level

    def _change_births(self, found: _Year, layers: Sequence[Layer], cohort: Array) -> Array:
        """Gives each municipality's births."""
        nation = self.country.nation
        at, women = nation.at(found.year), cohort[:, WOMEN, None]
        rates = (self._patterns[1] * nation.fertility[at])[:, None]
        births = cohort[..., :1].sum(1, keepdims=True) * shares(rates * women + 1e-12 * rates + 1e-18)
        books = Books(
            self.country.geography, {"births": births}, (women - births).clip(0) * (rates > 0), self._shares
        )
        for layer in layers:
            self._apply(found, layer, books)
        return books.flows["births"].sum(CELLS)

    def _change_flows(self, found: _Year, layers: Sequence[Layer], level: Level, leaving: Array) -> Level:
        if not (layers or leaving.any()):
            return level
        books = Books(self.country.geography, level.flows, level.population, self._shares)
        books.add_to_nation("emigration", leaving)
        for layer in layers:
            self._apply(found, layer, books)
        if _changes_immigration(layers):
            found.further_immigrants = books.flows["immigration"] - level.flows["immigration"]
        return Level(level.cohort, books.flows, books.stock - level["adjustment"], books.stock)

    def _apply(self, found: _Year, layer: Layer, books: Books) -> None:
        before = {change: books.measure(change) for change in layer}
        targets = {change: _target(change, before[change], found) for change in layer}
        for change in books.reach(targets):
            raise change.refusal(
                f"{_figure(change, found.year)} cannot go from {before[change]:,.0f} to {targets[change]:,.0f}. "
                "There are too few persons of those ages, there or in the regions that would make up for it"
            )
        for change in layer:
            unit = found.births_a_child.get(change, 1)
            found.effects[change] = Effect(before[change] / unit, books.measure(change) / unit)

    def _births_a_child(
        self, changes: Layer, year: int, cohort: Array, population: Array
    ) -> dict[Change, float]:
        if not changes:
            return {}
        geography, nation = self.country.geography, self.country.nation
        counties, whole = geography.in_counties.total, lambda cells: cells.sum(0, keepdims=True)
        by_region = geography.join(
            births_at_tfr_one(self._patterns[0], nation, year, counties(cohort), counties(population)),
            births_at_tfr_one(self._patterns[1], nation, year, cohort, population),
        )
        if geography.is_whole:
            together = births_at_tfr_one(np.ones(1), nation, year, whole(cohort), whole(population))
        else:
            together = by_region[[parent is None for parent in geography.parents]]
        known = dict(zip(geography.regions, by_region, strict=True)) | {None: together.sum()}
        for change in changes:
            if not known[change.region] > 0:
                raise change.refusal(
                    f"{change.region or 'the country'} has no women of childbearing age in {year}"
                )
        return {change: float(known[change.region]) for change in changes}

    def _counties(self, level: Level) -> Level:
        total = self.country.geography.in_counties.total
        flows = {name: total(cells) for name, cells in level.flows.items() if name not in SAME_COUNTY}
        return Level(total(level.cohort), flows, total(level.balance), total(level.population))

    @cached_property
    def _patterns(self) -> list[Array]:
        histories = self.country.counties, self.country.municipalities
        return [fertility_pattern(each, self.country.nation, self.settings.auto) for each in histories]

    @cached_property
    def _shares(self) -> Array:
        """Of the nation, in the base year."""
        persons = self.country.population[self.country.base_year].sum(CELLS)
        return ratio(persons, persons.sum())


def _only(layers: Sequence[Layer], *, births: bool) -> list[Layer]:
    parts = ([change for change in layer if (change.component == "births") == births] for layer in layers)
    return [part for part in parts if part]


def _changes_immigration(layers: Sequence[Layer]) -> bool:
    return any(change.component == "immigration" for layer in layers for change in layer)


def _target(change: Change, before: float, found: _Year) -> float:
    """The events or persons that are to come out."""
    stated, figure = change.stated, _figure(change, found.year)
    if stated.tfr is not None:
        return stated.tfr * found.births_a_child[change]
    if stated.factor is not None:
        return stated.factor * before
    if stated.total is not None:
        if change.component == "population" and abs(stated.total - before) > _LARGEST_GAP * before + _FEW:
            raise change.refusal(
                f"{figure} is projected at {before:,.0f}, too far from {stated.total:,.0f} for one year's moves. "
                'Give the whole number of residents, or add persons with component = "net_moves"'
            )
        return stated.total
    assert stated.persons is not None
    if change.component == "births" and stated.persons > _MOST_FURTHER_BIRTHS * before + _FEW:
        raise change.refusal(
            f"`persons` are added to the projected {figure}, which are {before:,.0f}. State their number with `total`"
        )
    return before + stated.persons


def _figure(change: Change, year: int) -> str:
    ages = f" at ages {change.stated.ages}" if change.stated.ages else ""
    return f"{change.component}{ages}{f' of {change.region}' if change.region else ''} in {year}"
