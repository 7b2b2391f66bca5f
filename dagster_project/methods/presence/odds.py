"""An observation's probabilities in each state, as a multinomial log-linear model fitted by iterative scaling."""

from functools import cached_property
from math import prod

import numpy as np
from scipy import sparse

from dagster_project.methods.presence.histories import Codes, Floats
from dagster_project.methods.presence.states import EVERYONE, Belief, Observation
from dagster_project.methods.presence.traces import levels

_TINY = np.float32(1e-12)  # nothing is impossible, so that a history that contradicts itself has a likelihood


def facts_of(observation: Observation) -> list[str]:
    named = [
        *(effect.by for effect in observation.effects),
        *(belief.where for belief in observation.odds + observation.ceilings),
    ]
    return sorted({name for names in named for name in names})


def starting_effects(observation: Observation) -> list[Floats]:
    """For each effect: the odds by group, value and combination of its facts."""
    return [
        np.ones((len(effect.groups), len(observation.values), prod(map(levels, effect.by))), np.float32)
        for effect in observation.effects
    ]


class Odds:
    """An observation in the contexts that occur. A context is a combination of all the facts that it names."""

    def __init__(self, observation: Observation, contexts: dict[str, Codes], size: int) -> None:
        self.observation, self._contexts, self.size = observation, contexts, size
        # States that nothing tells apart have one distribution, which is computed once.
        marks = [self._mark(state) for state in EVERYONE]
        distinct = list(dict.fromkeys(marks))
        self.distribution = np.array([distinct.index(mark) for mark in marks])
        self._members = (self.distribution == np.arange(len(distinct))[:, None]).astype(np.float32)
        self._start = np.ones((len(distinct), len(observation.values), size), np.float32)
        self._ceilings = np.ones_like(self._start)
        for beliefs, table, join in (
            (observation.odds, self._start, np.multiply),
            (observation.ceilings, self._ceilings, np.minimum),
        ):
            for belief in beliefs:
                numbers = np.where(
                    self._where(belief), np.array(belief.values, np.float32)[:, None], np.float32(1)
                )
                rows = self._rows(belief.states)
                table[rows] = join(table[rows], numbers)
        self._capped = np.flatnonzero((self._ceilings < 1).any(axis=(1, 2)))
        self._levels = [self._combination(effect.by) for effect in observation.effects]
        self._groups = [[self._rows(group) for group in effect.groups] for effect in observation.effects]

    def _mark(self, state: int) -> tuple[object, ...]:
        groups = (state in group for effect in self.observation.effects for group in effect.groups)
        return (
            *groups,
            *(state in belief.states for belief in self.observation.odds + self.observation.ceilings),
        )

    def _rows(self, states: tuple[int, ...]) -> Codes | slice:
        rows = np.unique(self.distribution[list(states)])
        return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows

    def _where(self, belief: Belief) -> Codes:
        holds = np.ones(self.size, bool)
        for name, allowed in belief.where.items():
            holds &= np.isin(self._contexts[name], allowed)
        return holds

    def _combination(self, names: tuple[str, ...]) -> Codes:
        index = np.zeros(self.size, np.intp)
        for name in names:
            index = index * levels(name) + self._contexts[name]
        return index

    @cached_property
    def _summing(self) -> list[sparse.csc_array]:
        """For each effect, the matrix that sums contexts by the combination of its facts."""
        ones, columns = np.ones(self.size), np.arange(self.size + 1)
        return [
            sparse.csc_array((ones, level, columns), (prod(map(levels, effect.by)), self.size))
            for effect, level in zip(self.observation.effects, self._levels, strict=True)
        ]

    def free(self, effects: list[Floats]) -> Floats:
        """The probabilities before any ceiling, by distribution, value and context."""
        odds = self._start.copy()
        for table, level, groups in zip(effects, self._levels, self._groups, strict=True):
            for of_group, rows in zip(table, groups, strict=True):
                odds[rows] *= of_group.take(level, axis=1)
        odds /= odds.sum(axis=1, keepdims=True)
        return np.maximum(odds, _TINY, out=odds)

    def capped(self, free: Floats) -> Floats:
        """What a ceiling takes from one value goes to the others, in proportion."""
        if not len(self._capped):
            return free
        part, ceilings = free[self._capped], self._ceilings[self._capped]
        held = np.zeros(part.shape, bool)
        for _ in range(2):
            held |= part > ceilings
            rest = part * ~held
            share = (1 - (ceilings * held).sum(axis=1, keepdims=True)) / rest.sum(axis=1, keepdims=True)
            part = np.where(held, ceilings, rest * share)
        probabilities = free.copy()
        probabilities[self._capped] = part
        return probabilities

    def improve(
        self, effects: list[Floats], free: Floats, counts: Floats, prior: float, only_shared: bool = False
    ) -> None:
        """One round of scaling, so that each effect's expected counts approach `counts`, by state, value and
        context. A gamma prior holds each odds at 1.
        """
        counts = np.einsum("ds,svu->dvu", self._members, counts)
        totals = counts.sum(axis=1, keepdims=True)
        expected = free * totals
        for effect, table, level, summing, groups in zip(
            self.observation.effects, effects, self._levels, self._summing, self._groups, strict=True
        ):
            if only_shared and (len(groups) > 1 or 0 not in effect.groups[0]):
                continue
            weight = effect.prior * prior
            for odds, rows in zip(table, groups, strict=True):
                part = expected[rows]
                both = np.concatenate([counts[rows].sum(axis=0), part.sum(axis=0)])
                seen, fitted = (summing @ both.T.astype(float, order="C")).T.reshape(2, *odds.shape)
                factor = ((seen + weight) / (fitted + weight * odds)).astype(np.float32)
                odds *= factor
                part *= factor.take(level, axis=1)
                part *= totals[rows] / (part.sum(axis=1, keepdims=True) + _TINY)
                expected[rows] = part
