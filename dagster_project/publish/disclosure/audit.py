"""The audit: how closely can a reader bound each suppressed cell, from all the published tables together?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.publish.disclosure.reader import Change, Reader
from dagster_project.schema.results.cells import Cells, Mask

EXPECTED = "linear programming over all published tables leaves every small count in doubt"
_TRIED = 5


@dataclass(frozen=True)
class Audit:
    """Numbers of cells. The failures are by table and column, and never say which row."""

    suppressed: int
    small: int
    public: int  # small, but known from public aggregates through the projection
    shown: dict[str, int]  # published, though small or derived from a suppressed number
    fixed: dict[str, int]  # small and suppressed, but bounded to less than a person
    with_earlier: bool = False  # some can be worked out by whoever also has the earlier releases

    @property
    def finding(self) -> str | None:
        found = [
            f"{what}: {', '.join(f'{count} in {place}' for place, count in places.items())}."
            for what, places in (("Not suppressed", self.shown), ("Can be worked out", self.fixed))
            if places
        ]
        return " ".join(found) or None


def audit(cells: Cells, published: Mapping[str, pd.DataFrame], leads: Iterable[Change] = ()) -> Audit:
    """Judge the tables by what is empty in them."""
    reader = Reader(cells)
    hidden = np.zeros(reader.size, bool)
    for (table, column), place in cells.places.items():
        if table in published:
            hidden[place] = published[table][column].isna().to_numpy() & ~np.isnan(cells.values[place])
    free = reader.free(hidden)
    _, unproven = reader.search(reader.small & free, free, leads)

    def by_column(failed: Mask) -> dict[str, int]:
        counted = {f"{table}.{column}": int(failed[at].sum()) for (table, column), at in cells.places.items()}
        return {place: count for place, count in counted.items() if count}

    return Audit(
        suppressed=int(hidden.sum()),
        small=int(reader.small.sum()),
        public=int((reader.small & reader.known).sum()),
        shown=by_column(reader.with_followers(reader.small | hidden) & ~hidden),
        fixed=by_column(_fixed(reader, unproven, free)),
    )


def leaks(reader: Reader, hidden: Mask, leads: Iterable[Change]) -> bool:
    """Whether any small count can be worked out. Nearly all that the search leaves can, so a few are tried."""
    free = reader.free(hidden)
    _, unproven = reader.search(reader.small & free, free, leads)
    return bool(_fixed(reader, unproven & (unproven.cumsum() <= _TRIED), free).any())


def _fixed(reader: Reader, unproven: Mask, free: Mask) -> Mask:
    """Those whose highest and lowest values both lie within a step. One programme bounds a cell of each block."""
    blocks = reader.blocks(free)
    for way in (1.0, -1.0):
        waiting = unproven.copy()
        while len(left := np.flatnonzero(waiting)):
            targets = np.zeros(reader.size, bool)
            targets[left[np.unique(blocks[left], return_index=True)[1]]] = True
            unproven = unproven & ~reader.in_doubt(reader.moving(targets, free, np.full(reader.size, way)))
            waiting &= unproven & ~targets
    return unproven
