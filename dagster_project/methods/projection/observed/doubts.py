"""Where the aggregate tables disagree: refused if the result would be wrong, and otherwise warned of."""

from collections.abc import Iterator

import numpy as np

from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.projection.arrays import CELLS, Array
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS, Country, Nation
from dagster_project.methods.projection.observed.geography import some
from dagster_project.methods.projection.observed.noise import Noise
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS, DEPARTURES
from dagster_project.settings.projection import ProjectionSettings
from dagster_project.support.counts import PERSONS, counted
from dagster_project.support.messages import Message


def require_whole_country(country: Country, tolerance: float) -> None:
    """Scaling a part of the country to the whole of it would give wrong numbers that add up."""
    nation = country.nation
    for year in sorted({*(country.municipalities.years - 1), country.base_year}):
        regional, national = country.population[year].sum(), nation.population[nation.at(year)].sum()
        if abs(regional - national) > tolerance * national:
            raise RefusedError(
                f"regional_population: column count sums to {regional:,.0f} in {year}, and national's "
                f"population to {national:,.0f}. The regions must make up the whole nation, each once "
                "(projection.refuse_gap is the tolerance), unless projection.regions names those to project alone"
            )


def require_same_country(regional: float, base_year: int, given: Nation, tolerance: float) -> None:
    """A national table without the base year can only be held against its nearest one."""
    years = given.first_year + np.flatnonzero(given.population.any(CELLS))
    if not len(years):
        raise UnavailableError(
            Message(
                "national.population does not cover the base year, {base}, or any year with flows",
                base=base_year,
            )
        )
    year = years[np.abs(years - base_year).argmin()]
    national = given.population[given.at(year)].sum()
    if abs(regional - national) > tolerance * national:
        raise RefusedError(
            f"regional_population: column count sums to {regional:,.0f} in {base_year}, and national's population "
            f"to {national:,.0f} in {year}. The regions must make up the whole nation, each once"
        )


def doubts(country: Country, noise: Noise, settings: ProjectionSettings) -> Iterator[Message]:
    """Disagreements that the projection scales away, and that would otherwise go unseen."""
    nation, history, years = country.nation, country.municipalities, country.municipalities.years
    base = country.population[country.base_year]
    if years[-1] < country.base_year:
        yield Message(
            "The last year with all flows is {last}, though the base year is {base}.",
            last=years[-1],
            base=country.base_year,
        )

    yield from noise.notes()

    def differ(left: Array, right: Array, allowed: Array) -> Array:
        return np.abs(left - right) > settings.warn_gap * np.maximum(left, right) + 1 + allowed

    national = nation.population[nation.at(country.base_year)]
    gap = np.abs(base.sum(0) - national).sum()
    if gap > settings.warn_gap * national.sum() + noise.cell_allowance(national.size):
        yield Message(
            "The base population differs from the nation's by {persons} over sex and age.",
            persons=counted(round(gap), PERSONS),
        )
    totals = {name: history.flows[name].sum(CELLS) for name in COMPONENTS}
    for name in NATIONAL_COLUMNS[1:]:
        whole = getattr(nation, name)[nation.at(years)].sum(CELLS)
        odd = years[differ(totals[name].sum(1), whole, noise.national_allowance(name))]
        if len(odd := np.setdiff1d(odd, country.basis.estimated_years)):
            yield Message(
                "The regions' {flow:code} do not sum to the nation's in {years}.", flow=name, years=some(odd)
            )
    for way in ("same_county", "other_county"):
        allowed = noise.national_allowance(f"in_{way}", f"out_{way}")
        if len(odd := years[differ(totals[f"in_{way}"].sum(1), totals[f"out_{way}"].sum(1), allowed)]):
            yield Message(
                "regional_moves: in_{way} and out_{way} have different sums in {years}.",
                way=way,
                years=some(odd),
            )
    net = sum(totals[name] for name in ARRIVALS) - sum(totals[name] for name in ("deaths", *DEPARTURES))
    observed = np.stack([country.population[year].sum(CELLS) for year in years])
    unexplained = differ(history.cohort.sum(CELLS) + net, observed, noise.allowance())
    for change in country.basis.changes:
        recast = np.isin(country.geography.municipalities, change.regions)
        unexplained &= ~np.outer(years <= change.year, recast)
    unexplained = unexplained.any(0) & np.isin(country.geography.municipalities, country.geography.regions)
    if len(odd := np.array(country.geography.municipalities)[unexplained]):
        yield Message(
            "Births, deaths and moves do not explain the change in population in {regions}.",
            regions=some(odd),
        )
    if odd_years := nation.unbalanced_after(country.base_year, settings.warn_gap):
        yield Message("national's events do not explain its population in {years}.", years=some(odd_years))


def notices(country: Country) -> Iterator[Message]:
    """What stands in for data that was not delivered."""
    basis = country.basis
    if "population" in basis.own_columns:
        yield (
            Message(
                "national gives no population from {year}, so folkbok has projected the "
                "nation from its own recent rates. That is no official projection, and every "
                "region's figures rest on it.",
                year=basis.own_from,
            )
        )
    elif basis.own_columns:
        yield (
            Message(
                "national lacks {columns} from {year}, so folkbok has projected that "
                "from the nation's own recent rates, in keeping with the table's population.",
                columns=basis.own_columns,
                year=basis.own_from,
            )
        )
    if basis.estimated_years:
        yield Message(
            "national gives no population for {years:years}, which the regions have observed, so folkbok has "
            "estimated the nation's. Add it when it is published.",
            years=basis.estimated_years,
        )
    if basis.bridged_from and basis.bridged_from <= country.nation.last_year:
        yield Message(
            "national's projection is older than the data: it does not follow from the population of {year}. "
            "folkbok starts from that population, applies the table's rates, and goes gradually from that year's "
            "fertility and migration to the table's. A newer projection is better.",
            year=basis.bridged_from - 1,
        )
    if basis.estimated_columns:
        yield (
            Message(
                "national lacks {columns} in observed years, which folkbok has "
                "estimated from the populations.",
                columns=basis.estimated_columns,
            )
        )
    if basis.net_only:
        yield (
            Message(
                "regional_moves gives only the net. The projected moves in and out are a model's "
                "split of it: use only their difference."
            )
        )
