"""Cells to a thousandth of a person, which takes a fraction of the space of sixteen digits."""

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import Array


def in_thousandths(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows are a whole grid that ends in sex and age. Each place and year keeps its totals."""
    cells = int(rows[["sex", "age"]].nunique(dropna=False).prod())
    counts = rows.select_dtypes(float)
    return rows.assign(**{name: _rounded(counts[name].to_numpy().reshape(-1, cells)) for name in counts})


def _rounded(cells: Array) -> Array:
    """Down, then up where the remainders are largest. Rounding each by itself would lose all the tiny ones."""
    whole = np.floor(1000 * cells)
    remainders = 1000 * cells - whole
    lacking = remainders.sum(1).round().astype(int)
    remainders += 1e-12 * np.arange(cells.shape[1])  # equal ones must not all go up together
    ranked = np.pad(np.sort(remainders), ((0, 0), (0, 1)), constant_values=np.inf)
    whole += remainders >= ranked[np.arange(len(cells)), -1 - lacking, None]
    return whole.ravel() / 1000


def bounds_in_thousandths(rows: pd.DataFrame) -> pd.DataFrame:
    """Outward, so that each interval still holds its projection."""
    lower, upper = rows.filter(regex="^lower_"), rows.filter(regex="^upper_")
    return rows.assign(
        **np.minimum(lower, np.floor(1000 * lower) / 1000), **np.maximum(upper, np.ceil(1000 * upper) / 1000)
    )
