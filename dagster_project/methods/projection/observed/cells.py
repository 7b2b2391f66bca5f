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
    cell, kept, shape = _places(table, years, geography, top_age)
    size = int(np.prod(shape))
    return [
        np.bincount(cell, table[name].to_numpy(float, na_value=0.0)[kept], size).astype(float).reshape(shape)
        if name in table
        else np.zeros(shape)
        for name in columns
    ]


def _places(
    table: pd.DataFrame, years: list[int], geography: Geography | None, top_age: int
) -> tuple[Array, Array, list[int]]:
    axes = [pd.Index(years).get_indexer(table["year"])]
    shape = [len(years)]
    if geography:
        found, codes = pd.factorize(table["region"])
        axes.append(pd.Index(geography.municipalities).get_indexer(list(codes))[found])
        shape.append(len(geography.municipalities))
    kept = np.min(axes, axis=0) >= 0
    axes += [table["sex"].to_numpy(int) - 1, table["age"].to_numpy(int).clip(max=top_age)]
    shape += [2, top_age + 1]
    return np.ravel_multi_index([axis[kept] for axis in axes], shape), kept, shape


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


def age_classes(
    table: pd.DataFrame, years: Sequence[int], geography: Geography, top_age: int, *, open_top: bool = True
) -> AgeClasses | None:
    """None if the table is in single years. With `open_top`, the last of several classes has no upper end."""
    if "last_age" not in table or not (table["last_age"].notna() & (table["last_age"] != table["age"])).any():
        return None
    first = table["age"].to_numpy(int)
    last = table["last_age"].to_numpy(float, na_value=np.nan)
    if open_top:
        highest = table.groupby("year")["age"].transform("max").to_numpy(int)
        last = np.where(np.isnan(last) & (first == highest), top_age, last)
    width = np.where(np.isnan(last), first, last).clip(max=top_age) - first.clip(max=top_age)
    cell, kept, shape = _places(table, list(years), geography, top_age)
    own = np.arange(int(np.prod(shape)))
    of_cell, width = own.copy(), width[kept].astype(int)
    for step in range(1, width.max(initial=0) + 1):
        of_cell[cell[width >= step] + step] = cell[width >= step]
    return AgeClasses(of_cell.reshape(shape))
