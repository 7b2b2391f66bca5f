"""The audit: how closely can a reader bound each suppressed cell, from all the published tables together?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from dagster_project.publish.disclosure.reader import Change, Reader
from dagster_project.schema.results.cells import Mask

EXPECTED = "linear programming over all published tables leaves every small count in doubt"


@dataclass(frozen=True)
class Audit:
    """Numbers of cells. The failures are by table and column, and never say which row."""

    suppressed: int
    small: int
    public: int  # small, but known from public aggregates or from earlier exports
    shown: dict[str, int]  # published, though small or derived from a suppressed number
    fixed: dict[str, int]  # small and suppressed, but bounded to less than a person

    @property
    def finding(self) -> str | None:
        found = [
            f"{what}: {', '.join(f'{count} in {place}' for place, count in places.items())}."
            for what, places in (("Not suppressed", self.shown), ("Can be worked out", self.fixed))
            if places
        ]
        return " ".join(found) or None


def audit(
    reader: Reader, places: Mapping[tuple[str, str], slice], empty: Mask, leads: Iterable[Change] = ()
) -> Audit:
    """Judge the tables by what is `empty` in them. Cells beyond their `places` are those of earlier exports."""
    hidden = reader.padded(empty)
    today = np.arange(reader.size) < max((at.stop for at in places.values()), default=0)
    free = reader.free(hidden)
    _, unproven = reader.search(reader.at_risk & free, free, leads)

    def by_column(failed: Mask) -> dict[str, int]:
        counted = {f"{table}.{column}": int(failed[at].sum()) for (table, column), at in places.items()}
        counted["earlier exports"] = int(failed[~today].sum())
        return {place: count for place, count in counted.items() if count}

    return Audit(
        suppressed=int(hidden[today].sum()),
        small=int(reader.small[today].sum()),
        public=int((reader.small & ~reader.at_risk)[today].sum()),
        shown=by_column(reader.with_followers(reader.small | hidden | reader.blank) & today & ~hidden),
        fixed=by_column(_fixed(reader, unproven, free)),
    )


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
