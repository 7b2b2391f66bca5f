"""Logistic regression that stays finite: maximum likelihood, or Firth's where the data are separated."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.special import expit

from dagster_project.errors import UnavailableError
from dagster_project.methods.logistic.clusters import design_effects
from dagster_project.methods.logistic.intervals import COLUMNS, profile, wald
from dagster_project.methods.logistic.likelihood import Array, Likelihood
from dagster_project.support.messages import Message

INTERCEPT = "(intercept)"


@dataclass(frozen=True)
class Fit:
    """Coefficients and errors are indexed by the predictors kept; the intercept stands apart."""

    intercept: float
    intercept_error: float
    coefficients: pd.Series
    standard_errors: pd.Series
    dropped: dict[Hashable, Message]
    separated: bool
    log_likelihood: float
    observations: int
    clustered: bool = False
    # If asked for: `lower` and `upper` in log-odds, and `p_value`, for INTERCEPT and each predictor kept.
    intervals: pd.DataFrame = field(default_factory=pd.DataFrame)

    def score(self, predictors: pd.DataFrame) -> Array:
        """The log-odds, less the intercept."""
        total = np.zeros(len(predictors))
        for name, coefficient in self.coefficients.items():
            total += coefficient * predictors[name].to_numpy(float)
        return total

    def probability(self, predictors: pd.DataFrame) -> Array:
        return expit(self.intercept + self.score(predictors))


def fit_logistic(
    predictors: pd.DataFrame,
    outcome: NDArray[np.bool_],
    persons: Array | None = None,
    *,
    clusters: pd.Series | None = None,
    intervals: bool = False,
) -> Fit:
    """Regress the outcome on the predictors and an intercept.

    Either `persons` counts the persons in each row, or `clusters` says whose each row is.
    """
    if persons is not None and clusters is not None:
        raise ValueError("a row of several persons has no one cluster")
    counts = np.ones(len(predictors)) if persons is None else np.asarray(persons, float)
    if not counts[outcome].sum() or not counts[~outcome].sum():
        raise UnavailableError(Message("the regression needs persons with each of the two outcomes"))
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
    likelihood = Likelihood(design, events, trials)
    top = likelihood.climb(likelihood.penalised(np.zeros(len(kept) + 1))) if separated else None
    estimate = top.estimate if top else _maximum_likelihood(design, events, trials)

    effects, clustered = np.ones(len(estimate)), False
    if clusters is not None and not clusters.is_unique:
        if clusters.nunique() == 1:
            raise UnavailableError(Message("the regression needs more than one person"))
        effects = design_effects(likelihood, estimate, group, outcome, pd.factorize(clusters)[0], separated)
        clustered = True
    errors = np.sqrt(effects * np.diag(np.linalg.inv(likelihood.information(estimate))))
    tests = pd.DataFrame()
    if intervals:
        found = profile(likelihood, top, effects) if top else wald(estimate, errors)
        tests = pd.DataFrame(found, [INTERCEPT, *kept], COLUMNS)
    return Fit(
        float(estimate[0]),
        float(errors[0]),
        pd.Series(estimate[1:], index=kept),
        pd.Series(errors[1:], index=kept),
        dropped,
        separated,
        likelihood.plain(estimate),
        round(trials.sum()),
        clustered,
        tests,
    )


def _redundant(patterns: pd.DataFrame) -> dict[Hashable, Message]:
    """The predictors that add nothing to the intercept and those before them, with the reason."""
    dropped: dict[Hashable, Message] = {}
    basis = np.full((len(patterns), 1), len(patterns) ** -0.5)
    for name in patterns.columns:
        values = patterns[name].to_numpy()
        rest = values - basis @ (basis.T @ values)
        if values.min() == values.max():
            dropped[name] = Message("no variation")
        elif np.linalg.norm(rest) < 1e-8 * np.linalg.norm(values):
            dropped[name] = Message("a combination of earlier predictors")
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
        raise UnavailableError(Message("the regression did not converge"))
    return np.asarray(result.params)
