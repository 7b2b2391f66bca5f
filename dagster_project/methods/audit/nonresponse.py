"""How much less often those with an error answer, and the weights that make up for it.

The classes differ widely in how many have the error. If the class itself does not change whether someone answers,
a lower response in the classes with more errors shows how much the error does. That identifies the ratio.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import xlogy

from dagster_project.errors import UnavailableError
from dagster_project.support.messages import Message

Array = NDArray[np.float64]

# Down to nearly none, or absentees who never answer would pass for response that varies by chance.
_RATIOS = np.r_[np.geomspace(1e-4, 0.02, 12, endpoint=False), np.geomspace(0.02, 3, 121)][:, None]
_PRIOR_SPREAD = 0.8  # of the log ratio, around equal response; it decides only where the classes tell little
_LEAST_RATIO = 0.1
_LEAST_CELL = 10
# The class may matter a little after all. This share of the nonresponse is a standard error of the log ratio.
_CLASS_EFFECT = 0.25


class Ratio(NamedTuple):
    """The response of those with the error over that of the others, with its 95% interval."""

    estimate: float = 1.0
    lower: float = 1.0
    upper: float = 1.0


def relative_response(answers: pd.DataFrame, error: str, classes: str) -> Ratio:
    """Compare the classes within each `response_group`, whose members without the error answer alike."""
    counts, outcome = answers["count"].to_numpy(float), answers[error].to_numpy(float)
    unknown = np.isnan(outcome)
    if not len(answers):
        return Ratio(1, *np.exp([-1.96 * _PRIOR_SPREAD, 1.96 * _PRIOR_SPREAD]))
    if not unknown.any():
        return Ratio()
    groups, _ = pd.factorize(answers["response_group"], sort=True)
    codes, names = pd.factorize(answers[classes], sort=True, use_na_sentinel=False)
    cells = groups * len(names) + codes
    table = np.array([np.bincount(cells, counts * rows) for rows in (outcome == 1, outcome == 0, unknown)])
    kept = np.flatnonzero(table.sum(axis=0) >= _LEAST_CELL)
    support = _support(table[:, kept], kept // len(names)) if len(kept) else 0

    logs = np.log(_RATIOS[:, 0])
    density = np.exp(support - logs**2 / (2 * _PRIOR_SPREAD**2)) * np.gradient(logs)
    lower, middle, upper = np.interp(
        [0.025, 0.5, 0.975], (density.cumsum() - density / 2) / density.sum(), logs
    )
    if np.exp(middle) < _LEAST_RATIO:
        raise UnavailableError(
            Message(
                "hardly any of those with the error seem to have answered; trace the "
                "nonrespondents, and set responded for each whose situation is established"
            )
        )
    doubt = 1.96 * _CLASS_EFFECT * counts[unknown].sum() / counts.sum()
    ends = middle - np.hypot(middle - lower, doubt), middle + np.hypot(upper - middle, doubt)
    return Ratio(*map(float, np.exp([middle, *ends])))


def _support(table: Array, groups: NDArray[np.intp]) -> Array:
    """Each ratio's profile log-likelihood, from the cells' persons with the error, without it, and unknown."""
    yes, no, unknown = table
    drawn = table.sum(axis=0)
    members = (groups == np.unique(groups)[:, None]).astype(float)

    def share(response: Array) -> Array:
        """Each cell's likeliest share with the error, which is the root of a quadratic."""
        rest, lost = 1 - response, response * (1 - _RATIOS)
        a, b, c = drawn * lost, (yes + unknown) * lost - (yes + no) * rest, yes * rest
        root = np.sqrt((b**2 + 4 * a * c).clip(min=0))
        above, below = np.where(b > 0, b + root, 2 * c), np.where(b > 0, 2 * a, root - b)
        return (above / below.clip(min=1e-300)).clip(0, 1)

    # Each group's likeliest response without the error, by bisection.
    low = np.zeros((len(_RATIOS), len(members)))
    high = low + (1 / _RATIOS).clip(max=1)
    for _ in range(18):
        middle = (low + high) / 2
        response = middle @ members
        shares = share(response)
        relative = 1 - shares * (1 - _RATIOS)
        rising = ((yes + no) / response - unknown * relative / (1 - response * relative)) @ members.T > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    chances = shares * _RATIOS * response, (1 - shares) * response, 1 - response * relative
    fit = sum(xlogy(n, chance) for n, chance in zip(table, chances, strict=True)).sum(axis=1)
    # Where response varies more than the model allows, the data say that much less.
    deviance = 2 * (xlogy(table, table / drawn).sum() - fit.max())
    return (fit - fit.max()) / max(1, deviance / max(len(drawn) - len(members) - 1, 1))


def weights(answers: pd.DataFrame, error: str, ratios: Mapping[str, float]) -> Array:
    """The persons whom each known answer stands for; 0 for an unknown one.

    A stratum's unknown are shared among its known, each by their odds of not answering. Those follow from
    the `ratios` of the errors that they have, and from the response in their `response_group`.
    """
    strata, _ = pd.factorize(answers["stratum"], sort=True)
    counts, known = answers["count"].to_numpy(float), answers[error].notna().to_numpy()

    groups, _ = pd.factorize(answers["response_group"], sort=True)

    def summed(values: Array, by: NDArray[np.intp] = strata) -> Array:
        return np.bincount(by, counts * values)[by].clip(min=1e-300)

    reluctance = known.astype(float)
    for name, ratio in ratios.items():
        reluctance[answers[name].to_numpy(float) == 1] /= ratio
    everyone = np.ones(len(answers))
    drawn = summed(everyone)
    reluctance = reluctance / summed(reluctance, groups) * summed(everyone, groups)
    odds = (reluctance / summed(reluctance) * drawn - 1).clip(min=0)
    in_sample = known + odds / summed(odds) * summed(1.0 - known)
    return in_sample * answers["stratum_size"].to_numpy(float) / drawn
