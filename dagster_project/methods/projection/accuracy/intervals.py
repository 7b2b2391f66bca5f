"""Intervals for regions' totals, from how back-test errors grow with horizon and shrink with size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.accuracy.backtest import Forecasts
from dagster_project.methods.projection.arrays import Array

LEVELS = (80, 95)
FEWEST_ERRORS = 19  # with fewer, not even the largest error bounds 95% of new ones
HALF_PERSON = 0.5  # keeps the logarithm of an empty region finite
# Errors lie between independent chance (size^-1/2, horizon^1/2) and a lasting bias (size^0, horizon^1).
SIZE_POWERS, HORIZON_POWERS = (-0.5, 0.0), (0.5, 1.0)


@dataclass(frozen=True)
class Spread:
    """The half-width, in logarithms, is `widths[level]` × size^size_power × horizon^horizon_power."""

    size_power: float
    horizon_power: float
    widths: dict[int, float]
    longest_horizon: int

    def half_width(self, level: int, start: Array, horizon: Array) -> Array:
        # Beyond what was tested, the cautious guess is that the whole error is a lasting bias.
        tested = np.minimum(horizon, self.longest_horizon)
        growth = tested**self.horizon_power * horizon / tested
        return self.widths[level] * (start + HALF_PERSON) ** self.size_power * growth

    def interval(self, level: int, projected: Array, start: Array, horizon: Array) -> tuple[Array, Array]:
        factor = np.exp(self.half_width(level, start, horizon))
        middle = projected + HALF_PERSON
        return np.maximum(middle / factor - HALF_PERSON, 0), middle * factor - HALF_PERSON


def fit_spread(forecasts: Forecasts) -> Spread:
    existed = forecasts.start > 0  # a region formed later has no error to learn from
    errors = _log_errors(forecasts)[existed]
    if errors.size < FEWEST_ERRORS:
        raise UnavailableError(f"back-tests give {errors.size} errors, and intervals need {FEWEST_ERRORS}")
    size, horizon = (
        np.log(np.broadcast_to(values, existed.shape)[existed])
        for values in (forecasts.start + HALF_PERSON, forecasts.horizon[:, None])
    )
    design = np.column_stack([size - size.mean(), horizon - horizon.mean()])
    logs = np.log(np.maximum(errors, 1e-9))
    by_size, by_horizon = np.linalg.lstsq(design, logs - logs.mean())[0]
    size_power = float(np.clip(by_size, *SIZE_POWERS))
    horizon_power = float(np.clip(by_horizon, *HORIZON_POWERS)) if np.ptp(horizon) else HORIZON_POWERS[1]
    standard = errors / np.exp(size_power * size + horizon_power * horizon)
    widths = {level: float(np.quantile(standard, level / 100, method="weibull")) for level in LEVELS}
    return Spread(size_power, horizon_power, widths, int(forecasts.horizon.max()))


def coverage(forecasts: Forecasts, levels: Array) -> pd.DataFrame:
    """How often each base year's intervals held, when set from the outcomes known in that year."""
    found = []
    for base in np.unique(forecasts.base_year):
        known, tested = forecasts.where(forecasts.year <= base), forecasts.where(forecasts.base_year == base)
        if np.count_nonzero(known.start) < FEWEST_ERRORS:
            continue
        spread, errors = fit_spread(known), _log_errors(tested)
        inside = {
            f"coverage_{level}": (
                errors <= spread.half_width(level, tested.start, tested.horizon[:, None])
            ).ravel()
            for level in LEVELS
        }
        keys = {"level": np.tile(levels, len(errors)), "horizon": tested.horizon.repeat(len(levels))}
        found.append(pd.DataFrame(keys | inside))
    if not found:
        raise UnavailableError("no base year is left over to test the intervals on")
    groups = pd.concat(found).groupby(["level", "horizon"])
    return groups.size().to_frame("forecasts").join(groups.mean()).reset_index()


def _log_errors(forecasts: Forecasts) -> Array:
    return np.abs(np.log((forecasts.actual + HALF_PERSON) / (forecasts.projected + HALF_PERSON)))
