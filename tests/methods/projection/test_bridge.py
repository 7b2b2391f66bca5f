"""A national projection that is older than the data, and a nation that is observed less far than its regions."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.methods.projection.observed.nation import read_nation, with_future
from dagster_project.methods.projection.scenarios import with_national_table
from tests.helpers import SHARED, needs_shared
from tests.methods.projection.countries import CELL, assert_adds_up, country_of, made_up, projected

TABLES, REGIONS = made_up(per_cell=20_000, top_age=30, years=6)
OBSERVED = TABLES["national"].query("year <= 2016")
ALONE_OR_ALL = pytest.mark.parametrize("regions", [[], ["0101"]])
FORMS = {
    "decimals": lambda table: table,
    "rounded": lambda table: table.round(),
    "population alone": lambda table: table[[*CELL, "population"]].round(),
}


def projection_from(last, fertility=1.0):
    """The nation as observed to `last`, and then projected with its fertility multiplied."""
    nation, ahead = read_nation(OBSERVED, range(2010, 2041), 30), range(last + 1, 2041)
    nation.births[:] *= fertility
    found = with_future(nation, dict.fromkeys(NATIONAL_COLUMNS, ahead), [last], ahead)
    index = pd.MultiIndex.from_product([range(2010, 2041), [1, 2], range(31)], names=CELL)
    table = pd.DataFrame({name: cells.ravel() for name, cells in found.columns().items()}, index)
    return spliced(last, table.reset_index())


def spliced(last, projection, first=0):
    return pd.concat(
        [OBSERVED[OBSERVED["year"] <= last], projection[projection["year"] > max(last, first - 1)]]
    )


OLD, FRESH = projection_from(2013, 1.2), projection_from(2016, 1.2)


def country(national, **settings):
    return country_of(TABLES | {"national": national}, REGIONS, **settings)


@ALONE_OR_ALL
@pytest.mark.parametrize("form", FORMS)
def test_an_older_projection_goes_from_todays_fertility_to_its_own_and_invents_nobody(regions, form):
    found = country(FORMS[form](spliced(2016, OLD)), regions=regions)
    nation, table = found.nation, country(FORMS[form](OLD), regions=["0101"]).nation  # which stands as it is
    assert (found.basis.nation_observed_until, found.basis.bridged_from) == (2016, 2017)
    assert any("older than the data" in warning for warning in found.warnings)
    today, first = nation.fertility[nation.at([2016, 2017])].sum(1)
    assert first == approx(today, rel=0.01)
    assert nation.fertility[nation.at(2035)].sum() == approx(table.fertility[table.at(2035)].sum(), rel=0.03)
    infants = nation.population[nation.at([2016, 2017]), :, [0, 1]].sum(-1)
    assert infants[1] / infants[0] == approx(1.02, abs=0.02)  # 1.2 in the table
    assert np.abs(nation.imbalance[nation.at(2017) :]).max() < 10


def test_the_bridge_keeps_the_tables_mortality_and_every_sum():
    results = projected(TABLES | {"national": spliced(2016, OLD)}, REGIONS)
    assert_adds_up(results)
    assert results.tables["projection_totals"]["adjustment"].abs().max() < 1e-4
    nation, table = country(spliced(2016, OLD)).nation, read_nation(OLD, range(2010, 2041), 30)
    assert nation.mortality[nation.at(2017) :] == approx(table.mortality[table.at(2017) :])
    assert nation.fertility[nation.at(2031) :] == approx(table.fertility[table.at(2031) :])
    assert nation.immigration[nation.at(2021) :] == approx(table.immigration[table.at(2021) :])


@ALONE_OR_ALL
@pytest.mark.parametrize("form", FORMS)
def test_a_projection_that_starts_from_the_data_stands_as_it_is(regions, form):
    table = FORMS[form](FRESH)
    found = country(table, regions=regions)
    assert found.basis.bridged_from is None
    assert found.nation.population.ravel() == approx(table["population"].to_numpy(), rel=1e-12)
    assert found.basis.nation_observed_until == (2016 if form == "decimals" else None)


@pytest.mark.parametrize("national", [OLD, OLD.round(), spliced(2015, OLD), spliced(2015, OLD, 2017)])
def test_the_regions_of_a_whole_country_observe_the_nation_further_than_its_table(national):
    found, expected = country(national), country(spliced(2016, OLD))
    assert found.basis.nation_observed_until == 2016
    assert found.nation.population.sum((1, 2)) == approx(expected.nation.population.sum((1, 2)), rel=1e-3)


@pytest.mark.parametrize(
    ("national", "bridged_from"),
    [(OBSERVED.query("year < 2016"), None), (spliced(2015, OLD), 2016), (spliced(2015, OLD, 2017), 2016)],
)
def test_one_region_may_be_observed_a_year_further_than_the_nation(national, bridged_from):
    results = projected(TABLES | {"national": national}, REGIONS, regions=["0101"], end_year=2018)
    basis, totals = results.tables["projection_basis"].iloc[0], results.tables["projection_totals"]
    assert (basis["base_year"], basis["nation_last_observed_year"]) == (2016, 2015)
    assert basis.dropna().get("nation_bridged_from") == bridged_from
    expected = projected(TABLES, REGIONS, regions=["0101"], end_year=2018).tables["projection_totals"]
    assert totals["population"].to_numpy() == approx(expected["population"], rel=0.005)
    assert totals["adjustment"].abs().max() < 1e-4


def test_a_missing_base_year_is_read_from_the_projection_that_follows_it():
    nation = country(FRESH.query("year != 2016"), regions=["0101"]).nation
    assert nation.population[..., :-2] == approx(country(FRESH).nation.population[..., :-2])


def test_a_scenarios_older_table_is_bridged_too():
    nation = with_national_table(country(FRESH), OLD, "high.csv")
    assert nation.population == approx(country(spliced(2016, OLD)).nation.population)


def test_faults_in_the_data_are_not_taken_for_an_older_projection():
    table = FRESH.round()
    typo = table.assign(population=table["population"] * np.where(table["year"] == 2020, 1.02, 1))
    hole = table.assign(deaths=table["deaths"] * (table["year"] != 2020))
    for found in map(country, (typo.round(), hole)):
        assert found.basis.bridged_from is None and "do not explain its population" in found.warnings[-1]
    stocks = TABLES["regional_population"]
    short = stocks.query("not (region == '0101' and year == 2016 and age > 27)")
    short = TABLES | {"national": table, "regional_population": short}
    with pytest.raises(RefusedError, match="in 0101 in 2016"):
        country_of(short, REGIONS)
    found = country_of(short, REGIONS, warn_gap=0.001, refuse_gap=1)
    assert found.basis.bridged_from is None and "differs from the nation's" in found.warnings[0]
    part = {name: TABLES[name].query("region < '02'") for name in REGIONAL_TABLES}
    for national in (OLD, OBSERVED.query("year < 2016")):
        with pytest.raises(RefusedError, match="must make up the whole nation"):
            country_of(part | {"national": national}, REGIONS)


@pytest.mark.parametrize(
    ("years", "reason"),
    [
        ("year > 2016", "any year that the regions are observed in, 2010-2016"),
        ("year == 2014", "needs 2013 too"),
    ],
)
def test_one_region_needs_the_nations_past(years, reason):
    with pytest.raises(UnavailableError, match=reason):
        country(FRESH.query(years), regions=["0101"])


@needs_shared
@pytest.mark.parametrize("form", FORMS)
def test_linkoping_with_the_round_of_2022_after_2024_comes_near_the_round_of_2025(form):
    folder = SHARED / "linkoping-2019"
    tables = {name: pd.read_csv(folder / f"{name}.csv", dtype={"region": str}) for name in REGIONAL_TABLES}
    old, new = (
        pd.read_parquet(SHARED / f"sweden-{name}/national.parquet") for name in ("2019", "national-2025")
    )
    found = []
    for national in (old, new, pd.concat([new.query("year <= 2024"), old.query("year > 2024")])):
        results = projected(
            tables | {"national": FORMS[form](national)}, REGIONS, regions=["0580"], end_year=2034
        )
        children = results.tables["projection_age_groups"].query("age_group == '1-5'").set_index("year")
        found.append(children["population"][2034] / children["population"][2024] - 1)
        basis = results.tables["projection_basis"].iloc[0].dropna()
        assert basis.get("nation_bridged_from") == (2025 if len(found) == 3 else None)
        if form != "population alone":
            assert basis["nation_last_observed_year"] == (2021 if national is old else 2024)
    assert found == approx([0.028, -0.052, -0.02], abs=0.003)  # unbridged, the last rises by 7%
    assert results.tables["projection_totals"].query("year > 2024")["adjustment"].abs().max() < 1
