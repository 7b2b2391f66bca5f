"""Totals from weighted answers: post-stratified by the registers' classes, with intervals for rare errors.

The classes only reduce the variance. The estimate rests on the draw, so it holds when they are badly chosen.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaincinv

Array = NDArray[np.float64]
Codes = NDArray[np.intp]

_UNSEEN = 3  # where a sample finds none, it can expect up to three


class Totals:
    """One error's total in each domain. `sizes` has the persons by domain (rows) and class (columns).

    `domains` and `classes` place each answer in it, or are −1. `weights` is what each answer stands for, and
    `heaviest` what it would if it had the error. A cell without an answer takes its class's `fallback` share.
    """

    def __init__(
        self,
        answers: pd.DataFrame,
        error: str,
        weights: Array,
        heaviest: Array,
        places: tuple[Codes, Codes],
        sizes: Array,
        fallback: Array | None = None,
    ) -> None:
        domains, classes = places
        strata, _ = pd.factorize(answers["stratum"], sort=True)
        counts, outcome = answers["count"].to_numpy(float), np.nan_to_num(answers[error].to_numpy(float))
        counts = counts * (weights > 0)
        placed = (domains >= 0) & (classes >= 0) & (weights > 0)
        cells = np.where(placed, domains * sizes.shape[1] + classes, 0)

        def by_cell(values: Array) -> Array:
            return np.bincount(cells, counts * values * placed, sizes.size).astype(float).reshape(sizes.shape)

        def largest(values: Array) -> Array:
            found = np.zeros(len(sizes))
            np.maximum.at(found, domains[placed], values[placed])
            return found

        seen = by_cell(weights)
        empty = seen == 0
        shares = _ratio(by_cell(weights * outcome), seen)
        self.shares = np.where(empty, _nearest(shares, empty) if fallback is None else fallback, shares)
        self.estimate = (sizes * self.shares).sum(axis=1)

        scale, share = (table.ravel()[cells] * placed for table in (_ratio(sizes, seen), self.shares))
        residuals = scale * (outcome - share)
        self.variance = _variance(residuals, weights, counts, strata, domains.clip(min=0), len(sizes))
        moments = (by_cell(_unsampled(weights) * (weights * residuals) ** k).sum(axis=1) for k in (3, 2))
        skew = _ratio(*moments)

        # The most that one more find would add, and that one fewer would take away.
        gain = largest((heaviest * scale - 1) * (1 - share))
        loss = largest((weights * scale - 1) * share)
        above = _poisson_above(self.variance, gain)
        below = np.where(
            skew > loss,
            np.hypot(_poisson_below(self.variance, skew), _UNSEEN * loss),
            _poisson_above(self.variance, loss),
        )
        # A cell that the weights do not fill may hold persons from a thinly drawn stratum, unlike those seen.
        unseen = np.where(empty, sizes, (sizes - seen).clip(0, _UNSEEN * weights.max()))
        below = np.hypot(below, np.linalg.norm(unseen * self.shares, axis=1))
        above = np.hypot(above, np.linalg.norm(empty * sizes * (1 - self.shares), axis=1))
        # What the respondents said is certain.
        self.least = np.minimum(by_cell(outcome).sum(axis=1), self.estimate)
        self.most = np.maximum((sizes - by_cell(1 - outcome)).sum(axis=1), self.estimate)
        self.below, self.above = below, above


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.zeros(np.broadcast(above, below).shape), where=below > 0)


def _unsampled(weights: Array) -> Array:
    """The finite-population correction."""
    return 1 - 1 / weights.clip(min=1)


def _nearest(shares: Array, empty: NDArray[np.bool_]) -> Array:
    """Each cell's share from the nearest class of its domain that has an answer."""
    order = np.arange(shares.shape[1])
    distances = np.abs(order[:, None] - order) + len(order) * empty[:, None, :]
    return np.take_along_axis(shares, distances.argmin(axis=2), axis=1)


def _variance(
    residuals: Array, weights: Array, counts: Array, strata: Codes, domains: Codes, n: int
) -> Array:
    """By linearisation. Outside a domain the residual is 0, and it still counts in the stratum."""
    width = strata.max() + 1

    def within(values: Array) -> Array:
        return (
            np.bincount(domains * width + strata, counts * values, n * width).astype(float).reshape(n, width)
        )

    answered, squares = np.bincount(strata, counts), _unsampled(weights) * weights**2
    # A lone respondent cannot show the spread about a mean, so theirs is taken about 0.
    mean = _ratio(within(weights * residuals), np.bincount(strata, counts * weights).astype(float)) * (
        answered >= 2
    )
    spread = within(squares * residuals**2) - 2 * mean * within(squares * residuals)
    spread += mean**2 * np.bincount(strata, counts * squares)
    return (spread * answered / (answered - 1).clip(min=1)).sum(axis=1).clip(min=0)


def _poisson_above(variance: Array, weight: Array) -> Array:
    """How far the truth may lie beyond a count of finds of this weight and variance: Jeffreys' limit.

    With many finds it is the normal 1.96 standard errors. With none it is still three finds.
    """
    step = np.maximum(weight, np.sqrt(variance) / 100)
    finds = _ratio(variance, step**2)
    return step * (gammaincinv(finds + 0.5, 0.975) - finds).clip(min=_UNSEEN)


def _poisson_below(variance: Array, weight: Array) -> Array:
    step = np.maximum(weight, np.sqrt(variance) / 100)
    finds = _ratio(variance, step**2)
    return step * (finds - gammaincinv(finds + 0.5, 0.025)).clip(min=0)
