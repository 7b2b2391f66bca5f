"""What a reader knows, as a linear programme: every identity, and that no count is negative.

A change is a set of differences from the true numbers that breaks no identity. One that touches only suppressed
cells gives other tables that would have been published exactly alike, so no reader can rule them out.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from dagster_project.errors import FolkbokError
from dagster_project.schema.results.cells import TINY, Cells, Floats, Mask, Numbers

TOLERANCE = 1e-6
_SEARCHES = 8


@dataclass(frozen=True)
class Change:
    cells: Numbers
    amounts: Floats


class Reader:
    """The arrays run over the tables' cells, and then over the slacks, which are never published."""

    def __init__(self, cells: Cells, seen: Mask | None = None) -> None:
        """The reader may have `seen` some cells elsewhere."""
        slacks, self.published_cells = cells.slacks, len(cells.values)
        self.values = np.concatenate([np.nan_to_num(cells.values), *(slack.amounts for slack in slacks)])
        self.size = len(self.values)
        self.is_slack = np.arange(self.size) >= self.published_cells
        self.is_count, self.costs = self.padded(cells.is_count), self.padded(cells.costs)
        self.minimum = cells.minimum
        self.small = self.is_count & cells.is_small(self.values)
        # The doubt that a count needs: a person more or less, or for part of a person, all of it.
        self.step = np.where(self.small, np.minimum(np.abs(self.values), 1), 1)

        lowest = [np.where(cells.is_count & (cells.values >= 0), 0, -np.inf)]
        lowest += [np.full(len(slack.amounts), slack.lowest) for slack in slacks]
        highest = [np.full(len(cells.values), np.inf)]
        highest += [np.full(len(slack.amounts), slack.highest) for slack in slacks]
        self.down, self.up = (np.concatenate(ends) - self.values for ends in (lowest, highest))

        of_slacks = np.concatenate([np.zeros(0, int), *(slack.identities for slack in slacks)])
        terms = [*cells.terms, (of_slacks, np.flatnonzero(self.is_slack), np.ones(len(of_slacks)))]
        rows, columns, factors = map(np.concatenate, zip(*terms, strict=True))
        matrix = sparse.csr_array((factors, (rows, columns)), (cells.identity_count, self.size))
        matrix.eliminate_zeros()
        self._leaders, self._followers = (
            _membership(members, cells.group_count, self.size) for members in (cells.leaders, cells.followers)
        )
        known = np.isin(np.arange(self.size), cells.known_anyway)
        self.known = _with_repeats(known if seen is None else known | self.padded(seen), matrix)
        self.identities = sparse.csr_array(matrix.multiply(~self.known))
        self.identities.eliminate_zeros()

    def padded(self, of_cells: np.ndarray) -> np.ndarray:
        return np.pad(of_cells, (0, self.size - len(of_cells)))

    def free(self, hidden: Mask) -> Mask:
        return (hidden | self.is_slack) & ~self.known

    def with_followers(self, chosen: Mask) -> Mask:
        while (more := (self._followers.T @ (self._leaders @ chosen) > 0) & ~chosen).any():
            chosen = chosen | more
        return chosen

    @cached_property
    def _by_cell(self) -> sparse.csc_array:
        return sparse.csc_array(self.identities)

    def blocks(self, free: Mask) -> Numbers:
        """A number for each cell. Free cells that identities link have the same, and no others."""
        columns = np.flatnonzero(free)
        terms, blocks = self._by_cell[:, columns].tocoo(), np.arange(self.size)
        graph = sparse.coo_array(
            (terms.data, (columns[terms.col], self.size + terms.row)), (self.size + terms.shape[0],) * 2
        )
        blocks[:] = connected_components(graph, directed=False)[1][: self.size]
        return blocks

    def linked(self, cells: Mask, free: Mask) -> Mask:
        blocks = self.blocks(free)
        return free & np.isin(blocks, blocks[cells])

    def cheapest(
        self, cells: Numbers, prices: Floats, lowest: Floats, highest: Floats, *, near: bool = False
    ) -> Change:
        """The cheapest change within the limits. A cell may stand twice, as its fall and its rise.

        One that lies `near` to no change at all is found sooner than the programme can be simplified.
        """
        matrix = self._by_cell[:, cells]
        matrix = matrix[np.unique(matrix.indices)]
        constraints = [LinearConstraint(matrix, 0, 0)] if matrix.shape[0] else []
        found = milp(
            prices, constraints=constraints, bounds=Bounds(lowest, highest), options={"presolve": not near}
        )
        if not found.success:
            raise FolkbokError(f"Disclosure control could not solve its linear programme: {found.message}")
        amounts = np.bincount(cells, found.x, self.size).astype(float)
        moved = np.flatnonzero(np.abs(amounts) > TINY)
        return Change(moved, amounts[moved])

    def is_possible(self, change: Change, free: Mask) -> bool:
        cells, amounts = change.cells, change.amounts
        within = (amounts > self.down[cells] - TOLERANCE) & (amounts < self.up[cells] + TOLERANCE)
        broken = np.abs(self._by_cell[:, cells] @ amounts) > TOLERANCE
        return bool(free[cells].all() and within.all() and not broken.any())

    def in_doubt(self, change: Change) -> Mask:
        """The cells that the change moves far enough."""
        far = np.zeros(self.size, bool)
        far[change.cells] = np.abs(change.amounts) >= self.step[change.cells] * (1 - TOLERANCE)
        return far

    def moving(self, targets: Mask, free: Mask, pulls: Floats) -> Change:
        """The change of free cells that moves the targets furthest, up to a step, the way that each is pulled."""
        cells = np.flatnonzero(self.linked(targets, free))
        reach = np.where(targets, self.step, np.inf)[cells]
        lowest, highest = np.maximum(self.down[cells], -reach), np.minimum(self.up[cells], reach)
        return self.cheapest(cells, -(pulls / self.step * targets)[cells], lowest, highest)

    def search(self, targets: Mask, free: Mask, leads: Iterable[Change] = ()) -> tuple[list[Change], Mask]:
        """Changes that put many targets in doubt at once, and the targets left.

        Pulled at random, the targets mostly end at one of their limits, so that few programmes serve thousands.
        `leads` are changes found before, and each is checked before it counts.
        """
        generator, changes = np.random.default_rng(0), []
        for lead in leads:
            if self.is_possible(lead, free):
                targets = targets & ~self.in_doubt(lead)
        for _ in range(_SEARCHES):
            if not targets.any():
                break
            changes.append(self.moving(targets, free, generator.standard_normal(self.size)))
            before, targets = targets.sum(), targets & ~self.in_doubt(changes[-1])
            if targets.sum() == before > 8:  # so many are not all unlucky
                break
        return changes, targets


def _membership(members: list[tuple[Numbers, Numbers]], groups: int, size: int) -> sparse.csr_array:
    group, cell = map(np.concatenate, zip((np.zeros(0, int),) * 2, *members, strict=True))
    return sparse.csr_array((np.ones(len(cell)), (group, cell)), (groups, size))


def _with_repeats(known: Mask, identities: sparse.csr_array) -> Mask:
    """A number that only repeats a known one is known."""
    pairs = abs(identities[np.flatnonzero(np.diff(identities.indptr) == 2)])
    while (more := (pairs.T @ (pairs @ known) > 0) & ~known).any():
        known = known | more
    return known
