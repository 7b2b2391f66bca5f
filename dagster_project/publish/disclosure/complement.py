"""Choosing what to suppress, so that no small count follows from the published numbers.

A reader knows every identity. A suppressed number can be worked out exactly when some combination of the
identities holds it and otherwise only published numbers; linear algebra finds every such combination,
across any number of tables. Each is broken by suppressing its cheapest published number too.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from dagster_project.schema.results.cells import Cells

Mask = NDArray[np.bool_]
_TINY = 1e-9


def hide(cells: Cells, minimum: int) -> Mask:
    """Which of the cells to suppress."""
    sizes = np.nan_to_num(np.abs(cells.values))
    below = cells.is_count & (sizes < minimum - _TINY)
    small = below & (sizes > _TINY)
    identities, followers = _identity_matrix(cells), _follower_matrix(cells)
    # Among equals the smallest goes first, but a zero last: it hides little.
    by_price = np.lexsort((sizes, sizes == 0, cells.costs))
    price = np.argsort(by_price)

    hidden, unchecked = np.zeros(len(small), bool), np.zeros(len(small), bool)
    chosen = small
    while chosen.any():
        unchecked |= _with_followers(chosen, followers) & ~hidden
        hidden |= unchecked
        leaks = _plain_leaks(identities, hidden, small, np.where(below, sizes, minimum), minimum)
        if not leaks.shape[0]:
            leaks, unchecked = _implied_leaks(identities, hidden, small, unchecked)
        published = sparse.csr_array(leaks.multiply(~hidden))
        published.eliminate_zeros()
        starts = published.indptr[:-1][np.diff(published.indptr) > 0]
        chosen = np.zeros(len(small), bool)
        chosen[by_price[np.minimum.reduceat(price[published.indices], starts)]] = True
    return hidden


def _identity_matrix(cells: Cells) -> sparse.csr_array:
    if not cells.identities:
        return sparse.csr_array((0, len(cells.values)))
    terms = pd.concat(cells.identities)
    terms = terms[~terms["cell"].isin(cells.known_anyway)]
    rows, names = pd.factorize(terms["identity"])
    places = (rows, terms["cell"].to_numpy(int))
    matrix = sparse.csr_array((terms["factor"].to_numpy(float), places), (len(names), len(cells.values)))
    matrix.eliminate_zeros()
    return matrix


def _follower_matrix(cells: Cells) -> sparse.csr_array:
    size = len(cells.values)
    if not cells.followers:
        return sparse.csr_array((size, size))
    pairs = pd.concat(cells.followers).astype(int)
    return sparse.csr_array((np.ones(len(pairs)), (pairs["follower"], pairs["leader"])), (size, size))


def _with_followers(chosen: Mask, followers: sparse.csr_array) -> Mask:
    while (more := (followers @ chosen > 0) & ~chosen).any():
        chosen = chosen | more
    return chosen


def _plain_leaks(
    identities: sparse.csr_array, hidden: Mask, small: Mask, sizes: NDArray[np.float64], minimum: int
) -> sparse.csr_array:
    """The identities that give away a small count or a small sum: two hidden counts that make 2 are both 1."""
    signs = identities.sign()
    members = abs(signs)
    same_side = np.abs(signs @ hidden) == members @ hidden
    telling = same_side & (members @ small > 0) & (members @ (sizes * hidden) < minimum)
    return identities[np.flatnonzero(telling & (members @ ~hidden > 0))]


def _implied_leaks(
    identities: sparse.csr_array, hidden: Mask, small: Mask, unchecked: Mask
) -> tuple[sparse.csr_array, Mask]:
    """Combinations of identities that fix a small count, and the cells that must be checked again.

    Hidden cells that share identities form a block. Only a block with unchecked cells can have changed, and
    each gives one leak at a time, since breaking it often mends the others.
    """
    columns = np.flatnonzero(hidden)
    on_hidden = identities[:, columns]
    graph = sparse.block_array([[None, on_hidden], [on_hidden.T, None]])
    row_blocks, cell_blocks = np.split(connected_components(graph, directed=False)[1], [identities.shape[0]])
    suspect = np.intersect1d(cell_blocks[unchecked[columns]], cell_blocks[small[columns]])
    rows = np.flatnonzero(np.isin(row_blocks, suspect))
    if not len(rows):
        return identities[rows], np.zeros(len(hidden), bool)

    # Rates and counts differ in size by powers of ten, and scaling changes nothing about what is fixed.
    system = on_hidden[rows]
    system = sparse.csr_array(system.multiply(1 / np.maximum(abs(system).sum(axis=0), _TINY)))
    row_scales = 1 / abs(system).sum(axis=1)
    system = sparse.csr_array(system.multiply(row_scales[:, None]))
    factors = splu(sparse.csc_array(system @ system.T + 1e-10 * sparse.eye_array(len(rows))))

    def nearest(target: NDArray[np.float64]) -> NDArray[np.float64]:
        """The combination of identities that comes closest to the target."""
        weights = np.zeros(len(rows))
        for _ in range(3):
            weights += factors.solve(system @ (target - system.T @ weights))
        return weights

    # What is left of a random change is one that breaks no identity. A cell that it cannot move is fixed.
    generator = np.random.default_rng(0)
    changes = generator.standard_normal((2, len(columns)))
    freedom = sum(np.abs(change - system.T @ nearest(change)) for change in changes)
    fixed = np.flatnonzero(small[columns] & (freedom < 1e-6))
    leaking, first = np.unique(cell_blocks[fixed], return_index=True)

    def terms(weights: NDArray[np.float64]) -> sparse.csr_array:
        """Which published cells each leaking block's combination holds, apart from terms that cancel."""
        used = np.isin(row_blocks[rows], leaking) & (np.abs(weights) > 1e-5)
        places = (np.searchsorted(leaking, row_blocks[rows][used]), rows[used])
        combinations = sparse.csr_array(
            ((weights * row_scales)[used], places), (len(leaking), identities.shape[0])
        )
        held = abs(combinations @ identities) > 1e-6 * (abs(combinations) @ abs(identities))
        return sparse.csr_array(held.multiply(~hidden), dtype=float)

    leaks = terms(nearest(np.isin(np.arange(len(columns)), fixed[first]).astype(float)))
    # Where identities say the same thing twice, the reader can do without some cells: hiding those is no use.
    mixture = generator.standard_normal(len(rows))
    essential = leaks - leaks.multiply(terms(mixture - nearest(system.T @ mixture)))
    again = np.zeros(len(hidden), bool)
    again[columns[np.isin(cell_blocks, leaking)]] = True
    return sparse.csr_array(essential + leaks.multiply(essential.sum(axis=1)[:, None] == 0)), again
