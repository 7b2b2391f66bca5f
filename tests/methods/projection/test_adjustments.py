"""The stated figure is what comes out, and the accounts still balance."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from dagster_project.errors import UsageError
from dagster_project.methods.projection.model.assumptions import Assumptions
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.settings.projection import WITHOUT_ADJUSTMENTS, AssumptionSet, ProjectionSettings
from tests.methods.projection.countries import TWO_COUNTIES, assert_adds_up, made_up, projected

TABLES, REGIONS = made_up(per_cell=300, sizes=(0.9, 1.1))
PLAIN = projected(TABLES, REGIONS).tables
COUNTIES, YEARS = ["01", "02"], [2016, 2017, 2018, 2019]
PLACES = [["0101"], ["0101", "0203"], ["01"], list(TWO_COUNTIES), []]
exactly = lambda expected: approx(expected, abs=1e-6, rel=1e-9)  # noqa: E731


def adjusted(*adjustments, **more):
    results = projected(TABLES, REGIONS, adjustments=adjustments, **more)
    if "regions" not in more:
        assert_adds_up(results)
        assert results.tables["projection"]["adjustment"].abs().max() < 1e-6
    return results.tables


def figure(tables, component, regions, year=2016, ages=(0, 99)):
    """From the published cells: one for each region, or for none the whole country's."""
    cells = tables["projection"].query(f"year == {year} and {ages[0]} <= age <= {ages[1]}")
    sums = cells.groupby("region", observed=True).sum()
    sums["in_moves"], sums["out_moves"] = (
        sums[list(flows[:2])].sum(axis=1) for flows in (ARRIVALS, DEPARTURES)
    )
    sums["net_moves"] = sums[list(ARRIVALS)].sum(axis=1) - sums[list(DEPARTURES)].sum(axis=1)
    return sums.loc[regions, component].to_numpy() if regions else sums.loc[COUNTIES, component].sum()


def tfr(tables, region, scenario=None):
    rows = tables["projection_scenario_indicators" if scenario else "projection_indicators"]
    rows = rows[rows["scenario"] == scenario] if scenario else rows
    return rows.query(f"region == '{region}' and year > 2015")["tfr"].tolist()


def nation(tables):
    return tables["projection_national"][list(NATIONAL_COLUMNS)].to_numpy()


@pytest.mark.parametrize("regions", PLACES[:4])
def test_a_stated_tfr_is_the_one_that_is_shown(regions):
    tables = adjusted({"component": "births", "tfr": 1.35, "regions": regions, "first_year": 2017})
    for region in regions:
        assert tfr(tables, region) == exactly([tfr(PLAIN, region)[0], 1.35, 1.35, 1.35])


def test_a_whole_country_gets_its_tfr_and_its_regions_keep_their_differences():
    tables = adjusted({"component": "births", "tfr": 1.35})
    births = figure(tables, "births", list(TWO_COUNTIES)) / figure(PLAIN, "births", list(TWO_COUNTIES))
    assert births == exactly([births[0]] * 5)
    whole = projected(*made_up({"01": None}), adjustments=[{"component": "births", "tfr": 1.35}])
    assert tfr(whole.tables, "01") == exactly([1.35] * 4)


@pytest.mark.parametrize("regions", [PLACES[1], PLACES[2], []])
@pytest.mark.parametrize("component", ["births", "deaths", "immigration", "emigration", "out_moves"])
def test_a_factor_comes_out_whole(component, regions):
    tables = adjusted({"component": component, "factor": 1.2, "regions": regions})
    assert figure(tables, component, regions) == exactly(1.2 * figure(PLAIN, component, regions))


@pytest.mark.parametrize(("regions", "persons"), [(PLACES[0], 40), (PLACES[1], -15), (PLACES[2], 40)])
@pytest.mark.parametrize(
    ("component", "sign"), [("in_moves", 1), ("immigration", 1), ("out_moves", -1), ("net_moves", 1)]
)
def test_further_persons_come_at_their_ages_and_from_the_other_regions(component, sign, regions, persons):
    tables = adjusted({"component": component, "persons": persons, "regions": regions, "ages": "3-5"})
    for name, more in ((component, persons), ("population", sign * persons)):
        assert figure(tables, name, regions, ages=(3, 5)) == exactly(
            figure(PLAIN, name, regions, ages=(3, 5)) + more
        )
    assert figure(tables, "population", regions, ages=(6, 99)) == exactly(
        figure(PLAIN, "population", regions, ages=(6, 99))
    )
    assert nation(tables) == exactly(nation(PLAIN))


