"""A long table's values for one region at a time."""

from collections.abc import Container, Hashable

import numpy as np
import pandas as pd

from dagster_project.publish.display import floats, gap
from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.charts import Band
from dagster_project.publish.report.sections.projection.setting import scenario_name
from dagster_project.publish.report.values import Value
from dagster_project.settings.projection import MAIN

Points = dict[int, Value]
RECOMMENDED = "80_with_nation"  # the ending of the interval to plan by


class Regional:
    """A table of regions and years, which is too long to search once for each region. It may be absent."""

    def __init__(self, table: pd.DataFrame | None, by: str | list[str] = "region") -> None:
        self._rows = {} if table is None else table.groupby(by, observed=True).indices
        self._columns = {
            name: floats(cells) if name not in ("year", "note") else cells.to_numpy(object)
            for name, cells in (() if table is None else table.items())
            if name == "note" or pd.api.types.is_numeric_dtype(cells)
        }

    def points(self, key: Hashable, column: str, only: Container[int] | None = None) -> Points:
        if (rows := self._rows.get(key)) is None or column not in self._columns:
            return {}
        years, numbers = self._columns["year"][rows].tolist(), self._columns[column][rows]
        points = {
            year: Value(number)
            for year, number in zip(years, numbers.tolist(), strict=True)
            if only is None or year in only
        }
        if "note" in self._columns:
            for row in rows[np.isnan(numbers)]:
                if (year := self._columns["year"][row]) in points:
                    points[year] = Value(np.nan, gap(self._columns["note"][row], column))
        return points

    def interval(
        self, key: Hashable, ending: str, only: Container[int] | None = None
    ) -> tuple[Points, Points]:
        """The lower and the upper ends, or nothing where there is no such interval."""
        lower = self.points(key, f"lower_{ending}", only)
        if not any(point.known for point in lower.values()):
            return {}, {}
        return lower, self.points(key, f"upper_{ending}", only)

    def bands(self, key: Hashable, start: Points, years: range) -> list[Band]:
        """The 80% interval from `start`, paler where it is extrapolated."""
        tested = [
            year for year, beyond in self.points(key, "extrapolated", years).items() if not beyond.number
        ]
        last = max(tested, default=years[0] - 1)
        lower, upper = self.interval(key, RECOMMENDED, years)
        if not lower:
            return []
        lower, upper = start | lower, start | upper
        return [
            Band(tr("Likely range"), {y: edge for y, edge in lower.items() if y <= last}, upper, "band c0"),
            Band("", {y: edge for y, edge in lower.items() if y >= last}, upper, "band c0 far"),
        ]


def by_scenario(table: pd.DataFrame | None, by: str | list[str] = "region") -> dict[str, Regional]:
    """Under the names that a reader sees, and without the main projection."""
    groups = () if table is None else table.groupby("scenario", observed=True)
    return {scenario_name(str(name)): Regional(rows, by) for name, rows in groups if name != MAIN}
