"""Households and dwellings needed."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from pytest import approx

from dagster_project.errors import RefusedError
from dagster_project.methods.households.headship import by_single_age, fit_headship
from dagster_project.methods.households.sizes import Sizes
from dagster_project.methods.projection.results import LazyTables, Results
from dagster_project.settings import Settings
from dagster_project.settings.housing import HouseholdSettings
from dagster_project.steps.households import add_tables
from tests.helpers import failed_expectations
from tests.methods.projection.countries import TWO_COUNTIES, made_up, projected

TABLES, REGIONS = made_up(per_cell=300, top_age=90, years=4, ahead=4)
RATES = by_single_age(HouseholdSettings().headship, 90)
BUILT = pd.DataFrame(
    [(code, year, 40) for code in TWO_COUNTIES for year in range(2011, 2015)]
    + [("0101", 2015, 500), ("0101", 2016, 100)],
    columns=["region", "year", "completed"],
)
AREA_PLAN = pd.DataFrame({"area": "A", "year": [2014, 2015], "type": ["flat", "Student"], "completed": 9})
SCENARIOS = {"scenarios": [{"name": "late", "delay_years": 2}]}
ENGINE = projected(TABLES | {"regional_dwellings": BUILT}, REGIONS, **SCENARIOS).tables


def heads(cells, column):
    cells = cells.astype({"region": str})
    return (cells[column] * RATES[cells["age"]]).groupby([cells["region"], cells["year"]]).sum()


PAST, AHEAD = heads(TABLES["regional_population"], "count"), heads(ENGINE["projection"], "population")


def counts(level=lambda year: 1.0):
    return (PAST * PAST.index.get_level_values("year").map(level)).reset_index(name="count").assign(size=None)


def run(table, disclosure=None, **households):
    results = Results(LazyTables())
    results.tables.update({name: lambda name=name: ENGINE[name] for name in ENGINE})
    given = {"regional_households": table, "regional_dwellings": BUILT, "area_dwellings": AREA_PLAN}
    add_tables(
        results,
        given,
        Settings(projection=SCENARIOS | {"households": households}, disclosure=disclosure or {}),
    )
    return results


def levels(results):
    found = results.tables["projection_households"].groupby(["region", "year"])["households"].sum()
    return (found / AHEAD[found.index]).unstack()


def in_sizes():
    """The base year's persons in households of one, two, and three or more."""
    rows = []
    for code, persons in (
        TABLES["regional_population"].query("year == 2014").groupby("region")["count"].sum().items()
    ):
        households = persons / (0.4 + 0.3 * 2 + 0.3 * 3.8)
        rows += [
            (code, 2014, households * share, size)
            for size, share in {"1": 0.4, "2 personer": 0.3, "3+": 0.3}.items()
        ]
    return pd.DataFrame(rows, columns=["region", "year", "count", "size"])


def test_one_count_gives_each_region_its_own_level_and_the_ages_do_the_rest():
    table = counts().query("year == 2012 and region != '0203'")
    table = table.assign(count=table["count"] * [0.8, 0.9, 1.0, 1.1])
    results = run(table)
    assert levels(results).to_numpy() == approx(np.repeat([[0.8], [0.9], [1.0], [1.1]], 4, 1))
    assert "no count for 0203" in results.warnings[0]


def test_a_trend_goes_on_and_fades_unless_it_is_switched_off():
    table = counts(lambda year: 1.005 ** (year - 2014))
    steps = np.diff(np.log(levels(run(table)).mean()), prepend=0)
    assert steps[0] == approx(0.005, rel=0.15) and steps[1:] / steps[:-1] == approx(0.9, rel=1e-3)
    assert levels(run(table, trend=False)).to_numpy() == approx(1)


@pytest.mark.parametrize("regions", [list(TWO_COUNTIES), ["0101"]])
@pytest.mark.parametrize("when", [2012, 2014])
def test_a_break_is_no_trend(regions, when):
    results = run(counts(lambda year: 1 if year >= when else 0.95).query("region in @regions"))
    assert levels(results).to_numpy() == approx(1) and f"breaks in {when}" in results.warnings[-1]
    assert set(results.tables["projection_household_history"].query("follows_break")["year"]) == {when}


def test_a_regions_own_trend_counts_for_more_the_larger_it_is():
    index = pd.MultiIndex.from_product(
        [["large", "small", *"abcdefgh"], range(2010, 2016)], names=["region", "year"]
    )
    expected = pd.Series(np.repeat([1e6, 500, *[1e5] * 8], 6), index)
    rising = np.repeat([1.006, 1.006, *[1] * 8], 6) ** np.tile(range(6), 10)
    trend = fit_headship(expected * rising, expected).regions["trend"]
    assert 0.006 > trend["large"] > 2 * trend["small"] > 0


def test_later_years_and_counties_beside_their_municipalities_are_not_used():
    table = counts()
    county = table[table["region"] < "02"].groupby("year", as_index=False)["count"].sum().assign(region="01")
    later = table.query("year == 2014").assign(year=2015, count=9e4)
    one, other = (
        run(each).tables["projection_households"] for each in (table, pd.concat([table, county, later]))
    )
    assert_frame_equal(one, other)
    assert set(run(county.assign(size=None)).tables["projection_households"]["region"]) == {"01"}
    assert "no projected region" in run(later).unavailable["projection_households"]


