"""Intervals from back-test errors, by how those grow with the horizon and shrink with size."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from dagster_project.methods.projection.accuracy.backtest import Forecasts
from dagster_project.methods.projection.ages import EVERYONE, AgeGroup
from dagster_project.methods.projection.arrays import Array, ratio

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
_SHORTFALL = 10  # intervals that held this many points too seldom in the run's own back-tests are widened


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
    national_spread: Array  # each row's standard error, as it was judged in its base year
    levels: Array  # each region's
    group: AgeGroup = EVERYONE
    expected: float | None = None  # its `usual_error`

    def intervals(self, projected: Array, start: Array, national_spread: Array) -> dict[str, Array]:
        """The table's columns. `projected` is by region and year, and `start` is each region's whole population."""
        horizon = np.arange(projected.shape[1]) + 1
        spread = fit_spread(self.regional, self.group, self.expected)
        regional = {level: spread.half_width(level, start[:, None], horizon) for level in LEVELS}
        given, with_nation = self._widening
        if self._spreads:  # the errors that called for widening may have widened the latest fit already
            tested = self.regional.where(self._testable)
            learnt = spread.half_width(80, tested.start, tested.horizon[:, None]) / self._tested_widths[80]
            given = np.maximum(given / learnt.mean(0).clip(1), 1)
        factors = given[:, None], with_nation[:, None]
        columns = {"extrapolated": horizon > self.regional.horizon.max()}
        for ending, width in _half_widths(regional, national_spread, *factors).items():
            middle, factor = projected + HALF_PERSON, np.exp(width)
            columns[f"lower_{ending}"] = np.clip(middle / factor - HALF_PERSON, 0, projected)
            columns[f"upper_{ending}"] = np.maximum(middle * factor - HALF_PERSON, projected)
        return columns

    def coverage(self) -> pd.DataFrame:
        """How often each base year's intervals held, by level and horizon."""
        rows, given, with_nation = self._testable, *self._widening
        unwidened = self._misses(1, 1)
        columns = {
            **{
                f"coverage_{ending}": missed <= 1
                for ending, missed in self._misses(given, with_nation).items()
            },
            **{
                f"coverage_{ending}_unwidened": unwidened[ending] <= 1
                for ending in ("80", f"80{WITH_NATION}")
            },
            "widened_by": given,
            f"widened_by{WITH_NATION}": with_nation,
            "level": self.levels,
            "horizon": self.regional.horizon[rows, None],
        }
        shape = self.regional.actual[rows].shape
        outcomes = pd.DataFrame(
            {name: np.broadcast_to(cells, shape).ravel() for name, cells in columns.items()}
        )
        groups = outcomes[self.regional.start[rows].ravel() > 0].groupby(["level", "horizon"])
        return groups.size().to_frame("forecasts").join(groups.mean()).reset_index()

    @cached_property
    def _spreads(self) -> dict[int, Spread]:
        """For each base year in which enough errors were known, from those alone."""
        known = {
            base: self.regional.where(self.regional.year <= base) for base in set(self.regional.base_year)
        }
        return {
            base: fit_spread(each, self.group, self.expected) for base, each in known.items() if can_fit(each)
        }

    @cached_property
    def _testable(self) -> Array:
        return np.isin(self.regional.base_year, list(self._spreads))

    @cached_property
    def _tested_widths(self) -> dict[int, Array]:
        tested = self.regional.where(self._testable)
        rows = list(zip(tested.base_year, tested.start, tested.horizon, strict=True))
        return {
            level: np.stack(
                [self._spreads[base].half_width(level, start, ahead) for base, start, ahead in rows]
            )
            for level in LEVELS
        }

    def _misses(self, given: Array | float, with_nation: Array | float) -> dict[str, Array]:
        """The testable errors over their half-widths, when those are widened by these factors."""
        tested, nation = self.regional.where(self._testable), self.national.where(self._testable)
        widths = _half_widths(
            self._tested_widths, self.national_spread[self._testable, None], given, with_nation
        )
        return {
            ending: ratio(np.abs(_log_errors(tested) + _log_errors(nation) * (WITH_NATION in ending)), width)
            for ending, width in widths.items()
        }

    @cached_property
    def _widening(self) -> tuple[Array, Array]:
        """By region, given the nation and with it: the least factors that bring its level within `_SHORTFALL`."""
        if not self._spreads:
            return np.ones(len(self.levels)), np.ones(len(self.levels))
        existed = self.regional.start[self._testable] > 0

        def needed(misses: dict[str, Array], kind: str) -> Array:
            factors = np.ones(len(self.levels))
            for name, level in product(set(self.levels), LEVELS):
                own = self.levels == name
                if len(found := misses[f"{level}{kind}"][existed & own]):
                    least = np.quantile(found, (level - _SHORTFALL) / 100, method="inverted_cdf")
                    factors[own] = np.maximum(factors[own], np.ceil(least * 10) / 10)
            return factors

        given = needed(self._misses(1, 1), "")
        return given, needed(self._misses(given, 1), WITH_NATION)


def _half_widths(
    regional: dict[int, Array], national: Array, given: Array | float, with_nation: Array | float
) -> dict[str, Array]:
    """By the columns' endings. `national` is a standard error, and the last two are factors."""
    widths = {f"{level}": given * regional[level] for level in LEVELS}
    for level in LEVELS:
        nation = ndtri(0.5 + level / 200) * national
        widths[f"{level}{WITH_NATION}"] = with_nation * np.hypot(widths[f"{level}"], nation)
    return widths


def _log_errors(forecasts: Forecasts) -> Array:
    return np.log((forecasts.actual + HALF_PERSON) / (forecasts.projected + HALF_PERSON))