def test_most_of_a_country_changes_the_nation_and_leaves_the_rest_alone():
    tables = adjusted({"component": "births", "factor": 0.5, "regions": ["02", "0101"], "last_year": 2016})
    assert figure(tables, "births", ["0102"]) == exactly(figure(PLAIN, "births", ["0102"]))
    assert figure(tables, "births", [], 2018) < 0.97 * figure(PLAIN, "births", [], 2018)  # fewer mothers


@pytest.mark.parametrize("regions", PLACES)
def test_a_preliminary_total_is_met_beside_the_years_other_figures(regions):
    totals = np.atleast_1d(figure(PLAIN, "population", regions)).round() - 123
    stated = [
        {"component": "population", "total": total, "regions": regions[at : at + 1]}
        for at, total in enumerate(totals)
    ]
    others = [
        {"component": "births", "total": 500, "regions": ["0101"]},
        {"component": "in_moves", "persons": 30, "regions": ["0101"], "ages": "3"},
    ]
    tables = adjusted(*stated, *others)
    assert np.atleast_1d(figure(tables, "population", regions)) == exactly(totals)
    assert figure(tables, "births", ["0101"], 2019) == exactly([500])
    assert figure(tables, "in_moves", ["0101"], ages=(3, 3)) == exactly(
        figure(adjusted(others[0]), "in_moves", ["0101"], ages=(3, 3)) + 30
    )
    assert tables["projection_adjustments"]["last_year"][0] == 2016


def test_without_regions_it_is_the_municipality_that_is_projected_alone():
    tables = adjusted(
        {"component": "births", "tfr": 1.0}, {"component": "in_moves", "total": 700}, regions=["0101"]
    )
    assert tfr(tables, "0101") == exactly([1.0] * 4)
    assert [figure(tables, "in_moves", ["0101"], year)[0] for year in YEARS] == exactly([700] * 4)
    assert nation(tables) == exactly(nation(PLAIN))


def test_it_comes_on_top_of_any_assumptions():
    given = Assumptions(dict.fromkeys([*TWO_COUNTIES, *COUNTIES], AssumptionSet(in_method="KM")), {})
    stated = {"component": "births", "tfr": 1.35, "regions": ["0201"]}
    tables = adjusted(stated, assumptions="scb2020", extras={"assumptions": given})
    assert tfr(tables, "0201") == exactly([1.35] * 4)


def test_intervals_move_with_the_projection_and_back_tests_do_not():
    tables = adjusted({"component": "immigration", "factor": 3})
    moved, before = (each["projection_intervals"].set_index(["region", "year"]) for each in (tables, PLAIN))
    assert (moved["population"] > 1.03 * before["population"]).all()
    for bound in ("lower_80", "upper_80"):
        assert (moved[bound] / moved["population"]).tolist() == approx(
            (before[bound] / before["population"]).tolist(), 1e-4
        )
    pd.testing.assert_frame_equal(tables["projection_errors"], PLAIN["projection_errors"])


def test_a_scenario_comes_on_top_of_the_main_adjustments():
    births = {"component": "births", "regions": ["0101"]}
    scenarios = [
        {"name": "stated", "adjustments": [births | {"tfr": 1.0, "first_year": 2018}]},
        {"name": "halved", "adjustments": [births | {"factor": 0.5, "why": "A fall"}]},
        {"name": "elsewhere", "adjustments": [births | {"factor": 0.5, "regions": ["0201"]}]},
    ]
    tables = adjusted(births | {"tfr": 1.4}, scenarios=scenarios)
    assert tfr(tables, "0101", "stated") == exactly([1.4, 1.4, 1.0, 1.0])
    assert tfr(tables, "0101", "halved") == exactly([0.7] * 4)
    assert tfr(tables, "0101", "elsewhere") == exactly([1.4] * 4)
    assert tfr(tables, "0101", WITHOUT_ADJUSTMENTS) == exactly(tfr(PLAIN, "0101"))
    listed = tables["projection_adjustments"].set_index("scenario")
    assert listed.loc["halved", ["factor", "regions", "last_year", "why"]].tolist() == [
        0.5,
        "0101",
        2019,
        "A fall",
    ]
    effects = tables["projection_adjustment_effects"].query("scenario == 'stated'")
    assert effects[["year", "before", "after"]].to_numpy() == exactly(
        np.array([[2018, 1.4, 1], [2019, 1.4, 1]])
    )


