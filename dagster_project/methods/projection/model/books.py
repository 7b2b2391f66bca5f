"""A projected year's events as books: every change has its counter-entry, and no cell goes below 0."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, per_cell, ratio
from dagster_project.methods.projection.model.changes import DOMESTIC, NET, Change, Layer
from dagster_project.methods.projection.model.engine import Flows
from dagster_project.methods.projection.observed.country import ABROAD, OTHER_COUNTY, SAME_COUNTY
from dagster_project.methods.projection.observed.geography import Geography, Siblings
from dagster_project.schema.inputs import ARRIVALS

_DUST = 1e-8  # persons
_ROUNDS = 80  # one is enough, unless a cell fills or two figures rest on the same events
_MOST = 0.5  # regions with more of the nation than this change it, since the rest are too few to make up


class Books:
    """The municipalities' `flows` and the `stock` that they leave, by sex and age.

    Births are kept in books of their own, by the mother's age, with the women who have not given birth as the stock.
    """

    def __init__(self, geography: Geography, flows: Flows, stock: Array, shares: Array) -> None:
        self.flows, self.stock = {name: cells.copy() for name, cells in flows.items()}, stock.copy()
        self._geography, self._shares = geography, shares
        self._nation = {name: cells.sum(0) for name, cells in flows.items() if name not in DOMESTIC}
        self._fallback = 1e-12 * (stock + 1e-3)  # the weights where there are no events to follow
        # Cells whose figure is stated, and those that a counter-entry would give less than was meant.
        self._stated = {name: np.zeros(stock.shape, bool) for name in flows}
        self._spared = {name: np.zeros(stock.shape, bool) for name in flows}

    def measure(self, change: Change) -> float:
        cells = np.s_[change.places, :, change.ages]
        if change.component == "population":
            return float(self.stock[cells].sum())
        total = 0.0
        for flow in change.flows:
            counted = self.flows[flow][cells].sum(CELLS)
            if flow in SAME_COUNTY and change.component != flow and change.stated.factor is None:
                counted = (
                    counted * self._has_other_sibling(change.places)[change.places]
                )  # as a county shows them
            total += _sign(flow, change) * counted.sum()
        return total

    def add_to_nation(self, flow: str, persons: Array) -> None:
        """Further events by cell, which no other region makes up for."""
        self._nation[flow] += persons.sum(0)
        self._book(flow, persons.clip(-self._room(flow, -1), self._room(flow, 1)))
        self._balance()

    def reach(self, targets: Mapping[Change, float]) -> list[Change]:
        """Bring one layer's figures about, and give those that cannot be."""
        layer = list(targets)
        for change in layer:
            if change.exact and not change.places.all():
                self._mark(change)
        national = {change: self._changes_nation(change, layer) for change in layer}
        movable = {change: self._movable(change, layer, national[change]) for change in layer}
        for _ in range(_ROUNDS):
            for change, target in targets.items():
                self._move(change, movable[change], target - self.measure(change), national[change])
            self._balance()
            missed = [each for each in layer if each.exact and not _is_met(self.measure(each), targets[each])]
            if not missed:
                break
        return missed

    def _mark(self, change: Change) -> None:
        cells = np.s_[change.places, :, change.ages]
        spared = (
            self.flows
            if change.component in NET
            else DOMESTIC
            if change.flows[0] in DOMESTIC
            else change.flows
        )
        for flow in spared:
            self._spared[flow][cells] = True
            self._stated[flow][cells] |= flow in change.flows or change.stated.factor is None

    def _changes_nation(self, change: Change, layer: Layer) -> bool:
        if not change.exact:
            return not change.stated.regions
        alike = NET if change.component in NET else (change.component,)
        return bool(self._shares @ _reached([each for each in layer if each.component in alike]) > _MOST)

    def _movable(self, change: Change, layer: Layer, national: bool) -> Flows:
        """The flows that carry a change, and for each of its municipalities whether they do there."""
        flows = (ABROAD if national else DOMESTIC) if change.component in NET else change.flows
        movable = {flow: np.ones(change.places.sum(), bool) for flow in flows}
        if change.stated.factor is None and (within := set(flows) & set(SAME_COUNTY)):
            moved = _reached([each for each in layer if each.component in NET or each.flows[0] in DOMESTIC])
            movable |= dict.fromkeys(within, self._has_other_sibling(moved)[change.places])
        return movable

    def _has_other_sibling(self, places: Array) -> Array:
        counties = self._geography.in_counties
        return counties.total(1.0 * ~places)[counties.parent] > 0

    def _move(self, change: Change, movable: Flows, amount: float, national: bool) -> None:
        """Spread an amount over the change's cells as their events are spread."""
        cells = np.s_[change.places, :, change.ages]
        ways = {flow: np.sign(amount) * _sign(flow, change) for flow in movable}
        weights = np.stack(
            [(self.flows[flow][cells] + self._fallback[cells]) * per_cell(movable[flow]) for flow in ways]
        )
        room = np.stack([self._room(flow, way, cells, len(ways)) for flow, way in ways.items()])
        together = _one_family(weights.size)
        shared = _share(np.array([abs(amount)]), weights.ravel(), room.ravel(), together).reshape(
            weights.shape
        )
        for (flow, way), persons in zip(ways.items(), shared, strict=True):
            self._book(flow, way * persons, cells)
            if national and flow in self._nation:
                self._nation[flow][:, change.ages] += way * persons.sum(0)

    def _balance(self) -> None:
        """The counter-entries: events add up to the nation's again, and domestic moves cancel."""
        everyone = _one_family(len(self.stock))
        for flow, total in self._nation.items():
            self._make_up(total - everyone.total(self.flows[flow]), {flow: 1}, everyone)
        for (arrive, leave), among in ((OTHER_COUNTY, everyone), (SAME_COUNTY, self._geography.in_counties)):
            if arrive in self.flows:
                self._make_up(
                    among.total(self.flows[leave] - self.flows[arrive]), {arrive: 1, leave: -1}, among
                )

    def _make_up(self, gap: Array, flows: Mapping[str, int], among: Siblings) -> None:
        """Close each cell's gap in the regions that nothing is stated for, and only then in the others."""
        for barred in (self._spared, self._stated, None):
            for flow, sign in flows.items():
                if np.abs(gap).max() < _DUST / 1000:
                    return
                way = sign * np.sign(gap)[among.parent]
                weights = (self.flows[flow] + self._fallback) * (~barred[flow] if barred else 1)
                persons = way * _share(np.abs(gap), weights, self._room(flow, way), among)
                self._book(flow, persons)
                gap = gap - sign * among.total(persons)

    def _room(self, flow: str, way: Array | float, cells: tuple = (), sharing: int = 1) -> Array:
        """How far a flow can rise or fall, where `sharing` flows draw on the same persons."""
        events, stock = self.flows[flow][cells], self.stock[cells] / sharing
        up, down = (np.inf, np.minimum(events, stock)) if flow in ARRIVALS else (stock, events)
        return np.where(way > 0, up, down)

    def _book(self, flow: str, persons: Array, cells: tuple = ()) -> None:
        self.flows[flow][cells] = np.maximum(self.flows[flow][cells] + persons, 0)
        self.stock[cells] = np.maximum(self.stock[cells] + (persons if flow in ARRIVALS else -persons), 0)


@cache
def _one_family(members: int) -> Siblings:
    return Siblings(np.zeros(members, int))


def _sign(flow: str, change: Change) -> int:
    return -1 if change.component in NET and flow not in ARRIVALS else 1


def _reached(changes: Sequence[Change]) -> Array:
    return np.any([change.places for change in changes], axis=0)


def _is_met(found: float, target: float) -> bool:
    return abs(found - target) <= _DUST + 1e-12 * abs(target)


def _share(amount: Array, weights: Array, room: Array, among: Siblings) -> Array:
    """Each parent's amount by the weights. What a full cell cannot take goes to the others, while there are any."""
    given = np.zeros_like(weights)
    while True:
        weights = weights * (given < room)
        wanted = given + weights * ratio(amount - among.total(given), among.total(weights))[
            among.parent
        ].clip(0)
        given = np.minimum(wanted, room)
        if (wanted <= room).all():
            return given
