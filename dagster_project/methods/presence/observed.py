"""Histories as the model sees them: a row a registered person-year, and each observation's context and value in it."""

from collections.abc import Collection, Iterator, Sequence
from math import prod

import numpy as np
import pandas as pd
from scipy import sparse

from dagster_project.methods.presence.histories import Codes, Flags, Floats
from dagster_project.methods.presence.observations import EXCLUSIONS, START, STEP
from dagster_project.methods.presence.odds import Odds, facts_of
from dagster_project.methods.presence.states import EVERYONE, Observation
from dagster_project.methods.presence.traces import Traces, levels

_EXCLUDED = np.log([np.where(np.isin(EVERYONE, rule.states), rule.factor, 1) for rule in EXCLUSIONS])
_LEAST_LOG_LIKELIHOOD = -30  # beside the likeliest state's
_SETTLED_AFTER = 3  # years


class Observed:
    """The rows hold all spells' first years, then their second years, and so on. The longest spells come first in
    each of those stretches, so that a year's step is arithmetic on two slices.
    """

    def __init__(self, facts: Traces, observations: Sequence[Observation]) -> None:
        self.facts, self._taken = facts, dict[str, Codes]()
        self.cells, self.stretches = _in_rows(facts.registered, facts.stayed)
        self.years, self.persons = np.divmod(self.cells, facts.registered.shape[1])

        # A row of the design marks each observation's value and context, and each exclusion that holds.
        self.odds: list[Odds] = []
        rows, columns, size = [], [], 0
        for observation in observations:
            assert observation.read
            value, seen = observation.read(facts)
            if len(found := np.flatnonzero(self.take(seen))):
                odds, context = self._odds(observation, found)
                self.odds.append(odds)
                rows.append(found)
                columns.append(size + self.take(value)[found] * np.int32(odds.size) + context)
                size += odds.size * len(observation.values)
        for number, rule in enumerate(EXCLUSIONS):
            rows.append(np.flatnonzero(self.take(rule.holds(facts))))
            columns.append(np.full(len(rows[-1]), size + number))
        where = tuple(np.concatenate(each, dtype=np.int32) for each in (rows, columns))
        shape = len(self.cells), size + len(EXCLUSIONS)
        self._design = sparse.csr_array((np.ones(len(where[0]), np.float32), where), shape)

        # Nothing is known of what came before the first year, so its states are taken to be like a later year's.
        first = np.arange(self.stretches[0].stop)
        settled = min(facts.reading.followed.argmax() + _SETTLED_AFTER, max(len(facts.registered) - 2, 1))
        self.settled = np.flatnonzero((self.years == settled) & self.take(facts.stayed))
        self.start, context = self._odds(START, np.concatenate([first, self.settled]))
        self.start_context, self.settled_context = np.split(context, [len(first)])
        self.step, self.step_context = self._odds(STEP, slice(None))

    def take(self, by_year_and_person: Codes) -> Codes:
        if by_year_and_person.shape[1] == 1:
            return by_year_and_person[self.years, 0]
        return by_year_and_person.ravel().take(self.cells)

    def fact(self, name: str) -> Codes:
        if name not in self._taken:
            self._taken[name] = self.take(self.facts.of(name)).astype(np.uint8, copy=False)
        return self._taken[name]

    def _odds(self, observation: Observation, rows: Codes | slice) -> tuple[Odds, Codes]:
        """The observation in the contexts of these rows, and each row's context."""
        names = facts_of(observation)
        sizes = [levels(name) for name in names]
        key = np.zeros(len(self.cells), np.min_scalar_type(prod(sizes)))
        for name, size in zip(names, sizes, strict=True):
            key *= key.dtype.type(size)
            key += self.fact(name)
        context, keys = pd.factorize(key[rows], size_hint=4096)
        contexts = dict(zip(names, np.unravel_index(keys.astype(np.intp), sizes), strict=True))
        return Odds(observation, contexts, len(keys)), context

    def likelihood(self, free: dict[str, Floats], hidden: Collection[str] = ()) -> Floats:
        """Of each row's observations, by state and row. `free` has the probabilities before any ceiling."""
        logs = np.zeros((self._design.shape[1], len(EVERYONE)), np.float32)
        for odds, place in self._places():
            if odds.observation.name not in hidden:
                table = np.log(odds.capped(free[odds.observation.name]))
                logs[place] = table.reshape(len(table), -1)[odds.distribution].T
        logs[-len(EXCLUSIONS) :] = _EXCLUDED
        found = np.ascontiguousarray((self._design @ logs).T)
        found -= found.max(axis=0)
        return np.exp(np.maximum(found, _LEAST_LOG_LIKELIHOOD, out=found), out=found)

    def counts(self, states: Floats) -> dict[str, Floats]:
        """For each observation, the sum of `states` (by state and row), by state, value and context."""
        summed = self._design.T @ np.ascontiguousarray(states.T)
        return {
            odds.observation.name: np.ascontiguousarray(summed[place].T).reshape(len(states), -1, odds.size)
            for odds, place in self._places()
        }

    def _places(self) -> Iterator[tuple[Odds, slice]]:
        end = 0
        for odds in self.odds:
            start, end = end, end + odds.size * len(odds.observation.values)
            yield odds, slice(start, end)


def _in_rows(registered: Flags, stayed: Flags) -> tuple[Codes, list[slice]]:
    """Each row's place among the years and persons, and the stretches."""
    remaining = registered.astype(np.int16)
    for t in reversed(range(len(remaining) - 1)):
        remaining[t] *= 1 + remaining[t + 1]
    starts = np.flatnonzero(registered & ~stayed)
    lengths = remaining.ravel()[starts]
    starts = starts[np.argsort(-lengths, kind="stable")]
    sizes = np.bincount(lengths)[:0:-1].cumsum()[::-1]
    cells = np.concatenate([starts[:size] + t * remaining.shape[1] for t, size in enumerate(sizes)])
    return cells, [slice(end - size, end) for end, size in zip(sizes.cumsum(), sizes, strict=True)]
