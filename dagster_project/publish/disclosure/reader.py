"""What a reader knows, as a linear programme: every identity, and that an empty count holds somebody.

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
LEAST = 1e-3  # of a person. Amounts near the solver's own tolerance would lead it astray.
_FRUITLESS = 2  # searches in a row, after which the counts that are left are hardly just unlucky


@dataclass(frozen=True)
class Change:
    cells: Numbers
    amounts: Floats


class Reader:
    """The arrays run over the tables' cells, and then over the slacks, which are never published."""

    def __init__(self, cells: Cells, blank: Mask | None = None) -> None:
        """`blank` cells are suppressed in whole lines, so that a reader cannot tell which is zero or has moved."""
        blank = np.zeros(len(cells.values), bool) if blank is None else blank[: len(cells.values)]
        slacks = cells.slacks
        self.values = np.concatenate([np.nan_to_num(cells.values), *(slack.amounts for slack in slacks)])
        self.size = len(self.values)
        self.is_slack = np.arange(self.size) >= len(cells.values)
        self.is_count, self.costs = self.padded(cells.is_count), self.padded(cells.costs)
        self.minimum, self.blank = cells.minimum, self.padded(blank)
        self.small = self.is_count & cells.is_small(self.values)
        # The doubt that a count needs: a person more or less, or for part of a person, all of it.
        self.step = np.where(self.small, np.abs(self.values).clip(LEAST, 1), 1)
        if cells.links:  # an estimate's room shifts a little with each revision
            self.step[self.values % 1 != 0] *= 0.9

        lowest, highest = _limits(cells, blank)
        lowest = np.concatenate([lowest, *(np.broadcast_to(s.lowest, len(s.amounts)) for s in slacks)])
        highest = np.concatenate([highest, *(np.broadcast_to(s.highest, len(s.amounts)) for s in slacks)])
        self.down, self.up = (
            np.where(abs(room) < 10 * TOLERANCE, 0, room)
            for room in (lowest - self.values, highest - self.values)
        )

        of_slacks = np.concatenate([np.zeros(0, int), *(slack.identities for slack in slacks)])
        terms = [*cells.terms, (of_slacks, np.flatnonzero(self.is_slack), np.ones(len(of_slacks)))]
        rows, columns, factors = map(np.concatenate, zip(*terms, strict=True))
        matrix = sparse.csr_array((factors, (rows, columns)), (cells.identity_count, self.size))
        links = np.isin(np.arange(cells.identity_count), cells.links)
        unknown = links & (abs(matrix) @ self.blank > 0)
        matrix = sparse.csr_array(matrix.multiply(~unknown[:, None]))
        matrix.eliminate_zeros()
        self._leaders, self._followers = (
            _membership(members, cells.group_count, self.size) for members in (cells.leaders, cells.followers)
        )
        known = np.zeros(self.size, bool)
        known[cells.known_anyway] = True
        self.known = _with_repeats(known, matrix)
        self.at_risk = self.small & ~self.known
        self.at_risk[cells.given_away] = False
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
        # Prices far apart can lead the solver into numerical trouble. Any change serves, if at a higher cost.
        for power, presolve in ((1, not near), (0.5, True), (0.5, False), (0.25, True)):
            goal, bounds = np.sign(prices) * np.abs(prices) ** power, Bounds(lowest, highest)
            found = milp(goal, constraints=constraints, bounds=bounds, options={"presolve": presolve})
            if found.success:
                break
        else:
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

    def search(
        self, targets: Mask, free: Mask, leads: Iterable[Change] = (), most: float = np.inf
    ) -> tuple[list[Change], Mask]:
        """Changes that put many targets in doubt at once, and the targets left.

        Pulled at random, the targets mostly end at one of their limits, so that few programmes serve thousands.
        `leads` are changes found before, and at `most` so many more are sought.
        """
        generator, fruitless = np.random.default_rng(0), 0
        changes: list[Change] = []
        targets = self.unproven(targets, free, leads)
        while targets.any() and fruitless < _FRUITLESS and len(changes) < most:
            pulls = generator.standard_normal(self.size)
            change = self.moving(targets, free, np.where(self.down > -self.step, np.abs(pulls), pulls))
            freed = targets & self.in_doubt(change)
            changes += [change] * bool(freed.any())
            targets, fruitless = targets & ~freed, 0 if freed.any() else fruitless + 1
        return changes, targets

    def unproven(self, targets: Mask, free: Mask, leads: Iterable[Change]) -> Mask:
        """The targets that none of these changes puts in doubt. Each is checked before it counts."""
        for lead in leads:
            if self.is_possible(lead, free):
                targets = targets & ~self.in_doubt(lead)
        return targets


def _limits(cells: Cells, blank: Mask) -> tuple[Floats, Floats]:
    """Zeros are shown, so an empty count is at least a person, or half a year of one. An estimate can be near 0.

    The reader is even granted to know which empty cells are zeros after all. A negative count mirrors a positive one.
    """
    values = np.nan_to_num(cells.values)
    nearest = np.sign(values) * np.select([values % 1 == 0, values % 0.5 == 0], [1, 0.5]) * ~blank
    nearest[cells.may_be_zero] = 0
    lowest = np.where(cells.is_count & (values >= 0), nearest, -np.inf)
    highest = np.where(cells.is_count & (values < 0), nearest, np.inf)
    told = values[cells.known_small]
    highest[cells.known_small] = np.where(told % 1 == 0, max(cells.minimum - 1, 2), cells.minimum)
    return lowest, highest


def _membership(members: list[tuple[Numbers, Numbers]], groups: int, size: int) -> sparse.csr_array:
    group, cell = map(np.concatenate, zip((np.zeros(0, int),) * 2, *members, strict=True))
    return sparse.csr_array((np.ones(len(cell)), (group, cell)), (groups, size))


def _with_repeats(known: Mask, identities: sparse.csr_array) -> Mask:
    """A number that only repeats a known one is known."""
    pairs = abs(identities[np.flatnonzero(np.diff(identities.indptr) == 2)])
    while (more := (pairs.T @ (pairs @ known) > 0) & ~known).any():
        known = known | more
    return known
