"""Choosing what to suppress, so that no small count follows from the published numbers.

Sums that plainly give a small count away are broken first. Linear programming then looks for changes that put
each small count in doubt. Where suppressed cells allow none, the cheapest change that does is found, and the
published numbers that it touches are suppressed too. Suppressing more spoils no change that was found before.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from dagster_project.publish.disclosure.reader import Change, Reader
from dagster_project.schema.results.cells import DETAIL, TINY, Mask

# Raised together, counts can stand in each other's way. The last few are tried alone, and downward too.
_WAYS = ((1, True), (-1, False), (1, False))
_DEARER = 12.0  # each of the costs, than the one before
_FAILURE = 1e7  # the price of leaving a small count fixed


def hide(reader: Reader) -> tuple[Mask, list[Change]]:
    """Which cells to suppress, and the changes that show it to be enough."""
    useless = np.zeros(reader.size, bool)
    hidden = _break_plain_sums(reader, reader.with_followers(reader.small), useless)
    free = reader.free(hidden)
    changes, fixed = reader.search(free & reader.is_count, free)
    changes += _pushes(reader, fixed & reader.small, hidden, _WAYS)
    # A cell that no change moves can mostly be worked out, so it protects nothing. Another takes its place.
    needed = _with_moved(reader, reader.small, changes)
    return _break_plain_sums(reader, needed, hidden & ~needed), changes


def hide_more(reader: Reader, hidden: Mask, changes: list[Change]) -> tuple[Mask, list[Change]]:
    """For a reader who has seen more. What earlier releases have already given away stays so."""
    free = reader.free(hidden)
    found, fixed = reader.search(reader.small & free, free, changes)
    pushes = list(_pushes(reader, fixed, hidden, _WAYS[:1]))
    return _with_moved(reader, hidden, pushes), [*changes, *found, *pushes]


def _with_moved(reader: Reader, hidden: Mask, changes: Iterable[Change]) -> Mask:
    moved = np.zeros(reader.size, bool)
    for change in changes:
        moved[change.cells] = True
    return reader.with_followers(hidden | moved & ~reader.is_slack)


def _pushes(reader: Reader, fixed: Mask, hidden: Mask, ways: Iterable[tuple[int, bool]]) -> Iterator[Change]:
    """Changes that put the fixed counts in doubt, at the price of published numbers."""
    for way, together in ways:
        waiting = fixed
        while waiting.any():
            pushed = waiting if together else np.arange(reader.size) == waiting.argmax()
            change = _cheapest_push(reader, pushed, hidden, way)
            if not (freed := fixed & reader.in_doubt(change)).any():
                waiting = waiting & ~pushed
                continue
            yield change
            hidden = _with_moved(reader, hidden, [change])
            fixed, waiting = fixed & ~freed, waiting & ~freed


def _break_plain_sums(reader: Reader, hidden: Mask, useless: Mask) -> Mask:
    """Suppress more where the gaps in an identity add up to a small count, or must each be one person."""
    signs = sparse.csr_array(reader.identities.sign())
    signs = signs[np.flatnonzero(abs(signs) @ reader.is_slack == 0)]
    members, sizes = abs(signs), np.abs(reader.values)
    below = reader.is_count & (sizes < reader.minimum - TINY)
    persons = np.where(below, sizes, reader.minimum)
    # Among equals the smallest goes first, but a zero last: it hides little.
    by_price = np.lexsort((sizes, sizes == 0, reader.costs))
    price = np.argsort(by_price)
    while True:
        side = signs @ hidden
        few = members @ (persons * hidden) < reader.minimum
        ones = members @ (hidden & (persons != 1)) == 0
        leaking = np.flatnonzero(
            (np.abs(side) == members @ hidden) & (members @ reader.small > 0) & (few | ones)
        )
        terms = signs[leaking].tocoo()
        # A zero beside the gaps adds nothing to their sum. One across from them can grow as they do.
        adds = (sizes[terms.col] > 0) | (terms.data * side[leaking][terms.row] < 0)
        helps = ~(hidden | useless)[terms.col] & (adds | ~few[leaking][terms.row])
        if not helps.any():
            return hidden
        cheapest = np.full(len(leaking), reader.size)
        np.minimum.at(cheapest, terms.row[helps], price[terms.col[helps]])
        hidden = hidden.copy()
        hidden[by_price[cheapest[cheapest < reader.size]]] = True
        hidden = reader.with_followers(hidden)


def _cheapest_push(reader: Reader, pushed: Mask, hidden: Mask, way: int) -> Change:
    """The change that moves these counts a step up or down, and the fewest and least valued published numbers."""
    others = np.flatnonzero(reader.linked(pushed, ~reader.known) & ~pushed)
    sizes = np.abs(reader.values[others])
    prices = _DEARER ** reader.costs[others] * np.where(sizes == 0, 2, 2 - 1 / (1 + np.log1p(sizes)))
    prices[~reader.is_count[others] & (reader.costs[others] > DETAIL)] *= (
        1e3  # a rate moves little, but is lost whole
    )
    prices[(hidden | reader.is_slack)[others]] = 1e-3
    targets, nothing = np.flatnonzero(pushed), np.zeros(len(others))
    ends = np.maximum(way * reader.step, reader.down)[targets]
    return reader.cheapest(
        np.concatenate([others, others, targets]),
        np.concatenate([-prices, prices, np.full(len(targets), -way * _FAILURE)]),
        np.concatenate([reader.down[others], nothing, np.minimum(ends, 0)]),
        np.concatenate([nothing, reader.up[others], np.maximum(ends, 0)]),
        near=True,
    )
