"""Scenarios change what they name, and still add up."""

import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from dagster_project.errors import RefusedError, UsageError
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.settings.projection import ProjectionSettings
from tests.methods.projection.countries import made_up, projected

TABLES, REGIONS = made_up(per_cell=300)
COUNTIES = ["01", "02"]


def side_by_side(*multipliers, national=None):
    scenario = {
        "name": "other",
        "multipliers": multipliers,
        "national": None if national is None else __file__,
    }
    results = projected(
        TABLES, REGIONS, scenarios=[scenario], extras={"scenario_files": {"other": {"national": national}}}
    )
    table = results.tables["projection_scenarios"].set_index(["scenario", "region", "year"])
    main, other = table.loc["main"], table.loc["other"]
    nation, parts = of_nation(other), other.drop(COUNTIES).groupby("year").sum()
    assert parts[list(NATIONAL_COLUMNS)].to_numpy() == approx(nation[list(NATIONAL_COLUMNS)].to_numpy())
    for way in ("same_county", "other_county"):
        assert parts[f"in_{way}"].to_numpy() == approx(parts[f"out_{way}"].to_numpy())
    assert nation["adjustment"].to_numpy() == approx(0, abs=1e-6)
    assert other["difference"].to_numpy() == approx((other["population"] - main["population"]).to_numpy())
    return main, other


def of_nation(table):
    return table.loc[COUNTIES].groupby("year").sum()


def test_a_factor_of_one_changes_nothing():
    main, other = side_by_side({"component": "births", "factor": 1}, {"component": "out_moves", "factor": 1})
    assert other.to_numpy() == approx(main.to_numpy(), abs=1e-6)


@pytest.mark.parametrize("component", ["births", "deaths", "immigration", "emigration", "out_other_county"])
def test_without_regions_the_nation_changes_in_the_period(component):
    multiplier = {"component": component, "factor": 0.5, "first_year": 2017, "last_year": 2017}
    main, other = map(of_nation, side_by_side(multiplier))
    change = other[component] / main[component]
    assert change[[2016, 2017]].tolist() == approx([1, 0.5])
    assert change[2018] == approx(1, abs=0.25)


@pytest.mark.parametrize("component", ["births", "immigration", "in_moves"])
def test_a_municipality_gains_from_the_whole_country(component):
    main, other = side_by_side({"component": component, "factor": 1.5, "regions": ["0101"]})
    gain = other["difference"].xs(2016, level="year")
    assert gain["0101"] > 0 and gain["01"] > 0 > gain["02"]
    assert of_nation(other)["population"].to_numpy() == approx(of_nation(main)["population"].to_numpy())


def test_a_county_stands_for_its_municipalities():
    by_county, by_parts = (
        side_by_side({"component": "deaths", "factor": 2, "regions": regions})[1]
        for regions in (["01"], ["0101", "0102"])
    )
    assert by_county.equals(by_parts) and (by_county.loc["01", "difference"] < 0).all()


def test_another_national_table_is_added_up_to():
    national = made_up(per_cell=300)[0]["national"].query("year > 2015").astype(float)
    last = national["year"] == 2019
    national.loc[last, ["immigration", "population"]] += 10
    main, other = map(of_nation, side_by_side(national=national))
    assert (other["population"] - main["population"]).tolist() == approx([0, 0, 0, 260])
    with pytest.raises(RefusedError, match="do not all cover 2019"):
        side_by_side(national=national[~last])


@pytest.mark.parametrize(
    ("wrong", "message"), [({"regions": ["99"]}, "code 99"), ({"first_year": 2050}, "outside")]
)
def test_a_multiplier_that_reaches_nothing_is_an_error(wrong, message):
    with pytest.raises(UsageError, match=message):
        side_by_side({"component": "births", "factor": 2, **wrong})


