"""Tables that cannot be what they are given as, whether or not they balance."""

from typing import NoReturn

import numpy as np

from dagster_project.errors import RefusedError, refusals_concern
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.observed.accounts import FEWEST, STANDARD_ERRORS, Accounts
from dagster_project.methods.projection.observed.country import (
    ABROAD,
    BALANCING,
    NATIONAL_COLUMNS,
    OTHER_COUNTY,
    SAME_COUNTY,
    Country,
    Nation,
)
from dagster_project.methods.projection.observed.geography import some
from dagster_project.methods.projection.observed.mistakes import refuse_known_mistakes
from dagster_project.methods.projection.observed.open_ages import missing_ages
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES

_CHILDREN, _OLD, _YOUNGEST_MOTHERS = np.s_[..., :18], np.s_[..., 80:], 10
_PENSIONERS = 65
_UNLIKE = 2.2  # times, between the regions' and the nation's share in the open age


def _refuse(table: str, cause: str) -> NoReturn:
    with refusals_concern(table):
        raise RefusedError(f"{table}: {cause}")


def require_population(cells: Array, years: Array, table: str) -> None:
    """`cells` is by year, region, sex and age."""
    both = cells.sum(1)
    if (lacking := ~both.any(-1) & (both.sum(CELLS) >= 2 * FEWEST)[:, None]).any():
        _refuse(table, f"the population has only one sex in {some(years[lacking.any(1)])}. Add the other")
    for persons in (both.sum(1), *both.swapaxes(0, 1)):
        if (missing := missing_ages(persons)).any():
            ages = np.flatnonzero(missing.any(0))
            _refuse(
                table,
                f"the population lacks age {some(ages)} in {some(years[missing.any(1)])}. "
                "Give every single age from 0, as it is at year end",
            )

    def more_men(ages: Array) -> Array:
        men, women = np.moveaxis(ages.sum(-1), -1, 0)
        return ratio(men - women, np.sqrt(men + women))

    # Some countries have more old men than women, but those have more boys than girls too.
    old, young = more_men(cells[_OLD]), more_men(cells[_CHILDREN])
    swapped = ((old > 4) & (young < 1)).any(1)
    old, young = more_men(both[_OLD]), more_men(both[_CHILDREN])
    swapped |= ((old > 4) & (young < 1)) | (old.mean() > 2.5 and young.mean() < 0.5)
    if swapped.any():
        _refuse(
            table,
            f"it seems that men and women are swapped in {some(years[swapped])}, since most of those aged 80 and "
            "over are men, and most children are not. In column sex, 1 is a man and 2 a woman",
        )


def require_deaths(deaths: Array, persons: Array, table: str) -> None:
    """Deaths that are swapped with moves out leave every cohort balanced. The year is the first axis."""
    old, due = (cells[..., _PENSIONERS:].reshape(len(cells), -1).sum(1) for cells in (deaths, persons))
    everyone, total = (cells.reshape(len(cells), -1).sum(1) for cells in (deaths, persons))
    due = due * ratio(everyone, total)
    if ((old < 0.6 * due) & (due - old > 3 * np.sqrt(due))).any():
        _refuse(
            table, "its deaths are rarer among the old than among the young, so they are some other count"
        )


def require_nation(nation: Nation, tolerance: float, table: str = "national") -> None:
    """As it is delivered, with zeros for what it lacks."""
    years = np.arange(nation.first_year, nation.last_year + 1)
    require_population(nation.population[:, None], years, table)
    young = nation.births[..., :_YOUNGEST_MOTHERS].sum(CELLS)
    if nation.top_age >= 50 and (odd := young > nation.births.sum(CELLS) / 2 + FEWEST).any():
        _refuse(table, f"column births is not by the mother's age in {some(years[odd])}")
    require_deaths(nation.deaths, nation.population, table)
    terms = {name: getattr(nation, name)[1:] for name in BALANCING}
    terms |= {"opening": nation.population[:-1], "closing": nation.population[1:]}
    terms["births"] = nation.cohort[1:] * (np.arange(nation.top_age + 1) == 0)
    lacking = ~np.all([cells.any(CELLS) for cells in terms.values()], axis=0)
    terms = {name: cells[:, None] for name, cells in terms.items()}
    refuse_known_mistakes(Accounts(years[1:], np.array(["the nation"]), terms, lacking), tolerance, table)


