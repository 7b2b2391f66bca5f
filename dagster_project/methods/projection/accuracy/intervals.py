"""Intervals from back-test errors, by how those grow with the horizon and shrink with size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from dagster_project.methods.projection.accuracy.backtest import Forecasts
from dagster_project.methods.projection.ages import EVERYONE, AgeGroup
from dagster_project.methods.projection.arrays import Array

LEVELS = (80, 95)
WITH_NATION = "_with_nation"
FEWEST_ERRORS = 6  # one region's, from four years with flows
HALF_PERSON = 0.5  # keeps the logarithm of an empty region finite

# The law that a short or narrow back-test falls back on, as found in Sweden, Denmark and Finland. Errors are
# size^power × horizon^power. In a large region they are less chance and more bias, so they grow faster.
_SIZE, _SIZE_POWER, _FASTER_WHEN_LARGE, _FASTEST = 30_000, -0.35, 0.1, 1.2
_TOTALS_POWER, _GROUPS_POWER, _NEWBORN_POWER = 0.85, 0.7, 0.2  # of the horizon
_PRIOR_SPREADS, _PRIOR_YEARS, _PRIOR_ERRORS = np.array([0.1, 0.15]), 2, 6
_CLUSTERING, _BIAS = 1.5, 0.035  # of a year's events: their variance over chance, and the error in their rate
_EVIDENCE_A_YEAR = 4  # regions share their good and bad years, so a year is worth no more errors than this
# A few calm years must not make a nation look certain. These are its least standard errors after one year, as
# shares: of the population through migration, and of the births. Each has its power of the horizon.
_MIGRATION, _BIRTHS, _OLDEST = (0.001, 1.25), (0.03, 0.5), 85


@dataclass(frozen=True)
class Spread:
    """The half-width, in logarithms, is `widths[level]` times a power of size and one of the horizon."""

    size_power: float
    horizon_power: float  # in a region of `_SIZE`
    widths: dict[int, float]
    longest_horizon: int
    least_power_beyond: float

    def shape(self, start: Array, horizon: Array) -> Array:
        size = (start + HALF_PERSON) / _SIZE
        power = np.clip(self.horizon_power + _FASTER_WHEN_LARGE * np.log(size), 0, _FASTEST)
        tested = np.minimum(horizon, self.longest_horizon)
        return (
            size**self.size_power
            * tested**power
            * (horizon / tested) ** power.clip(self.least_power_beyond, 1)
        )

    def half_width(self, level: int, start: Array, horizon: Array) -> Array:
        return self.widths[level] * self.shape(start, horizon)


def usual_error(share: float, events: float) -> float:
    """After a year, for a group with this share of a region of `_SIZE`, and these births, deaths and moves a head."""
    return float(np.sqrt(_CLUSTERING * events / max(share * _SIZE, 1) + (_BIAS * events) ** 2))


def can_fit(forecasts: Forecasts) -> bool:
    return int(np.count_nonzero(forecasts.start)) >= FEWEST_ERRORS


def fit_spread(forecasts: Forecasts, group: AgeGroup = EVERYONE, expected: float | None = None) -> Spread:
    """`expected` is the standard error after a year in a region of `_SIZE`, which a few small errors rise toward."""
    existed = forecasts.start > 0  # a region formed later has no error to learn from
    errors = np.abs(_log_errors(forecasts))[existed]
    start, horizon = (
        np.broadcast_to(values, existed.shape)[existed]
        for values in (forecasts.start, forecasts.horizon[:, None])
    )
    years = len(np.unique(forecasts.year))
    evidence = years * existed.any(0).sum()  # errors that end in the same year are much the same error

    everyone = group[1:] == EVERYONE[1:]
    usual = _TOTALS_POWER if everyone else _NEWBORN_POWER if group.last == 0 else _GROUPS_POWER
    # Beyond what was tested, the cautious guess is that a total's whole error is a lasting bias.
    limits = int(horizon.max()), 1.0 if everyone else 0.5
    unexplained = np.log(
        np.maximum(errors, 1e-6) / Spread(_SIZE_POWER, usual, {}, *limits).shape(start, horizon)
    )
    design = np.log(np.column_stack([start + HALF_PERSON, horizon]))
    design = design - design.mean(0)
    weight = evidence / len(errors)
    by_size, by_horizon = np.linalg.solve(
        weight * design.T @ design + np.diag(_PRIOR_SPREADS**-2), weight * design.T @ unexplained
    )
    powers = _SIZE_POWER + float(by_size), usual + float(by_horizon) * years / (years + _PRIOR_YEARS)

    standard = errors / Spread(*powers, {}, *limits).shape(start, horizon)
    prior = _PRIOR_ERRORS if expected else 0
    freedom = 1 / (1 / (evidence + prior) + 1 / (_EVIDENCE_A_YEAR * years))
    widths = {}
    for level in LEVELS:
        upper = 0.5 + level / 200
        # Few errors have no tail to show, so theirs is at least the normal distribution's.
        deviation = np.quantile(standard, level / 100, method="weibull") / ndtri(upper)
        deviation = max(deviation, standard.mean() * np.sqrt(np.pi / 2))
        variance = (evidence * deviation**2 + prior * (expected or 0) ** 2) / (evidence + prior)
        widths[level] = float(max(np.sqrt(variance), deviation) * stdtrit(freedom, upper))
    widths[LEVELS[1]] = max(widths.values())
    return Spread(*powers, widths, *limits)


@dataclass(frozen=True)
class Uncertainty:
    """A group's regional errors given the nation, and the nation's own, which are taken to be independent."""

    regional: Forecasts
    national: Forecasts  # the same rows, in one column
    group: AgeGroup = EVERYONE
    mobility: float = 1  # the group's rate of immigration over everyone's
    expected: float | None = None  # its `usual_error`

    def half_widths(self, start: Array, nation: Array, horizon: Array, known_in: int) -> dict[str, Array]:
        """By the columns' endings, from the outcomes known in a year. NaN where those are too few."""
        found = []
        for forecasts, size, expected in (
            (self.regional, start, self.expected),
            (self.national, nation, None),
        ):
            known = forecasts.where(forecasts.year <= known_in)
            spread = fit_spread(known, self.group, expected) if can_fit(known) else None
            found.append(
                {level: spread.half_width(level, size, horizon) if spread else np.nan for level in LEVELS}
            )
        (regional, national), least = found, self._least_national_error(horizon)
        return {f"{level}": np.asarray(regional[level]) for level in LEVELS} | {
            f"{level}{WITH_NATION}": np.hypot(
                regional[level], np.maximum(national[level], ndtri(0.5 + level / 200) * least)
            )
            for level in LEVELS
        }

    def _least_national_error(self, horizon: Array) -> Array:
        first, last = self.group.first, _OLDEST if self.group.last is None else self.group.last
        unborn = np.clip((horizon - first) / (max(last - first, 0) + 1), 0, 1)
        migration, births = (error * horizon**power for error, power in (_MIGRATION, _BIRTHS))
        return np.hypot(self.mobility * migration, unborn * births)

    def intervals(self, projected: Array, start: Array, nation: Array) -> dict[str, Array]:
        """The table's columns. `projected` is by region and year, and `start` is each region's whole population."""
        horizon = np.arange(projected.shape[1]) + 1
        columns = {"extrapolated": horizon > self.regional.horizon.max()}
        for ending, width in self.half_widths(
            start[:, None], nation, horizon, self.regional.year.max()
        ).items():
            middle, factor = projected + HALF_PERSON, np.exp(width)
            columns[f"lower_{ending}"] = np.clip(middle / factor - HALF_PERSON, 0, projected)
            columns[f"upper_{ending}"] = np.maximum(middle * factor - HALF_PERSON, projected)
        return columns

    def testable(self) -> list[int]:
        """The base years in which enough errors were known to set intervals."""
        years = np.unique(self.regional.base_year).tolist()
        return [base for base in years if can_fit(self.regional.where(self.regional.year <= base))]

    def coverage(self, levels: Array) -> pd.DataFrame:
        """How often each base year's intervals held, when set from the outcomes known in that year."""
        found = []
        for base in self.testable():
            tested, nation = (each.where(each.base_year == base) for each in (self.regional, self.national))
            widths = self.half_widths(tested.start, nation.start, tested.horizon[:, None], base)
            columns = {
                "level": np.tile(levels, len(tested.year)),
                "horizon": tested.horizon.repeat(len(levels)),
            }
            for ending, width in widths.items():
                errors = _log_errors(tested) + _log_errors(nation) * ending.endswith(WITH_NATION)
                columns[f"coverage_{ending}"] = np.where(
                    np.isnan(width), np.nan, np.abs(errors) <= width
                ).ravel()
            found.append(pd.DataFrame(columns))
        groups = pd.concat(found).groupby(["level", "horizon"])
        return groups.size().to_frame("forecasts").join(groups.mean()).reset_index()


def _log_errors(forecasts: Forecasts) -> Array:
    return np.log((forecasts.actual + HALF_PERSON) / (forecasts.projected + HALF_PERSON))
