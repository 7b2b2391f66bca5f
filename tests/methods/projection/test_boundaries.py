"""Splits, transfers and mergers that only the populations show."""

import pandas as pd
import pytest
from pytest import approx

import folkbok
from dagster_project.errors import RefusedError
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.schema.inputs import MOVES
from tests.methods.projection.countries import assert_adds_up, country_of, made_up, projected, summed

TABLES, REGIONS = made_up(per_cell=300, top_age=30, years=6)
SOUND = projected(TABLES, REGIONS).tables


def booked(code, under, stocks, flows=None, share=1, tables=TABLES):
    """The tables with a share of one region's counts under another's code, in the years that the conditions give."""
    found = dict(tables)
    for name in REGIONAL_TABLES:
        table, years = tables[name], stocks if name == "regional_population" else flows or stocks
        counts = [column for column in ("count", *MOVES) if column in table]
        moved = table.query(f"region == '{code}' and {years}").astype(dict.fromkeys(counts, float))
        moved[counts] *= share
        left = moved.assign(**{column: -moved[column] for column in counts})
        found[name] = summed(pd.concat([table, left, moved.assign(region=under)]))
    return found


def totals(tables, codes):
    rows = tables["projection_totals"].query("region in @codes and year == 2018")
    return rows[["population", "births", "deaths"]].to_numpy()


@pytest.mark.parametrize("settings", [{}, {"regions": ["02"]}])
@pytest.mark.parametrize(
    ("stocks", "flows", "share"),
    [
        ("year < 2014", None, 1),
        ("year < 2013", "year < 2014", 1),
        ("year < 2014", None, 0.2),
        ("year < 2016", "year < 2017", 1),
    ],
)
def test_a_new_boundary_distorts_neither_side(stocks, flows, share, settings):
    results = projected(booked("0202", "0201", stocks, flows, share), REGIONS, **settings)
    codes = ["0201", "0202"]
    assert totals(results.tables, codes) == approx(
        totals(projected(TABLES, REGIONS, **settings).tables, codes), rel=0.07
    )
    assert (
        str(results.warnings[0]).startswith("The boundaries of 0201, 0202 changed")
        and len(results.warnings) == 1
    )
    if not settings:
        assert_adds_up(results)


def test_estimated_years_are_marked_and_start_no_back_test():
    tables = projected(booked("0202", "0201", "year < 2014"), REGIONS).tables
    errors, history = tables["projection_errors"], tables["projection_history"].set_index(["region", "year"])
    assert errors.groupby("region")["base_year"].min()[["0201", "0202", "0203"]].tolist() == [
        2014,
        2014,
        2011,
    ]
    assert (
        errors["relative_error"].abs().max() < 1.5 * SOUND["projection_errors"]["relative_error"].abs().max()
    )
    assert "estimated" in history["note"]["0202", 2012] and pd.isna(history["note"]["0202", 2015])
    worst = [each["projection_comparison"]["total_error"].max() for each in (tables, SOUND)]
    assert worst[0] < 1.5 * worst[1]


def test_a_back_test_does_not_see_its_outcome_through_the_estimates():
    split = booked("0202", "0201", "year < 2014")
    other = booked("0202", "0203", "year == 2016", share=0.005, tables=split)
    one, two = (projected(each, REGIONS).tables["projection_errors"] for each in (split, other))
    assert one["projected"].tolist() == approx(two["projected"].tolist(), rel=1e-5)


def test_a_region_that_has_ended_is_part_of_the_one_that_took_it_in():
    found, always = (
        projected(booked("0202", "0201", years), REGIONS).tables for years in ("year > 2013", "year > 0")
    )
    assert "0202" not in set(found["projection_regions"]["region"])
    assert totals(found, ["0201"]) == approx(totals(always, ["0201"]), rel=0.01)


def test_changes_may_follow_each_other():
    tables = booked("0203", "0201", "year < 2015", tables=booked("0202", "0201", "year < 2014"))
    codes = ["0201", "0202", "0203"]
    assert totals(projected(tables, REGIONS).tables, codes) == approx(totals(SOUND, codes), rel=0.07)


def test_a_split_may_be_booked_as_moves():
    tables = booked("0202", "0201", "year < 2014")
    persons = TABLES["regional_population"].query("region == '0202' and year == 2013")
    persons = persons.assign(year=2014, age=(persons["age"] + 1).clip(upper=30))
    arrive, leave = (persons.rename(columns={"count": f"{way}_same_county"}) for way in ("in", "out"))
    tables["regional_moves"] = summed(
        pd.concat([tables["regional_moves"], arrive, leave.assign(region="0201")])
    )
    codes = ["0201", "0202"]
    assert totals(projected(tables, REGIONS).tables, codes) == approx(totals(SOUND, codes), rel=0.07)


@pytest.mark.parametrize("code", ["0201", "0202"])
def test_without_the_other_side_the_earlier_years_are_not_used(code):
    country = country_of(booked("0202", "0201", "year < 2014"), REGIONS, regions=[code])
    assert country.municipalities.years.tolist() == [2015, 2016]
    assert "earlier years are not used" in country.warnings[0]


def test_moves_within_a_county_that_has_become_one_municipality_are_no_moves():
    merged = {name: summed(TABLES[name].replace({"region": {"0102": "0101"}})) for name in REGIONAL_TABLES}
    history = projected(TABLES | merged, REGIONS).tables["projection_history"]
    assert history.query("region == '0101'")["in_same_county"].sum() == 0


def test_regions_that_have_each_others_population_have_no_new_boundary():
    stocks = TABLES["regional_population"]
    last = stocks.query("year == 2016").replace({"region": {"0201": "0202", "0202": "0201"}})
    with pytest.raises(RefusedError, match="0201, 0202 in 2016"):
        country_of(TABLES | {"regional_population": pd.concat([stocks.query("year < 2016"), last])}, REGIONS)


def test_frames_under_old_codes_are_projected_as_if_the_merger_had_always_been():
    tables = booked("0202", "0299", "year == 2013", tables=booked("0202", "0201", "year > 2013"))
    settings = {
        "input": {"changed_regions": {"0202": "0299", "0299": "0201"}},
        "projection": {"regions": ["02"]},
    }
    found = folkbok.project(tables | {"regions": REGIONS.assign(latitude=60, longitude=15)}, settings)
    merged = {name: summed(TABLES[name].replace({"region": {"0202": "0201"}})) for name in REGIONAL_TABLES}
    always = projected(TABLES | merged, REGIONS.query("region != '0202'"), regions=["02"]).tables
    assert totals(found, ["0201", "0203"]) == approx(totals(always, ["0201", "0203"]))
    assert found["projection_regions"]["region"].tolist() == ["02", "0201", "0203"]


def test_a_region_that_is_new_in_the_base_year_needs_no_events():
    tables = booked("0202", "0201", "year < 2016", "year < 2017")
    tables |= {name: tables[name].query("region != '0202'") for name in REGIONAL_TABLES[1:]}
    assert country_of(tables, REGIONS, regions=["02"]).basis.changes[0].regions == ("0201", "0202")