def require_agreement(country: Country, tolerance: float) -> None:
    """The regions against the nation, and moves in against moves out."""
    nation, history, geography = country.nation, country.municipalities, country.geography
    delivered = geography.delivered

    def exceeds(one: Array, other: Array, share: float) -> Array:
        return one - other > share * one + STANDARD_ERRORS * np.sqrt(one) + FEWEST

    base, whole = (
        country.population[country.base_year][delivered].sum(0),
        nation.population[nation.at(country.base_year)],
    )
    oldest, due = base[:, -1].sum(), whole[:, -1].sum() * ratio(base[:, -6:-1].sum(), whole[:, -6:-1].sum())
    for table, fewer, more in (("regional_population", oldest, due), ("national", due, oldest)):
        if more > fewer * _UNLIKE and exceeds(more, fewer, 0):
            _refuse(
                table,
                f"its last age, {nation.top_age}, has far too few persons to hold everyone older. Add the higher ages",
            )
    if geography.is_whole and np.abs(base - whole).sum() > tolerance * whole.sum() + FEWEST * base.size**0.5:
        _refuse(
            "regional_population",
            f"it differs from national's population by sex and age in {country.base_year}. Check that both have "
            "the same years, sexes and ages (projection.refuse_gap sets the tolerance)",
        )

    totals = {name: cells[:, delivered].sum((1, *CELLS)) for name, cells in history.flows.items()}
    persons = history.cohort[:, delivered]
    require_deaths(history.flows["deaths"][:, delivered], persons, "regional_deaths")
    # A part of a country cannot be summed to the nation, and moves in swapped columns still balance.
    for abroad, domestic in zip(ABROAD, (ARRIVALS[:2], DEPARTURES[:2]), strict=True):
        at = nation.at(history.years)
        due = persons.sum() * ratio(getattr(nation, abroad)[at].sum(), nation.cohort[at].sum())
        most = max(2 * sum(totals[name].sum() for name in domestic), 60 * tolerance * due)
        if not geography.is_whole and exceeds(totals[abroad].sum(), most, 0):
            _refuse(
                "regional_moves",
                f"its {abroad} is several times the nation's rate, and far more than its domestic moves. Check that "
                "the columns hold what their names say (projection.refuse_gap sets the tolerance)",
            )
    compared = ~np.isin(history.years, country.basis.estimated_years)
    for name in (name for name in NATIONAL_COLUMNS[1:] if name not in country.basis.estimated_columns):
        national = getattr(nation, name)[nation.at(history.years)].sum(CELLS)
        odd = exceeds(totals[name], national, 5 * tolerance)
        odd |= exceeds(national, totals[name], 5 * tolerance) & geography.is_whole
        if (odd := odd & compared).any():
            _refuse(
                "regional_moves" if name in ("immigration", "emigration") else f"regional_{name}",
                f"the regions' {name} are far from national's in {some(history.years[odd])}. Check that both "
                "tables are whole, and that the column holds what its name says",
            )
    if not geography.rest and not country.basis.net_only:
        for pair in (SAME_COUNTY, OTHER_COUNTY):
            sums = np.sort([totals[name] for name in pair], axis=0)
            if (odd := exceeds(sums[1], sums[0], 5 * tolerance)).any():
                _refuse(
                    "regional_moves",
                    f"{' and '.join(pair)} have very different sums in {some(history.years[odd])}, though each "
                    "such move is both. Check that the columns hold what their names say",
                )


def require_completions(country: Country, tolerance: float, simulated: bool) -> None:
    """A stock is about half a dwelling a person, and few places build a twentieth of that in a year."""
    if not country.dwellings:
        return
    years = np.array(sorted(country.dwellings))
    built = np.stack([country.dwellings[year] for year in years])
    persons = np.max([cells.sum(CELLS) for cells in country.population.values()], axis=0)
    plan, past = (
        built[years > country.base_year],
        np.nan_to_num(built[years <= country.base_year]).max(0, initial=0),
    )
    most = np.maximum(3 * tolerance * persons, FEWEST)
    if simulated:  # a rehearsal sets a real place's building beside a town of a few hundred
        most = np.maximum(most, 5 * past)
    stock = (built > most).any(0) & (persons > 0)
    lasting = (plan > np.maximum(5 * past, np.maximum(tolerance * persons, 100))).sum(0) >= 3
    steps = np.diff(plan, axis=0)
    running_total = ((steps > 0).sum(0) >= 4) & ~(steps <= 0).any(0)
    running_total &= (plan > np.maximum(3 * past, np.maximum(tolerance / 2 * persons, 100))).any(0)
    if (odd := stock | lasting | running_total).any():
        _refuse(
            "regional_dwellings",
            f"column completed for {some(np.array(country.geography.municipalities)[odd])} is far beyond past "
            "building and what a place of that size builds, as if the plan were the stock of dwellings or a "
            "running total. Give those completed in each year (projection.refuse_gap sets the tolerance)",
        )
