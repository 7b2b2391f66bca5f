"""Cells to a thousandth of a person, which takes a fraction of the space of sixteen digits."""

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import Array


def in_thousandths(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows are a whole grid that ends in sex and age. Each place and year keeps its totals."""
    cells = int(rows[["sex", "age"]].nunique(dropna=False).prod())
    columns = {
        name: _rounded(values.to_numpy().reshape(-1, cells)) if values.dtype == float else values
        for name, values in rows.items()
    }
    return pd.DataFrame(columns, copy=False)


def _rounded(cells: Array) -> Array:
    """Down, then up where the remainders are largest. Rounding each by itself would lose all the tiny ones."""
    remainders = 1000 * cells
    whole = np.floor(remainders)
    remainders -= whole
    lacking = remainders.sum(1).round().astype(int)
    remainders += 1e-12 * np.arange(cells.shape[1])  # equal ones must not all go up together
    least = np.sort(remainders)[np.arange(len(cells)), -lacking]
    whole += remainders >= np.where(lacking > 0, least, np.inf)[:, None]
    return whole.ravel() / 1000


def bounds_in_thousandths(rows: pd.DataFrame) -> pd.DataFrame:
    """Outward, so that each interval still holds its projection."""
    lower, upper = rows.filter(regex="^lower_"), rows.filter(regex="^upper_")
    return rows.assign(
        **np.minimum(lower, np.floor(1000 * lower) / 1000), **np.maximum(upper, np.ceil(1000 * upper) / 1000)
    )
