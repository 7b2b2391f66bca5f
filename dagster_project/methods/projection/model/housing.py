"""A building plan: dwellings beyond those that `auto` assumes draw people from the others, and fewer draw fewer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import (
    CELLS,
    NOTHING,
    WOMEN,
    Array,
    aged,
    per_cell,
    ratio,
    shares,
    smoothed,
)
from dagster_project.methods.projection.dwelling_types import UNTYPED, occupants
from dagster_project.methods.projection.model.additions import with_additions
from dagster_project.methods.projection.model.credibility import (
    DOMESTIC_IN,
    DOMESTIC_OUT,
    last_year_credibility,
    summed,
    year_weights,
)
from dagster_project.methods.projection.model.engine import Flows, Model
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.observed.geography import some
from dagster_project.schema.inputs import DEPARTURES
from dagster_project.settings.projection import AutoSettings, ProjectionSettings
from dagster_project.support.messages import Message

_NEXT_YEAR = 1 / 3  # the share of a dwelling's newcomers who come in the year after it is completed
# `auto` keeps about half of a municipality's own migration, and so half of the building that it reflects.
_OWN_PAST = 0.5
_PRIOR_SPREAD = 0.25  # of persons per dwelling between countries, and so how soon data outweighs the prior
_LOCALS = 0.3  # new homes also keep people who would have left, and those are of all ages
_YEARS_OF_AGE = 2
_USUAL_OCCUPANTS = 2.1  # of a new dwelling of no stated type: three flats to a house


@dataclass(frozen=True)
class Building:
    """The planned dwellings of one type."""

    brings: Array  # a dwelling's net moves in, by sex and age
    further: (
        Array  # by year after the base year and municipality: those that fill, beyond those expected anyway
    )
    turnover: bool = False


@dataclass(frozen=True)
class Housing:
    """The plan, and what the observed years say that a dwelling of no stated type brings."""

    persons_per_dwelling: float
    newcomers: Array  # each sex and age's share of them
    years: list[int]  # those that the plan covers
    first_year: int  # after the base year
    buildings: list[Building]

    @property
    def further_persons(self) -> dict[int, Array]:
        """By year and municipality, the first occupants who are new to it."""
        persons = np.sum([each.further * each.brings.sum() for each in self.buildings], axis=0)
        return dict(enumerate(persons, self.first_year))


def has_completions(country: Country) -> Array:
    """By municipality, whether any year with flows has them."""
    return np.isfinite(_completed(country, country.municipalities.years)).sum(0) > 0


def planned(country: Country) -> Array:
    """By municipality, whether it has both a plan and past completions to hold that against."""
    return has_completions(country) & _has_plan(country)


def doubts(country: Country) -> Iterator[Message]:
    if len(odd := np.array(country.geography.municipalities)[_has_plan(country) & ~has_completions(country)]):
        yield Message(
            "regional_dwellings has a plan for {regions}, but no completions in a year with "
            "flows. A plan counts by how far it departs from past building, so this one is "
            "not used.",
            regions=some(odd),
        )


def _has_plan(country: Country) -> Array:
    ahead = np.arange(country.base_year + 1, country.nation.last_year + 1)
    return np.isfinite(_completed(country, ahead)).sum(0) > 0


def _completed(country: Country, years: Array) -> Array:
    none = np.full(len(country.geography.municipalities), np.nan)
    return np.stack([country.dwellings.get(int(year), none) for year in years])


def assumed_building(country: Country, settings: AutoSettings) -> Array:
    """By projected year and municipality, the completions that `auto` reflects. NaN where past ones are unknown."""
    history, filled = country.municipalities, _filled_so_far(country)
    weights = year_weights(history.years, settings)
    persons = np.average(history.cohort.sum(CELLS), 0, weights)
    usual = ratio(weights @ np.nan_to_num(filled), weights @ ~np.isnan(filled), np.nan)
    lasting = _OWN_PAST * usual + (1 - _OWN_PAST) * _for_its_size(usual, persons)
    # The last year's departure is in that year's migration, which fades.
    last = _beyond_others(country, np.nan_to_num(filled[-1] - usual)) * last_year_credibility(
        persons, settings
    )
    fading = settings.fade ** np.arange(country.nation.last_year - country.base_year)
    return np.maximum(lasting + np.outer(fading, last), 0)


def fit_housing(country: Country, settings: ProjectionSettings) -> Housing:
    years = np.arange(country.base_year + 1, min(max(country.dwellings) + 1, country.nation.last_year) + 1)
    plan = np.where(planned(country), _completed(country, years), np.nan)
    assumed = assumed_building(country, settings.auto)[: len(years)]
    effect, newcomers = _effect(country, _filled_so_far(country), settings.auto)
    everyone, buildings = country.nation.population[country.nation.at(country.base_year)], []
    for name, (count, usual) in _by_type(country, years, plan, settings.auto).items():
        beyond = np.nan_to_num(count - usual * assumed) * ~np.isnan(plan)
        beyond = np.stack([_beyond_others(country, year) for year in beyond]) * ~np.isnan(plan)
        further = _filled(beyond, np.vstack([np.zeros_like(beyond[:1]), beyond[:-1]]))
        if kind := settings.dwelling_types.get(name):
            new = min(effect / _USUAL_OCCUPANTS, 1) if kind.newcomers is None else kind.newcomers
            buildings.append(Building(new * occupants(kind, everyone), further, kind.turnover))
        else:
            buildings.append(Building(effect * newcomers, further))
    return Housing(effect, newcomers, years[~np.isnan(plan).all(1)].tolist(), int(years[0]), buildings)


def _by_type(
    country: Country, years: Array, plan: Array, settings: AutoSettings
) -> dict[str, tuple[Array, Array]]:
    """Each type's planned dwellings, and its share of those assumed without a plan, by year and municipality.

    The assumed ones are of the municipality's past types only where the whole plan has types to hold against them.
    """
    if (table := country.dwellings_by_type) is None:
        return {UNTYPED: (plan, np.ones_like(plan))}
    names, past = sorted({UNTYPED, *table.columns.unique(0)}), country.municipalities.years
    columns = pd.MultiIndex.from_product([names, country.geography.municipalities])
    before, ahead = (
        table.reindex(index=span, columns=columns)
        .to_numpy()
        .reshape(len(span), len(names), -1)
        .swapaxes(0, 1)
        for span in (past, years)
    )
    before = year_weights(past, settings) @ np.nan_to_num(before)
    is_typed = np.isnan(ahead[0]) & before.any(0)  # the untyped sort first
    usual = ratio(before, before.sum(0))[:, None] * is_typed
    usual[0] += ~is_typed
    return dict(zip(names, zip(np.nan_to_num(ahead), usual, strict=True), strict=True))


def _beyond_others(country: Country, dwellings: Array) -> Array:
    """A boom that all share draws nobody, since the nation is given."""
    if not country.geography.is_whole:
        return dwellings
    return dwellings - _for_its_size(dwellings, country.municipalities.cohort[-1].sum(CELLS))


def _filled_so_far(country: Country) -> Array:
    years = country.municipalities.years
    now, before = _completed(country, years), _completed(country, years - 1)
    return _filled(now, np.where(np.isnan(before), now, before))


def _filled(completed: Array, year_before: Array) -> Array:
    return (1 - _NEXT_YEAR) * completed + _NEXT_YEAR * year_before


def _for_its_size(values: Array, persons: Array) -> Array:
    """What places of each one's size have: large ones build more a head merely to hold their own."""
    known = ~np.isnan(values) & (persons > 0)
    if (count := known.sum()) == 0:
        return values
    size, weights = np.log(np.maximum(persons, 1)), np.sqrt(persons) * known
    size -= np.average(size, weights=weights)
    rates = np.nan_to_num(ratio(values, persons))
    slope = ratio((weights * size) @ rates, (weights * size) @ size) * max(count - 2, 0) / (count + 3)
    return np.where(known, (np.average(rates, weights=weights) + slope * size) * persons, values)


