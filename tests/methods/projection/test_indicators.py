import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.publish.disclosure import protect
from dagster_project.schema.results.projection_indicators import INDICATORS
from dagster_project.settings import Settings
from tests.helpers import SHARED, failed_expectations, needs_shared
from tests.methods.projection.countries import made_up, projected
from tests.publish.releases import country, in_csv

LOW = {"name": "low", "multipliers": [{"component": "births", "factor": 0.8}]}
TABLES, REGIONS = made_up(top_age=70, per_cell=200)
RESULTS = projected(TABLES, REGIONS, scenarios=[LOW]).tables
KEY = ["region", "year"]


def test_age_structure_is_that_of_the_observed_and_the_projected_cells():
    cells = pd.concat(
        [TABLES["regional_population"].rename(columns={"count": "population"}), RESULTS["projection"]]
    )
    found = RESULTS["projection_indicators"].set_index(KEY)
    for year in (2010, 2015, 2016, 2019):
        persons = cells.query("region == '0202' and year == @year").groupby("age")["population"].sum()
        row, working = found.loc["0202", year], persons.loc[20:64].sum()
        assert row["mean_age"] == approx(np.average(persons.index + 0.5, weights=persons))
        assert row["dependency_ratio"] == approx((persons.sum() - working) / working)
        assert row["observed"] == (year <= 2015)
    assert (
        found.loc[("0202", 2010), ["tfr", "life_expectancy_men"]].isna().all()
    )  # no flows in the first year


def test_a_scenario_with_a_fifth_fewer_births_has_a_fifth_lower_fertility():
    low = RESULTS["projection_scenario_indicators"].set_index(KEY)["tfr"].xs(2016, level="year")
    main = RESULTS["projection_indicators"].set_index(KEY)["tfr"].xs(2016, level="year")
    assert low.to_numpy() == approx(0.8 * main.to_numpy(), rel=0.005)


def test_ages_that_end_early_give_no_dependency_ratio():
    assert projected(*made_up()).tables["projection_indicators"]["dependency_ratio"].isna().all()


@needs_shared
def test_swedens_are_those_that_scb_published():
    folder = SHARED / "sweden-2019"
    tables = {name: pd.read_parquet(folder / f"{name}.parquet") for name in (*REGIONAL_TABLES, "national")}
    regions = pd.read_csv(folder / "regions.csv", dtype={"region": str})
    results = projected(tables, regions, end_year=2020).tables
    found = (
        results["projection_indicators"]
        .query("year == 2019")
        .merge(results["projection_regions"], on="region")
    )
    counties = found.query("level == 'county'")
    nation = {name: np.average(counties[name], weights=counties["base_population"]) for name in INDICATORS}
    assert nation["tfr"] == approx(1.70, abs=0.03)
    assert nation["life_expectancy_men"] == approx(81.34, abs=0.15)
    assert nation["life_expectancy_women"] == approx(84.73, abs=0.15)
    assert nation["mean_age"] == approx(41.3, abs=0.05)
    years = found.set_index("region")["life_table_years"]
    assert (years["0180"], years["2403"]) == (1, 5)  # Stockholm, and Bjurholm with 2,400 residents
    assert found["life_expectancy_women"].between(80, 88).all()


def test_an_indicator_is_suppressed_with_any_count_behind_it():
    true = in_csv(country(per_cell=2))
    true["projection_indicators"] = true["projection_indicators"].assign(
        tfr=1.7, life_expectancy_men=80.0, life_table_years=2
    )
    shown = protect(true, Settings())
    history, found = (shown[f"projection_{name}"].set_index(KEY) for name in ("history", "indicators"))
    hidden = history.isna() & true["projection_history"].set_index(KEY).notna()
    ages = shown["projection_age_history"].groupby(KEY)["population"].sum(skipna=False).isna()
    year_after = hidden["deaths"].rename(lambda year: year + 1, level="year").drop(2015, level="year")
    for name, behind in (
        ("tfr", hidden["births"]),
        ("life_expectancy_men", hidden["deaths"]),
        ("life_expectancy_men", year_after),
        ("mean_age", ages),
    ):
        assert behind.any() and found.loc[behind.index[behind], name].isna().all()
        assert found.loc[behind.index[~behind], name].notna().any()


@pytest.mark.parametrize(
    ("name", "change", "failed"),
    [
        ("projection_indicators", {}, 0),
        ("projection_indicators", {"mean_age": -1.0}, 1),
        ("projection_indicators", {"observed": True}, 1),
        ("projection_indicators", {"tfr": 17.0}, 1),
        ("projection_scenario_indicators", {}, 0),
        ("projection_scenario_indicators", {"tfr": np.inf}, 1),
    ],
)
def test_the_expectations_fire(name, change, failed):
    tables = {
        name: RESULTS[name].drop(columns="note").assign(**change),
        "projection_totals": RESULTS["projection_totals"],
    }
    assert len(failed_expectations(name, tables)) == failed
