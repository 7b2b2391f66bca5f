"""The population less over-coverage and plus under-coverage, and the nation that goes with it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.arrays import Array, aged, ratio, smoothed
from dagster_project.methods.projection.observed.cells import cells_of
from dagster_project.methods.projection.observed.country import Country, Nation
from dagster_project.methods.projection.observed.geography import parents, some
from dagster_project.settings.projection import ProjectionSettings


@dataclass(frozen=True)
class CoverageErrors:
    """What the registers say is wrong with the registered population."""

    registered: Mapping[int, float]  # persons, in each year with an estimate of over-coverage
    overcovered: pd.DataFrame  # year, municipality, sex, birth_year, overcovered
    undercovered: Mapping[int, float]  # by year


def correct(
    country: Country, errors: CoverageErrors, regions: pd.DataFrame, settings: ProjectionSettings
) -> Country:
    """The country with every year's population corrected. Events stay, so rates follow the new exposure."""
    over_years = sorted(set(errors.registered) & set(country.population))
    under_years = sorted(set(errors.undercovered) & set(country.population))
    if not over_years:
        raise UnavailableError("a corrected base needs over-coverage for a year up to the base year")
    persons, whole = errors.registered[over_years[-1]], country.population[over_years[-1]].sum()
    if abs(persons - whole) > settings.refuse_gap * whole:
        raise UnavailableError(
            f"a corrected base needs the registers of the projected country, but they hold {persons:,.0f} "
            f"persons in {over_years[-1]}, and the regions {whole:,.0f}"
        )
    over, unplaced = _overcovered(country, errors.overcovered, over_years, regions)
    # Those who are missing from the register are nearly all recent arrivals, so they lie where those do.
    arrivals = country.municipalities.flows["immigration"].sum(0)
    population = {}
    for year, registered in country.population.items():
        source = _nearest(over_years, year)
        population[year] = registered * (1 - np.minimum(ratio(over[source], country.population[source]), 1))
        if under_years:
            source = _nearest(under_years, year)
            missing = errors.undercovered[source] * ratio(registered.sum(), country.population[source].sum())
            key = arrivals if arrivals.any() else registered
            population[year] += missing * ratio(key, key.sum())

    warnings = list(country.warnings)
    for name, years in (("Over", over_years), ("Under", under_years)):
        if country.base_year not in years:
            instead = f"its share in {years[-1]} is used" if years else "none is added"
            warnings.append(f"{name}-coverage is not estimated for the base year, so {instead}.")
    if unplaced:
        warnings.append(
            f"Over-coverage in {some(unplaced)} is in no projected region, and is not subtracted."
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
    after, before = (smoothed(cells[base_year].sum(0), bandwidth) for cells in (corrected, registered))
    new["population"][ahead] *= ratio(after, before, 1)
    error = nation.population - new["population"]
    emigration = nation.emigration[ahead] + error[ahead] - aged(error[ahead - 1])
    new["emigration"][ahead] = np.maximum(emigration, 0)
    new["immigration"][ahead] += np.maximum(-emigration, 0)
    return Nation(nation.first_year, **new)


def _overcovered(
    country: Country, cells: pd.DataFrame, years: list[int], regions: pd.DataFrame
) -> tuple[dict[int, Array], list[str]]:
    """The over-covered by year, region, sex and age, and the codes that belong to no region."""
    geography, cells = country.geography, cells[cells["year"].isin(years)]
    projected = set(geography.municipalities)
    place = parents(set(cells["municipality"]) - projected, regions, among=projected)
    table = cells.assign(
        region=cells["municipality"].replace(place), age=(cells["year"] - cells["birth_year"]).clip(lower=0)
    )
    top_age = country.nation.population.shape[-1] - 1
    (counts,) = cells_of(table, ["overcovered"], years, geography, top_age)
    return dict(zip(years, counts, strict=True)), sorted(set(table["region"]) - projected)


def _nearest(years: list[int], year: int) -> int:
    return min(years, key=lambda other: abs(other - year))