def _effect(country: Country, filled: Array, settings: AutoSettings) -> tuple[float, Array]:
    """Regress net domestic moves on dwellings, with both held against size and past as a plan is."""
    history, known = country.municipalities, ~np.isnan(filled)
    persons = history.cohort.sum(CELLS).mean(0)
    arrivals = summed(history.flows, DOMESTIC_IN)
    net = arrivals - summed(history.flows, DOMESTIC_OUT)
    movers = (1 - _LOCALS) * shares(arrivals.sum((0, 1))) + _LOCALS * shares(history.cohort.sum((0, 1)))
    several = known.any(0).sum() > 2

    def centred(values: Array) -> Array:
        values = np.where(known, values, np.nan)
        if several:
            values = values - np.stack([_for_its_size(year, persons) for year in values])
        values = np.nan_to_num(values)
        return (values - (_OWN_PAST if several else 1) * ratio(values.sum(0), known.sum(0))) * known

    dwellings, moves = centred(filled), centred(net.sum(CELLS))
    weighted = ratio(
        dwellings, persons**1.5
    )  # between chance, which shrinks with size, and swings, which do not
    leverage, free = (weighted * dwellings).sum(), known.sum() - known.any(0).sum() - 1
    if free < 3 or leverage <= NOTHING:
        return settings.persons_per_dwelling, movers
    slope = (weighted * moves).sum() / leverage
    # A swing lasts some years, which are therefore fewer pieces of evidence.
    scatter = settings.swing_years * ratio((moves - slope * dwellings) ** 2, persons**1.5).sum() / free
    belief = _PRIOR_SPREAD**2 / (_PRIOR_SPREAD**2 + scatter / leverage)
    effect = max(settings.persons_per_dwelling + belief * (slope - settings.persons_per_dwelling), 0)

    # Places differ lastingly in who moves, so only each one's own changes show whom its dwellings bring.
    by_cell = np.tensordot(weighted - ratio(weighted.sum(0), known.sum(0)) * known, net, 2)
    by_cell = smoothed(by_cell, _YEARS_OF_AGE) / smoothed(np.ones_like(by_cell), _YEARS_OF_AGE)
    belief = belief**4 * (by_cell.sum() > 0)  # a pattern over all ages takes more evidence than one number
    return float(effect), shares(belief * shares(np.maximum(by_cell, 0)) + (1 - belief) * movers)


