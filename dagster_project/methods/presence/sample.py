"""One pass over everyone: the sample that the model is fitted on, in which the doubtful abound."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from dagster_project.methods.presence.doubt import in_doubt
from dagster_project.methods.presence.facts import Facts, Norms
from dagster_project.methods.presence.histories import Codes, Flags, Floats, Histories, following
from dagster_project.methods.presence.reading import Reading, read_signs
from dagster_project.settings.presence import PresenceSettings

_PLAIN_SHARE = 0.25  # of the sample
_FEWEST_PLAIN = 4000
_MOST_COPIES = 20  # that a drawn history counts for, so that one infant's cannot stand for a million persons
_UNUSUAL = 1.5  # times the usual year's deregistrations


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
    recorded: Codes

    @classmethod
    def of(cls, histories: Histories, settings: PresenceSettings) -> Self:
        doubt = in_doubt(histories, histories.signs, settings)
        lots, sizes = histories.lots(), _sizes(settings)
        strata = [
            Stratum.of(histories, lots, np.flatnonzero(each), size)
            for each, size in zip((doubt, ~doubt), sizes, strict=True)
        ]
        return cls(strata[0], strata[1], np.bitwise_or.reduce(histories.cells, axis=1))

    def merged(self, other: Self, settings: PresenceSettings) -> Self:
        doubtful, plain = _sizes(settings)
        return type(self)(
            self.doubtful.merged(other.doubtful, doubtful),
            self.plain.merged(other.plain, plain),
            self.recorded | other.recorded,
        )


def _sizes(settings: PresenceSettings) -> tuple[int, int]:
    plain = int(settings.sample_persons * _PLAIN_SHARE)
    return settings.sample_persons - plain, plain


@dataclass(frozen=True)
class Sample:
    histories: Histories
    weights: Floats  # the persons whom each history stands for
    scale: float  # the doubtful for each one in the sample
    norms: Norms
    reading: Reading


def draw_sample(tallies: Iterable[Tally], settings: PresenceSettings) -> Sample:
    tally = reduce(lambda one, other: one.merged(other, settings), tallies)
    doubtful = len(tally.doubtful.lots)
    plain = max(_FEWEST_PLAIN, int(doubtful * _PLAIN_SHARE / (1 - _PLAIN_SHARE)))
    histories = tally.doubtful.histories.joined([tally.plain.histories.of(slice(plain))])
    weights = np.concatenate([tally.doubtful.weights(doubtful), tally.plain.weights(plain)])
    norms = Norms(
        replace(histories, cells=tally.recorded[:, None]),
        _top_age(histories, weights),
        _mass_exits(histories, weights),
    )
    scale = (weights[:doubtful] / tally.doubtful.copies).max(initial=1)
    reading = read_signs(Facts(histories, norms, settings), weights / scale)
    return Sample(histories, weights, scale, norms, reading)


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
