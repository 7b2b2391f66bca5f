"""A need from persons in any classes of sex and age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.methods.areas.classes import OLDEST, Classes
from dagster_project.methods.projection.arrays import Array, ratio
from dagster_project.settings.needs import Need

_WIDEST_SPLIT = 10  # years of age, in a municipality's class that is spread evenly
# How far areas differ in the share that some ages have of their persons: a judgement that benchmarks/needs.py tests.
_UNLIKE_AREAS, _LIFE = 0.4, 100


@dataclass(frozen=True)
class Persons:
    """A projection of regions or of areas."""

    places: pd.Index
    years: Array
    classes: Classes
    cells: Array  # by place, year, and sex and class as one axis

    @classmethod
    def of(cls, rows: pd.DataFrame, place: str) -> "Persons":
        """The rows are a whole grid in the order of place, year, sex and age, and too many to be copied."""
        first = rows[rows[place] == rows[place].iloc[0]]
        places, years = (
            pd.Index(rows[place][:: len(first)], dtype=str),
            np.asarray(first["year"].unique(), int),
        )
        assert places.is_unique and first.index.equals(first.sort_values(["year", "sex", "age"]).index)
        cells = rows["population"].to_numpy(float).reshape(len(places), len(years), -1)
        return cls(places, years, _classes(first), cells)

    @property
    def members(self) -> Array:
        """By sex and single age as one axis, and by cell: whether it lies in that."""
        return np.kron(np.eye(2) if self.classes.sexes == 2 else np.ones((2, 1)), self.classes.members)

    def lacks(self, need: Need) -> bool:
        return bool(_shares(need)[~self.members.any(1)].any())

    def split_by(self, need: Need) -> Array:
        """By cell, whether its persons have different shares."""
        shares = np.where(self.members, _shares(need)[:, None], np.nan)
        return np.nanmax(shares, 0) > np.nanmin(shares, 0)

    def can_give(self, need: Need) -> bool:
        """Whether the need is sure enough if each class is spread evenly over its ages."""
        classes = self.classes
        is_wide = (classes.last - classes.first >= _WIDEST_SPLIT) | (classes.last == OLDEST)
        lacks_sex = classes.sexes == 1 and np.ptp(need.shares, axis=0).any()
        return not (
            self.lacks(need) or lacks_sex or self.split_by(need)[np.tile(is_wide, classes.sexes)].any()
        )

    def summed(self, weights: Array) -> Array:
        """By place and year. `weights` begin with an axis of sex and single age."""
        members = self.members
        return self.cells @ ((members / members.sum(0)).T @ weights)

    def needed(self, need: Need) -> Array:
        return self.summed(_shares(need))


def _classes(rows: pd.DataFrame) -> Classes:
    sexes = 2 if rows["sex"].count() else 1
    if not rows["age"].count():
        return Classes(sexes=sexes)
    last = rows["last_age"] if "last_age" in rows else rows["age"].where(rows["age"] < rows["age"].max())
    spans = zip(rows["age"].astype(int), last.astype(float).fillna(OLDEST).astype(int), strict=True)
    return Classes(tuple(sorted(set(spans))), sexes)


def _shares(need: Need) -> Array:
    return need.shares[:, : OLDEST + 1].ravel()


def in_areas(need: Need, areas: Persons, regions: Persons, region_of: Array) -> tuple[Array, Array]:
    """By area and year: the need, and the variance that comes of splitting classes as the municipality's are.

    The areas' needs add up to their municipality's, as their persons do.
    """
    members, split = areas.members, areas.split_by(need)
    shares = members * _shares(need)[:, None]
    rates = ratio(regions.summed(shares), regions.summed(members))
    needed = np.einsum("ayc,ayc->ay", areas.cells, rates[region_of])

    # A class's part may differ from the municipality's lastingly, the more so the wider the class, and by chance.
    persons, rate, top = areas.cells[..., split], rates[..., split][region_of], shares.max(0)[split]
    width = np.tile(areas.classes.last.clip(max=_LIFE) - areas.classes.first + 1, areas.classes.sexes)[split]
    both = (persons * rate * (top - rate)).clip(0)
    lasting = _UNLIKE_AREAS * (both / top * np.sqrt(width.clip(1) / _LIFE)).sum(-1)
    return needed, lasting**2 + both.sum(-1)
