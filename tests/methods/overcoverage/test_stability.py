import numpy as np
import pandas as pd
import pytest

from dagster_project.methods.logistic import fit_logistic
from dagster_project.methods.overcoverage.scb_indicators import indicators_in_use
from dagster_project.methods.overcoverage.stability import instability
from dagster_project.settings.overcoverage import OvercoverageSettings


@pytest.mark.parametrize(
    ("shares", "reason"),
    [
        ((0.95, 0.05), None),
        ((0.9, 0.35), "far fewer"),
        ((0.65, 0.02), "far more"),
        ((0.55, 0.45), "threshold"),
    ],
)
def test_a_count_is_unstable_when_the_indicators_do_not_tell_the_absent_apart(shares, reason):
    settings = OvercoverageSettings()
    indicator = indicators_in_use(settings)[0]
    matrix = pd.DataFrame(
        {indicator.number: np.repeat([True, False], [100, 200 if reason == "far fewer" else 100])}
    )
    absent = np.arange(len(matrix)) % 100 < 100 * np.where(matrix[indicator.number], *shares) - 0.5
    years = pd.Series(2018, matrix.index)
    found = instability(years, matrix, fit_logistic(matrix, absent), [indicator], settings.regression)
    assert found.empty if reason is None else reason in found[2018]
