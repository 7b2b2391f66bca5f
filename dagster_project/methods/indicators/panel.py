"""A panel of persons' years, as the indicators see it.

A rule reads `panel.after.emigrated` and gets one value for each person-year under judgement. The panel notes
every field and year that was read, so that a rule which needs an uncovered year gives no hit without
having to say what it needs.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dagster_project.schema.panel_fields import Field

Hits = NDArray[np.bool_]
Years = NDArray[np.int64]

# Panels hold the years from two before a judged year to the one after it.
EARLIEST, LATEST = -2, 1

_EMPTY = {"flag": False, "amount": 0.0, "number": np.nan, "id": np.nan, "code": ""}
_DTYPE = {"flag": bool, "amount": float, "number": float, "id": float, "code": object}


class Moment:
    """Each judged person in one of their years."""

    def __init__(self, panel: "Panel", year: Years) -> None:
        self._panel = panel
        self._rows = panel.rows_at(year)
        self.year = year

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in self._panel.fields:
            raise AttributeError(name)
        self._panel.reads.append((self._panel.fields[name].sources, self.year))
        return self._panel.column(name)[self._rows]


class Panel:
    """`rows` has person_id, year and the fields, a row a person and year; `judged` marks those to judge."""

    def __init__(self, rows: pd.DataFrame, fields: Mapping[str, Field], judged: Hits, spells: bool = True):
        self.fields = fields
        self.judged = rows.loc[judged, ["person_id", "year"]].reset_index(drop=True)
        self.reads: list[tuple[tuple[str, ...], Years]] = []
        self._frame, self._spells = rows, spells
        self._columns: dict[str, NDArray[Any]] = {}

        persons, names = pd.factorize(rows["person_id"])
        years = rows["year"].to_numpy(np.int64)
        self._first_year = (int(years.min()) if len(years) else 0) + EARLIEST
        width = int(years.max(initial=0)) - self._first_year + 1 + LATEST
        # -1 picks the empty value that ends every column.
        self._row_of = np.full((len(names), width), -1)
        self._row_of[persons, years - self._first_year] = np.arange(len(rows))
        self._is_judged = np.append(judged, False)
        self._persons, self._years = persons[judged], years[judged]

    def rows_at(self, year: Years) -> NDArray[np.int64]:
        return self._row_of[self._persons, year - self._first_year]

    def column(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            kind = self.fields[name].kind
            values = self._frame[name]
            if kind == "id":
                codes = pd.factorize(values)[0]
                values = pd.Series(np.where(codes < 0, np.nan, codes))
            filled = values.to_numpy(dtype=_DTYPE[kind], na_value=_EMPTY[kind])
            self._columns[name] = np.append(filled, np.array([_EMPTY[kind]], dtype=_DTYPE[kind]))
        return self._columns[name]

    def at(self, offset: int) -> Moment:
        """The year that lies `offset` years from the judged one."""
        if not EARLIEST <= offset <= LATEST:
            raise ValueError(f"a panel holds offsets from {EARLIEST} to {LATEST}")
        return Moment(self, self._years + offset)

    @cached_property
    def now(self) -> Moment:
        return self.at(0)

    @cached_property
    def previous(self) -> Moment:
        return self.at(-1)

    @cached_property
    def next(self) -> Moment:
        return self.at(1)

    @cached_property
    def first(self) -> Moment:
        """The first year of the spell: the unbroken run of judged years around this one."""
        return Moment(self, self._end_of_spell(-1))

    @cached_property
    def before(self) -> Moment:
        return Moment(self, self.first.year - 1)

    @cached_property
    def ahead_of_before(self) -> Moment:
        return Moment(self, self.first.year - 2)

    @cached_property
    def after(self) -> Moment:
        return Moment(self, self._end_of_spell(1) + 1)

    def _end_of_spell(self, step: int) -> Years:
        year = self._years.copy()
        while self._spells and (goes_on := self._is_judged[self.rows_at(year + step)]).any():
            year += step * goes_on
        return year
