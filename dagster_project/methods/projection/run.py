"""The whole projection: from a country and settings to every result table."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection import tables
from dagster_project.methods.projection.accuracy import review
from dagster_project.methods.projection.accuracy.backtest import Contest, back_test, candidates, trials
from dagster_project.methods.projection.accuracy.intervals import coverage, fit_spread
from dagster_project.methods.projection.arrays import CELLS, Array
from dagster_project.methods.projection.corrected import CoverageErrors, correct, reconcile
from dagster_project.methods.projection.model.assumptions import SAME_COUNTY_COLUMNS, Assumptions
from dagster_project.methods.projection.model.auto import auto_model
from dagster_project.methods.projection.model.engine import Model, project, project_totals
from dagster_project.methods.projection.model.scb import Methods
from dagster_project.methods.projection.model.scenarios import (
    check_scenario,
    multiply_nation,
    regional_factors,
    with_national_table,
)
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.observed.geography import some
from dagster_project.settings.projection import MAIN, AssumptionSet, ProjectionSettings


@dataclass
class Results:
    """Result tables by name, and the reason for each that could not be made."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    unavailable: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, *names: str) -> Iterator[None]:
        try:
            yield
        except UnavailableError as reason:
            self.unavailable |= {name: str(reason) for name in names if name not in self.tables}


class Fitter:
    """Makes a model from what a country knows, in the way that the settings ask for."""

    def __init__(self, country: Country, settings: ProjectionSettings, given: Assumptions | None) -> None:
        country.geography.require(settings.mortality_factors, "projection.mortality_factors")
        if given is None and settings.assumptions not in ("auto", "backtest"):
            raise ValueError(f"assumptions = {settings.assumptions} needs the table, from read_assumptions")
        self.settings, self.given = settings, given
        self.factors = (given.mortality_factors if given else {}) | settings.mortality_factors
        self.contest = None
        if settings.assumptions == "backtest":
            self.contest = Contest(country, candidates(settings), settings)

    def sets(self, known_in: int) -> dict[str, AssumptionSet]:
        if self.contest:
            return self.contest.choice(known_in)
        return self.given.sets if self.given else {}

    def __call__(self, country: Country) -> Model:
        if sets := self.sets(country.base_year):
            return Methods(country, self.settings.trend_years).model(sets, self.factors)
        return auto_model(country, self.settings.auto, self.factors)


def run_projection(
    registered: Country,
    regions: pd.DataFrame,
    settings: ProjectionSettings,
    *,
    assumptions: Assumptions | None = None,
    national_tables: Mapping[str, pd.DataFrame] | None = None,
    coverage_errors: CoverageErrors | None = None,
) -> Results:
    """Project a country. The keywords carry what the settings name: tables by scenario, and so on."""
    for scenario in settings.scenarios:
        check_scenario(scenario, registered)
    country = registered
    if settings.base == "corrected":
        if coverage_errors is None:
            raise UnavailableError("a corrected base needs over-coverage, which is estimated from registers")
        country = correct(registered, coverage_errors, regions, settings)
    fit = Fitter(registered, settings, assumptions)
    model = fit(country)
    cells = tables.collect(country, project(country, model, country.nation.last_year), by_cell=True)
    totals = {name: values.sum(CELLS) for name, values in cells.items()}

    results = Results(warnings=list(country.warnings))
    made = results.tables
    made["projection"] = tables.cells_table(country, cells)
    summed = made["projection_totals"] = tables.totals_table(country, totals)
    listed = made["projection_regions"] = tables.regions_table(country, regions, totals["population"][:, -1])
    history = made["projection_history"] = tables.history_table(registered)
    made["projection_base"] = tables.base_table(country)
    made["projection_national"] = tables.national_table(country)
    made["projection_assumptions"] = _assumptions_table(listed, fit, country.base_year)
    made["projection_groups"] = review.group_totals(summed, listed)
    made["projection_breaks"] = review.breaks(history, summed, listed, settings.review_years)
    _add_uncertainty(results, registered, country, fit, totals["population"])
    if fit.contest:
        made["projection_candidates"] = tables.candidates_table(country, fit.contest)
    if settings.scenarios:
        _add_scenarios(results, registered, country, model, settings, national_tables or {})
    if country is not registered:
        made["projection_correction"] = _correction_table(registered, country, fit, totals["population"])
    return results


