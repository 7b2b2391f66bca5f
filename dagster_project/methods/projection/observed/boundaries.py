"""Changes of boundary that the populations show, and the years before them recast in today's regions.

Persons who change region without moving leave gaps in the accounts, of all ages and in one year only, which
cancel between the regions concerned. Those regions' earlier counts are then only known as a sum.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from dagster_project.errors import RefusedError, refusals_concern
from dagster_project.methods.projection.arrays import CELLS, Array, aged, per_cell, ratio, shares, smoothed
from dagster_project.methods.projection.observed.accounts import (
    DOUBT_IN_TOTAL,
    FEWEST,
    STANDARD_ERRORS,
    Accounts,
    in_bands,
)
from dagster_project.methods.projection.observed.country import OTHER_COUNTY, SAME_COUNTY, Change, Country
from dagster_project.methods.projection.observed.geography import REST, Geography, some
from dagster_project.methods.projection.observed.moves import settle_lone_regions
from dagster_project.support.messages import Message

_LEAST_SHARE = 0.01  # of a region, that a change must move to be told from an adjustment item
_LEFT_OVER, _ADJUSTED = 0.1, 0.003  # what may fail to cancel: of those moved, and of the regions' population
_UNLIKE_AGES = 0.25  # the index of dissimilarity between those moved and everyone
_YEARS_OF_AGE = 2
_PRIOR_PERSONS = 5  # at each age, with the regions' common rate


def find_changes(accounts: Accounts, country: Country) -> list[Change]:
    moved, persons = accounts.gap.sum(CELLS), accounts.size.sum(CELLS)
    noise = np.maximum(STANDARD_ERRORS * np.sqrt(accounts.variance.sum(CELLS)), FEWEST)
    whole = accounts.begins | accounts.ends
    steps = whole | (
        np.abs(moved) > noise + _LEAST_SHARE * persons + DOUBT_IN_TOTAL * accounts.doubt.sum(CELLS)
    )
    # What is reversed in the next year is a fault in one year's population.
    undone = np.zeros_like(steps)
    undone[1:] = steps[1:] & steps[:-1] & (moved[1:] * moved[:-1] < 0)
    undone[:-1] |= undone[1:]
    changes = []
    for at in np.flatnonzero((steps & ~undone).any(1)).tolist():
        sure = [
            r
            for r in np.flatnonzero(steps[at] & ~undone[at]).tolist()
            if whole[at, r] or _is_of_all_ages(accounts, at, r)
        ]
        if not sure:
            continue
        # A city hardly notices the loss of a village.
        possible = ~undone[at] & (
            np.abs(moved[at]) > np.maximum(_LEFT_OVER * np.abs(moved[at, sure]).min(), FEWEST)
        )
        year = int(accounts.years[at])
        groups = list(
            _groups(accounts, country.geography, at, set(sure), {*np.flatnonzero(possible).tolist(), *sure})
        )
        for group in groups:
            new = [region for region in group if accounts.begins[at, region]]
            if accounts.ends[at, group].sum() > 1 and (moved[at, group] > 0).sum() > 1:
                with refusals_concern("regional_population"):
                    raise RefusedError(
                        f"regional_population: {some(accounts.regions[group][accounts.ends[at, group]])} end in "
                        f"{year}, and it does not show what each became. Map them with input.changed_regions"
                    )
            # Offices count a year's last population within next year's boundaries, or within its own.
            has_events = bool(new) and not accounts.borrowed[at] and accounts.events[at, new].any(CELLS).all()
            codes = tuple(accounts.regions[group].tolist())
            changes.append(Change(year, codes, year + (not has_events), bool(accounts.borrowed[at])))
        # The other side may be a region that is not projected. A later year must then bear out the new count.
        borne_out = (~steps[at + 1 :] & ~accounts.borrowed[at + 1 :, None]).any(0) & ~accounts.ends[at]
        lone = [
            region for region in sure if borne_out[region] and not any(region in group for group in groups)
        ]
        if lone and not country.geography.is_whole:
            changes.append(Change(year, (*accounts.regions[lone].tolist(), REST), year + 1))
    return changes


def _is_of_all_ages(accounts: Accounts, at: int, region: int) -> bool:
    moved, everyone = (in_bands(cells[at, region]).sum(0) for cells in (accounts.gap, accounts.size))
    unlike = np.abs(moved / moved.sum() - everyone / everyone.sum()).sum() / 2
    return bool(unlike < _UNLIKE_AGES + 1 / np.sqrt(abs(moved.sum())))


def _groups(
    accounts: Accounts, geography: Geography, at: int, sure: set[int], left: set[int]
) -> Iterator[list[int]]:
    """The smallest sets of regions whose gaps cancel."""
    gap, closing, county = accounts.gap[at], accounts.terms["closing"][at], geography.county_of

    def cancel(group: list[int]) -> bool:
        allowed = _LEFT_OVER * np.abs(gap[group].sum(CELLS)).sum() / 2 + _ADJUSTED * closing[group].sum()
        allowed += np.sqrt(accounts.variance[at, group].sum(0)).sum() / 2 + accounts.doubt[at, group].sum()
        return len(group) > 1 and bool(np.abs(gap[group].sum(0)).sum() < allowed)

    def is_recoding(one: int, other: int) -> bool:
        """Whether one has the very persons that the other should have had."""
        return bool(
            np.abs(closing[one] - closing[other] + gap[other]).sum() < 2 * _ADJUSTED * closing[one].sum()
        )

    tried = [[a, b] for a, b in combinations(sorted(sure), 2) if is_recoding(a, b) or is_recoding(b, a)]
    for pair in tried:
        if closing[pair].any(CELLS).all():  # two regions that have each other's population
            return
    for its in sorted({county[region] for region in sure}):
        tried += [[r for r in sorted(among) if county[r] == its] for among in (sure, left)]
    for group in (*tried, sorted(sure), sorted(left)):
        group = [region for region in group if region in left]
        if sure.intersection(group) and cancel(group):
            left = left - set(group)
            yield group


def places_of(changes: list[Change], accounts: Accounts) -> Array:
    """By year and region, whether a change explains the gap."""
    places = np.zeros(accounts.begins.shape, bool)
    for change in changes:
        places |= np.outer(accounts.years == change.year, np.isin(accounts.regions, change.regions))
    return places


def in_present_boundaries(country: Country, changes: list[Change]) -> Country:
    """Regions that have ended are gone, and the others' counts before a change are estimates."""
    if not changes:
        return country
    codes, years = np.array(country.geography.municipalities), country.municipalities.years
    dwellings = {year: built.copy() for year, built in country.dwellings.items()}
    for number, change in enumerate(changes):
        later = (each.year for each in changes[number + 1 :] if set(each.regions) & set(change.regions))
        group = np.isin(codes, change.regions)
        country = _recast(country, change, min((year for year in later if year > change.year), default=None))
        for year in (year for year in dwellings if year < change.first_flows):
            dwellings[year][group] = np.nan
    changed = np.isin(codes, [code for change in changes for code in change.regions])
    kept = ~changed | country.population[country.base_year].any(CELLS)
    was, history = country.geography, country.municipalities
    geography = Geography(
        tuple(codes[kept].tolist()),
        tuple(np.array(was.county_of)[kept].tolist()),
        tuple(code for code in was.undivided if code in codes[kept]),
        was.rest,
    )
    flows = {name: cells[:, kept] for name, cells in history.flows.items()}
    settle_lone_regions(flows, geography)
    estimated = (changed & (codes != was.rest))[kept]
    moves = {
        name: np.where(estimated, flows[name].sum(CELLS), totals[:, kept])
        for name, totals in country.basis.moves.items()
    }
    population = {year: cells[kept] for year, cells in country.population.items()}
    return replace(
        Country.observe(geography, country.nation, population, years, flows, history.mothers[:, kept]),
        basis=replace(
            country.basis, moves=moves, changes=tuple(replace(c, booked_as_moves=False) for c in changes)
        ),
        dwellings={year: built[kept] for year, built in dwellings.items()},
        dwellings_by_type=country.dwellings_by_type,
    )


