"""The population less over-coverage and plus under-coverage, and the nation that goes with it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.arrays import CELLS, Array, aged, ratio, shares, smoothed
from dagster_project.methods.projection.error_shares import Margins, Protection, modelled_shares, persons
from dagster_project.methods.projection.observed.cells import cells_of
from dagster_project.methods.projection.observed.country import Country, Nation
from dagster_project.methods.projection.observed.geography import parents, some
from dagster_project.settings.projection import ProjectionSettings
from dagster_project.support.messages import Message


@dataclass(frozen=True)
class CoverageErrors:
    """What the registers say is wrong with the registered population."""

    registered: Mapping[int, float]  # persons, in each year with an estimate of over-coverage
    overcovered: pd.DataFrame  # year, municipality, sex, birth_year, overcovered
    undercovered: Mapping[int, float]  # by year
    known: pd.DataFrame | None = (
        None  # of those: year, municipality, sex, birth_year, persons; any may be empty
    )
    protection: Protection | None = None


def correct(
    country: Country, errors: CoverageErrors, regions: pd.DataFrame, settings: ProjectionSettings
) -> Country:
    """The country with every year's population corrected. Events stay, so rates follow the new exposure."""
    over_years = sorted(set(errors.registered) & set(country.population))
    under_years = sorted(set(errors.undercovered) & set(country.population))
    if not over_years:
        raise UnavailableError(Message("a corrected base needs over-coverage for a year up to the base year"))
    counted, whole = errors.registered[over_years[-1]], country.population[over_years[-1]].sum()
    if abs(counted - whole) > settings.refuse_gap * whole:
        raise UnavailableError(
            Message(
                "a corrected base needs the registers of the projected country, but they hold "
                "{counted:,.0f} persons in {year}, and the regions {whole:,.0f}",
                counted=counted,
                year=over_years[-1],
                whole=whole,
            )
        )
    over, unplaced = _overcovered(country, errors.overcovered, over_years, regions)
    under = {year: _undercovered(country, errors, year, regions) for year in under_years}

    def modelled(name: str, margins: Mapping[int, Margins]) -> dict[int, Array]:
        """Every year's persons, by the shares of the nearest year with an estimate."""
        codes, bandwidth = country.geography.municipalities, settings.correction_bandwidth
        models = {
            year: modelled_shares(found, country.population[year], codes, bandwidth, name, errors.protection)
            for year, found in margins.items()
        }
        return {
            year: persons(*models[_nearest(list(models), year)], cells) if models else 0 * cells
            for year, cells in country.population.items()
        }

    gone, missing = modelled("over-coverage", over), modelled("under-coverage", under)
    population = {
        year: np.maximum(cells - gone[year], 0) + missing[year] for year, cells in country.population.items()
    }

    warnings = list(country.warnings)
    for name, years in ((Message("Over-coverage"), over_years), (Message("Under-coverage"), under_years)):
        if country.base_year not in years:
            instead = (
                Message("its share in {year} is used", year=years[-1]) if years else Message("none is added")
            )
            warnings.append(
                Message(
                    "{name} is not estimated for the base year, so {instead}.", name=name, instead=instead
                )
            )
    if unplaced:
        warnings.append(
            Message(
                "Over-coverage in {unplaced} is in no projected region, and is not subtracted.",
                unplaced=some(unplaced),
            )
        )
    nation = reconcile(country.nation, country.population, population, settings.correction_bandwidth)
    corrected = country.with_population(population, nation)
    return replace(corrected, warnings=tuple(warnings))


def reconcile(
    nation: Nation, registered: Mapping[int, Array], corrected: Mapping[int, Array], bandwidth: float
) -> Nation:
    """The national table, if the register stays as wrong at each sex and age as it is in the base year.

    Births and deaths are real events and stand. What it takes to keep the error constant is booked as
    migration, since unreported moves abroad and unregistered arrivals are what the error consists of.
    """
    base_year, new = max(registered), nation.columns()
    for year in range(nation.first_year, base_year + 1):
        if year in registered:
            change = (corrected[year] - registered[year]).sum(0)
            new["population"][nation.at(year)] = np.maximum(nation.population[nation.at(year)] + change, 0)
    ahead = nation.at(range(base_year + 1, nation.last_year + 1))
    # The base year's own shares, or the step to other ones would be booked as migration in the first year.
    after, before = (cells[base_year].sum(0) for cells in (corrected, registered))
    nearby = ratio(smoothed(after, bandwidth), smoothed(before, bandwidth), 1)
    new["population"][ahead] *= np.where(before > 0, ratio(after, before), nearby)
    error = nation.population - new["population"]
    emigration = nation.emigration[ahead] + error[ahead] - aged(error[ahead - 1])
    new["emigration"][ahead] = np.maximum(emigration, 0)
    new["immigration"][ahead] += np.maximum(-emigration, 0)
    return Nation(nation.first_year, **new)


def _overcovered(
    country: Country, cells: pd.DataFrame, years: list[int], regions: pd.DataFrame
) -> tuple[dict[int, Margins], list[str]]:
    """The over-covered by year, and the codes that belong to no region."""
    geography, table = country.geography, _placed(country, cells[cells["year"].isin(years)], regions)
    (counts,) = cells_of(table, ["overcovered"], years, geography, _top_age(country))
    margins = [Margins(year.sum(0), year.sum(CELLS), float(year.sum())) for year in counts]
    return dict(zip(years, margins, strict=True)), sorted(
        set(table["region"]) - set(geography.municipalities)
    )


def _undercovered(country: Country, errors: CoverageErrors, year: int, regions: pd.DataFrame) -> Margins:
    """By their own ages and places. The unknown are nearly all recent arrivals, so they lie where those do."""
    total, codes = errors.undercovered[year], country.geography.municipalities
    arrivals = country.municipalities.flows["immigration"].sum(0)
    arrivals = arrivals if arrivals.any() else country.population[year]
    by_age, by_place = np.zeros(arrivals.shape[1:]), np.zeros(len(codes))
    if errors.known is not None:
        table = _placed(country, errors.known[errors.known["year"] == year], regions)
        by_place += table.groupby("region")["persons"].sum().reindex(codes, fill_value=0).to_numpy(float)
        dated = table.dropna(subset="age")
        halves = [dated.assign(sex=dated["sex"].fillna(sex), persons=dated["persons"] / 2) for sex in (1, 2)]
        by_age += cells_of(pd.concat(halves), ["persons"], [year], None, _top_age(country))[0][0]
    by_age += max(total - by_age.sum(), 0) * shares(arrivals.sum(0))
    by_place += max(total - by_place.sum(), 0) * ratio(arrivals.sum(CELLS), arrivals.sum())
    return Margins(by_age, by_place, total)


def _placed(country: Country, cells: pd.DataFrame, regions: pd.DataFrame) -> pd.DataFrame:
    """With the age, and the projected region that each municipality is or lies in."""
    projected = set(country.geography.municipalities)
    place = parents(set(cells["municipality"].dropna()) - projected, regions, among=projected)
    age = (cells["year"] - cells["birth_year"]).clip(lower=0)
    return cells.assign(region=cells["municipality"].replace(place), age=age)


def _top_age(country: Country) -> int:
    return country.nation.population.shape[-1] - 1


def _nearest(years: list[int], year: int) -> int:
    return min(years, key=lambda other: abs(other - year))
