"""Over-coverage by sex, age, birth country and municipality."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

UNKNOWN = "unknown"
_CELL = ["year", "municipality", "sex", "birth_year"]


def categories(rows: pd.DataFrame, age_groups: Sequence[int]) -> dict[str, pd.Series]:
    """The rows' category in each dimension whose column they have."""
    found = {name: rows[name] for name in ("sex", "municipality") if name in rows}
    if "sex" in found:
        found["sex"] = found["sex"].map({1: "1", 2: "2"})
    if "birth_year" in rows:
        starts = sorted({0, *age_groups})
        labels = [f"{a:02}-{b - 1:02}" for a, b in pairwise(starts)] + [f"{starts[-1]}+"]
        age = (rows["year"] - rows["birth_year"]).to_numpy(int).clip(min=0)
        groups = pd.Categorical.from_codes(np.searchsorted(starts, age, "right") - 1, labels)
        found = {"age": pd.Series(groups, rows.index), **found}
    if "birth_country" in rows:
        found["birth_country"] = rows["birth_country"].fillna(UNKNOWN)
    return found


def by_group(
    cells: pd.DataFrame, countries: pd.DataFrame, value: str, keys: Sequence[str], age_groups: Sequence[int]
) -> pd.DataFrame:
    """Sum the counts by municipality, sex and birth year, and those by birth country, into dimensions."""
    sums = [
        rows.assign(category=category)
        .groupby([*keys, "category"], observed=True)[value]
        .sum()
        .reset_index()
        .assign(dimension=name)
        for rows, columns in ((cells, _CELL), (countries, ["birth_country"]))
        for name, category in categories(rows[columns], age_groups).items()
    ]
    return pd.concat([each.astype({"category": str}) for each in sums], ignore_index=True)
