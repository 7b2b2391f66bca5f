"""The corrected base."""

import pandas as pd
import pytest
from pytest import approx

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.corrected import CoverageErrors, correct
from dagster_project.methods.projection.model.scb import Estimates
from dagster_project.settings.projection import ProjectionSettings
from tests.methods.projection.countries import assert_adds_up, country_of, made_up, projected

TABLES, REGIONS = made_up(per_cell=100)
PERSONS = TABLES["national"].groupby("year")["population"].sum()


def errors(years=(2014, 2015), undercovered=0, municipality="0101", sample=1):
    """Ten women aged five are over-covered in one municipality each year."""
    rows = [(year, municipality, 2, year - 5, 10) for year in years]
    cells = pd.DataFrame(rows, columns=["year", "municipality", "sex", "birth_year", "overcovered"])
    return CoverageErrors(
        {year: PERSONS[year] * sample for year in years}, cells, dict.fromkeys(years, undercovered)
    )


def corrected(found):
    return projected(TABLES, REGIONS, base="corrected", extras={"coverage_errors": found})


def test_the_base_is_less_over_coverage_and_plus_under_coverage_where_immigrants_go():
    results = corrected(errors(undercovered=4))
    difference = (
        results.tables["projection_correction"].query("year == 2015").set_index("region")["difference"]
    )
    arrivals = TABLES["regional_moves"].groupby("region")["immigration"].sum()
    expected = 4 * arrivals / arrivals.sum() - 10 * (arrivals.index == "0101")
    assert difference[arrivals.index].tolist() == approx(expected.tolist())
    assert results.warnings == []


def test_it_adds_up_to_a_nation_that_balances_and_keeps_its_births_and_deaths():
    results, registered = corrected(errors()), projected(TABLES, REGIONS)
    assert_adds_up(results)
    after, before = (
        each.tables["projection_national"].groupby("year").sum() for each in (results, registered)
    )
    assert after[["births", "deaths"]].equals(before[["births", "deaths"]])
    assert (after["population"] - before["population"]).tolist() == approx([-10] * 4, abs=2)
    assert results.tables["projection_totals"]["adjustment"].abs().max() < 1e-6


def test_history_stays_as_registered_and_the_correction_is_no_break():
    after, before = corrected(errors()).tables, projected(TABLES, REGIONS).tables
    assert after["projection_history"].equals(before["projection_history"])
    growth = after["projection_breaks"].set_index(["measure", "region"])["projected"]["population", "0101"]
    ends = after["projection_correction"].set_index(["region", "year"])["corrected"]["0101"]
    assert growth == approx((ends[2019] - ends[2015]) / 4)


def test_rates_are_on_the_corrected_exposure():
    before = country_of(TABLES, REGIONS)
    after = correct(before, errors(), REGIONS, ProjectionSettings())
    old, new = (
        Estimates(each.municipalities, each.nation, 10).risk("out_other_county", 1)
        for each in (before, after)
    )
    women = before.population[2014][0, 1, 5]
    assert new[0, 1, 6] == approx(old[0, 1, 6] * women / (women - 10)) and new[0, 1, 6] > 0


def test_a_base_year_without_an_estimate_takes_the_latest_share_and_says_so():
    before = country_of(TABLES, REGIONS)
    after = correct(before, errors(years=(2013,)), REGIONS, ProjectionSettings())
    assert after.population[2015][0, 1, 5] == approx(
        before.population[2015][0, 1, 5] * (1 - 10 / before.population[2013][0, 1, 5])
    )
    assert "its share in 2013 is used" in after.warnings[0]


def test_over_coverage_outside_every_region_is_warned_about():
    assert "Over-coverage in 9999" in corrected(errors(municipality="9999")).warnings[0]


def test_a_samples_over_coverage_is_not_taken_for_the_countrys():
    with pytest.raises(UnavailableError, match="registers of the projected country"):
        corrected(errors(sample=0.1))


@pytest.mark.parametrize("found", [None, errors(years=(2016,))])
def test_without_over_coverage_it_is_unavailable(found):
    with pytest.raises(UnavailableError, match="needs over-coverage"):
        corrected(found)
