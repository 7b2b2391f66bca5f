"""Trends, cohorts, building and the back-test."""

import numpy as np
import pandas as pd
import pytest

from dagster_project.methods.areas.delivered import read_delivered
from dagster_project.settings.projection import WITHOUT_PLAN, ProjectionSettings
from dagster_project.steps.areas import INPUTS
from tests.helpers import SHARED, needs_shared
from tests.methods.areas.towns import (
    BASE,
    as_read,
    in_classes,
    projected,
    said,
    steady,
    totals,
    town,
    unchanged,
)

TOWN = town(dict.fromkeys("abc", steady(50)), range(2018, BASE + 1))


def plan(area="estate", completed=100, type=None, year=BASE + 2):
    return pd.DataFrame({"area": [area], "year": year, "completed": completed, "type": type})


def walks(persistence, areas=60, years=15, seed=0):
    """Totals, whose yearly growth keeps this share of the last year's."""
    random, growth = np.random.default_rng(seed), [np.zeros(areas)]
    for _ in range(years + 20):
        growth.append(persistence * growth[-1] + random.normal(0, 0.01 * np.sqrt(1 - persistence**2), areas))
    persons = 3000 * np.exp(np.cumsum(growth[-years:], 0))
    index = pd.MultiIndex.from_product(
        [range(BASE - years + 1, BASE + 1), map(str, range(areas))], names=["year", "area"]
    )
    return pd.DataFrame({"count": persons.ravel(), "region": "T"}, index).reset_index()


def test_a_large_cohort_grows_older_and_students_stay_young():
    rows = town(
        {
            "families": lambda years, age: 50 + 100 * (age - years).between(8, 12),
            "students": lambda years, age: 50 + 300 * age.between(20, 24),
            "rest": steady(2000),
        }
    )
    found = projected(rows).tables["projection_areas"].query("year == @BASE + 5")
    peaks = found.groupby(["area", "age"])["population"].sum().unstack().idxmax(axis=1)
    assert 13 <= peaks["families"] <= 17 and 20 <= peaks["students"] <= 24


def test_the_back_test_trusts_trends_that_have_lasted_and_not_those_that_have_not():
    lasting, passing = (
        projected(walks(each)).tables["projection_area_basis"]["trend_trust"][0] for each in (0.97, 0)
    )
    assert lasting > 1 and passing <= 0.5


def test_intervals_hold_about_as_often_as_they_say_and_no_back_test_sees_its_future():
    rows = walks(0.7, areas=150)
    coverage = projected(rows).tables["projection_area_coverage"].query("2 <= horizon <= 5")
    assert (
        coverage["coverage_80"].between(0.72, 0.9).all() and coverage["coverage_95"].between(0.9, 0.995).all()
    )
    later = unchanged(rows, 3)
    known, with_future = (
        projected(
            each,
            settings={"base_year": BASE - 2},
            regional_projection=pd.concat([later.assign(year=later["year"] - 2)]),
        ).tables["projection_area_totals"]
        for each in (rows.query("year <= @BASE - 2"), rows)
    )
    pd.testing.assert_frame_equal(known, with_future)


def test_a_moved_boundary_is_no_trend():
    rows = in_classes(
        town(
            {
                "old": lambda years, age: 100 - 50 * (years > -3) + 0 * age,
                "cut": steady(50),
                "other": steady(50),
            }
        )
    )
    results = projected(rows.query("area != 'cut' or year > @BASE - 3"))
    assert totals(results, BASE + 10).tolist() == pytest.approx([10100] * 3)


@pytest.mark.parametrize("history", [1, 2, 5])
def test_a_boom_fades_and_no_area_turns_negative_in_fifty_years(history):
    rows = town(
        {
            "boom": lambda years, age: 20 * 1.3**years + 0 * age,
            "bust": lambda years, age: 5 * 0.8**years + 0 * age,
            "rest": steady(200),
        },
        range(BASE - history + 1, BASE + 1),
    )
    results = projected(rows, regional_projection=unchanged(rows, 50))
    last = totals(results, BASE + 50)
    assert results.tables["projection_areas"]["population"].min() >= 0
    assert last["boom"] < 5 * 4040 and last["bust"] > 0 and last["rest"] > 0.6 * 40400


