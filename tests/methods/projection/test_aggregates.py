"""Other countries, and aggregates that are missing or disagree."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.projection.model.assumptions import Assumptions
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.settings.projection import AssumptionSet
from tests.methods.projection.countries import assert_adds_up, country_of, made_up, projected, summed

TABLES, REGIONS = made_up()


def changed(name, change):
    return {**TABLES, name: change(TABLES[name])}


BY_COUNTY = {name: summed(TABLES[name], region=TABLES[name]["region"].str[:2]) for name in REGIONAL_TABLES}


def test_a_county_is_the_start_of_the_code_and_regions_may_list_more():
    listed = pd.DataFrame({"region": [*REGIONS["region"], "03", "0301"]})
    geography = country_of(TABLES, listed).geography
    assert geography.county_of == ("01", "01", "02", "02", "02")
    assert len(geography.regions) == 7


def test_codes_that_begin_alike_need_not_lie_in_each_other():
    tables, regions = made_up(dict.fromkeys(["1", "10", "11", "2"]))
    assert projected(tables, regions).tables["projection_regions"]["parent"].isna().all()


def test_counties_alone_are_projected_as_they_are_with_their_municipalities():
    extras = {"assumptions": Assumptions(dict.fromkeys(REGIONS["region"], AssumptionSet()), {})}
    alone, whole = (
        projected(tables, REGIONS, assumptions="scb2020", extras=extras).tables
        for tables in (TABLES | BY_COUNTY, TABLES)
    )
    counties = whole["projection_totals"].query("region in ('01', '02')").reset_index(drop=True)
    assert_frame_equal(alone["projection_totals"], counties)
    assert set(alone["projection_regions"]["level"]) == {"county"}


def test_rows_for_counties_beside_their_municipalities_are_not_counted_twice():
    both = {name: pd.concat([TABLES[name], BY_COUNTY[name]]) for name in REGIONAL_TABLES}
    assert (country_of(TABLES | both, REGIONS).totals(2015) == country_of(TABLES, REGIONS).totals(2015)).all()


def test_without_counties_all_domestic_moves_are_between_regions():
    results = projected(TABLES, REGIONS[REGIONS["region"].str.len() == 4].drop(columns="parent"))
    assert_adds_up(results)
    moves = TABLES["regional_moves"][["in_same_county", "in_other_county"]].to_numpy().sum()
    assert results.tables["projection_history"]["in_other_county"].sum() == moves
    assert results.warnings == []


@pytest.mark.parametrize(
    "capped", [("national",), ("regional_population", "regional_deaths", "regional_moves")]
)
def test_the_lower_top_age_is_used(capped):
    lower = {name: summed(TABLES[name], age=TABLES[name]["age"].clip(upper=9)) for name in capped}
    results = projected(TABLES | lower, REGIONS)
    assert_adds_up(results)
    assert results.tables["projection"]["age"].max() == 9
    assert results.warnings == []


def test_an_absent_cell_is_zero():
    tables, regions = made_up(per_cell=0.5)
    sparse = {name: tables[name].query("count > 0") for name in ("regional_population", "regional_deaths")}
    assert_frame_equal(*(projected(each, regions).tables["projection"] for each in (tables, tables | sparse)))


@pytest.mark.parametrize(
    ("tables", "settings", "reason"),
    [
        (changed("regional_moves", lambda table: table[:0]), {}, "regional_moves is not delivered"),
        (changed("national", lambda table: table.query("year != 2017")), {}, "national does not cover 2017"),
        (changed("national", lambda table: table.assign(population=None)), {}, "population does not cover"),
        (changed("national", lambda table: summed(table, age=table["age"] // 5 * 5)), {}, "single years"),
        (changed("regional_moves", lambda table: table.assign(emigration=None)), {}, "has no emigration"),
        (changed("regional_moves", lambda table: table.filter(regex="^(?!.*same)")), {}, "no in_same_county"),
        (changed("regional_births", lambda table: BY_COUNTY["regional_births"]), {}, "none of the regions"),
        (changed("regional_population", lambda table: table.query("year == 2015")), {}, "the year before"),
        (TABLES, {"base_year": 2016}, "does not cover the base year"),
    ],
)
def test_what_is_missing_is_named(tables, settings, reason):
    with pytest.raises(UnavailableError, match=reason):
        country_of(tables, REGIONS, **settings)


def test_a_part_of_the_country_is_refused():
    with pytest.raises(RefusedError, match="must make up the whole nation"):
        country_of(changed("regional_population", lambda table: table.query("region < '02'")), REGIONS)


@pytest.mark.parametrize(
    ("name", "change", "warning"),
    [
        ("regional_deaths", lambda table: table.query("region != '0102'"), "change in population in 0102"),
        ("regional_births", lambda table: table.assign(count=table["count"] * 2), "births do not sum"),
        ("regional_births", lambda table: table.query("year < 2015"), "last year with all flows is 2014"),
        ("regional_moves", lambda table: table.assign(in_other_county=0), "have different sums"),
        ("regional_population", lambda table: table.assign(sex=3 - table["sex"]), "over sex and age"),
        ("national", lambda table: table.assign(deaths=table["deaths"] * (table["year"] < 2019)), "in 2019"),
    ],
)
def test_disagreement_within_the_tolerance_is_warned_about(name, change, warning):
    assert country_of(TABLES, REGIONS).warnings == ()
    assert any(
        warning in text for text in country_of(changed(name, change), REGIONS, refuse_gap=100).warnings
    )
