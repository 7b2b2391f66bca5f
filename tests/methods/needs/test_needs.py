"""Needs by municipality, area and group of areas, against capacity."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from dagster_project.errors import UsageError
from dagster_project.methods.areas.classes import OLDEST, Classes
from dagster_project.methods.needs.ages import Persons, in_areas
from dagster_project.methods.needs.capacity import Capacities
from dagster_project.methods.needs.places import places_of
from dagster_project.pipeline.frames import project_frames
from dagster_project.publish.report.sections.projection.needs import passed
from dagster_project.settings import Settings
from dagster_project.settings.needs import Need
from tests.helpers import failed_expectations
from tests.methods.areas.towns import in_classes, split
from tests.methods.projection.countries import made_up

TABLES, REGIONS = made_up(per_cell=60, top_age=90, years=5, ahead=6)
SINGLE = split(TABLES["regional_population"].query("region == '0101'"))
AREAS = pd.DataFrame(
    {
        "area": ["0101-0", "0101-1", "0101-2"],
        "name": ["Berga", "Vist", "Ryd"],
        "region": "0101",
        "district": ["North", "North", "South"],
    }
)
PRESCHOOL = {"name": "Preschool", "ages": "1-5", "share": 0.8, "per_unit": 16}
CARE = {"name": "Care", "ages": "65+", "share": {"65-79": 0.01, "men 80+": 0.1, "women 80+": 0.2}}
LOW = {"name": "low", "multipliers": [{"component": "births", "factor": 0.5}]}


@pytest.fixture(scope="module")
def tables():
    frames = TABLES | {
        "regions": REGIONS,
        "areas": AREAS,
        "area_population": in_classes(SINGLE, [0, 1, 6, 20, 65]),
    }
    needs = [PRESCHOOL | {"capacity": {"Berga": 0, "Vist": 1e6, "02": 5}}, CARE]
    return project_frames(frames, Settings(projection={"needs": needs, "scenarios": [LOW]})).tables


def of(table, name="Preschool", level="municipality"):
    return table[(table["name"] == name) & (table["level"] == level)].reset_index(drop=True)


def test_a_need_is_its_share_of_the_age_group_with_that_groups_intervals(tables):
    found = of(tables["projection_needs"])
    ages = tables["projection_age_groups"].query("age_group == '1-5'").merge(found[["region", "year"]])
    assert found["area"].isna().all() and found["region"].nunique() == 5
    for column in ("lower_80", "upper_95_with_nation"):
        assert found[column].tolist() == approx((0.8 * ages[column]).tolist())
    assert found["need"].tolist() == approx((0.8 * ages["population"]).tolist())
    assert found["units"].tolist() == approx((found["need"] / 16).tolist())
    assert set(of(tables["projection_needs"], level="county")["region"]) == {"02"}
    base = TABLES["regional_population"].query("region == '0101' and year == 2015 and 1 <= age <= 5")
    assert tables["projection_need_base"].set_index(["name", "region"])["need"][
        "Preschool", "0101"
    ] == approx(0.8 * base["count"].sum())


def test_shares_go_by_age_and_sex(tables):
    cells = tables["projection"].query("region == '0201' and year == 2018")
    shares = np.select([cells["age"] >= 80, cells["age"] >= 65], [cells["sex"] / 10, 0.01])
    found = of(tables["projection_needs"], "Care").query("region == '0201' and year == 2018")
    assert found["need"].item() == approx(cells["population"] @ shares)


def test_areas_follow_their_own_ages_and_groups_sum_them(tables):
    needs = tables["projection_needs"]
    areas, groups = (of(needs, level=level).set_index(["area", "year"]) for level in ("area", "group"))
    children = tables["projection_areas"].query("age == 1").set_index(["area", "year"])["population"]
    assert areas["need"].tolist() == approx((0.8 * children).tolist()) and not areas["ages_split"].any()
    assert groups.loc["North", "need"].tolist() == approx(
        (areas.loc["0101-0", "need"] + areas.loc["0101-1", "need"]).tolist()
    )
    assert set(groups.loc["North", "capacity"]) == {1e6} and groups.loc["South", "capacity"].isna().all()
    assert (
        set(areas.loc["0101-0", "passed_in"]) == {2016}
        and areas.loc["0101-1", "passed_earliest"].isna().all()
    )
    for rows in (areas, groups):
        assert (rows["lower_80_with_nation"] < rows["lower_80"]).all() and (
            rows["lower_80"] < rows["need"]
        ).all()
    assert of(needs, "Care", "area")["ages_split"].all()


@pytest.mark.parametrize("level", ["municipality", "area", "group"])
def test_low_fertility_is_answered_in_preschool_places(tables, level):
    low, main = (of(tables[name], level=level) for name in ("projection_scenario_needs", "projection_needs"))
    fewer = (low["need"] / main["need"]).groupby(main["year"]).mean()
    assert fewer[2016] == approx(1, abs=0.01) and 0.45 < fewer[2021] < 0.7


def test_beside_someone_elses_projection():
    given = in_classes(
        TABLES["regional_population"].query("region == '0101' and year > 2013"),
        [0, 5, 10, 65],
        place=["region"],
    )
    frames = {
        "regions": REGIONS,
        "areas": AREAS,
        "regional_projection": given,
        "area_population": in_classes(SINGLE.query("year <= 2013")),
    }
    children = given.query("year == 2015").set_index("age")["count"]
    need = 0.8 * (children[0] * 4 / 5 + children[5] / 5)
    results = project_frames(frames, Settings(projection={"needs": [PRESCHOOL | {"capacity": 1}, CARE]}))
    found = results.tables["projection_needs"].query("year == 2015")
    assert of(found)["need"].item() == approx(need) == of(found, level="area")["need"].sum()
    assert of(found)["passed_in"].item() == 2014 and found["ages_split"].all()
    assert (of(found, level="area").eval("upper_80 / need") > 1.3).all()  # totals say little of the children
    assert set(found["name"]) == {"Preschool"} and any(
        "Care is left out" in each for each in results.warnings
    )


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sets(st.integers(1, 95), max_size=6), st.integers(0, 90), st.integers(0, 20), st.integers(0, 99))
def test_areas_in_any_classes_add_up_to_their_municipality(cuts, first, more, seed):
    cells = np.random.default_rng(seed).poisson(2, (3, 1, OLDEST + 1)).astype(float)
    need, firsts = Need(name="n", ages=f"{first}-{first + more}", share=0.5), [0, *sorted(cuts)]

    def persons(cells, firsts):
        classes = Classes(tuple(zip(firsts, [*(age - 1 for age in firsts[1:]), OLDEST], strict=True)))
        return Persons(pd.RangeIndex(len(cells)), np.zeros(1), classes, np.add.reduceat(cells, firsts, 2))

    needed, variance = in_areas(
        need, persons(cells, firsts), persons(cells.sum(0)[None], list(range(OLDEST + 1))), np.zeros(3, int)
    )
    assert needed.sum() == approx(0.5 * cells[..., first : first + more + 1].sum()) and (variance >= 0).all()


PLACES = places_of(
    pd.DataFrame(
        {
            "region": ["01", "0101", "0102"],
            "name": ["County", "Town", "Village"],
            "parent": [None, "01", "01"],
        }
    ),
    pd.DataFrame({"region": "0101", "area": ["1", "2", "3"], "name": ["Berga", "Vist", "Ryd"]}),
    pd.DataFrame(
        {"region": "0101", "grouping": "district", "group": ["1", "1", "S"], "area": ["1", "2", "3"]}
    ),
)


def capacities(**given):
    found = Capacities(PLACES).of(Need(name="n", ages=1, **given), np.array([2020, 2021]))
    return {place.full_code: counts.tolist() for place, counts in found.items()}


def test_a_change_of_capacity_counts_in_the_places_around_it():
    changes = [{"year": 2021, "change": 5, "place": "Berga"}, {"year": 2000, "change": -1, "place": "3"}]
    assert capacities(
        capacity={"area:1": 10, "Vist": 20, "Town": 100, "0102": 7}, capacity_changes=changes
    ) == {
        "area:1": [10, 15],
        "area:2": [20, 20],
        "0101:district:1": [30, 35],
        "municipality:0101": [99, 104],
        "municipality:0102": [7, 7],
    }


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"capacity": 10}, "has 2 municipalities"),
        ({"capacity": {"1": 10}}, "one of 0101:district:1, area:1"),
        ({"capacity": {"101": 10}}, "'101' is no projected"),
        ({"capacity": {"2": 10, "Vist": 9}}, "twice"),
        ({"capacity_changes": [{"year": 2021, "change": 5, "place": "2"}]}, "no capacity to change"),
        (
            {"capacity": {"2": 4}, "capacity_changes": [{"year": 2021, "change": -5, "place": "2"}]},
            "closes more",
        ),
    ],
)
def test_a_capacity_that_is_not_clear_is_refused(given, why):
    with pytest.raises(UsageError, match=why):
        capacities(**given)


@pytest.mark.parametrize(
    ("share", "why"),
    [
        (86, "write 86% as 0.86"),
        ({"1-3": 1}, "men aged 4"),
        ({"1-6": 1}, "aged 6"),
        ({"men": 1}, "women aged 1"),
        ({"1-5": 1, "women 2": 1}, "women aged 2"),
    ],
)
def test_shares_must_cover_the_ages_once(share, why):
    with pytest.raises(ValidationError, match=why):
        Need(name="n", ages="1-5", share=share)


@pytest.mark.parametrize(
    ("years", "said"),
    [
        ((2025, 2023, 2028), "2025 (2023–2028)"),
        ((2025, 2025, 2025), "2025"),
        ((2025, 2023, 2040), "2025 (2023 at the earliest)"),
        ((2040, 2026, None), "not by 2030 (2026 at the earliest)"),
        ((None, None, None), "not by 2030"),
    ],
)
def test_the_year_in_words(years, said):
    row = dict(zip(("passed_in", "passed_earliest", "passed_latest"), years, strict=True))
    assert passed(row | {"capacity": 1}, 2030) == said


@pytest.mark.parametrize(
    ("name", "change", "that"),
    [
        ("projection_needs", {"lower_80": 1e9}, "holds the need"),
        ("projection_needs", {"need": 1.0}, "add up"),
        ("projection_needs", {"passed_in": 2019}, "first year"),
        ("projection_scenario_needs", {"need": np.nan}, "holds the need"),
        ("projection_scenario_needs", {"need": 1.0}, "add up"),
        ("projection_need_base", {"need": 1e9}, "larger than its region"),
    ],
)
def test_expectations_fire(tables, name, change, that):
    given = {each: tables[each] for each in (name, "projection_regions")}
    assert not failed_expectations(name, given)
    assert any(
        that in failed for failed in failed_expectations(name, given | {name: given[name].assign(**change)})
    )
