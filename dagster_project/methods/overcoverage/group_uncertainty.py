"""How sure a group's over-coverage is: its interval, and a municipality's rate with chance taken out."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.special import gammaincinv

_Z = NormalDist().inv_cdf(0.975)
# Families leave together, and a mistake about one member is one about all. They share a home and an origin.
_TOGETHER, _OF_ONE_SEX_OR_AGE = 2.5, 1.5
_GROUP_ERROR = (
    0.1  # a relative standard error, for how the model errs in a group beyond its error in the total
)
_ROUNDS = 5


def intervals(groups: pd.DataFrame, totals: pd.DataFrame, minimum: int) -> pd.DataFrame:
    """`lower` and `upper`, from each group's `overcovered` and the `variance` of its persons' probabilities.

    Each end is the quantile of a gamma distribution, which is skewed as a small count is. Its variance is that of
    chance, plus the relative errors of the year's total, as `totals` has them on that side, and of the group.
    """
    mean, total = groups["overcovered"].to_numpy(), totals.set_index("year").loc[groups["year"]]
    chance = groups["variance"] * np.where(
        groups["dimension"].isin(["sex", "age"]), _OF_ONE_SEX_OR_AGE, _TOGETHER
    )
    ends = {}
    for end, level in (("lower", 0.025), ("upper", 0.975)):
        shared = np.log(total[end] / total["overcovered"]).fillna(0).to_numpy() / _Z
        scale = chance.to_numpy() / np.maximum(mean, 1e-9) + mean * (shared**2 + _GROUP_ERROR**2)
        ends[end] = np.nan_to_num(gammaincinv(mean / np.maximum(scale, 1e-9), level) * scale)
    # An end below the minimum would be suppressed, so the interval is widened instead.
    lower = np.minimum(ends["lower"].round(), np.floor(mean))
    upper = np.maximum(ends["upper"].round(), np.ceil(mean))
    return pd.DataFrame(
        {"lower": lower * (lower >= minimum), "upper": np.minimum(upper, groups["registered"])}, groups.index
    )


def smoothed_rates(towns: pd.DataFrame, natives: pd.Series, minimum: int) -> pd.DataFrame:
    """`expected_rate` and `smoothed_rate`, for one year's municipalities by one method.

    Both arguments have `registered` and `overcovered`, and `towns` also `foreign_born`.
    """
    persons, found = (towns[name].to_numpy(float) for name in ("registered", "overcovered"))
    of_natives = natives["overcovered"] / max(natives["registered"], 1)
    of_others = (found.sum() - natives["overcovered"]) / max(persons.sum() - natives["registered"], 1)
    # Only the step is used, or the rate would tell how few foreign-born a place has. Within it, they are as usual.
    step = max(minimum, 1)
    fewest = towns["foreign_born"].to_numpy(float) // step * step
    others = (persons * towns["foreign_born"].sum() / persons.sum()).clip(fewest, fewest + step - 1)
    expected = of_natives * (persons - others) + max(of_others, 0) * others
    expected = np.maximum(expected * found.sum() / max(expected.sum(), 1e-9), 1e-9)
    smoothed = expected + _trust(found, expected) * (found - expected)
    rates = {"expected_rate": expected / persons, "smoothed_rate": smoothed / persons}
    return pd.DataFrame(rates, towns.index).round(4)


def _trust(found: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Empirical Bayes: a count varies by (1 + extra) × expected from chance, and real × expected² from the place."""
    excess, terms = (found - expected) ** 2 / expected - 1, np.column_stack([np.ones(len(found)), expected])
    extra, real = _TOGETHER - 1, 0.0
    for _ in range(_ROUNDS):
        weight = 1 / (1 + extra + real * expected)
        extra, real = nnls(terms * weight[:, None], excess * weight)[0]
    return np.asarray(real * expected / (1 + extra + real * expected))
