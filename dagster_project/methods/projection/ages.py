"""The age groups that are planned for."""

from collections.abc import Sequence
from itertools import pairwise
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from dagster_project.errors import UsageError
from dagster_project.methods.projection.arrays import Array
from dagster_project.settings.ages import age_name, age_span
from dagster_project.settings.projection import ProjectionSettings


class AgeGroup(NamedTuple):
    name: str
    first: int
    last: int | None

    @property
    def cells(self) -> tuple[EllipsisType, slice]:
        """The index of its ages."""
        return ..., slice(self.first, None if self.last is None else self.last + 1)

    def persons(self, cells: Array) -> Array:
        """Summed over sex and the group's ages."""
        return cells[self.cells].sum((-2, -1))


EVERYONE = AgeGroup("0+", 0, None)


def age_groups(settings: ProjectionSettings, top_age: int) -> list[AgeGroup]:
    """The default groups end where the data's single ages do. The user's own must fit."""
    groups = [AgeGroup(name, *age_span(name)) for name in settings.age_groups]
    beyond = [group for group in groups if group.first > top_age or (group.last or 0) >= top_age]
    if not beyond:
        return groups
    if settings.age_groups != ProjectionSettings().age_groups:
        raise UsageError(
            f"projection.age_groups: {beyond[0].name} cannot be told apart, since the delivery's ages end at {top_age}+"
        )
    return [*groups[: groups.index(beyond[0])], AgeGroup(f"{beyond[0].first}+", beyond[0].first, None)]


def pieces(groups: Sequence[AgeGroup]) -> list[AgeGroup]:
    """All ages, cut wherever a group begins or ends. No difference between these is a further count."""
    cuts = sorted({0, *(g.first for g in groups), *(g.last + 1 for g in groups if g.last is not None)})
    spans = [(first, after - 1) for first, after in pairwise(cuts)]
    return [AgeGroup(age_name(*span), *span) for span in (*spans, (cuts[-1], None))]


def by_group(cells: Array, groups: Sequence[AgeGroup]) -> Array:
    """The axes of sex and age, replaced by one of groups."""
    member = np.zeros((cells.shape[-1], len(groups)))
    for at, group in enumerate(groups):
        member[:, at][group.cells] = 1
    return cells.sum(-2) @ member
