"""The audited total spread over groups, and carried to years without a survey."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dagster_project.methods.audit.classes import RISKS

_RAKING_ROUNDS = 30
_TURNOVER = 0.5  # those who gain or lose an error in a year, over those who have it


def by_group(direct: pd.DataFrame, sizes: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    """One dimension's groups, which add up to the total. `direct` is what each one's own answers give.

    One find can make a small group's direct estimate absurd. So it is shrunk toward what the group's classes
    predict, as far as the groups' differences from that look like chance. The interval stays the direct one.
    """
    predicted, persons = sizes @ shares, sizes.sum(axis=1)
    total = predicted.sum()
    if total == 0:
        return direct.assign(estimate=0.0, lower=0.0)
    # The classes may be wrong in proportion to what they predict, or to the group's size.
    scale = (predicted + total * persons / persons.sum()) / 2
    departure = direct["estimate"] - predicted
    model_error = max((departure**2).sum() - direct["variance"].sum(), 0) * scale**2 / (scale**2).sum()
    # A group's own variance rises with its finds, so shrinking by that would favour the groups with none.
    chance = direct["variance"].sum() * scale / scale.sum()
    trust = (model_error / (model_error + chance)).fillna(1)
    return _holding(direct, _scaled(predicted + trust * departure, total, persons))


def carried(
    found: pd.DataFrame, then: pd.DataFrame, now: pd.DataFrame, shares: pd.Series, years: int, drift: float
) -> pd.DataFrame:
    """Estimates for the sizes `then`, moved to the sizes `now`, with each class keeping its share.

    The interval also allows that the change in the classes is spurious, that their shares drift, and for chance.
    """
    before, after = (sizes @ for_classes(shares, sizes.columns) for sizes in (then, now))
    before, persons = before.reindex(now.index), now.sum(axis=1)
    found = found.reindex(now.index)
    moved = (found["estimate"] * after / before.where(before > 0)).fillna(after)
    estimate = _scaled(moved, after.sum(), persons)
    growth = persons / then.sum(axis=1).reindex(now.index)
    change = estimate - found["estimate"] * growth
    passing = 1.96**2 * ((drift * years * estimate) ** 2 + _TURNOVER * years * (estimate + 1))
    below = ((found["estimate"] - found["lower"]) * growth) ** 2 + change.clip(lower=0) ** 2 + passing
    above = ((found["upper"] - found["estimate"]) * growth) ** 2 + change.clip(upper=0) ** 2 + passing
    # Nothing is known of a group that the survey's year lacks.
    ends = {
        "lower": (estimate - np.sqrt(below)).clip(lower=0).fillna(0),
        "upper": (estimate + np.sqrt(above)).clip(upper=persons).fillna(persons),
    }
    return _holding(pd.DataFrame(ends), estimate)


def carried_total(
    found: pd.DataFrame, then: pd.Series, now: pd.Series, shares: pd.Series | None, years: int, drift: float
) -> pd.DataFrame:
    """The same for one row. Without `shares`, as when the classes differ, the share of everyone is carried."""
    if shares is None:
        then, now = (pd.Series({"all": sizes.sum()}) for sizes in (then, now))
        shares = found["estimate"].iloc[0] / then
    name = found.index[0]
    return carried(found, then.to_frame(name).T, now.to_frame(name).T, shares, years, drift)


def for_classes(shares: pd.Series, classes: Collection[str]) -> pd.Series:
    """The shares of these classes. One that was empty in the survey's year takes that of the class before it."""
    order = list(dict.fromkeys([*RISKS, *sorted({*classes, *shares.index})]))
    return shares.reindex(order).ffill().bfill()[list(classes)]


def raked(values: pd.Series, margins: list[tuple[pd.Series, pd.Series]]) -> pd.Series:
    """Scale the cells until they add up to each margin: the cells' categories, and each category's total."""
    result = values.to_numpy(float, copy=True)
    coded = [(totals.index.get_indexer(categories), totals.to_numpy(float)) for categories, totals in margins]
    for _ in range(_RAKING_ROUNDS):
        for codes, totals in coded:
            sums = np.bincount(codes, result, len(totals))
            result *= np.divide(totals, sums, out=np.zeros(len(totals)), where=sums > 0)[codes]
    return pd.Series(result, values.index)


def _scaled(values: pd.Series, total: float, persons: pd.Series) -> pd.Series:
    """Scaled to the total, with no group above its persons."""
    result, full = values, pd.Series(False, values.index)
    while (rest := values[~full].sum()) > 0:
        result = (values * (total - persons[full].sum()) / rest).mask(full, persons)
        if not (over := result > persons).any():
            break
        full |= over
    return result.clip(upper=persons)


def _holding(ends: pd.DataFrame, estimate: pd.Series) -> pd.DataFrame:
    lower, upper = np.minimum(ends["lower"], estimate), np.maximum(ends["upper"], estimate)
    return pd.DataFrame({"estimate": estimate, "lower": lower, "upper": upper})
