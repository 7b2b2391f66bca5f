"""Alternatives to the main projection: another national table, another building plan, and further changes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError, UsageError
from dagster_project.methods.projection import tables
from dagster_project.methods.projection.indicators import Indicators
from dagster_project.methods.projection.model import housing
from dagster_project.methods.projection.model.plans import scenario_dwellings
from dagster_project.methods.projection.observed.aggregates import years_of
from dagster_project.methods.projection.observed.bridge import bridged
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS, Country, Nation
from dagster_project.methods.projection.observed.dwellings import with_dwellings
from dagster_project.methods.projection.observed.geography import some
from dagster_project.methods.projection.observed.nation import read_nation
from dagster_project.methods.projection.observed.plausibility import require_completions, require_nation
from dagster_project.methods.projection.observed.seam import find_seam
from dagster_project.methods.projection.observed.years import national_years
from dagster_project.methods.projection.results import Results
from dagster_project.settings.projection import MAIN, ProjectionSettings, Scenario
from dagster_project.support.messages import Message

# The files that scenarios name: by the scenario, and then by the table that each stands in for.
ScenarioFiles = Mapping[str, Mapping[str, pd.DataFrame]]


def with_own_plan(
    country: Country, scenario: Scenario, files: ScenarioFiles, settings: ProjectionSettings
) -> Country:
    """The country with the scenario's building plan, or the very same one if that is the main plan."""
    own = files[scenario.name]["regional_dwellings"] if scenario.regional_dwellings else None
    has_plan = settings.assumptions == "auto" and housing.planned(country).any()
    if own is None and not (scenario.delay_years and has_plan):
        return country
    if own is not None:
        _require_usable_plan(country, own, scenario, settings)
    assert country.dwellings_table is not None
    table = scenario_dwellings(country.dwellings_table, own, scenario, country.base_year, "region")
    planned = with_dwellings(country, table, settings)
    # Past completions have been emptied where boundaries changed.
    past = {year: built for year, built in country.dwellings.items() if year <= country.base_year}
    planned = replace(planned, dwellings=planned.dwellings | past)
    if scenario.regional_dwellings:
        try:
            require_completions(planned, settings.refuse_gap, simulated=True)  # the past has been judged
        except RefusedError as error:
            raise RefusedError(f"{scenario.regional_dwellings.name}, as {error}") from None
    return planned


def _require_usable_plan(
    country: Country, own: pd.DataFrame, scenario: Scenario, settings: ProjectionSettings
) -> None:
    """A plan that is left aside would pass for one that makes no difference."""
    assert scenario.regional_dwellings
    file, geography, years = (
        scenario.regional_dwellings.name,
        country.geography,
        tables.projected_years(country),
    )
    if settings.assumptions != "auto":
        raise UsageError(
            f'projection.scenarios, {scenario.name!r}: only assumptions = "auto" uses a building plan'
        )
    listed = set(own.loc[own["year"].isin(years), "region"])
    projected = listed & set(geography.municipalities)
    if unknown := sorted(listed - projected) if geography.is_whole or not projected else []:
        raise RefusedError(f"{file}: column region has {some(unknown)}, which is no projected municipality")
    if not projected:
        raise RefusedError(f"{file}: column year has none of the projected years, {years[0]}-{years[-1]}")
    if lacking := sorted(
        projected - set(np.array(geography.municipalities)[housing.has_completions(country)])
    ):
        raise RefusedError(
            f"{file}: a plan counts by how far it departs from past building, and the delivery's "
            f"regional_dwellings has no completions for {some(lacking)} in a year with flows"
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


def national_doubts(country: Country, file: str, settings: ProjectionSettings) -> Iterator[Message]:
    if odd := country.nation.unbalanced_after(country.base_year, settings.warn_gap):
        yield Message("{name}: its events do not explain {years}.", name=file, years=some(odd))


def plan_doubts(scenario: Scenario) -> Iterator[Message]:
    """Of a scenario that has the main regional plan."""
    if scenario.delay_years or scenario.area_dwellings:
        yield Message(
            "The scenario {name} has no plan of its own in regional_dwellings, so its building changes no "
            "municipality's population.",
            name=scenario.name,
        )


def add_scenarios(
    results: Results,
    main: tables.Projected,
    scenarios: Mapping[str, tables.Projected],
    indicators: Indicators,
) -> None:
    def totals(each: tables.Projected) -> pd.DataFrame:
        difference = each.totals["population"] - main.totals["population"]
        return tables.totals_table(main.country, each.totals | {"difference": difference})

    made = results.tables
    made["projection_scenarios"] = lambda: tables.by_scenario(
        {name: totals(each) for name, each in {**scenarios, MAIN: main}.items()}
    ).astype({"scenario": str})
    made["projection_scenario_age_groups"] = lambda: tables.by_scenario(
        {name: tables.scenario_age_groups_table(each, main) for name, each in scenarios.items()}
    )
    made["projection_scenario_indicators"] = lambda: tables.by_scenario(
        {
            name: indicators.projected(each.years()).drop(columns="life_table_years")
            for name, each in scenarios.items()
        }
    ).astype({"scenario": str})
    made["projection_scenario_cells"] = lambda: tables.by_scenario(
        {
            name: tables.cells_table(main.country, each.cells(["population"]))
            for name, each in scenarios.items()
        }
    )
