import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from statsmodels.discrete.discrete_model import Logit

from dagster_project.errors import UnavailableError
from dagster_project.methods.logistic import INTERCEPT, fit_logistic


def controls(seed, persons=2000, indicators=8):
    generator = np.random.default_rng(seed)
    hits = pd.DataFrame(generator.random((persons, indicators)) < 0.3)
    return hits, generator.random(persons) < expit(
        hits.to_numpy(float) @ generator.normal(size=indicators) - 0.5
    )


def test_without_separation_it_is_the_plain_logit():
    hits, absent = controls(1)
    fit = fit_logistic(hits, absent)
    plain = Logit(absent, np.column_stack([np.ones(len(hits)), hits.to_numpy(float)])).fit(disp=False)
    assert not fit.separated
    np.testing.assert_allclose([fit.intercept, *fit.coefficients], plain.params, atol=1e-8)
    np.testing.assert_allclose([fit.intercept_error, *fit.standard_errors], plain.bse, atol=1e-8)
    assert fit.log_likelihood == pytest.approx(plain.llf)


def test_firth_adds_a_half_to_each_cell_of_a_two_by_two_table():
    hits = pd.DataFrame({"dies": [True] * 12 + [False] * 30})
    fit = fit_logistic(hits, np.array([True] * 12 + [True] * 10 + [False] * 20))
    assert fit.separated
    assert fit.intercept == pytest.approx(np.log(10.5 / 20.5), abs=1e-6)
    assert fit.coefficients["dies"] == pytest.approx(np.log(12.5 / 0.5) - np.log(10.5 / 20.5), abs=1e-6)


def test_separation_by_two_indicators_together_is_found():
    hits = pd.DataFrame([(1, 0), (0, 1), (1, 1), (1, 1), (0, 0), (0, 0)] * 5)
    assert fit_logistic(hits, np.array([True, False, True, False, True, False] * 5)).separated


@given(st.integers(0, 10_000), st.integers(4, 60), st.integers(1, 12))
def test_coefficients_are_finite_however_few_the_controls(seed, persons, indicators):
    hits, absent = controls(seed, persons, indicators)
    absent[:2] = True, False
    fit = fit_logistic(hits, absent, intervals=True)
    estimates, (lower, upper, p_value) = [fit.intercept, *fit.coefficients], fit.intervals.to_numpy().T
    assert np.abs(estimates).max() < 50
    assert np.isfinite(fit.standard_errors).all()
    assert ((lower < estimates) & (estimates < upper)).all()
    assert list(p_value < 0.05) == list((lower > 0) | (upper < 0))


def test_constant_and_repeated_predictors_are_dropped_with_the_reason():
    hits, absent = controls(2, indicators=2)
    fit = fit_logistic(hits.assign(never=False, twin=hits[0]), absent)
    assert fit.dropped == {"never": "no variation", "twin": "a combination of earlier predictors"}


def test_one_outcome_alone_cannot_be_fitted():
    with pytest.raises(UnavailableError):
        fit_logistic(controls(3)[0], np.ones(2000, bool))


# The data set sex2 of the R package logistf (from Cytel's LogXact manual), as cases and controls for each
# pattern of age, oc, vic, vicl, vis and dia. The results are those that logistf prints.
SEX2 = {
    "000010": (1, 1), "001000": (14, 2), "001010": (3, 1), "001100": (10, 8), "001110": (12, 18),
    "001111": (1, 0), "010000": (44, 42), "010001": (3, 0), "010010": (0, 1), "011000": (15, 1),
    "011001": (1, 0), "011010": (2, 0), "011100": (7, 5), "011110": (3, 6), "101000": (2, 0),
    "101010": (1, 0), "101011": (1, 0), "101100": (1, 2), "101110": (0, 4), "101111": (1, 0),
    "110000": (5, 14), "110010": (0, 1), "111000": (3, 1), "111110": (0, 2),
}  # fmt: skip
LOGISTF = {  # coefficient, lower, upper, p-value
    INTERCEPT: (0.12025405, -0.8185591, 1.07315122, 0.8020268),
    "age": (-1.10598131, -1.9737884, -0.30742514, 6.143472e-03),
    "oc": (-0.06881673, -0.9414363, 0.78920202, 0.8751911),
    "vic": (2.26887464, 1.2730216, 3.43543273, 1.678877e-06),
    "vicl": (-2.11140817, -3.2608611, -1.11773495, 1.237805e-05),
    "vis": (-0.78831694, -1.6080879, 0.01518468, 5.449701e-02),
    "dia": (3.09601166, 0.7745682, 8.03029352, 4.951873e-03),
}


