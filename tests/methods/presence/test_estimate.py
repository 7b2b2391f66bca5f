"""The method as a whole, on a toy country."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence.estimate import PresenceModel, estimate_presence
from dagster_project.methods.presence.fit import refitted, why_unsettled
from dagster_project.methods.presence.sample import Tally, draw_sample
from dagster_project.methods.presence.summary import check_table, parameter_table
from dagster_project.settings.presence import PresenceSettings
from tests.methods.presence.countries import FIRST_YEAR, WORKER, changed, histories, toy_country

SETTINGS = PresenceSettings(floor=0)
COUNTRY, TRUTH = toy_country()


@pytest.fixture(scope="module")
def found():
    return estimate_presence(COUNTRY, SETTINGS)


def test_finds_the_absentees_without_labels(found):
    model, persons, totals = found
    assert totals["overcovered"].to_numpy() == pytest.approx(TRUTH.sum(axis=1), rel=0.15)
    assert (totals["lower"] < TRUTH.sum(axis=1)).all() and (totals["upper"] > TRUTH.sum(axis=1)).all()
    absent = TRUTH[persons["year"] - FIRST_YEAR, persons["person"]]
    assert (absent != (persons["probability"] > 0.5)).sum() < 0.25 * TRUTH.sum()
    assert model.weakness is None and check_table(model.checks)["passed"].all()


def test_recovers_the_transitions(found):
    table = parameter_table(found[0].fit, 5).query("kind == 'transition'")
    fitted = table.set_index(["state", "outcome"])["probability"]
    assert fitted["present", "abroad, registered"] == pytest.approx(0.012, rel=0.25)
    assert fitted["abroad, registered", "abroad, deregistered"] == pytest.approx(0.18, rel=0.2)


def test_a_floor_of_zero_lists_every_registered_year_and_sums_to_the_total(found):
    _, persons, totals = found
    assert len(persons) == np.count_nonzero(COUNTRY["registered"])
    assert persons.groupby("year")["probability"].sum().tolist() == totals["overcovered"].tolist()


def test_neither_the_order_of_persons_nor_their_buckets_nor_the_floor_changes_a_figure(found):
    settings = PresenceSettings(floor=0.3)
    buckets = np.split(np.random.default_rng(1).permutation(len(COUNTRY)), [0, 1, 700])
    parts = [COUNTRY.of(persons) for persons in buckets]
    model = PresenceModel(draw_sample((Tally.of(part, settings) for part in parts), settings), settings)
    rows, sums = zip(*(model.score(part, least=0.3) for part in parts), strict=True)
    pd.testing.assert_frame_equal(model.totals(sums), found[2], check_exact=True)
    listed = pd.concat(
        each.assign(person=persons[each["person"]]) for each, persons in zip(rows, buckets, strict=True)
    )
    everyone = found[1].merge(listed, "left", ["person", "year"], suffixes=("", "_listed"))
    plain = everyone["year"].map(model.plain().set_index("year")["probability"])
    assert len(listed) < len(everyone)
    assert everyone["probability_listed"].fillna(plain).equals(everyone["probability"])


def test_a_fit_on_a_sample_estimates_everyone_less_surely():
    country, truth = toy_country(persons=20_000, years=6)
    small, large = (estimate_presence(country, PresenceSettings(sample_persons=n))[2] for n in (1000, 4000))
    assert small["overcovered"].to_numpy() == pytest.approx(truth.sum(axis=1), rel=0.15)
    assert (small["upper"] / small["lower"] > large["upper"] / large["lower"]).all()


def _without(where, *names):
    def change(fields):
        for name in names:
            fields[name][where] = 0

    return change


def test_a_gap_in_a_core_table_has_no_estimate_and_is_no_absence():
    country, truth = toy_country(iot=[2001, 2002, 2003, 2005, 2006, 2007, 2008])
    country = changed(country, _without(3, "work_income", "earned_income"))
    totals = estimate_presence(country, SETTINGS)[2]
    assert 2004 not in set(totals["year"])
    assert totals["overcovered"].to_numpy() == pytest.approx(np.delete(truth.sum(axis=1), 3), rel=0.15)


def test_a_register_that_starts_late_is_no_absence_though_nothing_declares_it():
    country, truth = toy_country()
    country = changed(
        country, _without(slice(4), "collected_document", "shared_household", "unknown_address")
    )
    totals = estimate_presence(country, SETTINGS)[2]
    assert totals["overcovered"].to_numpy() == pytest.approx(truth.sum(axis=1), rel=0.15)


def test_ageing_out_of_an_extract_is_no_deregistration():
    within = COUNTRY["age"] <= 45
    within[:, :2] = True  # strays
    model, _, totals = estimate_presence(changed(COUNTRY, _without(~within, "registered")), SETTINGS)
    assert totals["overcovered"].sum() == pytest.approx((TRUTH & within).sum(), rel=0.15)
    fitted = parameter_table(model.fit, 5).set_index(["state", "outcome"])["probability"]
    assert fitted["present", "abroad, deregistered"].item() < 0.006


def test_new_ids_for_a_tenth_of_the_persons_are_no_wave_of_absence(found):
    before = changed(COUNTRY, _without(np.s_[4:, :400], "registered"))
    after = changed(COUNTRY.of(slice(400)), _without(slice(4), "registered"))
    totals = estimate_presence(before.joined([after]), SETTINGS)[2]
    assert totals["overcovered"].to_numpy() == pytest.approx(found[2]["overcovered"], rel=0.06)


def test_the_dead_never_come_back_while_they_stay_registered(found):
    model = found[0]
    dead = histories([WORKER, WORKER | {"died": 1}, *[WORKER] * 6])
    assert (model.score(dead)[0]["probability"][1:] > 0.9).all()


def test_a_fit_held_at_its_bound_is_flagged_and_less_sure(found):
    model, _, totals = estimate_presence(COUNTRY, PresenceSettings(max_return=0.005))
    assert "max_return" in model.weakness
    assert (totals["upper"] / totals["lower"]).min() > (found[2]["upper"] / found[2]["lower"]).max()


def test_quiet_residents_who_emigrate_often_are_given_away_by_their_moves():
    """Here the "absent" move house and collect documents like anyone, so they cannot be abroad."""

    random = np.random.default_rng(2)

    def change(fields):
        for name, rate in (("moved", 0.12), ("collected_document", 0.25)):
            fields[name] |= TRUTH & (random.random(TRUTH.shape) < rate)

    assert "move nearly as often" in estimate_presence(changed(COUNTRY, change), SETTINGS)[0].weakness


@pytest.mark.parametrize("absent_marry", [False, True])
def test_new_families_tell_whether_the_absentees_moves_are_their_own(absent_marry):
    """An office that writes an absentee off to an unknown address records a move, too."""
    random = np.random.default_rng(2)

    def change(fields):
        fields["moved"] |= TRUTH & (random.random(TRUTH.shape) < 0.12)
        fields["collected_document"][:] = fields["unknown_address"][:] = 0
        marries = (random.random(TRUTH.shape) < 0.1) & (~TRUTH | absent_marry)
        fields["other_adult"] = np.logical_or.accumulate(marries)

    model = estimate_presence(changed(COUNTRY, change), SETTINGS)[0]
    passed = {check.name: check.passed for check in model.checks}
    assert (passed["hidden_moves"], passed["hidden_families"]) == (False, not absent_marry)
    assert bool(model.weakness) == absent_marry


def test_going_on_under_other_settings_moves_the_totals_and_leaves_the_fit(found):
    fit, stored = found[0].fit, deepcopy(found[0].stored())
    same, more = (refitted(fit, PresenceSettings(keep_livelihood=share), 2, 3) for share in (0.1, 0.4))
    assert same.sum() * fit.sample.scale == pytest.approx(found[2]["overcovered"].sum(), rel=0.15)
    assert more.sum() > 1.02 * same.sum()
    np.testing.assert_equal(found[0].stored(), stored)


def test_a_stored_fit_gives_the_same_totals_and_reads_one_more_year(found):
    def totals(country, stored):
        model = PresenceModel(draw_sample([Tally.of(country, SETTINGS)], SETTINGS), SETTINGS, stored)
        return model.totals([model.score(country)[1]])["overcovered"]

    stored = {name: table.ravel().astype(float) for name, table in found[0].stored().items()}
    assert totals(COUNTRY, stored).equals(found[2]["overcovered"])
    longer, truth = toy_country(years=9)
    assert totals(longer, stored).to_numpy() == pytest.approx(truth.sum(axis=1), rel=0.15)
    for misfit in ({}, {name: table for name, table in stored.items() if "attendance" not in name}):
        with pytest.raises(UnavailableError, match="other signs"):
            totals(COUNTRY, misfit)


@pytest.mark.parametrize(
    ("country", "settings", "reason"),
    [
        (toy_country(years=2)[0], {}, "fewer than 3 consecutive years"),
        (toy_country(leaving=0)[0], {}, "too few to tell absence"),
        (COUNTRY.of(slice(3)), {}, "too few to tell absence"),
        (histories(*[[WORKER] * 4] * 50), {}, "too few to tell absence"),
        (COUNTRY, {"max_iterations": 2}, "may with more: raise presence.max_iterations"),
        (COUNTRY, {"max_firm_share": 1e-9}, "work or study"),
    ],
)
def test_what_cannot_be_fitted_is_unavailable(country, settings, reason):
    with pytest.raises(UnavailableError, match=reason):
        estimate_presence(country, PresenceSettings(**settings))


def test_more_iterations_are_suggested_only_where_the_fit_is_settling():
    steps = np.arange(40)
    assert "raise presence.max_iterations" in why_unsettled(list(100 - 90 * 0.93**steps), SETTINGS)
    assert "more would not help" in why_unsettled(list(100 * 1.01**steps), SETTINGS)


@pytest.mark.parametrize("settings", [{"floor": 1.6}, {"adult_age": 40}])
def test_contradictory_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        PresenceSettings(**settings)
