"""Over-coverage by sex, age, birth country and municipality."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

UNKNOWN = "unknown"


def by_group(
    cells: pd.DataFrame, countries: pd.DataFrame, value: str, keys: Sequence[str], age_groups: Sequence[int]
) -> pd.DataFrame:
    """Sum the counts by municipality, sex and birth year, and those by birth country, into dimensions."""
    starts = sorted({0, *age_groups})
    labels = np.array([f"{a:02}-{b - 1:02}" for a, b in pairwise(starts)] + [f"{starts[-1]}+"])
    age = (cells["year"] - cells["birth_year"]).to_numpy(int).clip(min=0)
    dimensions = {
        "sex": (cells, cells["sex"]),
        "age": (
            cells,
            pd.Series(
                pd.Categorical.from_codes(np.searchsorted(starts, age, "right") - 1, labels), cells.index
            ),
        ),
        "municipality": (cells, cells["municipality"]),
        "birth_country": (countries, countries["birth_country"].fillna(UNKNOWN)),
    }
    sums = [
        rows.assign(category=category)
        .groupby([*keys, "category"], observed=True)[value]
        .sum()
        .reset_index()
        .assign(dimension=name)
        for name, (rows, category) in dimensions.items()
    ]
    return pd.concat([each.astype({"category": str}) for each in sums], ignore_index=True)
