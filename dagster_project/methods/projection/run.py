"""The whole projection: from a country and settings to every result table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.needs.capacity import require_named_places
from dagster_project.methods.projection import adjustment_tables, scenarios, tables
from dagster_project.methods.projection.accuracy import review
from dagster_project.methods.projection.accuracy.backtest import Contest, candidates, trials
from dagster_project.methods.projection.accuracy.uncertainty import add_uncertainty
from dagster_project.methods.projection.ages import age_groups, pieces
from dagster_project.methods.projection.corrected import CoverageErrors, correct, reconcile
from dagster_project.methods.projection.indicators import Indicators
from dagster_project.methods.projection.model import housing
from dagster_project.methods.projection.model.adjusted import Adjusted
from dagster_project.methods.projection.model.assumptions import SAME_COUNTY_COLUMNS, Assumptions
from dagster_project.methods.projection.model.changes import Layer, adjustment_layer, scenario_layers
from dagster_project.methods.projection.model.engine import Model
from dagster_project.methods.projection.model.fitting import check_regions, fit_model
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.results import Results
from dagster_project.settings.projection import (
    MAIN,
    WITHOUT_ADJUSTMENTS,
    WITHOUT_PLAN,
    AssumptionSet,
    ProjectionSettings,
)
from dagster_project.support.messages import Message


@dataclass(frozen=True)
class Fitted:
    """A country's model with its building plan, if it has one, and without."""

    model: Model
    without_plan: Model
    mortality_factors: dict[str, float]
    housing: housing.Housing | None


class Fitter:
    """Makes a model from what a country knows. Under `backtest`, `given` holds SCB's candidates."""

    def __init__(self, country: Country, settings: ProjectionSettings, given: Assumptions | None) -> None:
        if given is None and settings.assumptions not in ("auto", "backtest"):
            raise ValueError(f"assumptions = {settings.assumptions} needs the table, from read_assumptions")
        self.settings, self.given, self._country = settings, given, country
        self._factors = (given.mortality_factors if given else {}) | settings.mortality_factors

    @cached_property
    def contest(self) -> Contest | None:
        if self.settings.assumptions != "backtest":
            return None
        sets = candidates(self.settings, self.given.sets.values() if self.given else ())
        return Contest(self._country, sets, self.settings)

    def sets(self, known_in: int) -> dict[str, AssumptionSet]:
        if self.contest:
            return self.contest.choice(known_in)
        return self.given.sets if self.given else {}

    def fitted(self, country: Country) -> Fitted:
        model, factors = fit_model(country, self.settings, self.sets(country.base_year), self._factors)
        if self.settings.assumptions != "auto" or not housing.planned(country).any():
            return Fitted(model, model, factors, None)
        plan = housing.fit_housing(country, self.settings)
        return Fitted(housing.with_plan(model, country, plan), model, factors, plan)

    def __call__(self, country: Country) -> Model:
        """Without a building plan, which in a back-test would be the building that came true."""
        return fit_model(country, self.settings, self.sets(country.base_year), self._factors)[0]

    def trials(self) -> dict[int, range]:
        """A choice among candidates can only be tested from a year in which it could have been made."""
        first = self.contest.years.min() if self.contest else 0
        tried = trials(self._country, self.settings.backtest.base_years)
        return {base: years for base, years in tried.items() if base >= first}


def check_settings(country: Country, settings: ProjectionSettings) -> None:
    """Refuse the settings that do not fit the country. Nothing is fitted."""
    check_regions(country.geography, settings)
    age_groups(settings, country.nation.top_age)
    adjustment_layer(country, settings.adjustments)
    for scenario in settings.scenarios:
        scenario_layers(country, scenario)
    for need in settings.needs:
        require_named_places(need, sorted({*country.geography.municipalities} & {*country.geography.regions}))
    if settings.assumptions == "backtest" and not trials(country, settings.backtest.base_years):
        raise UnavailableError('assumptions = "backtest" needs two years with flows in a row')


