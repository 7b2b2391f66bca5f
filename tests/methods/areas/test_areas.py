"""What planners deliver, and that the areas add up whatever it is."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import folkbok
from dagster_project.errors import RefusedError, UsageError
from dagster_project.methods.areas.classes import classes_of
from dagster_project.methods.areas.places import at_class_limits
from dagster_project.methods.projection.ages import age_groups
from dagster_project.settings.projection import ProjectionSettings
from tests.methods.areas.towns import (
    BASE,
    as_read,
    in_classes,
    projected,
    said,
    split,
    steady,
    totals,
    town,
    unchanged,
)
from tests.methods.projection.countries import made_up

TOWN = town({"a": steady(10), "b": steady(20), "c": steady(30)}, range(2017, BASE + 1))
TOTALS = in_classes(TOWN)
FIVE = list(range(0, 95, 5))


def by_region(rows, firsts=None, by_sex=False, column="population"):
    return in_classes(rows, firsts, by_sex, ["region"], column)[column].to_numpy(float)


@pytest.mark.filterwarnings("ignore::folkbok.DataWarning")
def test_areas_add_up_to_the_engines_cells_in_every_scenario():
    tables, regions = made_up(top_age=20)
    rows = in_classes(split(tables["regional_population"]), [0, 3, 10], True)
    scenario = {"name": "few", "multipliers": [{"component": "births", "factor": 0.5}]}
    found = folkbok.project(
        tables | {"regions": regions, "area_population": rows}, {"projection": {"scenarios": [scenario]}}
    )
    whole = found["projection"].query("region.str.len() == 4")
    assert by_region(found["projection_areas"], [0, 3, 10], True) == pytest.approx(
        by_region(whole, [0, 3, 10], True)
    )
    few = found["projection_scenarios"].query("scenario == 'few' and region.str.len() == 4")
    assert by_region(found["projection_scenario_areas"]) == pytest.approx(by_region(few))
    ranges = found["projection_area_totals"]
    assert (ranges["lower_80_with_nation"] < ranges["lower_80"]).all()


@pytest.mark.filterwarnings("error::folkbok.DataWarning")
def test_five_year_classes_need_no_ends_and_regions_no_midpoints():
    rows = in_classes(TOWN, FIVE)
    tables = {"area_population": rows, "regional_projection": unchanged(rows, 2)}
    regions = {"regions": pd.DataFrame({"region": ["T"], "name": "Town"})}
    bare = {name: each.drop(columns="last_age") for name, each in tables.items()}
    with_ends, without = (folkbok.project(each | regions)["projection_areas"] for each in (tables, bare))
    pd.testing.assert_frame_equal(without, with_ends)


def test_three_tables_are_a_whole_delivery_and_deso_codes_give_the_municipality():
    rows = pd.DataFrame(
        {"area": ["0114A0010", "0114C1010", "0180R001"], "year": BASE, "count": [100, 300, 50]}
    )
    whole = pd.DataFrame({"region": ["0114", "0180"], "year": BASE + 1, "count": [404, 51]})
    found = folkbok.project({"area_population": rows, "regional_projection": whole})
    assert found["projection_areas"][["region", "population"]].to_numpy().tolist() == [
        ["0114", pytest.approx(101)],
        ["0114", pytest.approx(303)],
        ["0180", pytest.approx(51)],
    ]
    assert found["projection_areas"][["sex", "age"]].isna().all(axis=None)
    with pytest.raises(folkbok.UnavailableError, match="back-test needs two years"):
        found["projection_area_comparison"]
    with pytest.raises(folkbok.UnavailableError, match="or regional_projection"):
        folkbok.project({"area_population": rows})


_CUTS = st.none() | st.lists(st.integers(1, 95), min_size=1, max_size=5, unique=True).map(
    lambda cuts: [0, *sorted(cuts)]
)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(_CUTS, st.booleans(), _CUTS, st.booleans(), st.integers(0, 99), st.sampled_from([0.02, 1, 30]))
def test_areas_add_up_in_every_cell_that_both_tables_have(
    cuts, by_sex, their_cuts, theirs_by_sex, seed, size
):
    random = np.random.default_rng(seed)
    rows = town(
        dict.fromkeys("abc", lambda years, age: random.poisson(size, len(age))), range(2018, BASE + 1)
    )
    whole = unchanged(rows, 3, 0.01)
    whole = whole.assign(count=whole["count"] + 0.001)

    def delivered(table, firsts, sexes, place):
        table = in_classes(table, firsts, sexes, place)
        return table.assign(last_age=table["last_age"].fillna(130)) if firsts else table

    results = projected(
        delivered(rows, cuts, by_sex, ["area", "region"]),
        regional_projection=delivered(whole, their_cuts, theirs_by_sex, ["region"]),
    )
    shared = sorted(set(cuts) & set(their_cuts)) if cuts and their_cuts else None
    found = results.tables["projection_areas"]
    assert found["population"].min() >= 0
    both = shared, by_sex and theirs_by_sex
    assert by_region(found, *both) == pytest.approx(by_region(whole, *both, "count"))


def test_a_projection_of_totals_is_split_by_the_areas_cohorts():
    rows = town({"a": lambda years, age: 20 + 100 * (age - years == 30), "b": steady()})
    found = projected(rows, regional_projection=in_classes(unchanged(rows), place=["region"])).tables[
        "projection_areas"
    ]
    assert found.query("year == @BASE + 5").groupby("age")["population"].sum().idxmax() == 35


def test_years_between_the_given_ones_are_interpolated():
    whole = pd.DataFrame({"region": "T", "year": [BASE, BASE + 5], "count": [12120, 13120]})
    results = projected(TOTALS, regional_projection=whole)
    assert [totals(results, BASE + ahead).sum() for ahead in (1, 5)] == pytest.approx([12320, 13120])


def test_a_base_that_falls_short_gets_an_area_of_its_own_unless_the_gap_is_small():
    results = projected(TOWN.query("area != 'a'"), regional_projection=unchanged(TOWN))
    assert totals(results, BASE + 5).to_dict() == pytest.approx({"T rest": 2020, "b": 4040, "c": 6060})
    assert "T rest" in said(results)
    whole = unchanged(TOWN)
    results = projected(TOWN, regional_projection=whole.assign(count=whole["count"] * 1.005))
    assert totals(results, BASE + 1).to_dict() == pytest.approx({"a": 2030.1, "b": 4060.2, "c": 6090.3})
    assert not said(results)


def test_new_empty_and_vanished_areas():
    rows = pd.concat(
        [
            TOTALS.query("area != 'a' or year < @BASE"),
            pd.DataFrame({"area": ["new", "empty"], "region": "T", "year": BASE, "count": [2020, 0]}),
        ]
    )
    results = projected(rows, areas={"area": ["listed"], "region": "T"})
    wanted = {"a": 0, "b": 4040, "c": 6060, "empty": 0, "listed": 0, "new": 2020}
    assert totals(results, BASE + 10).to_dict() == pytest.approx(wanted)
    assert "no rows for a in 2020" in said(results)


def test_codes_that_have_lost_their_zeros_are_the_same_areas():
    codes = TOTALS["area"].map({"a": "011", "b": "012", "c": "020"})
    rows = TOTALS.assign(area=codes.where(TOTALS["year"] > 2018, codes.str.lstrip("0")))
    results = projected(rows, areas={"area": ["11", "12.0"], "name": ["Hill", "Dale"]})
    assert results.tables["projection_area_names"]["name"].tolist() == ["Hill", "Dale", "020"]
    assert not said(results)


def test_school_ages_alone_add_up_to_those_ages():
    results = projected(TOWN.query("6 <= age <= 15"), regional_projection=unchanged(TOWN))
    assert totals(results, BASE + 5).to_dict() == pytest.approx({"a": 200, "b": 400, "c": 600})
    assert "only the ages" in said(results)


def test_earlier_years_of_totals_give_a_trend():
    rows = town({"a": lambda years, age: 40 + years + 0 * age, "b": steady(40)})
    rows = pd.concat([in_classes(rows.query("year < @BASE")), in_classes(rows.query("year == @BASE"), FIVE)])
    results = projected(rows)
    assert totals(results, BASE + 5)["a"] > 1.03 * 8080
    assert "split less finely in 2010-2019" in said(results)


@pytest.mark.parametrize(
    ("ages", "lasts", "names"),
    [
        ([0, 18, 65], None, ["0-17", "18-64", "65+"]),
        ([0, 1, 6, 16], [None, 5, 15, None], ["0", "1-5", "6-15", "16+"]),
        ([*range(12), 65], None, [*map(str, range(11)), "11-64", "65+"]),
        ([0, 50], [49, 99], ["0-49", "50+"]),
        ([1, 6], [5, 15], ["1-5", "6-15"]),
        ([0, 0, 5, 10], [4, 9, 9, None], ["0-9", "10+"]),
    ],
)
def test_classes(ages, lasts, names):
    assert (
        classes_of(as_read("area_population", {"age": ages, "last_age": lasts, "count": 50}), "").names
        == names
    )


def test_single_ages_may_leave_out_their_zeros():
    random = np.random.default_rng(0)
    rows = town(dict.fromkeys("abc", lambda years, age: random.poisson(0.2, len(age)) * (age > 0)))
    results = projected(rows.query("count > 0"), regional_projection=unchanged(rows))
    assert set(results.tables["projection_areas"]["age"]) >= set(range(95)) and not said(results)


def test_age_groups_move_to_the_classes_limits():
    def names(firsts):
        classes = classes_of(as_read("area_population", in_classes(TOWN, firsts)), "")
        return [group.name for group in at_class_limits(age_groups(ProjectionSettings(), 100), classes)]

    assert names(FIVE) == ["0-4", "5-14", "15-19", "20-24", "25-64", "65-79", "80+"]
    assert names([0, 18, 65]) == ["0-17", "18-64", "65+"]
    assert names(None) == []


def test_groups_are_summed_and_a_column_that_groups_nothing_is_passed_over():
    rows = in_classes(town(dict.fromkeys("abcde", steady()), [BASE]))
    further = [
        json.dumps({"side": side, "hectares": str(at)}) for at, side in enumerate(["N", "N", "S", "S", None])
    ]
    groups = projected(rows, areas={"area": list("abcde"), "groups": further}).tables[
        "projection_area_groups"
    ]
    assert groups.query("year == @BASE + 1")[["grouping", "group", "population"]].to_numpy().tolist() == [
        ["side", "N", pytest.approx(8080)],
        ["side", "S", pytest.approx(8080)],
    ]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"area_population": pd.concat([TOTALS, in_classes(TOWN.assign(area="all"))])}, "100% more persons"),
        (
            {"area_population": pd.concat([TOWN, TOTALS.query("area == 'a'")])},
            "only some rows of 2020 have a sex",
        ),
        ({"area_population": TOTALS.assign(region="U")}, r"\(U\) are not among those projected"),
        ({"areas": {"area": ["a"], "region": "U"}}, "puts a in another municipality"),
        ({"regional_projection": unchanged(TOTALS).assign(source=list("xy") * 5)}, "keep one"),
        ({"regional_projection": TOTALS.query("area == 'a'")}, "no year after 2020"),
        ({"regional_projection": unchanged(TOWN).query("age < 30")}, "give all ages in both"),
    ],
)
def test_what_cannot_be_right_is_refused(tables, message):
    with pytest.raises(RefusedError, match=message):
        projected(TOTALS, **tables)


def test_adjustments_are_refused_without_the_regional_tables():
    with pytest.raises(UsageError, match="adjustments needs the regional tables"):
        projected(TOTALS, settings={"adjustments": [{"component": "births", "factor": 0.9, "why": "?"}]})


def outlines(*properties):
    squares = [shapely.box(at, 0, at + 1, 1).wkt for at in range(len(properties))]
    return {"geometry": squares, "properties": list(map(json.dumps, properties))}


def test_outlines_are_matched_by_code_or_name_and_never_by_row_number():
    rows = TOTALS.assign(area=TOTALS["area"].map({"a": "01", "b": "02", "c": "03"}))

    def lefts(shapes, **tables):
        found = projected(rows, area_shapes=shapes, **tables).tables["projection_area_shapes"]
        return dict(
            zip(found["area"], shapely.bounds(shapely.from_wkt(found["geometry"]))[:, 0], strict=True)
        )

    numbered = outlines(
        {"OBJECTID": "1", "nr": "3"}, {"OBJECTID": "2", "nr": "1"}, {"OBJECTID": "3", "nr": "1"}
    )
    assert lefts(numbered) == {"01": 1, "03": 0}
    named = {"area": ["01", "02"], "name": ["Hill", "Dale"]}
    assert lefts(outlines({"namn": "Dale"}, {"namn": "Hill"}), areas=named) == {"01": 1, "02": 0}
    results = projected(rows, area_shapes=outlines({"x": "1", "y": "2"}, {"x": "2", "y": "1"}))
    assert "projection_area_shapes" not in results.tables and "(x, y) do not tell" in said(results)
