"""Intervals: the law of regional errors, the nation's part, and widening where they held too seldom."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.methods.projection.accuracy.backtest import Forecasts
from dagster_project.methods.projection.accuracy.intervals import Uncertainty, fit_spread
from dagster_project.methods.projection.accuracy.national import NationalErrors
from dagster_project.methods.projection.ages import AgeGroup
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.methods.projection.observed.nation import read_nation
from tests.helpers import SHARED, needs_shared
from tests.methods.projection.countries import made_up, projected
from tests.methods.projection.test_bridge import FRESH, REGIONS, TABLES
from tests.methods.projection.test_sweden import delivery

BASE, YEAR = np.array([(base, year) for base in range(8) for year in range(base + 1, 9)]).T
NEWBORN, PRESCHOOL, TEENAGERS = AgeGroup("0", 0, 0), AgeGroup("1-5", 1, 5), AgeGroup("13-16", 13, 16)


def by_a_known_law(national_error=0.0, later=1.0):
    """`later` multiplies the errors of the last three years."""
    random = np.random.default_rng(0)
    start = np.tile(10 ** random.uniform(3, 6, 500), (len(BASE), 1))
    growth = (YEAR - BASE)[:, None] ** (0.6 + 0.1 * np.log(start / 30_000))
    noise = (
        random.normal(size=start.shape) * 0.1 * start**-0.2 * growth * np.where(YEAR > 5, later, 1)[:, None]
    )
    nation = np.full((len(BASE), 1), 1e7)
    return Uncertainty(
        Forecasts(BASE, YEAR, start, start, start * np.exp(noise)),
        Forecasts(BASE, YEAR, nation, nation, nation * np.exp(national_error)),
        np.zeros(len(BASE)),
        np.full(500, "municipality"),
    )


def held(coverage, column):
    return np.average(coverage[column], weights=coverage["forecasts"])


def test_intervals_recover_a_known_law_of_error():
    uncertainty = by_a_known_law()
    spread = fit_spread(uncertainty.regional)
    assert (spread.size_power, spread.horizon_power) == approx((-0.2, 0.6), abs=0.08)
    first = uncertainty.coverage().iloc[0]
    # A little wide, since a few years may have been calm ones.
    assert (
        first["forecasts"] == 3500
        and 0.8 < first["coverage_80"] < 0.86
        and 0.95 < first["coverage_95"] < 0.99
    )
    assert first["widened_by"] == first["widened_by_with_nation"] == 1


@pytest.mark.parametrize(
    ("kind", "surprise"), [("", {"later": 4}), ("_with_nation", {"national_error": 0.06})]
)
def test_what_held_too_seldom_is_published_as_wide_as_the_back_tests_needed(kind, surprise):
    uncertainty = by_a_known_law(**surprise)
    coverage, tested = uncertainty.coverage(), uncertainty.regional
    assert held(coverage, f"coverage_80{kind}_unwidened") < 0.6 and coverage[f"widened_by{kind}"].min() > 1.5
    assert 0.7 <= held(coverage, f"coverage_80{kind}") < 0.8
    start = tested.start[0]
    published = uncertainty.intervals(np.tile(start[:, None], 8), start, np.zeros(8))
    lower, upper = (published[f"{end}_80{kind}"][:, tested.horizon - 1].T for end in ("lower", "upper"))
    actual = tested.actual * np.exp(surprise.get("national_error", 0))
    assert 0.65 < ((lower < actual) & (actual < upper)).mean() < 0.9


def test_intervals_nest_widen_and_say_where_they_are_extrapolated():
    table = projected(*made_up(years=4, ahead=6)).tables["projection_intervals"]
    assert (np.diff(table[["lower_95", "lower_80", "population", "upper_80", "upper_95"]]) > 0).all()
    assert (table["lower_80"] / table["population"]).groupby(table["region"]).is_monotonic_decreasing.all()
    assert (table["extrapolated"] == (table["year"] > 2014 + 3)).all()


def test_the_nations_births_reach_an_age_group_when_they_are_that_old_and_calm_years_narrow_nothing():
    nation, years = read_nation(FRESH, range(2010, 2041), 30), range(2017, 2041)
    calm = NationalErrors(nation, range(2011, 2017), 2016, 2040)
    newborn, preschool, teenagers = (
        calm.standard_errors(each, years) for each in (NEWBORN, PRESCHOOL, TEENAGERS)
    )
    assert newborn[[0, 4]] == approx([0.055, 0.12], abs=0.01)
    assert preschool[0] < 0.01 and preschool[7] == approx(newborn[4], rel=0.2)
    assert teenagers[9] < 0.04
    swinging = replace(nation, births=nation.births * (1 + 0.1 * (-1) ** np.arange(31))[:, None, None])
    assert NationalErrors(swinging, range(2011, 2017), 2016, 2040).standard_errors(NEWBORN, [2017]) > 0.1


def test_years_in_which_the_nation_is_observed_add_no_uncertainty_of_its_own():
    tables = projected(TABLES | {"national": FRESH}, REGIONS, base_year=2014, end_year=2018).tables
    newborn = tables["projection_age_groups"].query("age_group == '0' and region == '0101'").set_index("year")
    given, with_nation = (
        np.log(newborn[f"upper_80{kind}"] / newborn["population"]) for kind in ("", "_with_nation")
    )
    factor = tables["projection_age_coverage"].query("age_group == '0'")["widened_by_with_nation"].iloc[-1]
    assert with_nation[2016] == approx(factor * given[2016], rel=1e-3) and with_nation[2017] > 0.06


@needs_shared
@pytest.mark.parametrize("name", ["denmark", "finland"])
def test_abroad_every_age_groups_interval_holds_before_any_widening(name):
    coverage = projected(*delivery(name)).tables["projection_age_coverage"].query("level == 'municipality'")
    for _, rows in coverage.groupby("age_group"):
        assert 0.65 < held(rows, "coverage_80_with_nation_unwidened") < 0.96


@needs_shared
def test_linkopings_intervals_for_children_are_usable():
    folder = SHARED / "linkoping-2019"
    tables = {name: pd.read_csv(folder / f"{name}.csv", dtype={"region": str}) for name in REGIONAL_TABLES}
    tables["national"] = pd.read_parquet(SHARED / "sweden-national-2025/national.parquet")
    found = projected(tables, REGIONS, regions=["0580"], end_year=2035).tables
    newborn = found["projection_age_groups"].query("age_group == '0' and year == 2035").iloc[0]
    assert 1.3 < newborn["upper_80_with_nation"] / newborn["lower_80_with_nation"] < 1.75
    for _, rows in found["projection_age_coverage"].groupby("age_group"):
        assert min(held(rows, "coverage_80"), held(rows, "coverage_80_with_nation")) >= 0.7
