"""Each state's probability given a person's whole spell in the register: the forward-backward pass."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from dagster_project.methods.presence.histories import Floats
from dagster_project.methods.presence.observed import Observed
from dagster_project.methods.presence.states import LEAVING, RESIDENT, TWIN_1

_HERE, _ABROAD = slice(len(RESIDENT)), slice(len(RESIDENT), LEAVING)
_NEITHER, _LEAVES, _QUIETENS = range(3)
_LEAST = 1e-18  # so that no state is ever ruled out by rounding


@dataclass(frozen=True)
class Parameters:
    effects: dict[str, list[Floats]]  # by observation
    ways: Floats  # from a state, or LEAVING, to a state


@dataclass(frozen=True)
class Posterior:
    free: dict[str, Floats]  # each observation's probabilities, before its ceilings
    states: Floats  # by state and row
    # With weights: how often each way is taken, and each row's next step by resident state and value of STEP.
    ways: Floats
    steps: Floats

    @property
    def absent(self) -> Floats:
        return self.states[_ABROAD].sum(axis=0).clip(max=1)


def smooth(
    observed: Observed, parameters: Parameters, weights: Floats | None = None, hidden: Collection[str] = ()
) -> Posterior:
    """A row's result does not depend on which other rows there are, down to its rounding."""
    start, step = observed.start, observed.step
    free = {
        odds.observation.name: odds.free(parameters.effects[odds.observation.name])
        for odds in (*observed.odds, start, step)
    }
    likelihood = observed.likelihood(free, hidden)
    chances = free[step.observation.name][step.distribution[_HERE]]
    back = sparse.csr_array(parameters.ways[:LEAVING])
    onward, leaving = back.T.tocsr(), parameters.ways[LEAVING, _ABROAD, None]
    # Each year's rows, beside the same spells' rows of the year before.
    years = [(slice(a.start, a.start + b.stop - b.start), b) for a, b in pairwise(observed.stretches)]
    taken = [chances.take(observed.step_context[before], axis=2) for before, _ in years]

    states = np.empty_like(likelihood)

    def observe(prior: Floats, rows: slice) -> None:
        likelihood[:, rows] /= _column_sums(prior * likelihood[:, rows])
        np.maximum(prior * likelihood[:, rows], _LEAST, out=states[:, rows])

    observe(free[start.observation.name][0].take(observed.start_context, axis=1), observed.stretches[0])
    for (before, rows), chance in zip(years, taken, strict=True):
        last = states[:, before].copy()
        leaves, quietens = (_column_sums(last[_HERE] * chance[:, kind]) for kind in (_LEAVES, _QUIETENS))
        last[_HERE] *= chance[:, _NEITHER]
        prior = onward @ last
        prior[_ABROAD] += leaving * leaves
        prior[TWIN_1] += quietens
        observe(prior, rows)

    ways = np.zeros(parameters.ways.shape)
    steps = np.zeros((len(RESIDENT), 3, 0 if weights is None else len(weights)), np.float32)
    evidence = np.ones((LEAVING, 0), np.float32)  # of the years after, for the spells that go on
    for (before, rows), chance in zip(reversed(years), reversed(taken), strict=True):
        ahead = likelihood[:, rows]
        ahead[:, : evidence.shape[1]] *= evidence
        evidence = back @ ahead
        parts = (evidence[_HERE], _column_sums(leaving * ahead[_ABROAD]), ahead[TWIN_1])
        by_step = [chance[:, kind] * part for kind, part in enumerate(parts)]
        if weights is not None:
            last = states[:, before] * weights[before]
            for kind, part in enumerate(by_step):
                steps[:, kind, before] = last[_HERE] * part
            leavers = (last[_HERE] * chance[:, _LEAVES]).sum(axis=0)
            last[_HERE] *= chance[:, _NEITHER]
            ways += np.einsum("an,bn->ab", np.vstack([last, leavers]), ahead)
        evidence[_HERE] = by_step[_NEITHER] + by_step[_LEAVES] + by_step[_QUIETENS]
        states[:, before] *= evidence
    states /= _column_sums(states)
    return Posterior(free, states, ways * parameters.ways, steps)


def _column_sums(values: Floats) -> Floats:
    """NumPy's own sum takes another order for a single column."""
    total = values[0].copy()
    for row in values[1:]:
        total += row
    return total
