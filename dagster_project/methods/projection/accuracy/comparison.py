"""Methods side by side: their errors in totals, by age, and among young children."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from dagster_project.methods.projection.accuracy.backtest import Trials
from dagster_project.methods.projection.arrays import CELLS, Array, ratio

MEASURES = ("total_error", "age_error", "child_error")
_AGE_SPAN, _CHILDREN = 5, np.s_[..., :6]


def compare(methods: Mapping[str, Trials]) -> pd.DataFrame:
    """Mean errors by method, level and horizon."""
    rows = pd.DataFrame([{"method": name, **row} for name, tried in methods.items() for row in scores(tried)])
    groups = rows.groupby(["method", "level", "horizon"])
    # Rounded, since an exact mean would say something of a suppressed count.
    return groups[["forecasts"]].sum().join(groups[list(MEASURES)].mean().round(4)).reset_index()


def scores(tried: Trials) -> Iterator[dict]:
    """The errors of each base year and year, at each level."""
    geography = tried.country.geography
    for (base, year), projected in tried.projected.items():
        actual = tried.country.population[year]
        projected, actual = geography.with_counties(projected), geography.with_counties(actual)
        comparable = tried.country.as_today(base)
        for level in np.unique(geography.levels[comparable]):
            at = (geography.levels == level) & comparable
            miss, persons = projected[at] - actual[at], actual[at]
            by_age = np.add.reduceat(miss, range(0, miss.shape[-1], _AGE_SPAN), axis=-1)
            yield {
                "level": str(level),
                "base_year": base,
                "horizon": year - base,
                "forecasts": len(miss),
                "total_error": _mean_relative(miss, persons),
                "age_error": float(ratio(np.abs(by_age).sum(), persons.sum(), np.nan)),
                "child_error": _mean_relative(miss[_CHILDREN], persons[_CHILDREN]),
            }


def _mean_relative(miss: Array, actual: Array) -> float:
    miss, actual = miss.sum(CELLS), actual.sum(CELLS)
    return float(np.abs(miss[actual > 0] / actual[actual > 0]).mean()) if actual.any() else np.nan
