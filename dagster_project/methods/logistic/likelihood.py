"""The binomial likelihood of a logistic regression, plain and with Firth's penalty."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from dagster_project.errors import UnavailableError
from dagster_project.support.messages import Message

Array = NDArray[np.float64]

_LONGEST_STEP = 5.0  # in log-odds


class Point(NamedTuple):
    """Coefficients, with the penalised log-likelihood and its gradient there."""

    estimate: Array
    height: float
    gradient: Array
    leverage: Array


@dataclass(frozen=True)
class Likelihood:
    """A row for each pattern of predictors. The design's first column is the intercept."""

    design: Array
    events: Array
    trials: Array

    def plain(self, estimate: Array) -> float:
        odds = self.design @ estimate
        return float((self.events * odds - self.trials * np.logaddexp(0, odds)).sum())

    def information(self, estimate: Array, more_trials: Array | float = 0.0) -> Array:
        odds = self.design @ estimate
        weights = (self.trials + more_trials) * expit(odds) * expit(-odds)
        return self.design.T @ (self.design * weights[:, None])

    def curvature(self, point: Point) -> Array:
        """Of the penalised likelihood, nearly: the penalty acts as `leverage` more trials in each row."""
        return self.information(point.estimate, point.leverage)

    def penalised(self, estimate: Array) -> Point | None:
        """The likelihood plus half the log-determinant of the information; None where that underflows."""
        try:
            root = np.linalg.cholesky(self.information(estimate))
        except np.linalg.LinAlgError:
            return None
        odds = self.design @ estimate
        chance, whitened = expit(odds), self.design @ np.linalg.inv(root).T
        leverage = self.trials * chance * expit(-odds) * np.einsum("ij,ij->i", whitened, whitened)
        gradient = self.design.T @ (self.events - self.trials * chance + leverage * (0.5 - chance))
        return Point(estimate, self.plain(estimate) + np.log(np.diag(root)).sum(), gradient, leverage)

    def climb(self, point: Point | None, fixed: int | None = None, tolerance: float = 1e-8) -> Point:
        """The penalised maximum, with one coefficient held where it starts if `fixed` says which."""
        free = np.arange(self.design.shape[1]) != fixed
        for _ in range(2000):
            if point is None:
                break
            step = np.zeros(len(free))
            step[free] = np.linalg.solve(self.curvature(point)[free][:, free], point.gradient[free])
            if (length := np.abs(step).max()) < tolerance:
                return point
            step *= min(1.0, _LONGEST_STEP / length)
            least = point.height - 1e-12 * (1 + abs(point.height))
            while (ahead := self.penalised(point.estimate + step)) is None or ahead.height < least:
                step /= 2
            point = ahead
        raise UnavailableError(Message("Firth's regression did not converge"))
