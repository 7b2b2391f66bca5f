"""The sexes and age classes that a table of persons is split by."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.methods.projection.arrays import Array
from dagster_project.settings.projection import age_name

OLDEST = 130
_MANY_AGES, _FEW_PERSONS = 10, 20  # beside a single age with so few, the next may well have nobody
AGES = np.arange(OLDEST + 1)
# A population without large or small cohorts, by which a class is spread over its ages.
STANDARD = np.exp(-(np.maximum(AGES - 65, 0) ** 2) / 400)


@dataclass(frozen=True)
class Classes:
    """Totals are one sex and one class. Classes need not cover every age."""

    spans: tuple[tuple[int, int], ...] = ((0, OLDEST),)  # first and last age
    sexes: int = 1

    @cached_property
    def first(self) -> Array:
        return np.array([first for first, _ in self.spans])

    @cached_property
    def last(self) -> Array:
        return np.array([last for _, last in self.spans])

    @property
    def shape(self) -> tuple[int, int]:
        return self.sexes, len(self.spans)

    @property
    def by_age(self) -> bool:
        return self.spans != ((0, OLDEST),)

    @cached_property
    def members(self) -> Array:
        """By single age and class, whether the age is in it."""
        return ((AGES[:, None] >= self.first) & (AGES[:, None] <= self.last)).astype(float)

    @cached_property
    def spread(self) -> Array:
        """By single age and class, the age's share of the class."""
        weights = self.members * STANDARD[:, None]
        return weights / weights.sum(0)

    @property
    def has_all_ages(self) -> bool:
        return bool(self.members.any(1).all())

    def summed(self, by_age: Array) -> Array:
        """Persons by both sexes and single age, in these cells."""
        return (by_age if self.sexes == 2 else by_age.sum(-2, keepdims=True)) @ self.members

    def within(self, first: int, last: int | None) -> Array:
        """The share of each class that is of these ages."""
        return self.spread[first : (OLDEST if last is None else last) + 1].sum(0)

    @property
    def names(self) -> list[str]:
        return [age_name(first, None if last == OLDEST else last) for first, last in self.spans]

    def lie_within(self, others: "Classes") -> bool:
        """Whether each of the other cells is a sum of these. An open class may begin sooner."""
        cuts = {*self.first, *(self.last + 1)}
        needed = {cut for cut in (*others.first, *(others.last + 1)) if cut <= self.first[-1]}
        return self.sexes >= others.sexes and self.by_age >= others.by_age and needed <= cuts

    def open_from(self, top_age: int) -> "Classes":
        """With the classes that reach `top_age` as one."""
        younger = tuple(span for span in self.spans if span[1] < top_age)
        top = [(first, OLDEST) for first, _ in self.spans[len(younger) :]][:1]
        return Classes((*younger, *top), self.sexes)


def classes_of(rows: pd.DataFrame, table: str) -> Classes:
    """The finest classes that all the rows fit in."""
    for column in ("sex", "age"):
        if 0 < rows[column].count() < len(rows):
            raise RefusedError(
                f"{table}: only some rows of {rows['year'].iloc[0]} have a {column}, so totals would be counted "
                "twice: remove the totals, or sum the other rows"
            )
    sexes = 2 if rows["sex"].count() else 1
    if not rows["age"].count():
        return Classes(sexes=sexes)
    ends = rows["last_age"].fillna(rows["age"]).groupby(rows["age"]).max()
    spans: list[tuple[int, int]] = []
    for first, last in ends.items():
        if spans and first <= spans[-1][1]:
            first, last = spans[-1][0], max(spans.pop()[1], last)
        spans.append((int(first), int(last)))
    spans = _without_gaps(spans, rows)
    # Whoever lists school ages alone does not mean the last of them to hold everyone older.
    first, last = spans[-1]
    is_single = len(spans) == 1 or spans[-2][0] == spans[-2][1]
    is_open = last >= 80 or (
        rows.loc[rows["age"] >= first, "last_age"].isna().all() and (first >= 60 or not is_single)
    )
    return Classes((*spans[:-1], (first, OLDEST if is_open else last)), sexes)


def _without_gaps(spans: list[tuple[int, int]], rows: pd.DataFrame) -> list[tuple[int, int]]:
    """Ages that no row has: nobody is of them, or they belong to a class without a stated end, or are left out."""
    persons, has_ends = rows.groupby("age")["count"].sum(), rows["last_age"].count() > 0
    steps = [after - first for (first, _), (after, _) in pairwise(spans)]
    is_by_single_age = steps.count(1) >= _MANY_AGES

    def is_sparse(first: int, last: int) -> bool:
        return is_by_single_age and first == last and persons[first] < _FEW_PERSONS

    found = [(age, age) for age in range(spans[0][0]) if is_sparse(*spans[0]) and spans[0][0] < 5]
    for (first, last), (after, _) in pairwise(spans):
        if is_sparse(first, last):
            found += [(age, age) for age in range(first, after)]
        else:
            found.append((first, last if has_ends else after - 1))
    return [*found, spans[-1]]


def summed_cells(
    rows: pd.DataFrame, place: Array, places: int, classes: Classes, column: str = "count"
) -> Array:
    """The rows by place, sex and class. `place` numbers each row, and one at -1 or at no class's age is left out."""
    class_of = np.where(classes.members.any(1), classes.members.argmax(1), -1)
    at = class_of[rows["age"].to_numpy(int, na_value=0)]
    sex = rows["sex"].to_numpy(int) - 1 if classes.sexes == 2 else 0
    cell, kept = (place * classes.sexes + sex) * len(classes.spans) + at, (place >= 0) & (at >= 0)
    size = places * classes.sexes * len(classes.spans)
    return np.bincount(cell[kept], rows[column].to_numpy(float)[kept], size).reshape(places, *classes.shape)
