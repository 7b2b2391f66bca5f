"""The method as a whole, on a toy country."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence.estimate import estimate_presence
from dagster_project.methods.presence.summary import parameter_table
from dagster_project.settings.presence import PresenceSettings
from tests.methods.presence.countries import FIRST_YEAR, toy_country

SETTINGS = PresenceSettings(floor=0)
COUNTRY, TRUTH = toy_country()


@pytest.fixture(scope="module")
def found():
    return estimate_presence(COUNTRY, SETTINGS)


def test_finds_the_absentees_without_labels(found):
    assert found.totals["overcovered"].to_numpy() == pytest.approx(TRUTH.sum(axis=1), rel=0.08)
    absent = TRUTH[found.persons["year"] - FIRST_YEAR, found.persons["person"]]
    assert (absent != (found.persons["probability"] > 0.5)).sum() < 0.2 * TRUTH.sum()
    assert found.totals["weakness"].isna().all()


def test_recovers_the_transitions(found):
    table = parameter_table(found.fit, 5).query("kind == 'transition'")
    fitted = table.set_index(["state", "outcome"])["probability"]
    assert fitted["present", "abroad, registered"] == pytest.approx(0.012, rel=0.2)
    assert fitted["abroad, registered", "abroad, deregistered"] == pytest.approx(0.18, rel=0.2)


def test_a_floor_of_zero_lists_every_registered_year_and_sums_to_the_total(found):
    assert len(found.persons) == np.count_nonzero(COUNTRY.signs)
    sums = found.persons.groupby("year")["probability"].sum()
    assert sums.to_numpy() == pytest.approx(found.totals["overcovered"])


def test_the_order_of_persons_and_the_floor_change_no_total(found):
    order = np.random.default_rng(1).permutation(len(COUNTRY))
    again = estimate_presence(COUNTRY.of(order), PresenceSettings(floor=0.3))
    pd.testing.assert_frame_equal(again.totals, found.totals, check_exact=True)
    listed = again.persons.assign(person=order[again.persons["person"]])
    assert len(listed.merge(found.persons)) == len(listed) == (found.persons["probability"] >= 0.3).sum()


def test_the_number_of_threads_changes_nothing():
    country = toy_country(persons=26_000)[0]  # more than one block
    one, three = (estimate_presence(country, PresenceSettings(tolerance=0.5), threads) for threads in (1, 3))
    pd.testing.assert_frame_equal(one.totals, three.totals, check_exact=True)
    pd.testing.assert_frame_equal(one.persons, three.persons, check_exact=True)


def test_a_fit_on_a_sample_estimates_everyone_less_surely(found):
    sampled = estimate_presence(COUNTRY, PresenceSettings(sample_persons=1500)).totals
    assert sampled["overcovered"].to_numpy() == pytest.approx(found.totals["overcovered"], rel=0.1)
    assert sampled["sampling_error"].mean() > found.totals["sampling_error"].mean()


def test_a_gap_in_a_core_table_has_no_estimate_and_is_no_absence():
    country, truth = toy_country(iot=[2001, 2002, 2003, 2005, 2006, 2007, 2008])
    country.signs[3] &= np.uint32(2**27 - 512)  # the incomes are gone
    totals = estimate_presence(country, SETTINGS).totals
    assert 2004 not in set(totals["year"])
    assert totals["overcovered"].to_numpy() == pytest.approx(np.delete(truth.sum(axis=1), 3), rel=0.1)


def test_years_without_a_key_register_are_flagged_and_less_sure():
    totals = estimate_presence(toy_country(household=range(2003, 2009))[0], SETTINGS).totals
    assert totals["weakness"].dropna().tolist() == [f"household does not cover {y}" for y in (2001, 2002)]
    reach = totals["upper"] / totals["overcovered"]
    assert reach[:2].min() > 1.3 > reach[2:].max()


def test_a_fit_held_at_its_bound_is_flagged():
    totals = estimate_presence(COUNTRY, PresenceSettings(max_return=0.005)).totals
    assert totals["weakness"].str.contains("max_return").all()


@pytest.mark.parametrize(
    ("country", "settings", "reason"),
    [
        (toy_country(years=2)[0], {}, "fewer than 3 consecutive years"),
        (toy_country(leaving=0)[0], {}, "too few to tell absence"),
        (COUNTRY.of(slice(3)), {}, "too few to tell absence"),
        (replace(COUNTRY, signs=COUNTRY.signs[:, :1].repeat(50, axis=1)), {}, "too few to tell absence"),
        (COUNTRY, {"max_iterations": 2}, "did not converge"),
        (COUNTRY, {"max_firm_share": 1e-9}, "work or study"),
        (toy_country(documents=[])[0], {"max_return": 0.005}, "documents is not delivered"),
    ],
)
def test_what_cannot_be_fitted_is_unavailable(country, settings, reason):
    with pytest.raises(UnavailableError, match=reason):
        estimate_presence(country, PresenceSettings(**settings))


@pytest.mark.parametrize("settings", [{"floor": 0.6}, {"adult_age": 40}])
def test_contradictory_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        PresenceSettings(**settings)
