"""Today's tables beside those that have left before, as one set of cells and identities.

A reader is taken to know which figures have not been revised. So one that was shown before is no use to suppress,
and one that was suppressed before cannot be shown without telling of both.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from dagster_project.publish.disclosure.reader import LEAST
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.cells import TINY, Cells, Mask, Numbers, Slack

Version = tuple[Cells, Mask]  # with the cells that are suppressed in it


class Versions:
    """Today's cells come first, so they keep their numbers."""

    def __init__(self, today: Version, earlier: Sequence[Version] = ()) -> None:
        self._versions = [cells for cells, _ in (today, *earlier)]
        self._starts = np.cumsum([0, *(len(cells.values) for cells in self._versions)])
        self.hidden = np.concatenate([hidden for _, hidden in (today, *earlier)])
        self.is_today = np.arange(len(self.hidden)) < self._starts[1]
        self.revised = np.zeros(len(self.hidden), bool)
        self._unrevised = np.arange(len(self.hidden))  # the same number for cells that are linked
        self.cells = self._joined()
        if earlier:
            self._link()

    def lines_of(self, chosen: Mask) -> Mask:
        """Today's cells that differ from a chosen one only in the region, age or whatever its table has most of."""
        has_value = ~np.isnan(self.cells.values)  # an unavailable one cannot be suppressed
        return self.is_today & has_value & np.isin(self._lines, self._lines[chosen])

    def give_up(self, told: Mask) -> None:
        """These small counts are out already, in every version in which they are the same."""
        lost = self._with_links(told[: len(self.hidden)]) & self.cells.is_small(self.cells.values)
        self.cells.given_away = self.cells.given_away + np.flatnonzero(lost).tolist()

    def _with_links(self, chosen: Mask) -> Mask:
        return np.isin(self._unrevised, self._unrevised[chosen])

    @cached_property
    def _lines(self) -> Numbers:
        return self._numbered(whole_lines=True)

    def _joined(self) -> Cells:
        joined = copy(self._versions[0])
        for name in ("values", "is_count", "costs"):
            setattr(joined, name, np.concatenate([getattr(cells, name) for cells in self._versions]))
        for cells, start in zip(self._versions[1:], self._starts[1:], strict=False):
            first = joined.identity_count
            joined.identity_count += cells.identity_count
            joined.terms = joined.terms + [(row + first, at + start, n) for row, at, n in cells.terms]
            joined.slacks = joined.slacks + [
                replace(slack, identities=slack.identities + first) for slack in cells.slacks
            ]
            for name in ("known_anyway", "known_small", "may_be_zero"):
                setattr(joined, name, getattr(joined, name) + [at + start for at in getattr(cells, name)])
        joined.known_anyway = joined.known_anyway + np.flatnonzero(~self.is_today & ~self.hidden).tolist()
        return joined

    def _link(self) -> None:
        """Hold each figure to itself: exactly if it is the same, and within its revision if that is under a person."""
        cells, figures, values = self.cells, self._numbered(whole_lines=False), self.cells.values
        order = np.lexsort((self.is_today, values, figures))
        order = order[~np.isnan(values[order])]
        # The earlier ones are also linked among themselves, for when today's is not.
        past = order[~self.is_today[order]]
        with_today = self.is_today[order[:-1]] | self.is_today[order[1:]]
        one = np.concatenate([past[:-1], order[:-1][with_today]])
        other = np.concatenate([past[1:], order[1:][with_today]])
        one, other = (each[figures[one] == figures[other]] for each in (one, other))
        gaps, sizes = values[other] - values[one], np.minimum(np.abs(values[one]), np.abs(values[other]))
        same = gaps <= np.where(cells.is_count[one], LEAST, TINY)
        linked = same | cells.is_count[one] & (gaps < np.minimum(sizes, 1) - TINY)
        self.revised = np.isin(figures, figures[one[~same]])

        one, other, gaps, near = one[linked], other[linked], gaps[linked], ~same[linked]
        rows = cells.identity_count + np.arange(len(one))
        cells.identity_count, cells.links = cells.identity_count + len(rows), rows.tolist()
        cells.terms += [(rows, one, np.ones(len(rows))), (rows, other, -np.ones(len(rows)))]
        cells.slacks += [Slack(rows[near], gaps[near], -gaps[near], gaps[near])]

        # A count that was suppressed stays so until it is revised, also where another export has shown it.
        self._unrevised[order] = len(values) + np.cumsum(~np.isin(order, other))
        self.hidden |= self.is_today & cells.is_count & self._with_links(~self.is_today & self.hidden)
        # One that has slipped below the minimum by less than a person was as good as shown.
        self.give_up(~self.is_today & ~self.hidden)

    def _numbered(self, *, whole_lines: bool) -> Numbers:
        """A number for each cell, which is the same in every version for its table, column and row."""
        numbers, count = np.zeros(len(self.hidden), np.intp), 0
        for name in sorted({table for cells in self._versions for table, _ in cells.places}):
            having = [at for at, cells in enumerate(self._versions) if name in cells.tables]
            if not having:
                continue
            table = result_tables()[name]
            frames = [table.typed(self._versions[at].tables[name][list(table.key)]) for at in having]
            keys = pd.concat(frames).assign(table=name)
            by = list(keys.columns)
            if whole_lines and len(within := keys.drop(columns=["year", "table"], errors="ignore").columns):
                by.remove(keys[within].nunique().idxmax())
            rows = keys.groupby(by, dropna=False).ngroup().to_numpy()
            by_version = np.split(rows, np.cumsum([len(frame) for frame in frames])[:-1])
            for column in table.columns:
                for at, of_version in zip(having, by_version, strict=True):
                    if place := self._versions[at].places.get((name, column)):
                        numbers[self._starts[at] :][place] = count + of_version
                count += len(rows)
        return numbers
