"""The corrected base."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.errors import UnavailableError
from dagster_project.methods.cell_key import CellKeys
from dagster_project.methods.projection.corrected import CoverageErrors, correct
from dagster_project.methods.projection.error_shares import Protection
from dagster_project.methods.projection.model.scb import Estimates
from dagster_project.settings.projection import ProjectionSettings
from tests.methods.projection.countries import assert_adds_up, country_of, made_up, projected

TABLES, REGIONS = made_up(per_cell=100)
PERSONS = TABLES["national"].groupby("year")["population"].sum()


def errors(years=(2014, 2015), undercovered=0, municipality="0101", sample=1, persons=10):
    """Ten women aged five are over-covered in one municipality each year."""
    rows = [(year, municipality, 2, year - 5, persons) for year in years]
    cells = pd.DataFrame(rows, columns=["year", "municipality", "sex", "birth_year", "overcovered"])
    return CoverageErrors(
        {year: PERSONS[year] * sample for year in years}, cells, dict.fromkeys(years, undercovered)
    )


def corrected(found):
    return projected(TABLES, REGIONS, base="corrected", extras={"coverage_errors": found})


def change(found):
    """What the correction adds to each cell of the base year."""
    before = country_of(TABLES, REGIONS)
    return correct(before, found, REGIONS, ProjectionSettings()).population[2015] - before.population[2015]


def test_the_base_is_less_over_coverage_and_plus_under_coverage():
    results = corrected(errors(undercovered=4))
    base = results.tables["projection_correction"].query("year == 2015 and region.str.len() == 4")
    assert base["difference"].sum() == approx(4 - 10)
    assert results.warnings == []


def test_over_coverage_is_a_smooth_share_that_is_highest_near_where_it_was_found():
    shares = -change(errors(persons=60)) / country_of(TABLES, REGIONS).population[2015]
    assert (shares > 0).all() and np.unravel_index(shares.argmax(), shares.shape)[:2] == (0, 1)
    assert shares[0, 1, 5] > 5 * shares[1, 1, 5] and shares[0, 1, 5] > 5 * shares[0, 0, 5]
    assert shares[0, 1, 5] < shares[0, 1, 7]  # the middle of its band


def test_the_under_covered_go_to_their_own_ages_and_places_and_otherwise_where_immigrants_do():
    unknown = errors(persons=0, undercovered=200)
    arrivals = TABLES["regional_moves"].groupby("region")["immigration"].sum().to_numpy()
    assert change(unknown).sum((1, 2)) == approx(200 * arrivals / arrivals.sum(), abs=4)
    newborn = pd.DataFrame(
        {"year": [2015], "municipality": "0202", "sex": np.nan, "birth_year": 2015, "persons": 200}
    )
    added = change(replace(unknown, known=newborn))
    assert added.sum() == approx(200) and added[3].sum() > 150 and added[..., :4].sum() > 150
    assert added[:, 0].sum() == approx(100, rel=0.1)


def test_with_protection_a_small_count_leaves_no_trace_of_its_place():
    protection = Protection(CellKeys(b"a secret"), 5)
    here, there = (
        change(replace(errors(municipality=code, persons=4), protection=protection))
        for code in ("0101", "0203")
    )
    assert here.any() and np.array_equal(here, there)
    assert not np.allclose(*(change(errors(municipality=code, persons=4)) for code in ("0101", "0203")))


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
    women, left = (each.population[2014][0, 1, 5] for each in (before, after))
    assert new[0, 1, 6] == approx(old[0, 1, 6] * women / left) and new[0, 1, 6] > old[0, 1, 6]


def test_a_base_year_without_an_estimate_takes_the_latest_share_and_says_so():
    before = country_of(TABLES, REGIONS)
    after = correct(before, errors(years=(2013,)), REGIONS, ProjectionSettings())
    then, now = (after.population[year].sum(0) / before.population[year].sum(0) for year in (2013, 2015))
    assert now == approx(then) and (now < 1).all()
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
