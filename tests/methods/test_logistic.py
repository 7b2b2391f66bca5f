import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from statsmodels.discrete.discrete_model import Logit

from dagster_project.errors import UnavailableError
from dagster_project.methods.logistic import fit_logistic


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
    fit = fit_logistic(hits, absent)
    assert np.abs([fit.intercept, *fit.coefficients]).max() < 50
    assert np.isfinite(fit.standard_errors).all()


def test_constant_and_repeated_predictors_are_dropped_with_the_reason():
    hits, absent = controls(2, indicators=2)
    fit = fit_logistic(hits.assign(never=False, twin=hits[0]), absent)
    assert fit.dropped == {"never": "no variation", "twin": "a combination of earlier predictors"}


def test_one_outcome_alone_cannot_be_fitted():
    with pytest.raises(UnavailableError):
        fit_logistic(controls(3)[0], np.ones(2000, bool))
