"""The areas from their base year to the horizon, as every part of the section reads them."""

from functools import cached_property
from typing import NamedTuple

import pandas as pd

from dagster_project.publish.area_rows import FEW_AREAS
from dagster_project.publish.report.sections.projection.points import RECOMMENDED
from dagster_project.publish.report.source import Source, where
from dagster_project.publish.report.values import Row, Value, share, value, values

_EXTREMES = 15  # of many areas, so many at each end


class Area(NamedTuple):
    code: str
    name: str
    start: Value
    counted: float  # `start`, or the first projected year in place of a suppressed one
    row: Row  # of the horizon's year
    planned: float  # dwellings

    @property
    def end(self) -> Value:
        return value(self.row, "population")

    @property
    def change(self) -> Value:
        return Value(self.end.number - self.start.number, self.start.mark)

    @property
    def growth(self) -> Value:
        return share(self.change, self.start)

    @property
    def gain(self) -> float:
        return self.end.number - self.counted


def with_likely_range(rows: pd.DataFrame) -> pd.DataFrame:
    """Someone else's projection of the municipality has no interval to add."""
    ends = ("lower", "upper")
    return rows.assign(
        **{f"{end}_{RECOMMENDED}": rows[f"{end}_{RECOMMENDED}"].fillna(rows[f"{end}_80"]) for end in ends}
    )


class Outlook:
    def __init__(self, source: Source) -> None:
        self.source, self.names = source, source.rows("projection_area_names")
        self.totals = with_likely_range(source.tables["projection_area_totals"])
        self.history = source.tables["projection_area_history"]
        self.base, self.first = self.names[0]["base_year"], int(self.totals["year"].min())
        self.lead = min(self.first - 1 + source.settings.report.horizon, self.names[0]["end_year"])
        self.municipalities = {row["region"]: row["region_name"] for row in self.names}

    @property
    def is_given(self) -> bool:
        """Whether the ranges take the municipality's projection as right."""
        return not self.source.tables["projection_area_totals"][f"lower_{RECOMMENDED}"].count()

    def label(self, name: str, region: str) -> str:
        return name if len(self.municipalities) == 1 else f"{name}, {self.municipalities[region]}"

    @cached_property
    def areas(self) -> list[Area]:
        """From the one that gains most to the one that loses most. Those that are and stay empty are left out."""
        start = values(where(self.history, year=self.base), "population", "area")
        last = where(self.totals, year=self.lead).set_index("area").to_dict("index")
        first = where(self.totals, year=self.first).set_index("area")["population"]
        areas = []
        for row in self.names:
            code, name = row["area"], self.label(row["name"], row["region"])
            observed = start.get(code, Value(0))
            counted = observed.number if observed.known else first[code]
            areas.append(Area(code, name, observed, counted, last[code], row["planned_dwellings"]))
        return sorted(
            (area for area in areas if area.start.number or area.end.number), key=lambda area: -area.gain
        )

    @property
    def shown(self) -> list[Area]:
        return (
            self.areas
            if len(self.areas) <= FEW_AREAS
            else [*self.areas[:_EXTREMES], *self.areas[-_EXTREMES:]]
        )