def sex2():
    rows = [
        (*map(int, pattern), case)
        for pattern, counts in SEX2.items()
        for case, women in zip((True, False), counts, strict=True)
        for _ in range(women)
    ]
    table = pd.DataFrame(rows, columns=[*list(LOGISTF)[1:], "case"])
    return table, table.pop("case").to_numpy()


def test_profile_intervals_are_those_of_logistf():
    fit = fit_logistic(*sex2(), intervals=True)
    wanted = np.array(list(LOGISTF.values()))
    assert fit.separated
    np.testing.assert_allclose([fit.intercept, *fit.coefficients], wanted[:, 0], atol=1e-5)
    np.testing.assert_allclose(fit.intervals[["lower", "upper"]], wanted[:, 1:3], atol=1e-4)
    np.testing.assert_allclose(fit.intervals["p_value"], wanted[:, 3], rtol=1e-5)
    assert list(np.exp(fit.intervals.loc["dia", ["lower", "upper"]])) == pytest.approx([2.17, 3073], rel=1e-3)


def test_clustered_errors_are_those_of_statsmodels():
    hits, absent = controls(4, persons=600)
    rng = np.random.default_rng(4)
    person = np.repeat(np.arange(600), rng.integers(1, 7, 600))
    hits = hits.iloc[person].reset_index(drop=True) ^ (rng.random((len(person), 8)) < 0.1)
    absent, ids = absent[person], pd.Series(person).map("p{}".format)
    fit = fit_logistic(hits, absent, clusters=ids, intervals=True)
    theirs = Logit(absent, np.column_stack([np.ones(len(hits)), hits.to_numpy(float)])).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": person}
    )
    np.testing.assert_allclose([fit.intercept_error, *fit.standard_errors], theirs.bse, rtol=1e-6)
    np.testing.assert_allclose(fit.intervals, np.column_stack([theirs.conf_int(), theirs.pvalues]), rtol=1e-5)
    assert (fit.standard_errors > 1.4 * fit_logistic(hits, absent).standard_errors).all()


def test_repeating_separated_persons_adds_no_evidence():
    table, case = sex2()
    person = np.tile(table.index, 4)
    repeated = table.iloc[person], case[person]
    clustered = fit_logistic(*repeated, clusters=pd.Series(person), intervals=True)
    once, naive = (fit_logistic(*data, intervals=True).intervals for data in ((table, case), repeated))
    assert naive.loc["vis", "p_value"] < 0.001
    assert clustered.intervals.loc["vis", "p_value"] == pytest.approx(once.loc["vis", "p_value"], abs=0.03)
    # Everyone with dia is a case, which a plain sandwich would take for great precision.
    assert naive.loc["dia", "lower"] > 2
    assert clustered.intervals.loc["dia", "lower"] == pytest.approx(once.loc["dia", "lower"], abs=0.7)


def test_persons_who_are_there_once_keep_the_usual_errors():
    hits, absent = controls(5)
    fit = fit_logistic(hits, absent, clusters=hits.index.to_series())
    assert not fit.clustered
    assert fit.standard_errors.equals(fit_logistic(hits, absent).standard_errors)
