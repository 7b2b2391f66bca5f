"""From a table's rows to arrays by year, region, sex and single year of age."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import Array, ratio
from dagster_project.methods.projection.observed.geography import Geography


def cells_of(
    table: pd.DataFrame, columns: list[str], years: list[int], geography: Geography | None, top_age: int
) -> list[Array]:
    """Each column as an array by year, region (given a geography), sex and age. A class is at its first age."""
    cell, shape = _places(table, years, geography, top_age)
    size = int(np.prod(shape))
    return [
        np.bincount(cell, _numbers(table[name]), size + 1)[:size].astype(float, copy=False).reshape(shape)
        if name in table
        else np.zeros(shape)
        for name in columns
    ]


def _numbers(column: pd.Series) -> Array:
    return column.to_numpy(float, na_value=0.0) if column.hasnans else column.to_numpy(float)


def _places(
    table: pd.DataFrame, years: list[int], geography: Geography | None, top_age: int
) -> tuple[Array, list[int]]:
    """Each row's flat position in an array of the shape. A row of another year or region lies just beyond it."""
    axes: dict[str, Sequence] = {"year": years} | ({"region": geography.municipalities} if geography else {})
    shape = [*map(len, axes.values()), 2, top_age + 1]
    size = stride = int(np.prod(shape))
    cell = (table["sex"].to_numpy(int) - 1) * shape[-1] + table["age"].to_numpy(int).clip(max=top_age)
    for name, labels in axes.items():
        stride //= len(labels)
        found, distinct = pd.factorize(table[name])
        position = pd.Index(labels).get_indexer(list(distinct))
        cell += np.where(position < 0, size, position * stride)[found]
    return cell.clip(max=size), shape


@dataclass(frozen=True)
class AgeClasses:
    """The classes that a table's counts come in, as each cell's class. Years and regions may differ."""

    of_cell: Array  # the flat position of the class's first age

    def sums(self, cells: Array) -> Array:
        """Each class's sum, in every one of its cells."""
        return np.bincount(self.of_cell.ravel(), cells.ravel(), cells.size)[self.of_cell]

    def spread(self, counts: Array, weights: Array) -> Array:
        """Each class's count shared by the weights, or equally where those are all 0."""
        weights = weights + (self.sums(weights) <= 0)
        return self.sums(counts) * ratio(weights, self.sums(weights))


def has_classes(table: pd.DataFrame) -> bool:
    return "last_age" in table and bool(
        (table["last_age"].notna() & (table["last_age"] != table["age"])).any()
    )


def age_classes(
    table: pd.DataFrame, years: Sequence[int], geography: Geography, top_age: int, *, open_top: bool = True
) -> AgeClasses | None:
    """None if the table is in single years. With `open_top`, the last of several classes has no upper end."""
    if not has_classes(table):
        return None
    first = table["age"].to_numpy(int)
    last = table["last_age"].to_numpy(float, na_value=np.nan)
    if open_top:
        highest = table.groupby("year")["age"].transform("max").to_numpy(int)
        last = np.where(np.isnan(last) & (first == highest), top_age, last)
    width = np.where(np.isnan(last), first, last).clip(max=top_age) - first.clip(max=top_age)
    cell, shape = _places(table, list(years), geography, top_age)
    of_cell = np.arange(int(np.prod(shape)))
    width = np.where(cell < len(of_cell), width, 0).astype(int)
    for step in range(1, width.max(initial=0) + 1):
        of_cell[cell[width >= step] + step] = cell[width >= step]
    return AgeClasses(of_cell.reshape(shape))
