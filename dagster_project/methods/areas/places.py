"""What is summed from the areas' cells: each area and each group of areas, at the ages that are planned for."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from dagster_project.methods.areas.classes import OLDEST, Classes
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.projection.ages import AgeGroup
from dagster_project.methods.projection.arrays import Array
from dagster_project.settings.ages import age_name

_FEW = 5


def members_of(listed: pd.DataFrame, areas: Areas) -> pd.DataFrame:
    """A row for each area in each of its groups. A group lies within one municipality."""
    region = dict(zip(areas.codes, np.array(areas.regions)[areas.region_of], strict=True))
    rows = [
        (region[area], grouping, group, area)
        for area, groups in listed[["area", "groups"]].dropna().itertuples(index=False)
        for grouping, group in json.loads(groups).items()
        if group and area in region
    ]
    members = pd.DataFrame(sorted(rows), columns=["region", "grouping", "group", "area"], dtype=object)
    # A column with a value for each area, such as its size or a comment, groups nothing.
    groups = members.groupby("grouping")["group"]
    groups_nothing = groups.transform("nunique").ge(groups.transform("size").clip(lower=_FEW))
    return members[~groups_nothing].reset_index(drop=True)


def at_class_limits(groups: Iterable[AgeGroup], classes: Classes) -> list[AgeGroup]:
    """Each group moved to the nearest limits of the classes, since nothing is known of the ages within one."""
    cuts, found = np.union1d(classes.first, classes.last + 1), {}
    for _, first, last in groups:
        ends = (first, (OLDEST if last is None else last) + 1)
        # However old an open class begins, it is nearer than the end of life.
        start, after = (
            int(cuts[np.abs(np.minimum(cuts, 100 + cuts / 1000) - min(end, 101)).argmin()]) for end in ends
        )
        span = start, None if after > OLDEST else after - 1
        if start < after and span != (0, None) and classes.within(*span).any():
            found[span] = AgeGroup(age_name(*span), *span)
    return sorted(found.values(), key=lambda group: (group.first, group.name))


@dataclass(frozen=True)
class Places:
    """The areas, and after them the groups."""

    areas: Areas
    members: pd.DataFrame
    spans: list[AgeGroup]

    @cached_property
    def _in_groups(self) -> tuple[pd.DataFrame, csr_array]:
        area = pd.Index(self.areas.codes).get_indexer(self.members["area"])
        keys = self.members.loc[area >= 0, ["region", "grouping", "group"]]
        group, groups = keys.groupby(list(keys), sort=False).ngroup().to_numpy(int), keys.drop_duplicates()
        shape = len(groups), len(self.areas.codes)
        return groups.reset_index(drop=True), csr_array((np.ones(len(keys)), (group, area[area >= 0])), shape)

    @property
    def groups(self) -> pd.DataFrame:
        return self._in_groups[0]

    @cached_property
    def is_group(self) -> Array:
        return np.arange(len(self.areas.codes) + len(self.groups)) >= len(self.areas.codes)

    @cached_property
    def region_of(self) -> Array:
        return np.append(
            self.areas.region_of, pd.Index(self.areas.regions).get_indexer(self.groups["region"])
        )

    @cached_property
    def in_spans(self) -> Array:
        """By class and span, the share of the class that is in it."""
        return np.stack([self.areas.classes.within(first, last) for _, first, last in self.spans], 1)

    def with_groups(self, by_area: Array) -> Array:
        return np.concatenate([by_area, self._in_groups[1] @ by_area])

    def summed(self, cells: Array) -> Array:
        """By place and span."""
        return self.with_groups(cells.sum(1) @ self.in_spans)

    def share_of_region(self, persons: Array) -> Array:
        """Of what `summed` gives."""
        return persons / self.areas.by_region(persons[~self.is_group])[self.region_of].clip(1e-9)
