"""Which regions are projected, and which county each lies in."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from dagster_project.errors import RefusedError, UsageError
from dagster_project.methods.projection.arrays import NOTHING, Array
from dagster_project.support.messages import Message, Text

# Two regions that are projected and never published: what a part leaves of its country, and their common county.
REST, AROUND = "(the rest of the country)", "(the country)"


class Siblings:
    """Regions grouped under their parents. The first axis of every array is the region."""

    def __init__(self, parent: Array) -> None:
        self.parent = parent
        members = np.ones(len(parent), np.float32), (parent, np.arange(len(parent)))
        self._members = csr_array(members)

    def total(self, values: Array) -> Array:
        if self._members.shape[0] == 1:
            return values.sum(0, keepdims=True)
        return (self._members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def scale(self, values: Array, target: Array, cohort: Array) -> Array:
        """Scale to each parent's target. Where the sum is 0, share by cohort, and failing that equally."""
        total = self.total(values)
        empty = total <= NOTHING
        total[empty] = np.inf
        scaled = (target / total).take(self.parent, axis=0)
        scaled *= values
        if empty.any() and (unshared := empty & (target > 0)).any():
            cells: Any = np.s_[:, unshared.any(axis=0)]  # few, so the rest are left out of the arithmetic
            weight = cohort[cells] + (self.total(cohort[cells]) <= NOTHING)[self.parent]
            scaled[cells] += weight * ((target * unshared)[cells] / self.total(weight))[self.parent]
        return scaled


@dataclass(frozen=True)
class Geography:
    """Two levels, always: a municipality in no county is its own county, which is not published."""

    municipalities: tuple[str, ...]
    county_of: tuple[str, ...]
    undivided: tuple[str, ...] = ()  # those of `municipalities` that are counties, delivered whole
    rest: str | None = None  # the one that stands for all the rest of the country: REST, or the user's own

    @property
    def is_whole(self) -> bool:
        """Whether the published regions make up the nation."""
        return self.rest != REST

    @property
    def delivered(self) -> slice:
        """Of `municipalities`, those that have rows of their own."""
        return slice(None if self.is_whole else -1)

    @cached_property
    def counties(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.county_of)))

    @cached_property
    def regions(self) -> tuple[str, ...]:
        """The published regions, in the order of their codes."""
        return tuple(sorted({*self.municipalities, *self.counties} - {REST, AROUND}))

    @cached_property
    def in_counties(self) -> Siblings:
        return Siblings(pd.Index(self.counties).get_indexer(self.county_of))

    @cached_property
    def in_nation(self) -> Siblings:
        return Siblings(np.zeros(len(self.counties), int))

    @cached_property
    def is_county(self) -> Array:
        return ~np.isin(self.regions, self.municipalities) | np.isin(self.regions, self.undivided)

    @cached_property
    def levels(self) -> Array:
        return np.where(self.is_county, "county", "municipality")

    @cached_property
    def has_sibling(self) -> Array:
        """For each municipality, whether there is another to move to in its county."""
        return np.bincount(self.in_counties.parent)[self.in_counties.parent] > 1

    @cached_property
    def with_siblings(self) -> set[str]:
        return {code for code, has in zip(self.municipalities, self.has_sibling, strict=True) if has} - {REST}

    @cached_property
    def parents(self) -> list[str | None]:
        """Each published region's published county."""
        county = dict(zip(self.municipalities, self.county_of, strict=True))
        return [None if county.get(code, code) in (code, AROUND) else county[code] for code in self.regions]

    @cached_property
    def _published(self) -> Array:
        position = {code: at for at, code in enumerate((*self.counties, *self.municipalities))}
        return np.array([position[code] for code in self.regions])

    def join(self, counties: Array, municipalities: Array) -> Array:
        """Both levels as one array, in the order of `regions`."""
        return np.concatenate([counties, municipalities])[self._published]

    def with_counties(self, municipalities: Array) -> Array:
        """The municipalities' values and their counties' sums, in the order of `regions`."""
        return self.join(self.in_counties.total(municipalities), municipalities)

    def require(self, codes: Iterable[str], setting: str) -> None:
        if unknown := sorted(set(codes) - set(self.regions)):
            raise UsageError(f"{setting}: no projected region has the code {some(unknown)}")


def some(codes: Collection[object], shown: int = 5) -> Text:
    """The first few, for a message."""
    first = ", ".join(map(str, list(codes)[:shown]))
    if len(codes) <= shown:
        return first
    return Message("{first} and {others} more", first=first, others=len(codes) - shown)


def parents(codes: Iterable[str], regions: pd.DataFrame, *, among: Collection[str]) -> dict[str, str]:
    """Each code's county: its `parent`, else the longest code in `among` that it begins with."""
    declared = regions.set_index("region")["parent"].dropna().to_dict() if "parent" in regions else {}
    found = {}
    for code in codes:
        prefixes = (code[:length] for length in range(len(code) - 1, 0, -1))
        found[code] = declared.get(code) or next((start for start in prefixes if start in among), code)
    return found


def arrange(codes: Collection[str], regions: pd.DataFrame) -> Geography:
    """The geography of the regions that hold data, none of which lies in another."""
    # A code with data of its own is no county, so that "1" and "10" can be neighbours.
    county = parents(sorted(codes), regions, among=set(regions["region"]) - set(codes))
    if nested := sorted(code for code in codes if county[code] != code and county[code] in codes):
        raise RefusedError(
            f"regions: column parent: {some(nested)} lie in a region that has a population of its own "
            "in regional_population, which is not the sum of theirs"
        )
    divided = set(parents(set(regions["region"]) - set(codes), regions, among=codes).values())
    undivided = (code for code in county if code in divided and county[code] == code)
    return Geography(tuple(county), tuple(county.values()), tuple(undivided))
