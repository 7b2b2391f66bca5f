"""Tables that cannot be right are refused, with their cause, and untidy ones that can are projected."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.errors import RefusedError
from dagster_project.methods.projection.observed.aggregates import FLOW_TABLES, REGIONAL_TABLES
from dagster_project.schema.inputs import MOVES
from tests.helpers import SHARED, needs_shared
from tests.methods.projection.countries import country_of, made_up, projected, summed

POPULATION, BIRTHS, DEATHS, MOVED = REGIONAL_TABLES
TABLES, REGIONS = made_up(per_cell=300, top_age=30)
ALONE = {"regions": ["0201"]}


def changed(names, change, where="year > 0", tables=TABLES):
    names = [names] if isinstance(names, str) else names
    return tables | {
        name: summed(pd.concat([tables[name].query(f"not ({where})"), change(tables[name].query(where))]))
        for name in names
    }


def flipped(table):
    return table.assign(sex=3 - table["sex"])


def nothing(table):
    return table[:0]


def times(factor):
    return lambda table: table.assign(
        **{name: table[name] * factor for name in ("count", *MOVES) if name in table}
    )


def swapped(one, other):
    return lambda table: table.rename(columns={one: other, other: one})


def ending_at(age):
    return lambda table: table.assign(age=table["age"].clip(upper=age))


@pytest.mark.parametrize("settings", [{}, ALONE])
@pytest.mark.parametrize(
    ("name", "change", "where", "cause"),
    [
        (POPULATION, nothing, "age == 0 and year < 2013", "lacks age 0 in 2010, 2011, 2012"),
        (POPULATION, nothing, "age == 7 and year == 2015", "lacks age 7 in 2015"),
        ("national", nothing, "age == 0 and year > 2016", "lacks age 0 in 2017"),
        (POPULATION, flipped, "year > 0", "men and women are swapped in the population"),
        (
            POPULATION,
            flipped,
            "year == 2015 and region == '0201'",
            "swapped in the year's population, for 0201 in 2015",
        ),
        (DEATHS, flipped, "year > 0", "men and women are swapped in deaths"),
        (MOVED, flipped, "year > 0", "men and women are swapped in moves"),
        (
            MOVED,
            swapped("immigration", "emigration"),
            "year == 2013",
            "immigration and emigration are swapped",
        ),
        (
            MOVED,
            swapped("in_other_county", "out_other_county"),
            "year > 0",
            "in_other_county and out_other_county are",
        ),
        (
            "national",
            swapped("immigration", "emigration"),
            "year > 2016",
            "emigration are swapped, for the nation in 2017",
        ),
        (
            DEATHS,
            lambda table: table.assign(age=(table["age"] - 1).clip(0)),
            "year > 0",
            "ages of deaths are a year too low",
        ),
        (BIRTHS, times(2), "region == '0201'", "births are counted twice, for 0201"),
        (DEATHS, times(0), "region == '0201' and year == 2014", "no deaths for 0201 in 2014"),
        (MOVED, nothing, "age == 0", "no moves at age 0 "),
        (DEATHS, nothing, "age == 25", "no deaths at age 25 "),
        (MOVED, nothing, "sex == 2", "no moves of one sex"),
        (POPULATION, times(0.9), "region == '0201' and year == 2013", "the persons in 0201 in 2013, 2014"),
        (POPULATION, times(0.9), "region == '0201' and year == 2015", "the persons in 0201 in 2015"),
    ],
)
def test_what_cannot_be_right_is_refused_with_its_table_and_cause(name, change, where, cause, settings):
    with pytest.raises(RefusedError, match=f"^{name}: .*{cause}") as refusal:
        country_of(changed(name, change, where), REGIONS, **settings)
    assert refusal.value.table == name


def test_a_base_year_without_flows_is_checked_too():
    tables = changed(FLOW_TABLES, nothing, "year == 2015")
    assert country_of(tables, REGIONS, **ALONE).base_year == 2015
    with pytest.raises(RefusedError, match="0201 in 2015"):
        country_of(changed(POPULATION, times(0.7), "year == 2015", tables), REGIONS, **ALONE)


def test_columns_that_balance_when_swapped_are_held_against_each_other():
    with pytest.raises(RefusedError, match=r"immigration are far from|very different sums"):
        country_of(changed(MOVED, swapped("immigration", "in_same_county")), REGIONS)


@pytest.mark.parametrize(
    ("plan", "is_refused"),
    [
        ([0.01] * 6, False),
        ([0.02, 0.09, 0.01], False),
        ([0.45], True),
        ([0.08] * 3, True),
        (np.arange(1, 7) / 100, True),
    ],
)
def test_a_stock_or_a_running_total_is_no_building_plan(plan, is_refused):
    tables, regions = made_up(per_cell=300, top_age=30, ahead=6)
    persons = tables[POPULATION].query("region == '0201' and year == 2015")["count"].sum()
    built = pd.DataFrame({"completed": persons * np.array([0.01, 0.01, *plan]), "region": "0201"})
    tables["regional_dwellings"] = built.assign(year=2014 + built.index)
    if is_refused:
        with pytest.raises(RefusedError, match="for 0201 is far beyond past building"):
            country_of(tables, regions)
    else:
        assert 2016 in country_of(tables, regions).dwellings


def test_an_adjustment_item_and_a_region_of_ninety_persons_pass():
    assert country_of(changed(POPULATION, times(1.008), "year >= 2013"), REGIONS).base_year == 2015
    for seed in range(5):
        tables, regions = made_up(per_cell=0.5, top_age=90, seed=seed, sizes=(1, 1))
        assert not country_of(tables, regions).warnings


@pytest.fixture(scope="module")
def town():
    tables = {
        name: pd.read_csv(SHARED / "linkoping-2019" / f"{name}.csv", dtype={"region": str}, encoding="utf-8")
        for name in REGIONAL_TABLES
    }
    tables[BIRTHS] = tables[BIRTHS].drop(columns="mother_age")
    return tables | {
        "national": pd.read_parquet(SHARED / "sweden-2019" / "national.parquet").query("year <= 2025")
    }


def oldest(tables):
    cells = projected(tables, pd.DataFrame({"region": ["0580"]}), regions=["0580"]).tables["projection"]
    return cells.query("year == 2020")["deaths"].sum(), cells.query("year == 2025 and age >= 85")[
        "population"
    ].sum()


@needs_shared
@pytest.mark.parametrize(
    ("name", "age", "where"),
    [
        (POPULATION, 90, "year < 2017"),
        (POPULATION, 95, "year == 2019"),
        (DEATHS, 90, "year > 2014"),
        (MOVED, 65, "year > 0"),
        ("national", 90, "year < 2019"),
        ("national", 95, "year > 2021"),
    ],
)
def test_open_ages_that_differ_are_reconciled(town, name, age, where):
    assert oldest(changed(name, ending_at(age), where, town)) == approx(oldest(town), rel=0.02)


@needs_shared
@pytest.mark.parametrize(
    ("names", "change", "where", "cause"),
    [
        ((POPULATION, DEATHS, MOVED), flipped, "year > 0", "men and women are swapped"),
        (POPULATION, nothing, "age > 84", "last age, 84, has far too few"),
        (POPULATION, lambda table: table.assign(year=table["year"] + 1), "year > 0", "1 January"),
        (MOVED, swapped("immigration", "in_other_county"), "year > 0", "several times the nation's rate"),
        ("national", swapped("deaths", "emigration"), "year > 0", "rarer among the old"),
    ],
)
def test_real_tables_that_are_mislabelled_are_refused(town, names, change, where, cause):
    with pytest.raises(RefusedError, match=cause):
        oldest(changed(names, change, where, town))


@needs_shared
def test_events_by_the_age_on_the_day_pass(town):
    def on_the_day(table):
        half = times(0.5)(table)
        return pd.concat([half, half.assign(age=(half["age"] - 1).clip(0))])

    assert oldest(changed((DEATHS, MOVED), on_the_day, tables=town)) == approx(oldest(town), rel=0.05)
