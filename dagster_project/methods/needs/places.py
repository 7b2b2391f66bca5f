"""The places that a need is given for: regions, areas and groups of areas."""

from dataclasses import dataclass
from itertools import product

import pandas as pd

KEY = ["region", "grouping", "area"]


@dataclass(frozen=True)
class Place:
    level: str  # county, municipality, group or area
    region: str
    grouping: str | None
    area: str | None  # its code, or its group
    name: str
    parts: frozenset[tuple[str, str | None]]  # the areas and undivided municipalities that it is made of

    @property
    def code(self) -> str:
        return self.area or self.region

    @property
    def full_code(self) -> str:
        """What tells it from a place with the same code."""
        return f"{self.region}:{self.grouping}:{self.area}" if self.grouping else f"{self.level}:{self.code}"

    @property
    def codes(self) -> set[str]:
        return {self.code, self.full_code, f"{self.grouping or self.level}:{self.code}"}


def places_of(regions: pd.DataFrame, areas: pd.DataFrame, members: pd.DataFrame) -> list[Place]:
    """`regions` has region, name and parent, `areas` region, area and name, and `members` the groups' areas."""
    divided = {code: frozenset(product([code], rows["area"])) for code, rows in areas.groupby("region")}
    within = regions.groupby("parent")["region"].agg(list).to_dict()
    found = []
    for code, name in zip(regions["region"], regions["name"], strict=True):
        parts = [part for each in within.get(code, [code]) for part in divided.get(each, [(each, None)])]
        found.append(
            Place("county" if code in within else "municipality", code, None, None, name, frozenset(parts))
        )
    for (code, grouping, group), rows in members.groupby(["region", "grouping", "group"]):
        found.append(Place("group", code, grouping, group, group, frozenset(product([code], rows["area"]))))
    for code, area, name in zip(areas["region"], areas["area"], areas["name"], strict=True):
        found.append(Place("area", code, None, area, name, frozenset([(code, area)])))
    return found