def test_sizes_add_up_to_the_households_and_hold_the_population():
    sizes = in_sizes()
    totals = sizes.groupby(["region", "year"], as_index=False)["count"].sum().assign(size="Totalt")
    found, plain = run(pd.concat([sizes, totals])).tables["projection_households"], run(totals).tables
    assert set(found["size"]) == {1, 2, 3}
    assert (found["persons"] / found["households"]).tolist() == approx([1, 2, 3.8] * 20)
    sums = found.groupby(["region", "year"])[["households", "persons"]].sum()
    assert sums.to_numpy() == approx(plain["projection_households"][["households", "persons"]].to_numpy())
    confidential = run(sizes, {"public_aggregates": False}).tables["projection_households"]
    assert_frame_equal(confidential, plain["projection_households"])


def test_one_confidential_household_and_four_are_projected_alike():
    def needed(few):
        table = pd.DataFrame({"region": "0101", "year": [2014], "size": None, "count": few})
        results = Results(LazyTables())
        results.tables.update({name: lambda name=name: ENGINE[name] for name in ENGINE})
        past = ENGINE["projection_past_ages"]
        results.tables["projection_past_ages"] = past.assign(population=past["population"] / 10_000)
        given = {"regional_households": table, "regional_dwellings": BUILT, "area_dwellings": AREA_PLAN}
        add_tables(results, given, Settings.model_validate({"disclosure": {"public_aggregates": False}}))
        return results.tables["projection_dwellings_needed"]

    assert_frame_equal(needed(1), needed(4))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.integers(50, 5000), min_size=3, max_size=7), st.floats(0.85, 1.15))
def test_any_sizes_follow_the_mean_size(observed, change):
    households, persons = (
        np.array([sum(observed)]),
        np.array([np.arange(1, len(observed) + 1) @ observed * 1.02]),
    )
    sizes = Sizes(pd.DataFrame([observed], columns=range(1, len(observed) + 1)), households, persons)
    same, other = sizes.split(households * np.array([[1, 1]]), persons * np.array([[1, min(change, 1)]]))[0]
    assert same == approx(observed) and other.sum() == approx(sum(observed)) and other[0] >= same[0] - 1e-6


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda rows: rows.assign(count=rows["count"] / 1000), "not of persons, thousands"),
        (
            lambda rows: rows.assign(count=rows["count"] * 2.14),
            "gives 1.0 persons a household for 0101 in 2014",
        ),
        (lambda rows: rows.replace("3+", "3-4"), "column size has '3-4'"),
        (lambda rows: rows.replace("3+", "4"), "Give every size from 1"),
        (lambda rows: rows.replace("3+", "2"), "written in two ways"),
        (lambda rows: rows[rows["size"] != "3+"], "hold 61% of its population"),
        (lambda rows: pd.concat([rows, rows[:1].assign(size=None)]), "do not add up"),
    ],
)
def test_counts_that_cannot_be_right_are_refused(change, why):
    with pytest.raises(RefusedError, match=why):
        run(change(in_sizes()))


def test_dwellings_needed_are_held_against_each_scenarios_own_plan():
    tables = run(counts(), reserve=0.1).tables
    main = tables["projection_dwellings_needed"].query("region == '0101'")
    assert main["needed"].sum() == approx(1.1 * (AHEAD["0101", 2018] - PAST["0101", 2014]))
    assert main["surplus"].tolist() == approx(
        [*(np.array([500, 600]) - main["needed"].cumsum()[:2]), np.nan, np.nan], nan_ok=True
    )
    others = tables["projection_scenario_dwellings_needed"].query("region == '0101'").set_index("scenario")
    assert others.loc["late", "planned"].tolist() == [0, 0, 500, 100]
    assert others.loc["late", "households"].iloc[1] < main["households"].iloc[1]
    assert not others.drop("late")["planned"].count()


def test_the_plans_types_are_listed():
    types = run(counts()).tables["projection_dwelling_types"]
    assert (
        set(types["type"]) == {"student"}
        and types["occupants"].sum() == approx(1.1)
        and types["is_default"].all()
    )


@pytest.mark.parametrize(
    ("name", "change", "that"),
    [
        ("projection_households", {"households": -1.0}, "no count is negative"),
        ("projection_households", {"persons": 1e9}, "no more persons"),
        ("projection_scenario_households", {"households": np.nan}, "no count is negative"),
        ("projection_dwellings_needed", {"households": 1.0}, "sum of their sizes"),
        ("projection_dwellings_needed", {"needed": 1.0}, "further households"),
        ("projection_scenario_dwellings_needed", {"needed": 1.0}, "further households"),
        ("projection_household_history", {"households": 0.0}, "above zero"),
        ("projection_dwelling_types", {"occupants": 30.0}, "ten persons"),
    ],
)
def test_expectations_fire(name, change, that):
    made = run(in_sizes()).tables
    tables = {each: made[each] for each in {name, "projection_households", "projection_totals"}}
    assert not failed_expectations(name, tables)
    assert any(
        that in failed for failed in failed_expectations(name, tables | {name: tables[name].assign(**change)})
    )
