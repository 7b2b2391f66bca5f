"""A municipality or a county alone, and beside a region made of all the rest."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from dagster_project.errors import RefusedError, UnavailableError, UsageError
from dagster_project.methods.projection.model.assumptions import Assumptions
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.settings.projection import AssumptionSet
from tests.methods.projection.countries import country_of, made_up, projected

COUNTIES = {f"0{county}0{number}": f"0{county}" for county in range(1, 5) for number in range(1, 4)}
TABLES, REGIONS = made_up(COUNTIES, per_cell=400, sizes=(1, 1))
AMONG_ALL = projected(TABLES, REGIONS).tables["projection_totals"].set_index("region")


def only(*starts):
    return TABLES | {
        name: TABLES[name][TABLES[name]["region"].str.startswith(starts)] for name in REGIONAL_TABLES
    }


@pytest.mark.parametrize(
    ("chosen", "published"),
    [
        (["0101"], ["0101"]),
        (["02"], ["02", "0201", "0202", "0203"]),
        (["0101", "0102", "03", "0301"], ["0101", "0102", "03", "0301", "0302", "0303"]),
    ],
)
def test_the_chosen_need_only_their_own_rows_and_come_out_as_among_all(chosen, published):
    results = projected(only(*chosen), REGIONS, regions=chosen)
    totals = results.tables["projection_totals"]
    assert results.warnings == []
    assert_frame_equal(totals, projected(TABLES, REGIONS, regions=chosen).tables["projection_totals"])
    for table in results.tables.values():
        assert "region" not in table or sorted(set(table["region"])) == published
    for column, tolerance in (("population", 0.03), ("in_same_county", 0.2), ("in_other_county", 0.1)):
        assert totals[column].to_numpy() == approx(AMONG_ALL.loc[published, column].to_numpy(), rel=tolerance)
    nation = results.tables["projection_groups"].query("kind == 'nation'")["population"]
    assert nation.tolist() == approx(
        TABLES["national"].groupby("year")["population"].sum().loc[2015:].tolist()
    )


@pytest.mark.parametrize("assumptions", ["scb2020", "backtest"])
def test_scbs_methods_work_alone(assumptions):
    given = Assumptions({"0101": AssumptionSet(in_method="KM")}, {}) if assumptions == "scb2020" else None
    tables = projected(
        only("0101"), REGIONS, regions=["0101"], assumptions=assumptions, extras={"assumptions": given}
    ).tables
    assert tables["projection_assumptions"]["in_same_county_years"].notna().all()
    if given:
        past = tables["projection_history"]["in_other_county"].mean()
        assert tables["projection_totals"]["in_other_county"][0] == approx(past, rel=0.05)


@pytest.mark.parametrize("mirrored", [False, True])
def test_beside_a_delivered_rest_of_the_country_it_is_as_alone(mirrored):
    two = dict(TABLES)
    for name in REGIONAL_TABLES:
        table = TABLES[name].assign(region=np.where(TABLES[name]["region"] == "0101", "0101", "rest"))
        two[name] = (
            table.groupby([key for key in ("region", "year", "sex", "age") if key in table])
            .sum()
            .reset_index()
        )
    if mirrored:
        moves, there = two["regional_moves"], [*ARRIVALS[:2], *DEPARTURES[:2]]
        moves.loc[moves["region"] == "rest", there] = moves.query("region == '0101'")[
            there[2:] + there[:2]
        ].values
    results = projected(two, pd.concat([REGIONS, pd.DataFrame({"region": ["rest"]})]))
    totals = results.tables["projection_totals"].set_index("region")
    alone = projected(only("0101"), REGIONS, regions=["0101"]).tables["projection_totals"].set_index("region")
    assert_frame_equal(totals.loc[["0101"]], alone, atol=1e-6)
    assert totals.loc["rest", "in_other_county"].tolist() == approx(alone["out_other_county"].tolist())
    assert results.warnings == []


@pytest.mark.parametrize(
    ("tables", "chosen", "error", "message"),
    [
        (only("0101"), [], RefusedError, "unless projection.regions names"),
        (only("0101"), ["101"], UsageError, "no rows for 101. Its codes are 0101"),
        (only("0101", "0102"), ["01"], RefusedError, "no rows for 0103"),
        (
            only("01") | {"regional_deaths": only("0101")["regional_deaths"]},
            ["01"],
            UnavailableError,
            "0102, 0103",
        ),
    ],
)
def test_a_part_that_is_not_whole_is_named(tables, chosen, error, message):
    with pytest.raises(error, match=message):
        country_of(tables, REGIONS, regions=chosen)