BIRTHS, MOVES = (
    {"component": "births", "factor": 2},
    {"component": "in_moves", "persons": 5, "regions": ["0101"]},
)


def test_a_period_may_outlast_the_projection():
    longer, same = (adjusted(BIRTHS | {"last_year": year}) for year in (2040, YEARS[-1]))
    for name in ("projection_totals", "projection_adjustments"):
        pd.testing.assert_frame_equal(longer[name], same[name])


@pytest.mark.parametrize(
    ("adjustments", "message"),
    [
        ([BIRTHS | {"regions": ["99"]}], "number 1: no projected region has the code 99"),
        ([BIRTHS | {"first_year": 2015}], "outside the projected ones, 2016-2019"),
        ([BIRTHS | {"first_year": 2020}], "outside"),
        ([BIRTHS | {"last_year": 2015}], "outside"),
        ([MOVES | {"ages": "10-14"}], "cannot be told apart"),
        (
            [BIRTHS, BIRTHS | {"regions": ["0101"], "first_year": 2019}],
            "number 2: it overlaps number 1 in 2019",
        ),
        ([BIRTHS | {"regions": ["01", "0101"]}], "its own other regions"),
        ([MOVES | {"ages": "1-5"}, MOVES | {"component": "net_moves", "ages": "5+"}], "overlaps"),
        ([MOVES | {"regions": []}], "cancel in a whole country"),
        ([MOVES | {"persons": -5000}], "in_moves of 0101 in 2016 cannot go"),
        ([MOVES | {"persons": 5000, "ages": "3"}], "cannot go"),
        ([MOVES | {"component": "deaths", "persons": 1e5, "regions": []}], "cannot go"),
        ([MOVES | {"component": "immigration", "persons": 5000}], "cannot go"),
        ([MOVES | {"component": "population"}], "whole number of residents"),
        ([MOVES | {"component": "births", "persons": 600}], "State their number with `total`"),
    ],
)
def test_what_cannot_be_is_refused_at_once(adjustments, message):
    for where in ({"adjustments": adjustments}, {"scenarios": [{"name": "a", "adjustments": adjustments}]}):
        with pytest.raises(UsageError, match=message):
            projected(TABLES, REGIONS, **where)


@pytest.mark.parametrize(
    "wrong",
    [
        {"component": "births"},
        BIRTHS | {"tfr": 1.5},
        {"component": "deaths", "tfr": 1.5},
        {"component": "births", "tfr": 1.5, "ages": "20-24"},
        {"component": "net_moves", "factor": 2},
        {"component": "deaths", "total": -1},
        BIRTHS | {"ages": "24-19"},
        BIRTHS | {"first_year": 2018, "last_year": 2017},
    ],
)
def test_an_incoherent_adjustment_is_rejected(wrong):
    with pytest.raises(ValidationError):
        ProjectionSettings(adjustments=[wrong])


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 99),
    st.sampled_from([1, 20]),
    st.dictionaries(
        st.sampled_from(["births", "deaths", "immigration", "emigration", "in_moves", "out_moves"]),
        st.tuples(st.floats(0, 1.5), st.sampled_from(list(TWO_COUNTIES))),
        min_size=1,
    ),
)
def test_any_factors_in_a_tiny_country_keep_the_accounts(seed, per_cell, factors):
    stated = [
        {"component": name, "factor": factor, "regions": [code]} for name, (factor, code) in factors.items()
    ]
    try:
        results = projected(*made_up(seed=seed, per_cell=per_cell, sizes=(1, 2)), adjustments=stated)
    except UsageError:  # nobody else is left to die or move in some cell
        reject()
    assert_adds_up(results, 1e-6)
    for row in results.tables["projection_adjustment_effects"].itertuples():
        each = stated[row.number - 1]
        assert figure(results.tables, each["component"], [row.region], row.year) == exactly(
            [each["factor"] * row.before]
        )
