"""Alternatives to the main projection: another national table, and multipliers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError, UsageError
from dagster_project.methods.projection.arrays import WOMEN, Array, aged, ratio
from dagster_project.methods.projection.model.additions import with_additions
from dagster_project.methods.projection.model.engine import Factors, Level, Model, project
from dagster_project.methods.projection.observed.aggregates import years_of
from dagster_project.methods.projection.observed.bridge import bridged, settle_year
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS, Country, Nation
from dagster_project.methods.projection.observed.geography import Geography, some
from dagster_project.methods.projection.observed.nation import read_nation
from dagster_project.methods.projection.observed.plausibility import require_nation
from dagster_project.methods.projection.observed.seam import find_seam
from dagster_project.methods.projection.observed.years import national_years
from dagster_project.settings.projection import Multiplier, ProjectionSettings, Scenario


def check_scenario(scenario: Scenario, country: Country) -> None:
    """A multiplier that reaches no region or no year would pass for one that makes no difference."""
    setting = f"projection.scenarios, {scenario.name!r}"
    years = range(country.base_year + 1, country.nation.last_year + 1)
    for multiplier in scenario.multipliers:
        country.geography.require(multiplier.regions, setting)
        if not any(_applies(multiplier, year) for year in years):
            raise UsageError(
                f"{setting}: a multiplier lies outside the projected years, {years[0]}-{years[-1]}"
            )


def with_national_table(country: Country, table: pd.DataFrame, file: str) -> Nation:
    """The observed nation, followed by another table's projected years."""
    nation, years = country.nation, range(country.base_year + 1, country.nation.last_year + 1)
    top_age = nation.top_age
    if gaps := sorted(set(years) - national_years(years_of({"national": table}))):
        raise RefusedError(
            f"{file}: the columns {', '.join(NATIONAL_COLUMNS)} do not all cover {some(gaps)}. "
            "Add those years, or set projection.end_year"
        )
    if table["age"].max() < top_age and nation.population[nation.at(years), :, top_age].any():
        raise RefusedError(
            f"{file}: column age ends at {table['age'].max()}, and the delivery's at {top_age}"
        )
    columns = nation.columns()
    other = read_nation(table, years, top_age)
    require_nation(other, ProjectionSettings().refuse_gap, file)
    for name, values in other.columns().items():
        columns[name][nation.at(years)] = values
    joined, lacking = Nation(nation.first_year, **columns), dict.fromkeys(NATIONAL_COLUMNS, ())
    seam = find_seam(joined, lacking, country.base_year, country.base_year)
    return bridged(joined, lacking, seam.bridged_from)


def project_scenario(
    country: Country, model: Model, multipliers: Sequence[Multiplier], settings: ProjectionSettings
) -> Iterator[tuple[Level, Level]]:
    """The projected years under the multipliers."""
    geography, end = country.geography, country.nation.last_year
    altered = replace(
        country, nation=_multiply_nation(country.nation, country.base_year, multipliers, settings)
    )
    factors = _regional_factors(geography, multipliers)
    if not any(each.component == "immigration" for each in multipliers):
        yield from project(altered, model, end, factors)
        return
    returning = _Returning(country.population[country.base_year], settings)
    leaving = with_additions(model, geography, lambda year: {"emigration": returning.leaving()})
    for (_, main), levels in zip(
        project(country, model, end), project(altered, leaving, end, factors), strict=True
    ):
        yield levels
        returning.add_year(levels[1]["immigration"] - main["immigration"])


class _Returning:
    """Those of a scenario's further immigrants who will emigrate again. With fewer immigrants it is negative."""

    def __init__(self, like: Array, settings: ProjectionSettings) -> None:
        self._share, self._risk = settings.return_share, 1 - 0.5 ** (1 / settings.return_half_life)
        self.waiting = np.zeros_like(like)

    def leaving(self) -> Array:
        return self._risk * self.waiting

    def add_year(self, immigrants: Array) -> None:
        self.waiting = aged(self.waiting - self.leaving() + self._share * immigrants)


def _multiply_nation(
    nation: Nation, base_year: int, multipliers: Sequence[Multiplier], settings: ProjectionSettings
) -> Nation:
    """Project the nation again at its own rates, times the multipliers that name no region."""
    national = [each for each in multipliers if not each.regions and each.component in NATIONAL_COLUMNS]
    if not national:
        return nation
    new, returning = nation.columns(), _Returning(nation.population[0], settings)
    for year in range(base_year + 1, nation.last_year + 1):
        at = nation.at(year)
        for multiplier in national:
            if _applies(multiplier, year):
                new[multiplier.component][at] *= multiplier.factor
        cohort = aged(new["population"][at - 1])
        new["births"][at, :, 1:] *= ratio(cohort, nation.cohort[at], 1)[WOMEN, 1:]
        cohort[:, 0] = new["births"][at].sum(-1)
        for name in ("deaths", "emigration"):
            new[name][at] *= ratio(cohort, nation.cohort[at], 1)
        new["emigration"][at] = np.maximum(new["emigration"][at] + returning.leaving(), 0)
        returning.add_year(new["immigration"][at] - nation.immigration[at])
        settle_year(new, at, cohort + nation.imbalance[at])
    return Nation(nation.first_year, **new)


def _regional_factors(geography: Geography, multipliers: Sequence[Multiplier]) -> Factors:
    """The multipliers that move events between regions, and leave the nation as it is."""

    def factors(year: int) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for each in multipliers:
            if _applies(each, year) and (each.regions or each.component not in NATIONAL_COLUMNS):
                named = np.isin(geography.municipalities, each.regions) | np.isin(
                    geography.county_of, each.regions
                )
                factor = np.where(named | (not each.regions), each.factor, 1.0)
                for flow in {each.component.replace("moves", way) for way in ("same_county", "other_county")}:
                    found[flow] = found.get(flow, 1) * factor
        return found

    return factors


def _applies(multiplier: Multiplier, year: int) -> bool:
    return (multiplier.first_year or year) <= year <= (multiplier.last_year or year)
