"""Each expectation of the projection's suite holds on a sound result, and fires on a damaged one."""

import pytest

from dagster_project.methods.projection.thousandths import bounds_in_thousandths, in_thousandths
from tests.helpers import failed_expectations
from tests.methods.projection.countries import made_up, projected

SOUND = projected(*made_up(top_age=3), scenarios=[{"name": "same"}]).tables
SOUND["projection"] = in_thousandths(SOUND["projection"])
SOUND["projection_age_groups"] = bounds_in_thousandths(SOUND["projection_age_groups"])
SUMS, TOTALS = "in every cell, regions sum", "each region's cells sum"


def failures(name, region=None, **added):
    """After adding to one region's last row."""
    table = SOUND[name].astype({"region": str}).copy()
    for column, amount in added.items():
        table.loc[table.index[table["region"] == region][-1], column] += amount
    others = {
        other: SOUND[other] for other in ("projection_regions", "projection_national", "projection_basis")
    }
    needs = {
        "projection": ("projection_totals",),
        "projection_age_groups": ("projection", "projection_totals"),
        "projection_age_history": ("projection_history",),
        "projection_scenario_cells": ("projection_scenarios",),
        "projection_scenario_age_groups": ("projection_scenarios", "projection_age_groups"),
    }
    others |= {other: SOUND[other].astype({"region": str}) for other in needs.get(name, ())}
    return failed_expectations(name, others | {name: table})


@pytest.mark.parametrize(
    "name",
    [
        "projection",
        "projection_totals",
        "projection_intervals",
        "projection_scenarios",
        "projection_scenario_cells",
        "projection_scenario_age_groups",
        "projection_age_groups",
        "projection_age_history",
    ],
)
def test_a_sound_result_passes(name):
    assert failures(name) == []


@pytest.mark.parametrize(
    ("name", "region", "added", "expectation"),
    [
        ("projection", "0101", {"population": 0.01}, SUMS),
        ("projection", "02", {"deaths": 0.01}, SUMS),
        ("projection", "0101", {"in_same_county": 0.01}, SUMS),
        ("projection", "0101", {"in_other_county": 1, "out_other_county": 1}, SUMS),
        ("projection", "0101", {"in_same_county": -1e3, "out_same_county": -1e3}, "no count is negative"),
        ("projection", "0101", {"adjustment": float("nan")}, "no count is negative"),
        ("projection_totals", "0101", {"births": 1}, "each year's components"),
        ("projection_totals", "0101", {"adjustment": 50, "deaths": 50}, "no adjustment"),
        ("projection_intervals", "01", {"lower_80": 1e3}, "the 95% interval"),
        ("projection_age_groups", "0101", {"upper_80": 1e3}, "each interval holds"),
        ("projection_age_history", "0101", {"population": 1e4}, "no age group is"),
        ("projection_scenarios", "0101", {"immigration": 1}, "in every scenario"),
        ("projection_scenario_cells", "0101", {"population": 1}, "no cell is negative"),
        ("projection_scenario_age_groups", "0101", {"population": 1}, "each age group differs"),
    ],
)
def test_damage_is_found(name, region, added, expectation):
    failure, *others = failures(name, region, **added)
    assert str(failure).startswith(expectation)
    assert [str(each).startswith(TOTALS) for each in others] == [True] * (
        name == "projection" and "adjustment" not in added
    )


def test_regions_that_agree_with_each_other_but_not_with_the_nation_are_found():
    nation = SOUND["projection_national"].assign(emigration=0)
    tables = {
        name: SOUND[name]
        for name in ("projection", "projection_totals", "projection_regions", "projection_basis")
    }
    (failure,) = failed_expectations("projection", tables | {"projection_national": nation})
    assert str(failure).startswith(SUMS)


def test_an_age_group_that_is_not_its_ages_is_found():
    cells = SOUND["projection"].astype({"region": str}).assign(population=lambda rows: rows["population"] + 1)
    tables = {name: SOUND[name] for name in ("projection_age_groups", "projection_totals")}
    (failure,) = failed_expectations("projection_age_groups", tables | {"projection": cells})
    assert str(failure).startswith("each age group is the sum")


def test_an_adjustment_that_did_not_come_out_is_found():
    made = projected(
        *made_up(top_age=3), adjustments=[{"component": "births", "total": 250, "regions": ["0101"]}]
    ).tables
    name = "projection_adjustment_effects"
    tables = {each: made[each] for each in (name, "projection_adjustments", "projection_scenarios")}
    assert failed_expectations(name, tables) == failed_expectations("projection_adjustments", tables) == []
    other = {"projection_adjustments": tables["projection_adjustments"].assign(persons=1.0)}
    for table, damaged, expectation in (
        ("projection_adjustments", other, "each assumption states one"),
        (name, other, "every stated figure"),
        (
            name,
            {"projection_scenarios": tables["projection_scenarios"].assign(births=8)},
            "what an adjustment gave",
        ),
    ):
        (failure,) = failed_expectations(table, tables | damaged)
        assert str(failure).startswith(expectation)