def known_in(country: Country, year: int) -> Country:
    """For a back-test: without later years, also in the estimates for the years before a change."""
    known = country.as_known_in(year)
    for change in country.basis.changes:
        if change.first_flows <= year:
            known = _recast(known, change, None)
    return known


def _recast(country: Country, change: Change, next_change: int | None) -> Country:
    """Share the regions' sums: persons as in the year of the change, and events by each one's rates after it."""
    history, group = country.municipalities, np.isin(country.geography.municipalities, change.regions)
    first = country.population[change.year][group]
    weights = first + 1e-6 * per_cell(first.sum(CELLS))
    population = {year: cells.copy() for year, cells in country.population.items()}
    for year in (year for year in population if year < change.year):
        population[year][group] = _shared(population[year][group], weights)

    flows = {name: cells.copy() for name, cells in history.flows.items()}
    before = history.years < change.first_flows
    after = ~before & (history.years < (next_change or np.inf))
    if change.booked_as_moves and change.year in history.years:
        at = int(np.searchsorted(history.years, change.year))
        for name in (*SAME_COUNTY, *OTHER_COUNTY):
            flows[name][at, group] = flows[name][at - 1 if at else 1, group]
    cohort = aged(np.stack([population[year - 1][group] for year in history.years]))
    cohort[..., 0] = np.stack([population[year][group][..., 0] for year in history.years])
    # With no year after the change, a region keeps its old rates, and a new one gets those of them all.
    seen, exposed = (after, cohort[after]) if after.any() else (before, history.cohort[before][:, group])

    def expected(events: Array, by_age: bool = True) -> Array:
        found, among = events[seen].sum(0), exposed.sum(0)
        if by_age:
            found, among = smoothed(found, _YEARS_OF_AGE), smoothed(among, _YEARS_OF_AGE)
        common = ratio(found.sum(0), among.sum(0))
        return ((found + _PRIOR_PERSONS * common) / (among + _PRIOR_PERSONS) + 1e-9) * (
            cohort[before] + 1e-9 * weights
        )

    own = {name: cells[:, group] for name, cells in flows.items()}
    due = {name: expected(cells, by_age=name != "births") for name, cells in own.items()}
    past = {name: cells[before] for name, cells in own.items()}
    if after.any():
        for pair in (SAME_COUNTY, OTHER_COUNTY):  # moves across a new boundary were not counted before
            more = [due[name].sum((1, *CELLS)) - past[name].sum((1, *CELLS)) for name in pair]
            across = per_cell(np.min(more, axis=0).clip(0)[:, None]) * shares(
                due[pair[0]].sum(1, keepdims=True)
            )
            past |= {name: past[name] + across / group.sum() for name in pair}
    cells = np.ix_(before, group)
    for name in flows:
        flows[name][cells] = _shared(past[name], due[name])
    mothers = history.mothers.copy()
    mothers[cells] = 0
    recast = Country.observe(country.geography, country.nation, population, history.years, flows, mothers)
    return replace(
        country, population=population, municipalities=recast.municipalities, counties=recast.counties
    )


def _shared(cells: Array, weights: Array) -> Array:
    """Each cell's sum over the regions, in proportion to their weights."""
    return cells.sum(-3, keepdims=True) * ratio(weights, weights.sum(-3, keepdims=True))


def notices(country: Country) -> Iterator[Message]:
    for change in country.basis.changes:
        yield Message(
            "The boundaries of {regions} changed in {year}, to judge by their populations. Their earlier counts are "
            "estimates for today's boundaries, and no back-test starts from them.",
            regions=some(change.regions),
            year=change.year,
        )


def unused_years(change: Change) -> Message:
    return Message(
        "The population of {regions} changes in {year} as if by a new boundary, so earlier years are not used.",
        regions=some(change.regions[:-1]),
        year=change.year,
    )
