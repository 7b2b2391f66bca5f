"""Choosing what to suppress, so that no small count follows from the published numbers.

Sums that plainly give a small count away are broken first. Linear programming then looks for changes that put
each small count in doubt. Where suppressed cells allow none, the cheapest change that does is found, and the
published numbers that it touches are suppressed too. Suppressing more spoils no change that was found before.
"""

from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np
from scipy import sparse

from dagster_project.publish.disclosure.reader import LEAST, Change, Reader
from dagster_project.publish.disclosure.versions import Versions
from dagster_project.schema.results.cells import DETAIL, TINY, Floats, Mask

_ALONE = 5  # counts can stand in each other's way, so the last few are tried one by one
_DEARER = 12.0  # each of the costs, than the one before
_ZERO = 20.0  # the price of a zero, where another count's is 1 to 2: the manual says that zeros are shown
_SEARCHES = 12  # each spares fewer cells than the last
_FAILURE = 1e7  # the price of leaving a small count fixed


def hide(reader: Reader) -> tuple[Mask, list[Change]]:
    """Which cells to suppress, and the changes that show it to be enough."""
    useless = np.zeros(reader.size, bool)
    hidden = _break_plain_sums(reader, reader.with_followers(reader.small), useless)
    free = reader.free(hidden)
    changes, fixed = reader.search(reader.at_risk, free, most=_SEARCHES)
    changes += _pushes(reader, fixed, hidden)
    # A cell that no change moves can mostly be worked out, so it protects nothing. Another takes its place.
    needed = _with_moved(reader, reader.small, changes)
    return _break_plain_sums(reader, needed, hidden & ~needed), changes


def _hide_more(reader: Reader, hidden: Mask, changes: list[Change]) -> tuple[Mask, list[Change]]:
    """As `hide`, from cells that are suppressed already."""
    hidden = reader.with_followers(hidden)
    free = reader.free(hidden)
    found, fixed = reader.search(reader.at_risk, free, changes, _SEARCHES)
    pushes = list(_pushes(reader, fixed, hidden))
    return _with_moved(reader, hidden, pushes), [*changes, *found, *pushes]


def hide_beside(versions: Versions) -> tuple[Reader, Mask, list[Change]]:
    """Suppress more, for a reader who has the earlier versions too. What follows from those alone is out already."""
    before = Reader(versions.cells, blank=versions.is_today)
    free, steps = before.free(before.padded(versions.hidden & ~versions.is_today)), before.step
    # Most of those cannot move at all. A short step shows that quickly, since many counts can take it at once.
    before.step = (steps / 50).clip(LEAST)
    versions.give_up(before.search(before.at_risk & free, free)[1])
    reader = Reader(versions.cells)
    hidden, changes = _hide_more(reader, reader.padded(versions.hidden), [])
    if (stuck := reader.unproven(reader.at_risk & free, reader.free(hidden), changes)).any():
        before.step = steps
        versions.give_up(before.search(stuck, free)[1])
        reader = Reader(versions.cells)
    return reader, hidden, changes


def hide_lines(
    versions: Versions, reader: Reader, hidden: Mask, changes: list[Change]
) -> tuple[Reader, Mask, list[Change]]:
    """The last resort, for counts that stay fixed whatever is suppressed, as five deaths in five counties do.

    A count's whole line is suppressed, zeros too, so that a reader cannot tell where in it the persons are.
    If that is not enough, so are the lines of the revised figures that it is summed with, and so on outward.
    """
    members, size = abs(reader.identities), len(versions.hidden)
    reached, revised = np.zeros(reader.size, bool), reader.padded(versions.revised)
    for rounds in count():
        # Outward from those alone that are still fixed, or one hard count would take every other's neighbours too.
        fixed = reader.unproven(reader.at_risk, reader.free(hidden), changes)
        rings = list(_outward(fixed, members, revised))
        # A ring further in each round, or as many more as it takes to reach something new.
        near = next((ring for ring in rings[rounds:] if (ring & ~reached).any()), rings[-1])
        if not (near & ~reached).any():
            break
        reached |= near
        blank = reader.with_followers(reader.padded(versions.lines_of(reached[:size])))
        reader = Reader(versions.cells, blank)
        hidden, changes = _hide_more(reader, hidden | blank, changes)
    return reader, hidden, changes


def _outward(near: Mask, members: sparse.csr_array, revised: Mask) -> Iterator[Mask]:
    """These cells, then also the revised figures that are summed with them, and so on while there are more."""
    yield near
    while (more := (members.T @ (members @ near) > 0) & revised & ~near).any():
        yield (near := near | more)


def _with_moved(reader: Reader, hidden: Mask, changes: Iterable[Change]) -> Mask:
    moved = np.zeros(reader.size, bool)
    for change in changes:
        moved[change.cells] = True
    return reader.with_followers(hidden | moved & ~reader.is_slack)


def _pushes(reader: Reader, fixed: Mask, hidden: Mask) -> Iterator[Change]:
    """Changes that put the fixed counts in doubt, at the price of published numbers."""
    generator = np.random.default_rng(0)

    def attempts() -> Iterator[tuple[Mask, int]]:
        for way in (1, -1):
            left = -1
            while left != (left := int(fixed.sum())):
                yield fixed, way
        for cell in np.flatnonzero(fixed) if fixed.sum() <= _ALONE else ():
            yield from ((np.arange(reader.size) == cell, way) for way in (1, -1))

    for chosen, way in attempts():
        pushed = chosen & fixed & (np.where(way > 0, reader.up, -reader.down) >= reader.step - TINY)
        if pushed.any():
            change = _cheapest_push(reader, pushed, hidden, way * generator.uniform(1, 2, pushed.sum()))
            if (freed := fixed & reader.in_doubt(change)).any():
                yield change
                hidden, fixed = _with_moved(reader, hidden, [change]), fixed & ~freed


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
        helps = ~(hidden | useless)[terms.col] & adds
        if not helps.any():
            return hidden
        cheapest = np.full(len(leaking), reader.size)
        np.minimum.at(cheapest, terms.row[helps], price[terms.col[helps]])
        hidden = hidden.copy()
        hidden[by_price[cheapest[cheapest < reader.size]]] = True
        hidden = reader.with_followers(hidden)


def _cheapest_push(reader: Reader, pushed: Mask, hidden: Mask, pulls: Floats) -> Change:
    """The change that moves these counts a step up or down, and the fewest and least valued published numbers."""
    others = np.flatnonzero(reader.linked(pushed, ~reader.known) & ~pushed)
    sizes = np.abs(reader.values[others])
    prices = _DEARER ** reader.costs[others] * np.where(sizes == 0, _ZERO, 2 - 1 / (1 + np.log1p(sizes)))
    prices[~reader.is_count[others] & (reader.costs[others] > DETAIL)] *= (
        1e3  # a rate moves little, but is lost whole
    )
    prices[(hidden | reader.is_slack)[others]] = 1e-3
    targets, nothing = np.flatnonzero(pushed), np.zeros(len(others))
    return reader.cheapest(
        np.concatenate([others, others, targets]),
        np.concatenate([-prices, prices, -pulls * _FAILURE]),
        np.concatenate([reader.down[others], nothing, np.maximum(reader.down, -reader.step)[targets]]),
        np.concatenate([nothing, reader.up[others], np.minimum(reader.up, reader.step)[targets]]),
        near=True,
    )
