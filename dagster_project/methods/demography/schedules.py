"""One group's rates by single age, from events that are pooled over years and ages.

Within an age group the rates follow a standard, scaled to the group's own events. That is indirect standardisation,
so a wide age group is not biased by being mostly young, nor a group by having lived mostly in the later years.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

from dagster_project.methods.cell_key import VARIANCE, CellKeys, with_noise

_IN_ALL = 2  # times the fewest events allowed in an age group
_WIDTH = 5  # of the narrowest age groups
_EXPECTED = 3  # times the fewest events allowed, so that few age groups fall short by chance
_STEADY = 20  # events added to each year's, so that chance does not pass for a trend


def usual_mortality(ages: NDArray) -> NDArray:
    """Kannisto's curve, near that of a rich country. Only its shape within an age group is used."""
    return 2.5e-4 + expit(0.12 * ages - 12.5)


def usual_fertility(ages: NDArray) -> NDArray:
    return 1e-4 + 0.12 * np.exp(-0.5 * ((ages - 30) / 5.5) ** 2)


@dataclass(frozen=True)
class Counts:
    """One group's, by method, sex, year and age. The first method is the observed."""

    events: NDArray
    exposure: NDArray
    ages: NDArray
    name: str
    keys: CellKeys | None  # none where nothing is protected

    @classmethod
    def of(cls, name: object, rows: pd.DataFrame, cells: pd.MultiIndex, keys: CellKeys | None) -> Self:
        sums = rows.groupby(cells.names)[["events", "exposure"]].sum().reindex(cells, fill_value=0)
        events, exposure = (sums[column].to_numpy(float).reshape(cells.levshape) for column in sums)
        return cls(events, exposure, cells.unique("age").to_numpy(), str(name), keys)

    def pooled(self, column: str, starts: NDArray) -> NDArray:
        """By method, sex and age group, with noise: an exact sum less the yearly counts gives the suppressed ones."""
        sums = np.add.reduceat(getattr(self, column).sum(axis=2), starts, axis=-1)
        if not self.keys:
            return sums
        groups = [f"{self.name} {ages[0]}-{ages[-1]}" for ages in np.split(self.ages, starts[1:])]
        noisy = with_noise(sums, np.broadcast_to(self.keys.of(column, groups, sums.shape[1]).T, sums.shape))
        # The model removes parts of events, which count nobody. It shares the observed noise, so its effect has none.
        return np.where((sums % 1 > 0) & (column == "events"), sums + noisy[0] - sums[0], noisy)


@dataclass(frozen=True)
class Standard:
    rates: NDArray  # by sex and age
    levels: NDArray  # by year, around 1

    def expected(self, counts: Counts) -> NDArray:
        """The events at these rates, by method, sex and age."""
        return np.einsum("msya,y->msa", counts.exposure, self.levels) * self.rates


@dataclass(frozen=True)
class Schedule:
    """The counts are by method, sex and age group."""

    starts: NDArray  # each age group's first place among the ages
    events: NDArray
    exposure: NDArray
    expected: NDArray
    standard: Standard
    noise: float  # its variance

    @classmethod
    def fitted(cls, counts: Counts, standard: Standard, fewest: float) -> Self:
        """In age groups that have `fewest` events for each method and sex. With too few in all, `events` is empty."""
        expected = standard.expected(counts)
        shares = _ratio(expected[0], expected[0].sum(axis=-1, keepdims=True))
        total = counts.pooled("events", np.array([0]))[0]
        likely, enough = np.nan_to_num(shares * total), _EXPECTED * fewest
        while len(starts := _starts(likely, counts.ages, enough)) > 1:
            if counts.pooled("events", starts).min() >= fewest:
                break
            enough *= 1.5
        events = counts.pooled("events", starts)
        return cls(
            starts,
            np.where(events.sum(axis=-1, keepdims=True) >= _IN_ALL * fewest, events, np.nan),
            counts.pooled("exposure", starts),
            np.add.reduceat(expected, starts, axis=-1),
            standard,
            VARIANCE if counts.keys else 0,
        )

    @property
    def group_of_age(self) -> NDArray:
        return np.searchsorted(self.starts, np.arange(self.standard.rates.shape[-1]), side="right") - 1

    @property
    def ratios(self) -> NDArray:
        """To the standard."""
        return _ratio(self.events, self.expected)

    @property
    def rates(self) -> NDArray:
        """By method, sex and age."""
        return self.ratios[..., self.group_of_age] * self.standard.rates

    def with_correction(self, exposure: NDArray, events: NDArray) -> Self:
        """As if each method had removed so many times as much. No more than nine tenths goes."""

        def left(counts: NDArray, times: NDArray) -> NDArray:
            return np.maximum(counts[0] - times[:, None, None] * (counts[0] - counts), counts / 10)

        return replace(self, events=left(self.events, events), expected=left(self.expected, exposure))


def own_standard(counts: Counts, given: Standard, fewest: float) -> Standard:
    """The given one, bent smoothly towards the group's observed rates."""
    for _ in range(2):
        fit, places = Schedule.fitted(counts, given, fewest), np.arange(len(counts.ages))
        middles = np.add.reduceat(given.expected(counts)[0] * places, fit.starts, axis=-1)
        bends = [
            np.interp(places, middle / expected, np.log(events / expected))
            if (events > 0).all() and expected.all()
            else 0 * places
            for middle, events, expected in zip(middles, fit.events[0], fit.expected[0], strict=True)
        ]
        given = replace(given, rates=given.rates * np.exp(bends))
    return given


def first_standard(counts: Counts, usual: NDArray, fewest: float) -> Standard:
    """The usual curve, with the years' levels of the largest group."""
    flat = Standard(np.tile(usual, (counts.events.shape[1], 1)), np.ones(counts.events.shape[2]))
    expected = np.einsum("sya,sa->y", counts.exposure[0], own_standard(counts, flat, fewest).rates)
    return replace(flat, levels=(counts.events[0].sum(axis=(0, 2)) + _STEADY) / (expected + _STEADY))


def _starts(likely: NDArray, ages: NDArray, enough: float) -> NDArray:
    """Five-year groups, joined from the youngest up until each sex can expect enough events in each."""
    starts = [0]
    for at in np.flatnonzero(ages[:-1] % _WIDTH == 0):
        if min(part.sum(axis=-1).min() for part in (likely[:, starts[-1] : at], likely[:, at:])) >= enough:
            starts.append(int(at))
    return np.array(starts)


def _ratio(above: NDArray, below: NDArray) -> NDArray:
    return above / np.where(below > 0, below, np.nan)
