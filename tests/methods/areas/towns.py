"""Made-up areas for the tests."""

import numpy as np
import pandas as pd


def split(population, areas=3, seed=0):
    """Each region's rows of `regional_population`, shared at random among its areas, which differ in size."""
    weights = np.arange(1, areas + 1) / np.arange(1, areas + 1).sum()
    counts = np.random.default_rng(seed).multinomial(population["count"], weights)
    return pd.concat(
        [population.assign(area=population["region"] + f"-{at}", count=counts[:, at]) for at in range(areas)],
        ignore_index=True,
    )


def in_classes(rows, firsts=None, by_sex=False, place=("area", "region"), column="count"):
    """Rows by single age in the classes that begin at `firsts`, or as totals."""
    key = [*place, "year", *["sex"] * by_sex]
    if firsts is None:
        return rows.groupby(key, as_index=False)[column].sum()
    first = np.array(firsts)[np.searchsorted(firsts, rows["age"], "right") - 1]
    rows = rows.assign(age=first).groupby([*key, "age"], as_index=False)[column].sum()
    return rows.assign(last_age=rows["age"].map(dict(zip(firsts, np.array(firsts[1:]) - 1, strict=False))))
