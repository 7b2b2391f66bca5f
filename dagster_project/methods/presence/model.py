"""The hidden Markov model: its parameters, and the forward-backward pass."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from dagster_project.methods.presence.channels import CHANNELS, STATES, Dimension, Facts
from dagster_project.methods.presence.signs import ORIGINS, STAGES, Codes, Flags, Floats, Histories, last_year

PRESENT, FIRST, SECOND, LONGER = range(len(STATES))
COME_BACK = 3  # the row of Model.step
_RULED_OUT = 1e-9  # not 0, so that a history that contradicts itself still has a likelihood


@dataclass(frozen=True)
class Cells:
    """Each person-year's cell in one table of probabilities; cell 0 is for those that it does not apply to."""

    index: Codes
    shape: tuple[int, int, int]  # contexts, finer contexts within each, values


def _cells(seen: Flags, context: list[Dimension], finer: list[Dimension], value: Dimension) -> Cells:
    index = np.zeros(seen.shape, np.int32)
    for level, levels in (*context, *finer, value):
        index *= levels
        index += level
    index += 1
    index *= seen
    return Cells(index, (prod(n for _, n in context), prod(n for _, n in finer), value[1]))


class Observations:
    """Cells: of each channel, of the state that a spell starts in, and of the yearly step."""

    def __init__(self, histories: Histories) -> None:
        facts = self.facts = Facts(histories)
        self.signs = []
        for channel in CHANNELS:
            reading = channel.read(facts)
            value = (reading.value, len(channel.odds))
            self.signs.append(
                _cells(reading.seen & facts.registered, reading.context, reading.resident_context, value)
            )
        arrived = last_year(facts.covers("population"))
        origin: Dimension = (facts.origin, ORIGINS)
        self.start = _cells(
            facts.registered & ~facts.stayed,
            [(arrived, 2), origin, (facts.age_class, 3)],
            [],
            (np.zeros((), np.int16), 1),
        )
        risk = [(last_year(facts.origin), ORIGINS), (last_year(facts.stage), len(STAGES))]
        self.step = _cells(facts.stayed, [], risk, (np.zeros((), np.int16), 1))
        self.departed = np.nonzero(facts.registered & (facts["departed"] > 0))


@dataclass(frozen=True)
class Posterior:
    states: Floats  # state, year, person; 0 where unregistered
    left: Floats  # the probability of having left in the year, and of having come back
    returned: Floats

    @cached_property
    def absent(self) -> Floats:
        return self.states[FIRST] + self.states[SECOND] + self.states[LONGER]


@dataclass(frozen=True)
class Tables:
    """The probabilities, laid out for looking up by cell."""

    signs: list[Floats]  # for each channel: cell, state
    start: Floats  # state, cell
    step: Floats  # kind of step, cell


class Model:
    """All probabilities stand in one vector, as consecutive distributions, after a constant 1 at index 0."""

    def __init__(self, observed: Observations) -> None:
        self._sizes = [np.array([1])]
        self.signs = []  # for each channel: state, cell → index in the vector
        for channel, cells in zip(CHANNELS, observed.signs, strict=True):
            contexts, finer, values = cells.shape
            abroad = {
                tie: self._add(contexts, values).repeat(finer, axis=0) for tie in sorted(set(channel.tied))
            }
            tables = [self._add(contexts * finer, values), *(abroad[tie] for tie in channel.tied)]
            self.signs.append(np.pad(np.stack([table.ravel() for table in tables]), ((0, 0), (1, 0))))
        self.start = np.pad(self._add(observed.start.shape[0], len(STATES)).T, ((0, 0), (1, 0)))
        risks = observed.step.shape[1]
        # Rows: stay, leave, stay abroad, come back.
        steps = np.hstack([self._add(risks, 2), self._add(1, 2).repeat(risks, axis=0)])
        self.step = np.pad(steps.T, ((0, 0), (1, 0)))
        sizes = np.concatenate(self._sizes)
        self.distribution = np.repeat(np.arange(len(sizes)), sizes)
        self.size = len(self.distribution)

    def _add(self, distributions: int, values: int) -> Codes:
        first = sum(sizes.sum() for sizes in self._sizes)
        self._sizes.append(np.full(distributions, values))
        return first + np.arange(distributions * values).reshape(distributions, values)

    def totals(self, counts: Floats) -> Floats:
        return np.bincount(self.distribution, counts).astype(float)[self.distribution]

    def normalised(self, counts: Floats) -> Floats:
        return counts / self.totals(counts)

    def capped(self, counts: Floats, ceilings: Floats) -> Floats:
        """The likeliest distributions that stay under the ceilings."""
        theta, held = self.normalised(counts), np.zeros(self.size, bool)
        while (over := ~held & (theta > ceilings)).any():
            held |= over
            theta = np.where(
                held, ceilings, self.normalised(counts * ~held) * (1 - self.totals(ceilings * held))
            )
        return theta

    def cells_of(self, channel: str, value: str) -> Codes:
        """Where the probabilities of one value stand in the vector, by state and context."""
        number = [each.name for each in CHANNELS].index(channel)
        values = list(CHANNELS[number].odds)
        return self.signs[number][:, 1 + values.index(value) :: len(values)]

    def tables(self, theta: Floats) -> Tables:
        start, step = theta[self.start], theta[self.step]
        step[:, 0] = 0  # nothing carries over from a year outside the register
        return Tables([np.ascontiguousarray(theta[index].T) for index in self.signs], start, step)


