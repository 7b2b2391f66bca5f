"""95% intervals and p-values for coefficients: Wald's, and from the profile of Firth's likelihood.

Under separation the likelihood is far from symmetric, and Wald's interval can hold 0 for a predictor that
decides every outcome.
"""

import numpy as np
from scipy.special import ndtr

from dagster_project.errors import UnavailableError
from dagster_project.methods.logistic.likelihood import Array, Likelihood, Point
from dagster_project.methods.normal import Z_95
from dagster_project.support.messages import Message

COLUMNS = ["lower", "upper", "p_value"]

_TOLERANCE = 1e-4  # of the other coefficients; the height is then right to about its square


def wald(estimate: Array, errors: Array) -> Array:
    return np.column_stack(
        [estimate - Z_95 * errors, estimate + Z_95 * errors, 2 * ndtr(-np.abs(estimate / errors))]
    )


def profile(likelihood: Likelihood, top: Point, design_effects: Array) -> Array:
    """Each likelihood ratio is divided by its coefficient's design effect, which is 1 for independent rows."""
    errors = np.sqrt(np.diag(np.linalg.inv(likelihood.curvature(top))))
    rows = []
    for which, spread in enumerate(np.sqrt(design_effects)):
        ends = [_end(likelihood, top, which, side * errors[which], Z_95 * spread) for side in (-1, 1)]
        at_zero = _follow(likelihood, top, which, 0.0)
        rows.append([*ends, 2 * ndtr(-_deviate(top, at_zero) / spread)])
    return np.array(rows)


def _deviate(top: Point, point: Point) -> float:
    """The root of the likelihood-ratio statistic."""
    return float(np.sqrt(2 * max(top.height - point.height, 0)))


def _follow(likelihood: Likelihood, point: Point, which: int, value: float) -> Point:
    """The profile at a value of one coefficient, reached along the ridge from a point on it."""
    while (way := value - point.estimate[which]) != 0:
        ridge = np.linalg.inv(likelihood.curvature(point))[which]
        # Short steps keep to the ridge, where a long one could land on a lower one beside it.
        step = np.clip(way, -3, 3)
        start = point.estimate + step * ridge / ridge[which]
        if step == way:
            start[which] = value
        point = likelihood.climb(likelihood.penalised(start), which, _TOLERANCE)
    return point


def _end(likelihood: Likelihood, top: Point, which: int, unit: float, wanted: float) -> float:
    """Where the deviate reaches `wanted`: Newton's method in multiples of `unit`, kept within a bracket."""
    point, distance, inside, outside = top, wanted, 0.0, np.inf
    for _ in range(100):
        point = _follow(likelihood, point, which, top.estimate[which] + distance * unit)
        deviate, fall = _deviate(top, point), -point.gradient[which] * unit
        inside, outside = (distance, outside) if deviate < wanted else (inside, distance)
        step = (wanted - deviate) * deviate / fall if fall > 0 else np.inf
        if abs(step) < 1e-3:  # what is left after this step is about its square
            return float(top.estimate[which] + (distance + step) * unit)
        if outside - inside < 1e-6:
            return float(point.estimate[which])
        if inside < distance + step < min(outside, 3 * distance):
            distance += step
        else:
            distance = min((inside + outside) / 2, 2 * distance)
    raise UnavailableError(Message("the profile of Firth's likelihood did not converge"))
