"""How sure a group's over-coverage is: its interval, and a municipality's rate with chance taken out."""

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.special import gammaincinv

from dagster_project.methods.normal import Z_95

_TOGETHER = 2  # families leave together, so a mistake about one person is one about two
_ROUNDS = 5


def intervals(groups: pd.DataFrame, totals: pd.DataFrame, minimum: int) -> pd.DataFrame:
    """`lower` and `upper`, from each group's `overcovered` and the `variance` of its persons' probabilities.

    Each end is the quantile of a gamma distribution, which is skewed as a small count is. Its variance is that of
    chance, plus the relative error of the year's total, as `totals` has it on that side.
    """
    mean, total = groups["overcovered"].to_numpy(), totals.set_index("year").loc[groups["year"]]
    chance = _TOGETHER * groups["variance"].to_numpy()
    ends = {}
    for end, level in (("lower", 0.05), ("upper", 0.95)):
        shared = np.log(total[end] / total["overcovered"]).fillna(0).to_numpy() / Z_95
        scale = chance / np.maximum(mean, 1e-9) + mean * shared**2
        ends[end] = np.nan_to_num(gammaincinv(mean / np.maximum(scale, 1e-9), level) * scale)
    # The truth is a whole number. An end below the minimum would be suppressed, and becomes 0.
    lower = np.minimum(np.ceil(ends["lower"]), np.floor(mean))
    upper = np.maximum(np.floor(ends["upper"]), np.ceil(mean))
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
