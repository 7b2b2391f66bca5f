"""Intervals for areas and groups, given their municipality: a law of errors, set to the back-test's quantiles."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dagster_project.methods.areas.backtest import Forecast
from dagster_project.methods.areas.classes import AGES
from dagster_project.methods.areas.places import Places
from dagster_project.methods.projection.arrays import Array, ratio

BOUNDS = {"lower_80": 0.1, "upper_80": 0.9, "lower_95": 0.025, "upper_95": 0.975}
# The law, and its quantiles where there is no back-test, as found in Copenhagen, Zürich and Swedish neighbourhoods.
_SIZE, _SIZE_POWER = 2000, -0.15
_TOTAL, _TOTAL_POWER, _AGES, _AGES_POWER = 0.012, 0.85, 0.022, 0.7  # after a year, and of the horizon
# The factor on that by age: small children and young adults are the hardest to place.
_BY_AGE = np.interp(AGES, [0, 5, 10, 17, 21, 26, 32, 70, 85], [2.8, 1.8, 1.3, 1.5, 2.6, 1.8, 0.8, 0.9, 1.4])
_CHANCE, _CHANCE_YEARS = 0.15, 5  # variance a person and year, until a span holds other cohorts
_USUAL = np.array([-1.1, 1.1, -2.2, 2.7])
_USUAL_EVIDENCE = np.array([15, 15, 40, 40])  # with as many errors, the back-test counts for half
_YEARS_ALIKE = 3  # errors that end within so many years are much the same error
_PLAN = 0.3  # the standard error of the persons in planned dwellings, which may come late or not at all


def _usual_error(places: Places, projected: Array, ahead: int) -> Array:
    """In logarithms, by place and span. The first span is everyone."""
    is_total = places.in_spans.min(0) == 1
    by_age = np.array([_BY_AGE[span.cells[-1]].mean() for span in places.spans])
    drift = np.where(is_total, _TOTAL * ahead**_TOTAL_POWER, _AGES * by_age * ahead**_AGES_POWER)
    drift = drift * ((projected[:, :1] + 100) / _SIZE) ** _SIZE_POWER
    variance = drift**2 + _CHANCE * min(ahead, _CHANCE_YEARS) / (projected + 1)
    # A place that is all of its municipality has no error of its own.
    return np.sqrt(variance * (1 - places.share_of_region(projected)[:, :1]).clip(0))


@dataclass(frozen=True)
class Errors:
    """By forecast, place and span: the back-test's errors over the usual ones. NaN where nothing was projected."""

    places: Places
    base_year: Array
    year: Array
    standard: Array

    @classmethod
    def of(cls, places: Places, forecasts: Iterable[Forecast]) -> "Errors":
        years, found = [], []
        for each in forecasts:
            projected, actual = places.summed(each.projected), places.summed(each.actual)
            usual = _usual_error(places, projected, each.year - each.base_year)
            judged = (places.with_groups(each.start)[:, None] > 0) & (usual > 1e-4)
            found.append(np.where(judged, ratio(np.log((actual + 1) / (projected + 1)), usual), np.nan))
            years.append((each.base_year, each.year))
        shape = len(found), len(places.is_group), len(places.spans)
        base_year, year = np.reshape(years, (-1, 2)).astype(int).T
        return cls(places, base_year, year, np.reshape(found, shape))

    @property
    def longest(self) -> int:
        return int(np.max(self.year - self.base_year, initial=0))

    def quantiles(self, known_in: int) -> Array:
        """By bound and span, from the areas' errors up to that year."""
        errors = self.standard[self.year <= known_in][:, ~self.places.is_group]
        judged = np.isfinite(errors[..., 0])
        if not judged.any():
            return np.repeat(_USUAL[:, None], len(self.places.spans), 1)
        evidence = judged.any(0).sum() * len(set(self.year[self.year <= known_in])) / _YEARS_ALIKE
        own = np.quantile(errors[judged], list(BOUNDS.values()), axis=0)
        # A lean that ten years happened to have is no reason to leave the projection at the interval's edge.
        own = np.sign(_USUAL)[:, None] * np.maximum(
            np.sign(_USUAL)[:, None] * own, np.abs(own - own[[1, 0, 3, 2]]) / 3
        )
        found = _USUAL[:, None] + (own - _USUAL[:, None]) * (evidence / (evidence + _USUAL_EVIDENCE))[:, None]
        found[2:] = np.minimum(found[0], found[2]), np.maximum(found[1], found[3])
        # The back-test cannot see how a class divides, so a span that cuts one gets no less than the usual.
        cuts_a_class = ~np.isin(self.places.in_spans.round(9), (0, 1)).all(0)
        return np.where(cuts_a_class & (np.abs(found) < np.abs(_USUAL)[:, None]), _USUAL[:, None], found)

    def coverage(self) -> pd.DataFrame:
        """How often intervals held, when set from the errors that were known in their base year."""
        by_base = {base: self.quantiles(base) for base in set(self.base_year)}
        rows = []
        for base, year, errors in zip(self.base_year, self.year, self.standard, strict=True):
            low_80, high_80, low_95, high_95 = by_base[base]
            for level, own in (
                ("area", errors[~self.places.is_group]),
                ("group", errors[self.places.is_group]),
            ):
                held = (
                    np.isfinite(own),
                    (own >= low_80) & (own <= high_80),
                    (own >= low_95) & (own <= high_95),
                )
                counts = zip(self.places.spans, *np.sum(held, 1), strict=True)
                rows += [(level, span.name, year - base, *each) for span, *each in counts]
        key, shares = ["level", "age_group", "horizon"], ["coverage_80", "coverage_95"]
        table = pd.DataFrame(rows, columns=[*key, "forecasts", *shares]).groupby(key, as_index=False).sum()
        table = table[table["forecasts"] > 0].reset_index(drop=True)
        return table.assign(**{name: table[name] / table["forecasts"] for name in shares})


def bounds(places: Places, projected: Array, planned: Array, ahead: int, quantiles: Array) -> Array:
    """By bound, place and span. `planned` are those of the projected who live in the plan's dwellings."""
    shares = places.share_of_region(projected)
    normal = ndtri(list(BOUNDS.values()))[:, None, None]
    of_plan = normal * _PLAN * ratio(planned, projected) * (1 - shares)
    widths = np.hypot(quantiles[:, None] * _usual_error(places, projected, ahead), of_plan)
    ends = (projected + 1) * np.exp(np.sign(normal) * widths) - 1
    return np.where(projected[:, :1] > 0, np.clip(ends, 0, ratio(projected, shares, np.inf)), 0)


def with_municipality(ends: Array, projected: Array, theirs: Array) -> Array:
    """`theirs` are the municipality's bounds over its projection. The two errors are taken to be independent."""
    signs = np.sign(np.array(list(BOUNDS.values())) - 0.5).reshape(-1, *[1] * projected.ndim)
    return (projected + signs * np.hypot(ends - projected, (theirs - 1) * projected)).clip(0)
