"""One pass over everyone: whose presence is in doubt, and the sample that the model is fitted on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from dagster_project.methods.presence.facts import Norms
from dagster_project.methods.presence.histories import Codes, Flags, Floats, Histories, earlier, following
from dagster_project.settings.presence import PresenceSettings

_ATTENDANCE = ("employed", "studies", "job_seeking", "support", "spring_course")
_WARNINGS = (
    "unknown_address",
    "parish_address",
    "foreign_postal_address",
    "moved_to_unknown_address",
    "emigrated",
    "died",
)
_PLAIN_SHARE = 0.25  # of the sample
_FEWEST_PLAIN = 2000
_MOST_COPIES = 20  # that a drawn history counts for, so that one infant's cannot stand for a million persons
_UNUSUAL = 1.5  # times the usual year's deregistrations


def in_doubt(histories: Histories, settings: PresenceSettings) -> Flags:
    """Those whose history has anything that could speak for absence. Everyone else is plainly a resident."""
    registered = histories["registered"]
    quiet = registered & histories.covers("stativ", "iot") & ~histories.any_of(*_ATTENDANCE)
    no_income = quiet & ~histories.any_of("income_level")
    deregistered = registered & ~following(histories.any_of("registered", "died"))
    doubt = (
        (deregistered & following(histories.covers("population")))
        | (registered & histories.any_of(*_WARNINGS))
        | (quiet & histories.any_of("background") & (no_income | (histories["age"] < settings.pension_age)))
        | (no_income & earlier(no_income))
    )
    return np.logical_or.reduce(doubt, axis=0)


@dataclass(frozen=True)
class Stratum:
    """The distinct histories with the lowest lots. They are the same however the persons were split up."""

    histories: Histories
    lots: Codes  # rising
    copies: Codes  # the persons who have each
    persons: int  # in the whole stratum

    @classmethod
    def of(cls, histories: Histories, lots: Codes, members: Codes, size: int) -> Self:
        distinct, first, copies = np.unique(lots[members], return_index=True, return_counts=True)
        return cls(histories.of(members[first[:size]]), distinct[:size], copies[:size], len(members))

    def merged(self, other: Self, size: int) -> Self:
        lots, first, place = np.unique(
            np.concatenate([self.lots, other.lots]), return_index=True, return_inverse=True
        )
        copies = np.bincount(place, np.concatenate([self.copies, other.copies])).astype(int)
        histories = self.histories.joined([other.histories]).of(first[:size])
        return type(self)(histories, lots[:size], copies[:size], self.persons + other.persons)

    def weights(self, size: int) -> Floats:
        copies = self.copies[:size]
        if copies.sum() < self.persons / _MOST_COPIES:
            copies = copies.clip(max=_MOST_COPIES)
        return copies * (self.persons / max(copies.sum(), 1))


@dataclass(frozen=True)
class Tally:
    """What is kept of some of the persons."""

    doubtful: Stratum
    plain: Stratum
    plain_by_year: Codes
    recorded: Codes

    @classmethod
    def of(cls, histories: Histories, doubt: Flags, settings: PresenceSettings) -> Self:
        lots, sizes = histories.lots(), _sizes(settings)
        strata = [
            Stratum.of(histories, lots, np.flatnonzero(each), size)
            for each, size in zip((doubt, ~doubt), sizes, strict=True)
        ]
        return cls(
            strata[0],
            strata[1],
            np.count_nonzero(histories["registered"] & ~doubt, axis=1),
            np.bitwise_or.reduce(histories.cells, axis=1),
        )

    def merged(self, other: Self, settings: PresenceSettings) -> Self:
        doubtful, plain = _sizes(settings)
        return type(self)(
            self.doubtful.merged(other.doubtful, doubtful),
            self.plain.merged(other.plain, plain),
            self.plain_by_year + other.plain_by_year,
            self.recorded | other.recorded,
        )


def _sizes(settings: PresenceSettings) -> tuple[int, int]:
    plain = int(settings.sample_persons * _PLAIN_SHARE)
    return settings.sample_persons - plain, plain


@dataclass(frozen=True)
class Sample:
    histories: Histories
    weights: Floats  # the persons whom each history stands for
    doubtful: Flags
    scale: float  # the doubtful for each one in the sample
    plain_by_year: Codes  # among everyone
    norms: Norms


def draw_sample(tallies: Iterable[Tally], settings: PresenceSettings) -> Sample:
    tally = reduce(lambda one, other: one.merged(other, settings), tallies)
    doubtful = len(tally.doubtful.lots)
    plain = max(_FEWEST_PLAIN, int(doubtful * _PLAIN_SHARE / (1 - _PLAIN_SHARE)))
    histories = tally.doubtful.histories.joined([tally.plain.histories.of(slice(plain))])
    weights = np.concatenate([tally.doubtful.weights(doubtful), tally.plain.weights(plain)])
    norms = Norms(
        replace(histories, cells=tally.recorded[:, None]),
        _usual_income(histories, weights, settings),
        _top_age(histories, weights),
        _mass_exits(histories, weights),
    )
    scale = (weights[:doubtful] / tally.doubtful.copies).max(initial=1)
    return Sample(histories, weights, np.arange(len(weights)) < doubtful, scale, tally.plain_by_year, norms)


def _usual_income(histories: Histories, weights: Floats, settings: PresenceSettings) -> Codes:
    incomes = histories["income_level"] * (histories["age"] >= settings.adult_age)
    below = np.array([np.bincount(year, weights, 256)[1:].cumsum() for year in incomes])
    return np.asarray(1 + (below < below[:, -1:] / 2).sum(axis=1, keepdims=True, dtype=np.int16))


def _top_age(histories: Histories, weights: Floats) -> int:
    """As declared, or else the last common age after which all but strays are gone."""
    persons = np.bincount(histories["age"].ravel(), (histories["registered"] * weights).ravel(), 122)
    common = persons[:-1] > persons.max() / 100
    ends = np.flatnonzero(common & (persons[1:] < persons[:-1] / 10))
    return min(int(ends.max(initial=0)) or len(persons), histories.covered.extract.oldest)


def _mass_exits(histories: Histories, weights: Floats) -> Flags:
    registered = histories["registered"]
    gone = registered & ~following(histories.any_of("registered", "died", "emigration"))
    left = registered & ~following(histories.any_of("registered", "died"))
    vanishing, leaving = (
        (each * weights).sum(axis=1) / np.maximum((registered * weights).sum(axis=1), 1)
        for each in (gone, left)
    )
    return np.asarray(vanishing > _UNUSUAL * np.median(leaving[:-1] if len(leaving) > 1 else leaving))[
        :, None
    ]