@pytest.mark.parametrize(
    "wrong",
    [
        {"scenarios": [{"name": "main"}]},
        {"scenarios": [{"name": "a", "multipliers": [{"component": "in_moves", "factor": 2}]}]},
        {"scenarios": [{"name": "a", "national": "no-such-file.csv"}]},
        {"assumptions": "scb2021"},
        {"base_year": 2019, "end_year": 2019},
    ],
)
def test_incoherent_settings_are_rejected(wrong):
    with pytest.raises(ValidationError):
        ProjectionSettings(**wrong)


@pytest.mark.parametrize("regions", [[], ["0101"]])
def test_further_immigrants_emigrate_again_in_later_years(regions):
    main, other = side_by_side(
        {"component": "immigration", "factor": 2, "last_year": 2016, "regions": regions}
    )
    more = (other - main).loc["0101"]
    assert more["emigration"][2016] == approx(0, abs=0.5)
    # The ordinary risk is 3%, and the further immigrants' own 8% a year.
    assert 0.07 < more["emigration"][2017] / more["immigration"][2016] < 0.12


def test_a_regional_multiplier_is_scaled_with_the_others_and_overlapping_ones_multiply():
    half = {"component": "births", "factor": 1.2**0.5, "regions": ["01"]}
    main, other = (each["births"].xs(2016, level="year") for each in side_by_side(half, half))
    share = main["01"] / main[COUNTIES].sum()
    assert other["01"] / main["01"] == approx(1.2 / (1 + 0.2 * share), rel=1e-3)


def dwellings(**plan):
    """Twenty a year in the past, and a plan for 0101 such as y2016=100."""
    rows = [(code, year, 20) for code in ("0101", "0102", "0201") for year in range(2011, 2016)]
    rows += [("0101", int(year[1:]), completed) for year, completed in plan.items()]
    return pd.DataFrame(rows, columns=["region", "year", "completed"])


def with_plan(plan, own=None, **scenario):
    scenario |= {"name": "other", "regional_dwellings": None if own is None else __file__}
    files = {"scenario_files": {"other": {"regional_dwellings": own}}}
    return projected(TABLES | {"regional_dwellings": plan}, REGIONS, scenarios=[scenario], extras=files)


def population(results, scenario):
    return results.tables["projection_scenarios"].query(f"scenario == '{scenario}'")["population"].to_numpy()


@pytest.mark.parametrize(
    ("scenario", "same_as"),
    [
        ({"delay_years": 2}, dwellings(y2016=0, y2017=0, y2018=100, y2019=200)),
        ({"delay_years": 1, "delay_from": 2017}, dwellings(y2016=100, y2017=0, y2018=200)),
        ({"own": dwellings(y2018=150).assign(completed=150)}, dwellings(y2018=150)),
    ],
)
def test_a_scenarios_plan_gives_what_it_would_as_the_main_plan(scenario, same_as):
    results = with_plan(dwellings(y2016=100, y2017=200), **scenario)
    assert population(results, "other") == approx(population(with_plan(same_as), "main"))
    assert population(results, "other") != approx(population(results, "main"))
    assert len(results.tables["projection_adjustments"]) == 1


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (
            dwellings(y2016=5).replace("0101", "01"),
            "column region has 01, which is no projected municipality",
        ),
        (dwellings(), "has none of the projected years"),
        (dwellings(y2016=5).replace("0101", "0202"), "no completions for 0202"),
        (dwellings(y2016=50_000), "as if the plan were the stock"),
    ],
)
def test_a_plan_that_cannot_be_used_is_refused(own, message):
    with pytest.raises(RefusedError, match=f"test_scenarios.py.*{message}"):
        with_plan(dwellings(), own)


def test_a_delay_without_a_plan_is_warned_of():
    assert any("no plan of its own" in str(text) for text in with_plan(dwellings(), delay_years=2).warnings)
    assert not with_plan(dwellings(y2016=50), delay_years=2, area_dwellings=__file__).warnings


def test_delayed_dwellings_keep_their_type():
    late, same_as = (
        each.assign(type="student") for each in (dwellings(y2016=100), dwellings(y2016=0, y2017=100))
    )
    assert population(with_plan(late, delay_years=1), "other") == approx(
        population(with_plan(same_as), "main")
    )
