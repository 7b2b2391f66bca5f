"""Sweden from 2019: the sums, the measured accuracy, and a plausible 2070."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.methods.projection.model.engine import project
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.methods.projection.run import Fitter, run_projection
from dagster_project.settings import Settings
from dagster_project.steps.projection_files import read_assumptions
from tests.helpers import SHARED, needs_shared
from tests.methods.projection.countries import CELL, assert_adds_up, country_of, projected

pytestmark = needs_shared


@pytest.fixture(scope="module")
def sweden():
    folder = SHARED / "sweden-2019"
    tables = {name: pd.read_parquet(folder / f"{name}.parquet") for name in (*REGIONAL_TABLES, "national")}
    regions = pd.read_csv(folder / "regions.csv", dtype={"region": str}, encoding="utf-8")
    return country_of(tables, regions), regions


def errors_in_2019(country, assumptions, base_year):
    """Percent: the mean error in municipal totals, and the weighted one by sex and five-year age group."""
    settings, known = Settings(projection={"assumptions": assumptions}), country.as_known_in(base_year)
    model = Fitter(known, settings.projection, read_assumptions(country.geography, settings))(known)
    *_, (_, municipalities) = project(known, model, 2019)
    actual = country.population[2019]
    miss = municipalities.population - actual
    by_group = np.add.reduceat(miss, range(0, 101, 5), axis=-1)
    return 100 * np.abs(miss.sum((1, 2)) / actual.sum((1, 2))).mean(), 100 * np.abs(
        by_group
    ).sum() / actual.sum()


@pytest.mark.parametrize(("base_year", "error"), [(2014, 2.44), (2016, 1.49)])
def test_scb2020_errs_as_a_separate_implementation_does(sweden, base_year, error):
    assert errors_in_2019(sweden[0], "scb2020", base_year)[0] == approx(error, abs=0.005)


@pytest.mark.parametrize(("base_year", "limits"), [(2014, (1.6, 2.8)), (2016, (1.3, 1.9))])
def test_auto_keeps_its_accuracy(sweden, base_year, limits):
    assert np.less(errors_in_2019(sweden[0], "auto", base_year), limits).all()


def test_auto_adds_up_and_is_plausible_in_2070(sweden):
    results = run_projection(*sweden, Settings().projection)
    assert_adds_up(results)
    assert (results.warnings, results.unavailable) == ([], {})
    regions = results.tables["projection_regions"].set_index("region")
    assert regions["level"].value_counts().to_dict() == {"municipality": 290, "county": 21}
    assert (regions["end_year"] == 2070).all() and regions["growth"].between(-0.5, 1).all()
    assert regions.loc["13", "growth"] < 0.4
    joined = pd.concat([results.tables["projection_history"], results.tables["projection_totals"]])
    immigration = joined[joined["region"].str.len() == 2].pivot(
        index="year", columns="region", values="immigration"
    )
    share = immigration.div(immigration.sum(axis=1), axis=0)
    assert (share.loc[2020] - share.loc[2019]).abs().max() < 0.015


def delivery(name):
    tables = {
        table: pd.read_parquet(SHARED / name / f"{table}.parquet") for table in (*REGIONAL_TABLES, "national")
    }
    return tables, pd.read_csv(SHARED / name / "regions.csv", dtype=str, encoding="utf-8")


@pytest.mark.parametrize("name", ["denmark", "finland"])
def test_abroad_auto_beats_every_baseline_after_five_years(name):
    table = projected(*delivery(name), backtest={"base_years": 30}).tables["projection_comparison"]
    errors = table.query("level == 'municipality' and horizon == 5").set_index("method").filter(like="_error")
    assert (errors.idxmin() == "in_use").all()


@pytest.mark.parametrize(
    "national", [["population"], ["population", "births", "deaths", "immigration", "emigration"]]
)
def test_linkoping_alone_from_its_real_moves(sweden, national):
    folder = SHARED / "linkoping-2019"
    tables = {name: pd.read_csv(folder / f"{name}.csv", dtype={"region": str}) for name in REGIONAL_TABLES}
    tables["national"] = pd.read_parquet(SHARED / "sweden-2019/national.parquet", columns=[*CELL, *national])
    cells = projected(tables, sweden[1], regions=["0580"], base_year=2014, end_year=2019).tables["projection"]
    found = cells.query("year == 2019").groupby("age")["population"].sum()
    actual = tables["regional_population"].query("year == 2019").groupby("age")["count"].sum()
    for ages, tolerance in (
        (slice(0, 100), 0.02),
        (slice(0, 5), 0.04),
        (slice(20, 29), 0.08),
        (slice(80, 100), 0.03),
    ):
        assert found.loc[ages].sum() == approx(actual.loc[ages].sum(), rel=tolerance)