def with_plan(model: Model, country: Country, housing: Housing) -> Model:
    """The newcomers come from the whole country, unless that is a single county."""
    flow = "in_other_county" if country.municipalities.flows["in_other_county"].any() else "in_same_county"

    history, nation = country.municipalities, country.nation
    left = smoothed(summed(history.flows, ("deaths", *DEPARTURES)).sum(0), _YEARS_OF_AGE)
    staying = 1 - ratio(left, smoothed(history.cohort.sum(0), _YEARS_OF_AGE)).clip(max=1)

    def arrivals(building: Building, at: int) -> Array:
        first = per_cell(building.further[at : at + 1].sum(0)) * building.brings
        if not building.turnover:
            return first
        # Those who have left, grown too old or had children are replaced, so the occupants' ages stay the same.
        living = per_cell(building.further[:at].sum(0)) * building.brings
        cohort, year = aged(living), nation.at(housing.first_year + at)
        cohort[..., 0] = np.outer(cohort[:, WOMEN] @ nation.fertility[year], nation.sex_shares[year])
        return first + living - cohort * staying

    def additions(year: int) -> Flows:
        at = year - housing.first_year
        moves = [arrivals(each, at) for each in housing.buildings if each.turnover or at < len(each.further)]
        return {flow: np.sum(moves, axis=0)} if moves else {}

    return with_additions(model, country.geography, additions)