def _assumptions_table(regions: pd.DataFrame, fit: Fitter, base_year: int) -> pd.DataFrame:
    source = "table" if isinstance(fit.settings.assumptions, Path) else fit.settings.assumptions
    sets = pd.DataFrame.from_dict(
        {code: row.model_dump() for code, row in fit.sets(base_year).items()}, "index"
    )
    sets = sets.reindex(index=regions["region"], columns=list(AssumptionSet.model_fields))
    table = regions[["region", "name"]].join(sets.reset_index(drop=True))
    table = table.astype({name: "Int64" if name.endswith("_years") else object for name in sets})
    table.loc[regions["parent"].isna(), SAME_COUNTY_COLUMNS] = None
    if source == "auto":
        table[["mortality_method", "in_method", "immigration_method"]] = "auto"
    return table.assign(
        mortality_factor=[fit.factors.get(code, 1.0) for code in table["region"]], source=source
    )


def _add_uncertainty(
    results: Results, registered: Country, country: Country, fit: Fitter, population: Array
) -> None:
    tried = trials(registered, fit.settings.backtest.base_years)
    if fit.contest:  # a choice can only be tested from a year in which it could have been made
        tried = {base: years for base, years in tried.items() if base >= fit.contest.years.min()}
    with results.attempt("projection_errors", "projection_intervals", "projection_coverage"):
        forecasts = back_test(registered, fit, tried)
        results.tables["projection_errors"] = tables.errors_table(country, forecasts)
        results.tables["projection_intervals"] = tables.intervals_table(
            country, population, fit_spread(forecasts)
        )
        results.tables["projection_coverage"] = coverage(forecasts, country.geography.levels)


def _add_scenarios(
    results: Results,
    registered: Country,
    country: Country,
    model: Model,
    settings: ProjectionSettings,
    national_tables: Mapping[str, pd.DataFrame],
) -> None:
    main = results.tables["projection_totals"]
    found = {MAIN: main}
    for scenario in settings.scenarios:
        nation = country.nation
        if scenario.national:
            nation = with_national_table(registered, national_tables[scenario.name], scenario.national.name)
            if odd := nation.unbalanced_after(country.base_year, settings.warn_gap):
                results.warnings.append(f"{scenario.national.name}: its events do not explain {some(odd)}.")
            if country is not registered:
                nation = reconcile(
                    nation, registered.population, country.population, settings.correction_bandwidth
                )
        altered = replace(country, nation=multiply_nation(nation, country.base_year, scenario.multipliers))
        years = project(
            altered, model, nation.last_year, regional_factors(country.geography, scenario.multipliers)
        )
        found[scenario.name] = tables.totals_table(country, tables.collect(country, years, by_cell=False))
    results.tables["projection_scenarios"] = pd.concat(
        [
            table.assign(scenario=name, difference=table["population"] - main["population"])
            for name, table in sorted(found.items())
        ],
        ignore_index=True,
    )


def _correction_table(
    registered: Country, corrected: Country, fit: Callable[[Country], Model], population: Array
) -> pd.DataFrame:
    base_year, end_year = corrected.base_year, corrected.nation.last_year
    before = np.vstack(
        [registered.totals(base_year), project_totals(registered, fit(registered), end_year)]
    ).T
    after = np.column_stack([corrected.totals(base_year), population])
    axes = {"region": corrected.geography.regions, "year": range(base_year, end_year + 1)}
    columns = {"registered": before, "corrected": after, "difference": after - before}
    return tables.by_region(axes, columns).assign(note=None)