def emissions(tables: Tables, observed: Observations) -> Floats:
    """The likelihood of each person-year's signs in each state."""
    likelihood = np.ones((*observed.step.index.shape, len(STATES)))
    for table, cells in zip(tables.signs, observed.signs, strict=True):
        likelihood *= table.take(cells.index, axis=0)
    likelihood[..., PRESENT][observed.departed] *= _RULED_OUT
    return np.ascontiguousarray(np.moveaxis(likelihood, -1, 0))


def smooth(tables: Tables, observed: Observations, signs: Floats | None = None) -> Posterior:
    """Each state's probability given the person's whole history. Each spell in the register starts afresh."""
    signs = emissions(tables, observed) if signs is None else signs
    stayed = observed.facts.stayed
    stay, leave, remain, come_back = tables.step.take(observed.step.index, axis=1)
    forward = tables.start.take(observed.start.index, axis=1) * ~stayed
    years = range(len(stayed))
    scale = np.empty(stayed.shape)
    for t in years:
        now = forward[:, t]
        if t:
            present, first, second, longer = forward[:, t - 1]
            now[PRESENT] += present * stay[t] + (first + second + longer) * come_back[t]
            now[FIRST] += present * leave[t]
            now[SECOND] += first * remain[t]
            now[LONGER] += (second + longer) * remain[t]
        now *= signs[:, t]
        now /= now.sum(axis=0, out=scale[t])

    left, returned = np.zeros((2, *stayed.shape))
    backward = np.ones_like(forward[:, 0])
    for t in reversed(years):
        forward[:, t] *= backward
        if t:
            backward *= signs[:, t] / scale[t]
            to_first, to_present = leave[t] * backward[FIRST], come_back[t] * backward[PRESENT]
            left[t] = forward[PRESENT, t - 1] * to_first
            returned[t] = forward[FIRST:, t - 1].sum(axis=0) * to_present
            backward[PRESENT] = stay[t] * backward[PRESENT] + to_first
            backward[FIRST] = to_present + remain[t] * backward[SECOND]
            backward[SECOND] = backward[LONGER] = to_present + remain[t] * backward[LONGER]
            backward += ~stayed[t]
    forward *= observed.facts.registered
    return Posterior(forward, left, returned)


def all_present(observed: Observations) -> Posterior:
    states = np.zeros((len(STATES), *observed.step.index.shape))
    states[PRESENT] = observed.facts.registered
    return Posterior(states, states[FIRST], states[FIRST])


def uses(model: Model, observed: Observations, posterior: Posterior) -> list[tuple[Codes, Cells, Floats]]:
    """For each table: its index in the vector, the cells, and how far each person-year uses each row."""
    states = posterior.states
    steps = [
        states[PRESENT] - posterior.returned,
        posterior.left,
        posterior.absent - posterior.left,
        posterior.returned,
    ]
    return [
        *((index, cells, states) for index, cells in zip(model.signs, observed.signs, strict=True)),
        (model.start, observed.start, states),
        (model.step, observed.step, np.stack(steps)),
    ]


def expected_counts(model: Model, observed: Observations, posterior: Posterior) -> Floats:
    """How often each probability is used."""
    counts = np.zeros(model.size)
    for index, cells, shares in uses(model, observed, posterior):
        cell = cells.index.ravel().astype(np.intp)
        by_cell = [np.bincount(cell, share.ravel(), index.shape[1]) for share in shares]
        counts += np.bincount(index.ravel(), np.concatenate(by_cell), model.size)
    return counts
