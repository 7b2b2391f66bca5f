"""Fitting the model without labels, by expectation-maximisation on a sample of histories."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence.channels import CHANNELS
from dagster_project.methods.presence.model import (
    COME_BACK,
    FIRST,
    PRESENT,
    SECOND,
    Model,
    Observations,
    all_present,
    expected_counts,
    smooth,
)
from dagster_project.methods.presence.signs import Floats, Histories
from dagster_project.settings.presence import PresenceSettings

# Starting values. SCB finds under 1% over-covered, and an absence lasts some years.
_START = np.array([0.99, 0.002, 0.002, 0.006])
_STEP = np.array([0.998, 0.002, 0.95, 0.05])
# These two trade speed only: the fit ends where plain EM on every history would.
_DOUBTFUL = 0.05  # a history is iterated on if some year's probability of absence is above this
_BETWEEN_PASSES = 6


@dataclass(frozen=True)
class Fit:
    model: Model
    theta: Floats
    prior: Floats  # as counts
    counts: Floats  # expected, in the whole sample
    doubtful: Histories
    iterations: int


def starting_values(model: Model, observed: Observations, counts: Floats) -> Floats:
    """Residents look like everyone, and absentees differ from them by the channels' odds."""
    theta = np.ones(model.size)
    for channel, cells, index in zip(CHANNELS, observed.signs, model.signs, strict=True):
        index = index[:, 1:].reshape(-1, *cells.shape)
        by_context = counts[index[PRESENT]].sum(axis=1, keepdims=True)
        overall = by_context.sum(axis=0) + 0.01
        usual = by_context + overall / overall.sum()
        theta[index[PRESENT]] = usual
        theta[index[1:]] = usual * np.array(list(channel.odds.values())).T[:, None, None, :]
    theta[model.start[:, 1:]] = _START[:, None]
    theta[model.step[:, 1:]] = _STEP[:, None]
    return model.normalised(theta)


def ceilings(model: Model, settings: PresenceSettings) -> Floats:
    """What makes a hidden state mean absence. Residents outnumber absentees a hundredfold, so without these
    bounds the likelihood can gain more by spending the states on some unusual kind of resident.
    """
    highest = np.ones(model.size)
    for value in ("job seeking or assistance", "studies"):
        highest[model.cells_of("livelihood", value)[SECOND:]] = settings.max_attendance
    highest[model.cells_of("move", "reported a move")[FIRST:]] = settings.max_attendance
    highest[model.cells_of("next year", "registered")[FIRST:]] = 1 - settings.min_deregistration
    highest[model.step[COME_BACK, 1:]] = settings.max_return
    return highest


def fit_model(sample: Histories, settings: PresenceSettings, threads: int = 1) -> Fit:
    """The posterior mode. Most histories are plainly a resident's, so their counts are only refreshed now and
    then, and the iterations between run on the doubtful.
    """
    layout = Observations(sample.of(slice(1)))
    model = Model(layout)

    def count_as_present(_: int, block: Histories) -> Floats:
        observed = Observations(block)
        return expected_counts(model, observed, all_present(observed))

    counts = np.sum(sample.map_blocks(count_as_present, threads), axis=0)
    start = starting_values(model, layout, counts)
    prior = settings.prior_years * start
    theta = model.normalised(counts + prior)
    theta[model.start], theta[model.step] = start[model.start], start[model.step]

    highest, before = ceilings(model, settings), np.zeros(len(sample.years))
    for iteration in range(1, settings.max_iterations + 1, _BETWEEN_PASSES + 1):
        counts, totals, doubt = _expect(model, theta, sample, threads)
        doubtful = sample.of(np.flatnonzero(doubt > _DOUBTFUL))
        if (abs(totals - before) <= settings.tolerance * np.maximum(totals, 1)).all():
            return Fit(model, theta, prior, counts, doubtful, iteration)
        blocks = [Observations(block) for block in doubtful.blocks()]
        fixed = np.maximum(counts - _recount(model, theta, blocks), 0) + prior
        theta, before = model.capped(counts + prior, highest), totals
        for _ in range(_BETWEEN_PASSES):
            theta = model.capped(fixed + _recount(model, theta, blocks), highest)
    raise UnavailableError(f"the fit did not converge in {settings.max_iterations} iterations")


def _expect(model: Model, theta: Floats, sample: Histories, threads: int) -> tuple[Floats, Floats, Floats]:
    """The expected counts, each year's absentees, and each person's highest probability of absence."""
    tables = model.tables(theta)

    def of_block(_: int, block: Histories) -> tuple[Floats, Floats, Floats]:
        observed = Observations(block)
        posterior = smooth(tables, observed)
        absent = posterior.absent
        return expected_counts(model, observed, posterior), absent.sum(axis=1), absent.max(axis=0)

    counts, totals, doubt = zip(*sample.map_blocks(of_block, threads), strict=True)
    return np.sum(counts, axis=0), np.sum(totals, axis=0), np.concatenate(doubt)


def _recount(model: Model, theta: Floats, blocks: Iterable[Observations]) -> Floats:
    tables = model.tables(theta)
    return sum((expected_counts(model, each, smooth(tables, each)) for each in blocks), np.zeros(model.size))
