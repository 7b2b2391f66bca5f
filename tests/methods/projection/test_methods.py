"""Each of SCB's methods, against its formula written out on the tables."""

import numpy as np
import pytest
from pytest import approx

from dagster_project.methods.projection.arrays import aged
from dagster_project.methods.projection.model.scb import Estimates
from tests.methods.projection.countries import country_of, made_up

TABLES, REGIONS = made_up(top_age=100, per_cell=50)
COUNTRY = country_of(TABLES, REGIONS)
NATION, HISTORY = COUNTRY.nation, COUNTRY.municipalities
ESTIMATES = Estimates(HISTORY, NATION, trend_years=10)
MOVES = TABLES["regional_moves"].query("region == '0101'")
COHORT = aged(COUNTRY.population[2015])


def total(flow, method, window, year=2016):
    return ESTIMATES.total(flow, method, window)(NATION, year, COHORT)[0]


def yearly(flow):
    return MOVES.groupby("year")[flow].sum()


def by_cell(flow, since):
    return MOVES[MOVES["year"] >= since].groupby(["sex", "age"])[flow].sum().to_numpy().reshape(2, -1)


def test_the_top_age_keeps_its_own():
    assert aged(np.array([1, 2, 3, 4])).tolist() == [0, 1, 2, 7]


def test_km_is_the_windows_mean_and_a_long_window_takes_what_there_is():
    assert total("immigration", "KM", 2) == approx(yearly("immigration")[[2014, 2015]].mean())
    assert total("immigration", "KM", 9) == approx(yearly("immigration").mean())


def test_ta_is_the_least_squares_line_not_below_zero():
    totals = yearly("in_other_county")
    line = np.polynomial.Polynomial.fit(totals.index, totals, 1)
    assert total("in_other_county", "TA", 10, 2018) == approx(line(2018))
    assert min(total("in_other_county", "TA", 10, year) for year in (-9000, 9000)) == 0


def test_ta_over_one_year_is_km():
    assert total("immigration", "TA", 1) == approx(yearly("immigration")[2015])


def test_s_is_halfway_between_km_and_the_long_trend():
    halves = total("immigration", "KM", 2), total("immigration", "TA", 10)
    assert total("immigration", "S", 2) == approx(np.mean(halves))


def test_ari_is_a_share_of_the_nations_immigration():
    national = TABLES["national"].groupby("year")["immigration"].sum()
    share = yearly("immigration")[[2014, 2015]].sum() / national[[2014, 2015]].sum()
    assert total("immigration", "ARI", 2) == approx(share * national[2016])


def test_ri_grows_with_the_nation_in_each_cell():
    then, now = NATION.cohort[NATION.at([2014, 2015])].mean(0), NATION.cohort[NATION.at(2016)]
    assert total("in_same_county", "RI", 2) == approx(
        (by_cell("in_same_county", 2014) / 2 * now / then).sum()
    )


def test_ir_is_a_risk_in_the_rest_of_the_country():
    elsewhere = HISTORY.cohort[-2:, 1:].sum((0, 1))
    expected = by_cell("in_same_county", 2014) / elsewhere * (NATION.cohort[NATION.at(2016)] - COHORT[0])
    assert total("in_same_county", "IR", 2) == approx(expected.sum())


def test_risks_and_profiles_are_pooled():
    assert ESTIMATES.risk("emigration", 3)[0] == approx(
        by_cell("emigration", 2013) / HISTORY.cohort[-3:, 0].sum(0)
    )
    assert ESTIMATES.profile("immigration", 1)[0] == approx(
        by_cell("immigration", 2015) / yearly("immigration")[2015]
    )


def test_fertility_is_observed_over_expected_births():
    national = TABLES["national"].query("year == 2015 and age > 0").groupby("age")["births"].sum()
    women = aged(COUNTRY.population[2014])[:, 1, 1:]
    observed = TABLES["regional_births"].query("year == 2015")["count"].to_numpy()
    assert ESTIMATES.fertility(1) == approx(observed / (women * national.to_numpy() / women.sum(0)).sum(1))


@pytest.mark.parametrize(
    ("method", "first", "last"),
    [("national", 20, 64), ("national", 65, 90), ("regional", 30, 39), ("regional", 90, 100)],
)
def test_an_smr_is_observed_over_expected_deaths_in_its_ages(method, first, last):
    ages = slice(first, last + 1)
    deaths, cohort = HISTORY.flows["deaths"][-1, :, 0, ages], HISTORY.cohort[-1, :, 0, ages]
    expected = (cohort[0] * deaths.sum(0) / cohort.sum(0)).sum()
    assert ESTIMATES.smr(method, 1)[0, 0, ages] == approx(deaths[0].sum() / expected)


def test_national_mortality_leaves_the_young_and_the_oldest_alone():
    assert (np.delete(ESTIMATES.smr("national", 10), np.s_[20:91], axis=-1) == 1).all()