def run_projection(
    registered: Country,
    regions: pd.DataFrame,
    settings: ProjectionSettings,
    *,
    assumptions: Assumptions | None = None,
    scenario_files: scenarios.ScenarioFiles | None = None,
    coverage_errors: CoverageErrors | None = None,
    observed: Country | None = None,
) -> Results:
    """Project a country. The keywords carry what the settings name: tables by scenario, and so on.

    Where `registered` has noise in it, `observed` has none, and gives the history.
    """
    check_settings(registered, settings)
    country = registered
    if settings.base == "corrected":
        if coverage_errors is None:
            raise UnavailableError(
                Message("a corrected base needs over-coverage, which is estimated from registers")
            )
        country = correct(registered, coverage_errors, regions, settings)
    fit = Fitter(registered, settings, assumptions)
    fitted, groups = fit.fitted(country), age_groups(settings, country.nation.top_age)
    layer = adjustment_layer(country, settings.adjustments)
    main = tables.Projected(Adjusted(country, fitted.model, [layer], settings), groups)

    results = Results(warnings=[*country.warnings, *_plan_warnings(country, settings)])
    made = results.tables
    made["projection"] = lambda: tables.cells_table(country, main.cells())
    made["projection_totals"] = lambda: tables.totals_table(country, main.totals)
    listed = cache(lambda: tables.regions_table(country, regions, main.totals["population"][:, -1]))
    made["projection_regions"] = listed
    made["projection_history"] = lambda: tables.history_table(observed or registered)
    made["projection_age_history"] = lambda: tables.age_history_table(observed or registered, pieces(groups))
    indicators = Indicators(country, settings.auto)
    made["projection_indicators"] = lambda: indicators.table(main.years())
    made["projection_past_ages"] = lambda: tables.past_ages_table(country)
    made["projection_base"] = lambda: tables.base_table(country)
    made["projection_national"] = lambda: tables.national_table(country, main.nation)
    made["projection_basis"] = lambda: tables.basis_table(country, fitted.housing)
    made["projection_assumptions"] = lambda: _assumptions_table(country, listed(), fit, fitted)
    made["projection_groups"] = lambda: review.group_totals(
        made["projection_totals"], listed(), None if country.geography.is_whole else main.nation
    )
    made["projection_breaks"] = lambda: review.breaks(
        made["projection_history"], made["projection_totals"], listed(), settings.review_years
    )
    made["projection_periods"] = lambda: review.periods(
        made["projection_totals"], listed(), settings.review_periods
    )
    with_building = (lambda known: fit.fitted(known).model) if fitted.housing else None
    add_uncertainty(results, registered, main, fit.trials(), fit, with_building, settings.needs)
    if contest := fit.contest:
        made["projection_candidates"] = lambda: tables.candidates_table(country, contest)
    if settings.assumptions == "auto" and housing.has_completions(country).any():
        assumed = housing.assumed_building(country, settings.auto)
        made["projection_housing"] = tables.housing_table(country, assumed, fitted.housing)
    others = dict(_scenarios(results, registered, main, fit, fitted, scenario_files or {}))
    if others:
        scenarios.add_scenarios(results, main, others, indicators)
    if len(listing := adjustment_tables.adjustments_table({MAIN: main} | others, settings.scenarios)):
        made["projection_adjustments"] = listing
        # At once, since only the projection shows that an adjustment is impossible.
        made["projection_adjustment_effects"] = adjustment_tables.effects_table({MAIN: main} | others)
    if country is not registered:
        made["projection_correction"] = lambda: _correction_table(
            tables.Projected(Adjusted(registered, fit.fitted(registered).model, [layer], settings), ()), main
        )
    return results


def _plan_warnings(country: Country, settings: ProjectionSettings) -> Iterator[Message]:
    if settings.assumptions == "auto":
        yield from housing.doubts(country)
    elif housing.planned(country).any():
        yield Message('regional_dwellings has a building plan, which only assumptions = "auto" uses.')


def _assumptions_table(country: Country, regions: pd.DataFrame, fit: Fitter, fitted: Fitted) -> pd.DataFrame:
    source = "table" if isinstance(fit.settings.assumptions, Path) else fit.settings.assumptions
    sets = pd.DataFrame.from_dict(
        {code: row.model_dump() for code, row in fit.sets(country.base_year).items()}, "index"
    )
    sets = sets.reindex(index=regions["region"], columns=list(AssumptionSet.model_fields))
    table = regions[["region", "name"]].join(sets.reset_index(drop=True))
    table = table.astype({name: "Int64" if name.endswith("_years") else object for name in sets})
    lone = regions["parent"].isna() & ~regions["region"].isin(country.geography.with_siblings)
    table.loc[lone, SAME_COUNTY_COLUMNS] = None
    if source == "auto":
        table[["mortality_method", "in_method", "immigration_method"]] = "auto"
    factors = [fitted.mortality_factors.get(code, 1.0) for code in table["region"]]
    return table.assign(mortality_factor=factors, source=source)


def _scenarios(
    results: Results,
    registered: Country,
    main: tables.Projected,
    fit: Fitter,
    fitted: Fitted,
    files: scenarios.ScenarioFiles,
) -> Iterator[tuple[str, tables.Projected]]:
    """Those of the settings, and the main projection without its plan and without its adjustments."""
    country, layers, settings = main.country, main.adjusted.layers, fit.settings

    def projected(country: Country, model: Model, layers: Sequence[Layer]) -> tables.Projected:
        return tables.Projected(Adjusted(country, model, layers, settings), main.groups)

    for scenario in settings.scenarios:
        own = scenarios.with_own_plan(country, scenario, files, settings)
        model = fitted.model if own is country else fit.fitted(own).model
        if own is country:
            results.warnings += scenarios.plan_doubts(scenario)
        if scenario.national:
            nation = scenarios.with_national_table(
                registered, files[scenario.name]["national"], scenario.national.name
            )
            results.warnings += scenarios.national_doubts(
                replace(registered, nation=nation), scenario.national.name, settings
            )
            if country is not registered:
                nation = reconcile(
                    nation, registered.population, country.population, settings.correction_bandwidth
                )
            own = replace(own, nation=nation)
        yield scenario.name, projected(own, model, [*layers, *scenario_layers(country, scenario)])
    if fitted.housing:
        yield WITHOUT_PLAN, projected(country, fitted.without_plan, layers)
    if layers:
        yield WITHOUT_ADJUSTMENTS, projected(country, fitted.model, [])


def _correction_table(registered: tables.Projected, corrected: tables.Projected) -> pd.DataFrame:
    country = corrected.country
    before, after = (
        np.column_stack([each.country.totals(country.base_year), each.totals["population"]])
        for each in (registered, corrected)
    )
    axes = {
        "region": country.geography.regions,
        "year": range(country.base_year, country.nation.last_year + 1),
    }
    columns = {"registered": before, "corrected": after, "difference": after - before}
    return tables.by_region(axes, columns).assign(note=None)