def test_a_new_estate_gets_its_occupants_from_the_other_areas():
    results = projected(TOWN, area_dwellings=plan(type="house"))
    assert [totals(results, BASE + ahead)["estate"] for ahead in (1, 2, 3, 10)] == pytest.approx(
        [0, 240, 300, 300]
    )
    assert totals(results, BASE + 3)["a"] == pytest.approx(10000, abs=1)
    assert "taken to be new areas" in said(results)
    first, later = (totals(results, BASE + ahead, query="12 <= age <= 15")["estate"] for ahead in (2, 10))
    assert later > 1.3 * first  # its small children have grown
    assert (
        totals(results, BASE + 3, "projection_scenario_areas", f"scenario == '{WITHOUT_PLAN}'")["estate"] == 0
    )


def test_student_rooms_bring_no_schoolchildren_ever():
    results = projected(TOWN, area_dwellings=plan(type="student"))
    assert totals(results, BASE + 10)["estate"] == pytest.approx(110)
    assert totals(results, BASE + 10, query="19 <= age <= 34")["estate"] == pytest.approx(110)


def test_demolition_takes_people_and_never_more_than_there_are():
    some, every = (
        totals(projected(TOWN, area_dwellings=plan("a", lost, "flat")), BASE + 5) for lost in (-100, -9000)
    )
    assert some["b"] - some["a"] == pytest.approx(180, rel=0.02)
    assert every["a"] == 0 and every.sum() == pytest.approx(30300)


def test_a_delay_moves_the_estate():
    scenarios = [{"name": "late", "delay_years": 2}]
    results = projected(TOWN, settings={"scenarios": scenarios}, area_dwellings=plan(type="flat"))
    late = [
        totals(results, BASE + ahead, "projection_scenario_areas", "scenario == 'late'")["estate"]
        for ahead in (3, 5)
    ]
    assert late == pytest.approx([0, 180])


def test_past_building_shows_how_many_a_dwelling_houses_and_is_no_trend():
    random, years = np.random.default_rng(0), range(2010, BASE + 1)
    built = random.poisson(30, (len(years), 12)) * np.arange(12)
    filled = 0.8 * built + 0.2 * np.vstack([0 * built[0], built[:-1]])
    index = pd.MultiIndex.from_product([years, map(str, range(12))], names=["year", "area"])
    rows = pd.DataFrame(
        {"count": 5000 + 1.5 * filled.cumsum(0).ravel(), "completed": built.ravel(), "region": "T"}, index
    ).reset_index()
    results = projected(rows, area_dwellings=pd.concat([rows, plan("0", 100, year=BASE + 10)]))
    assert results.tables["projection_area_basis"]["persons_per_dwelling"][0] == pytest.approx(1.5, abs=0.02)
    growth = totals(results, BASE + 9) / totals(results, BASE + 1)
    assert growth.tolist() == pytest.approx([1] * 12, abs=0.002)


@pytest.mark.parametrize(
    ("regional", "warning"), [(None, "adds none to the municipality"), (50, "plans more"), (100, None)]
)
def test_the_plan_is_held_against_the_municipalitys(regional, warning):
    engine = pd.concat([unchanged(TOWN, 1).assign(year=BASE), unchanged(TOWN)]).assign(last_age=np.nan)
    tables = {"area_population": TOWN, "area_dwellings": plan("a")}
    tables["regional_dwellings"] = regional and plan(completed=regional).assign(region="T")
    doubts = read_delivered(
        {name: as_read(name, tables.get(name)) for name in INPUTS}, engine, ProjectionSettings()
    ).doubts
    assert [warning in doubt for doubt in doubts] == [True] * bool(warning)


@needs_shared
def test_zurich_is_closer_than_the_simple_methods_and_closer_still_with_its_building():
    rows, built = (
        pd.read_parquet(SHARED / "areas-zurich" / f"area_{name}.parquet")
        for name in ("population", "dwellings")
    )
    whole = rows.groupby(["region", "year", "age", "last_age"], dropna=False, as_index=False)["count"].sum()
    actual = rows.query("year == 2009").groupby("area")["count"].sum()

    def errors(**tables):
        found = projected(rows, settings={"base_year": 2004}, regional_projection=whole, **tables)
        last = found.tables["projection_area_totals"].query("year == 2009").set_index("area")
        return last[["population", "constant_share", "share_trend"]].div(actual, axis=0).sub(1).abs().mean()

    without = errors()
    assert without["constant_share"] == pytest.approx(0.0391, abs=1e-4)
    assert without["population"] < 0.95 * without["share_trend"]
    assert errors(area_dwellings=built)["population"] < 0.8 * without["share_trend"]
