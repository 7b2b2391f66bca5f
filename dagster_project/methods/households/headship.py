"""Households from headship by age: a level for each region, and a trend that the regions largely share."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import Array
from dagster_project.settings.ages import age_span

# Standard deviations of the yearly change in the logarithm of a level.
_COMMON_TREND, _OWN_TREND = 0.004, 0.001  # what lasts: in all regions, and in one alone
_COMMON_SWING, _OWN_SWING = 0.001, 0.0015  # what does not
_CHANCE = 0.08  # a further variance, over the number of households
_BREAK, _BREAK_ERRORS = (
    0.01,
    4,
)  # a larger step in a year, in all regions or in one, is a change of definition
_HALF_LIFE = 2.5
_FADE = 0.9  # so that a trend adds at most ten years of itself


def by_single_age(headship: Mapping[str, float], top_age: int) -> Array:
    rates = np.zeros(top_age + 1)
    for ages, rate in headship.items():
        first, last = age_span(ages)
        rates[first : None if last is None else last + 1] = rate
    return rates


@dataclass(frozen=True)
class Headship:
    regions: pd.DataFrame  # by region: the year of its last count, and its level and trend then
    breaks: pd.DataFrame  # region and year of each count that does not continue the one before

    def levels(self, years: Array) -> Array:
        """By region and year."""
        since, level, trend = (self.regions[[name]].to_numpy(float) for name in ("year", "level", "trend"))
        return level * np.exp(trend * (1 - _FADE ** (years - since)) / (1 - _FADE))


def fit_headship(households: pd.Series, expected: pd.Series, with_trend: bool = True) -> Headship:
    """Both are by region and year, in that order. `expected` is what the rates by age give."""
    rows = pd.DataFrame({"households": households, "level": households / expected}).reset_index()
    latest = rows.groupby("region").last()
    steps = rows.assign(log=np.log(rows["level"]))
    steps[["years", "change"]] = steps.groupby("region")[["year", "log"]].diff()
    steps = steps.dropna().assign(variance=_OWN_SWING**2 + _CHANCE / steps["households"])
    steps["change"] /= steps["years"]

    # A break is a step that chance cannot explain. It is left out of the trend, and the years around it are kept.
    in_year = steps.groupby("year")["change"]
    usual = in_year.transform("median").where(in_year.transform("size") > 2, 0)
    own_limit = np.maximum(_BREAK_ERRORS * np.sqrt(steps["variance"]), _BREAK)
    is_break = (usual.abs() > _BREAK) | ((steps["change"] - usual).abs() > own_limit)
    trend = _trends(steps[~is_break], latest["year"]) if with_trend else 0.0
    return Headship(latest.assign(trend=trend), steps.loc[is_break, ["region", "year"]])


def _trends(steps: pd.DataFrame, last_year: pd.Series) -> pd.Series:
    """The common trend shrunk toward none, and each region's toward that, by how much the steps can tell."""
    worth = steps["years"] * 0.5 ** ((last_year.max() - steps["year"]) / _HALF_LIFE)
    weight = worth / steps["variance"]

    def by(column: str, values: pd.Series) -> pd.Series:
        return values.groupby(steps[column]).sum()

    yearly = by("year", weight * steps["change"]) / by("year", weight)
    regions = by("year", worth**0)
    precision = 1 / (
        1 / by("year", weight) + _COMMON_SWING**2 * regions / by("year", worth) + _OWN_TREND**2 / regions
    )
    common = (precision * yearly).sum() / (precision.sum() + _COMMON_TREND**-2)
    apart = steps["change"] - steps["year"].map(yearly)
    own = by("region", weight * apart) / (by("region", weight) + _OWN_TREND**-2)
    return common + own.reindex(last_year.index, fill_value=0)
