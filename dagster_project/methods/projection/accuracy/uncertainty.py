"""The tables that rest on back-tests: errors, the comparison with baselines, intervals and their coverage."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from dagster_project.methods.needs.ranges import ranges_table
from dagster_project.methods.projection import tables
from dagster_project.methods.projection.accuracy.backtest import Trials, with_model
from dagster_project.methods.projection.accuracy.baselines import BASELINES
from dagster_project.methods.projection.accuracy.comparison import compare
from dagster_project.methods.projection.accuracy.intervals import (
    FEWEST_ERRORS,
    LEVELS,
    WITH_NATION,
    Uncertainty,
    usual_error,
)
from dagster_project.methods.projection.accuracy.national import NationalErrors
from dagster_project.methods.projection.ages import EVERYONE, AgeGroup
from dagster_project.methods.projection.arrays import Array, ratio
from dagster_project.methods.projection.model.engine import Model
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.results import Results
from dagster_project.settings.needs import Need
from dagster_project.support.messages import Message

IN_USE, WITH_BUILDING = "in_use", "with_actual_building"
_BOUNDS = [
    f"{end}_{level}{kind}" for kind in ("", WITH_NATION) for level in LEVELS for end in ("lower", "upper")
]
_ERRORS = ("projection_errors", "projection_comparison")
_COVERAGE = ("projection_coverage", "projection_age_coverage")

Fit = Callable[[Country], Model]


def add_uncertainty(
    results: Results,
    observed: Country,
    main: tables.Projected,
    tried: Mapping[int, range],
    fit: Fit,
    with_building: Fit | None,
    needs: Sequence[Need],
) -> None:
    """Add the tables that the observed years can support, and the reason for each of the rest."""
    made, country, levels = results.tables, main.country, observed.geography.levels
    own = Trials(observed, with_model(fit), tried)

    @cache
    def uncertainty(group: AgeGroup) -> Uncertainty:
        history = observed.municipalities
        members, events = (
            group.persons(history.cohort[0]).sum(),
            sum(group.persons(f[0]).sum() for f in history.flows.values()),
        )
        expected = usual_error(float(ratio(members, history.cohort[0].sum())), float(ratio(events, members)))
        national = own.national(group), own.national_spread(group)
        return Uncertainty(own.forecasts(group), *national, levels, group, expected)

    @cache
    def national_errors() -> NationalErrors:
        nation, base = main.nation, country.base_year
        last = int(np.clip(country.basis.nation_observed_until or base, base, nation.last_year))
        years = [*country.municipalities.years, *range(base + 1, last + 1)]
        return NationalErrors(nation, years, last, nation.last_year)

    def errors_known(year: int) -> int:
        outcomes = ((base, sum(later <= year for later in years)) for base, years in tried.items())
        return sum(
            int(np.count_nonzero(observed.totals(b)[observed.as_today(b)])) * count for b, count in outcomes
        )

    def bounds(group: AgeGroup, projected: Array) -> dict[str, Array]:
        if errors_known(observed.base_year) < FEWEST_ERRORS:
            return dict.fromkeys(_BOUNDS, np.array(np.nan)) | {"extrapolated": np.array(True)}
        nation, years = main.nation, tables.projected_years(country)
        everyone = group.persons(nation.population[nation.at(years)])
        spread = national_errors().standard_errors(group, years)
        columns = uncertainty(group).intervals(projected, country.totals(country.base_year), spread)
        for level in LEVELS:  # given the nation, no region outgrows it
            columns[f"upper_{level}"] = np.minimum(columns[f"upper_{level}"], np.maximum(everyone, projected))
        return columns

    def comparison() -> pd.DataFrame:
        others = BASELINES | ({WITH_BUILDING: with_model(with_building)} if with_building else {})
        return compare({IN_USE: own} | {name: Trials(observed, each, tried) for name, each in others.items()})

    def intervals() -> pd.DataFrame:
        population = main.totals["population"]
        return tables.totals_table(country, {"population": population} | bounds(EVERYONE, population))

    made["projection_age_groups"] = lambda: tables.age_groups_table(main, bounds)
    if needs:
        made["projection_need_ranges"] = lambda: ranges_table(country, made["projection"], needs, bounds)
    if not tried:
        reason = Message("too few years with flows in a row to project from an earlier base year")
        results.unavailable |= dict.fromkeys((*_ERRORS, "projection_intervals", *_COVERAGE), reason)
        return
    made["projection_errors"] = lambda: tables.errors_table(country, own.forecasts())
    made["projection_comparison"] = comparison
    if (count := errors_known(observed.base_year)) < FEWEST_ERRORS:
        reason = Message(
            "back-tests give {count} errors, and intervals need {fewest_errors}",
            count=count,
            fewest_errors=FEWEST_ERRORS,
        )
        results.unavailable |= dict.fromkeys(("projection_intervals", *_COVERAGE), reason)
        return
    made["projection_intervals"] = intervals
    if errors_known(max(tried)) < FEWEST_ERRORS:
        results.unavailable |= dict.fromkeys(
            _COVERAGE, Message("no base year is left over to test the intervals on")
        )
        return
    made["projection_coverage"] = lambda: uncertainty(EVERYONE).coverage()
    made["projection_age_coverage"] = lambda: pd.concat(
        [uncertainty(group).coverage().assign(age_group=group.name) for group in main.groups],
        ignore_index=True,
    )
