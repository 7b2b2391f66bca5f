"""The worked example's results, which a separate program computed, and the checks on the tables."""

import pandas as pd
import pytest

from dagster_project.engines.validation.suites import suite
from dagster_project.schema.results.demography import MEASURES
from tests.helpers import WORKED_EXAMPLE, assert_same_rows, expected, failed_expectations, manifest, published


@pytest.mark.parametrize("name", ["migrant_overcoverage", "demographic_rates"])
def test_table_matches(worked_example, name):
    assert_same_rows(published(worked_example, name).query("method != 'presence'"), expected(name))


def test_the_five_measures_match_person_for_person(worked_example):
    found, wanted = published(worked_example, "overcovered"), expected("overcovered")
    assert_same_rows(found[found["method"].isin(MEASURES)], wanted[wanted["method"].isin(MEASURES)])


def test_only_the_longitudinal_measure_is_provisional_and_only_at_the_edges(worked_example):
    provisional = published(worked_example, "migrant_overcoverage").query("provisional")
    assert set(provisional["method"]) == {"longitudinal_trace"}
    assert list(provisional["year"]) == [2005, 2006, 2016]


def test_what_the_edges_lack_is_listed(worked_example):
    gaps = [(gap["what"], year) for gap in manifest(worked_example)["unavailable"] for year in gap["years"]]
    assert [year for what, year in gaps if what == "Longitudinal indicator 10"] == [2005, 2006]
    assert ("Longitudinal indicator 13", 2016) in gaps
    assert ("Fertility of the foreign-born", 2005) in gaps


def test_the_swedish_born_are_counted_person_by_person(worked_example):
    population = pd.read_csv(WORKED_EXAMPLE / "input" / "population.csv", index_col="person_id")
    events = pd.read_csv(WORKED_EXAMPLE / "input" / "events.csv", parse_dates=["date"])
    rates = published(worked_example, "swedish_born_rates").query("method == 'observed'")
    for year in range(2006, 2017):
        before, now = (population[population["year"] == each] for each in (year - 1, year))
        happened = events[events["date"].dt.year == year]
        left = happened.query("event in ('death', 'emigration')")["person_id"]
        rows = pd.concat([now, before[before.index.isin(left) & ~before.index.isin(now.index)]])
        rows = rows[(rows["birth_country"] == "SE") & (year - rows["birth_year"]).between(18, 75)]
        exposure = (rows.index.isin(before.index).sum() + rows.index.isin(now.index).sum()) / 2
        deaths = rows.index.isin(happened.query("event == 'death'")["person_id"]).sum()
        mothers = rows.index[(rows["sex"] == 2) & (year - rows["birth_year"] <= 49)]
        children = happened.loc[happened["mother_id"].isin(mothers), "person_id"].nunique()
        found = rates[rates["year"] == year].groupby("rate")[["events", "exposure"]].sum()
        assert [*found.loc["asdr"], found.loc["tfr", "events"]] == [deaths, exposure, children]


def test_the_composition_counts_the_same_persons(worked_example):
    counted = published(worked_example, "migrant_composition").query("variable == 'residence_ground'")
    totals = counted.groupby(["year", "method"], as_index=False)[["population", "overcovered"]].sum()
    assert_same_rows(totals, expected("migrant_overcoverage").query("year == 2015"))


@pytest.mark.parametrize(
    ("name", "rows", "wrong", "failures"),
    [
        ("migrant_overcoverage", "method == 'register_trace'", {"overcovered": 999, "share": 3}, 2),
        ("migrants_by_origin", "origin == 'Finland'", {"population": 1}, 1),
        ("demographic_rates", "method == 'zero_income' and age == 30", {"value": -1, "exposure": 999}, 3),
        ("swedish_born_rates", "age == 30", {"value": 9}, 1),
        ("mortality_ratios", "year == 2010", {"ratio": 1, "lower": 2}, 1),
        ("mortality_ratios", "year == 2010", {"ratio": None, "note": None}, 1),
        ("death_rates_by_sex", "sex == 1", {"exposure": 0}, 1),
        ("migrant_predictors", "category == 'women'", {"lower": 999, "persons": 0}, 2),
        ("migrant_composition", "category == 'women'", {"overcovered_share": 1}, 1),
        ("migrant_parsimony", "step == 0", {"overcovered": 999}, 1),
    ],
)
def test_every_check_on_a_result_can_fire(worked_example, name, rows, wrong, failures):
    tables = {
        each: published(worked_example, each).copy()
        for each in (name, "migrant_overcoverage", "demographic_rates")
    }
    for column, value in wrong.items():
        tables[name].loc[tables[name].query(rows).index, column] = value
    assert len(failed_expectations(name, tables)) == failures


@pytest.mark.parametrize(
    "name",
    [
        *(f"migrant_{name}" for name in ("years", "traces", "panel", "counts", "indicator_hits")),
        "native_born_counts",
    ],
)
def test_every_check_on_persons_can_fire(name):
    person = {
        "person_id": 1,
        "year": 2010,
        "birth_year": 1980,
        "birth_country": "FI",
        "sex": 1,
        "indicator": 1,
        "half_years": 0,
        "deaths": 2,
        "emigrants": 0,
        "children": 0,
    }
    impossible = {"registered": False, "died": False, "emigrated": False, "immigrated": True, "traced": True}
    flags = {"in_study": True, "register_trace": True, "judged": True, "personal_income": 0, "persons": 1}
    twice = pd.DataFrame([person | impossible | flags] * 2)
    tables = {name: twice, "raw.population": twice, "migrant_measures": twice.assign(person_id=2)}
    assert failed_expectations(name, tables) == [each.that for each in suite(name)]
