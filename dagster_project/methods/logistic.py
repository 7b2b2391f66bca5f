"""Logistic regression that stays finite: maximum likelihood, or Firth's where the data are separated."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.special import expit

from dagster_project.errors import UnavailableError

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Fit:
    """Coefficients and errors are indexed by the predictors kept; the intercept stands apart."""

    intercept: float
    intercept_error: float
    coefficients: pd.Series
    standard_errors: pd.Series
    dropped: dict[Hashable, str]
    separated: bool
    log_likelihood: float
    observations: int

    def score(self, predictors: pd.DataFrame) -> Array:
        """The log-odds, less the intercept."""
        total = np.zeros(len(predictors))
        for name, coefficient in self.coefficients.items():
            total += coefficient * predictors[name].to_numpy(float)
        return total

    def probability(self, predictors: pd.DataFrame) -> Array:
        return expit(self.intercept + self.score(predictors))


def fit_logistic(predictors: pd.DataFrame, outcome: NDArray[np.bool_], persons: Array | None = None) -> Fit:
    """Regress the outcome on the predictors and an intercept. `persons` counts the persons in each row."""
    counts = np.ones(len(predictors)) if persons is None else np.asarray(persons, float)
    if not counts[outcome].sum() or not counts[~outcome].sum():
        raise UnavailableError("the regression needs persons with each of the two outcomes")
    # Persons with the same predictors are fitted as one row, which gives the same likelihood.
    group = np.zeros(len(predictors), int)
    if len(predictors.columns):
        group = predictors.groupby(list(predictors.columns)).ngroup().to_numpy()
    patterns = predictors.iloc[np.unique(group, return_index=True)[1]].astype(float)
    trials, events = (np.bincount(group, weights).astype(float) for weights in (counts, counts * outcome))

    dropped = _redundant(patterns)
    kept = [name for name in patterns.columns if name not in dropped]
    design = np.column_stack([np.ones(len(patterns)), patterns[kept].to_numpy()])
    separated = _is_separated(design, events, trials)
    estimate = (_firth if separated else _maximum_likelihood)(design, events, trials)
    errors = np.sqrt(np.diag(np.linalg.inv(_information(design, trials, estimate))))
    return Fit(
        float(estimate[0]),
        float(errors[0]),
        pd.Series(estimate[1:], index=kept),
        pd.Series(errors[1:], index=kept),
        dropped,
        separated,
        _log_likelihood(design, events, trials, estimate),
        round(trials.sum()),
    )


def _redundant(patterns: pd.DataFrame) -> dict[Hashable, str]:
    """The predictors that add nothing to the intercept and those before them, with the reason."""
    dropped: dict[Hashable, str] = {}
    basis = np.full((len(patterns), 1), len(patterns) ** -0.5)
    for name in patterns.columns:
        values = patterns[name].to_numpy()
        rest = values - basis @ (basis.T @ values)
        if values.min() == values.max():
            dropped[name] = "no variation"
        elif np.linalg.norm(rest) < 1e-8 * np.linalg.norm(values):
            dropped[name] = "a combination of earlier predictors"
        else:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return dropped


def _is_separated(design: Array, events: Array, trials: Array) -> bool:
    """Whether some direction improves the fit for ever: a linear programme, so exact and not a guess."""
    mixed = (events > 0) & (events < trials)
    if mixed.any() and np.linalg.matrix_rank(design[mixed]) == design.shape[1]:
        return False
    signed = design[~mixed] * np.where(events[~mixed] > 0, 1, -1)[:, None]
    best = linprog(
        -signed.sum(axis=0),
        A_ub=-signed,
        b_ub=np.zeros(len(signed)),
        A_eq=design[mixed],
        b_eq=np.zeros(mixed.sum()),
        bounds=(-1, 1),
    )
    return not best.success or best.fun < -1e-6


def _maximum_likelihood(design: Array, events: Array, trials: Array) -> Array:
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    # A row for each outcome, weighted: a saturated model then does not look like a perfect prediction.
    weights = np.concatenate([events, trials - events])
    rows = weights > 0
    outcome = np.repeat([1.0, 0.0], len(design))[rows]
    model = GLM(outcome, np.vstack([design, design])[rows], Binomial(), freq_weights=weights[rows])
    result = model.fit(maxiter=200, tol=1e-11, tol_criterion="params")
    if not result.converged:
        raise UnavailableError("the regression did not converge")
    return np.asarray(result.params)


def _firth(design: Array, events: Array, trials: Array) -> Array:
    """Maximise the likelihood plus half the log-determinant of the information."""

    def penalised(estimate: Array) -> float:
        sign, size = np.linalg.slogdet(_information(design, trials, estimate))
        return _log_likelihood(design, events, trials, estimate) + size / 2 if sign > 0 else -np.inf

    estimate = np.zeros(design.shape[1])
    for _ in range(2000):
        chance = expit(design @ estimate)
        inverse = np.linalg.inv(_information(design, trials, estimate))
        leverage = trials * chance * (1 - chance) * ((design @ inverse) * design).sum(axis=1)
        gradient = design.T @ (events - trials * chance + leverage * (0.5 - chance))
        # The penalty acts as `leverage` more trials in each row, and the step must allow for them.
        step = np.linalg.solve(_information(design, trials + leverage, estimate), gradient)
        if np.abs(step).max() < 1e-8:
            return estimate
        step *= min(1.0, 5 / np.abs(step).max())
        current = penalised(estimate)
        while penalised(estimate + step) < current - 1e-10 * (1 + abs(current)):
            step /= 2
        estimate = estimate + step
    raise UnavailableError("Firth's regression did not converge")


def _information(design: Array, trials: Array, estimate: Array) -> Array:
    odds = design @ estimate
    return design.T @ (design * (trials * expit(odds) * expit(-odds))[:, None])


def _log_likelihood(design: Array, events: Array, trials: Array, estimate: Array) -> float:
    odds = design @ estimate
    return float((events * odds - trials * np.logaddexp(0, odds)).sum())
