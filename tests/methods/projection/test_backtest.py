"""Back-tests, and the choice among candidates."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from dagster_project.errors import UnavailableError, UsageError
from dagster_project.methods.projection.accuracy.backtest import (
    Trials,
    candidates,
    prediction_error,
    trials,
    with_model,
)
from dagster_project.methods.projection.model.scb import Methods
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.settings.projection import ProjectionSettings
from tests.methods.projection.countries import country_of, made_up, projected

TABLES, REGIONS = made_up(years=6)
FEW = {"windows": [1, 4], "methods": [["RI", "ARI"], ["TA", "TA"]]}


def with_another_future(after):
    other, _ = made_up(years=6, seed=1)
    tables = dict(TABLES)
    for name in ("regional_births", "regional_deaths", "regional_moves"):
        tables[name] = TABLES[name].where(TABLES[name]["year"] <= after, other[name], axis=0)
    stocks = TABLES["regional_population"]
    swapped = stocks["region"].replace({"0101": "0203", "0203": "0101"})
    return tables | {
        "regional_population": stocks.assign(region=stocks["region"].where(stocks["year"] <= after, swapped))
    }


@pytest.mark.parametrize("assumptions", ["auto", "backtest"])
def test_regional_data_after_the_base_year_changes_nothing(assumptions):
    cut = TABLES | {name: TABLES[name].query("year <= 2014") for name in REGIONAL_TABLES}
    expected = projected(cut, REGIONS, assumptions=assumptions, backtest=FEW).tables
    found = projected(
        with_another_future(2014), REGIONS, assumptions=assumptions, backtest=FEW, base_year=2014
    )
    for name, table in expected.items():
        assert_frame_equal(found.tables[name], table, check_exact=True)


@pytest.mark.parametrize("assumptions", ["auto", "backtest"])
def test_a_back_test_never_sees_its_outcome(assumptions):
    one, other = (
        projected(tables, REGIONS, assumptions=assumptions, backtest=FEW, refuse_gap=100).tables[
            "projection_errors"
        ]
        for tables in (TABLES, with_another_future(2013))
    )
    early = one["base_year"] <= 2013
    assert early.any() and one["projected"][early].equals(other["projected"][early])
    assert not one["projected"][~early].equals(other["projected"][~early])


def test_each_region_gets_the_candidate_with_the_least_error():
    country = country_of(TABLES, REGIONS)
    results = projected(TABLES, REGIONS, assumptions="backtest", backtest=FEW).tables
    errors = []
    for row in candidates(ProjectionSettings(backtest=FEW)):
        fitted = with_model(lambda known, row=row: Methods(known, 10).model(row, {}))
        forecasts = Trials(country, fitted, trials(country, 10, 5)).forecasts()
        errors.append(np.abs((forecasts.projected - forecasts.actual) / np.sqrt(forecasts.actual)).mean(0))
    published = results["projection_candidates"]
    assert published["mean_absolute_error"].to_numpy() == approx(np.transpose(errors).ravel(), abs=1e-4)
    chosen = published.query("chosen")
    assert chosen["candidate"].tolist() == list(np.argmin(errors, axis=0) + 1)
    assert chosen["in_method"].tolist() == results["projection_assumptions"]["in_method"].tolist()


@pytest.mark.parametrize(("barred", "left"), [("ARI", "TA"), ("TA", "RI")])
def test_a_barred_method_gives_way_to_the_best_that_is_left(barred, left):
    results = projected(
        TABLES, REGIONS, assumptions="backtest", backtest=FEW | {"barred": {"0102": [barred]}}
    )
    table = results.tables["projection_candidates"].query("region == '0102'")
    best = table.query("not barred").nsmallest(1, "mean_absolute_error")
    assert best[["chosen", "in_method"]].to_numpy().tolist() == [[True, left]]


@pytest.mark.parametrize(
    ("barred", "message"), [({"01": ["RI", "TA"]}, "no candidate"), ({"9": ["TA"]}, "code 9")]
)
def test_impossible_bars_are_wrong_settings(barred, message):
    with pytest.raises(UsageError, match=message):
        projected(TABLES, REGIONS, assumptions="backtest", backtest=FEW | {"barred": barred})


def test_the_users_candidates_follow_the_default_ones():
    found = candidates(ProjectionSettings(backtest={"candidates": [{"mortality_method": "regional"}]}))
    assert (len(found), found[-1].mortality_method) == (31, "regional")


def test_one_year_of_flows_gives_a_projection_but_nothing_that_needs_a_back_test():
    results = projected(TABLES, REGIONS, base_year=2011)
    assert set(results.unavailable) == {
        f"projection_{name}" for name in ("errors", "comparison", "intervals", "coverage", "age_coverage")
    }
    assert results.tables["projection_age_groups"]["lower_80"].isna().all()
    with pytest.raises(UnavailableError, match="two years with flows"):
        projected(TABLES, REGIONS, base_year=2011, assumptions="backtest")


def test_the_error_is_scaled_by_the_root_of_the_outcome():
    assert prediction_error(np.array([110.0, 2.0]), np.array([100.0, 0.0])).tolist() == [1, 2]
