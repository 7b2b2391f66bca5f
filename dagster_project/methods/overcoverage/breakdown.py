"""The groups into which over-coverage is broken down."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from dagster_project.schema.results.groups import NATIVE, OF_ORIGIN, PARENTS, UNKNOWN

# The columns of `registered_persons` by which each `level` of `registered_by_group` counts.
LEVELS = {
    "cell": ["municipality", "sex", "birth_year"],
    "origin": ["birth_country", "residence_ground", "years_since_immigration"],
}


@dataclass(frozen=True)
class Grouping:
    age_groups: Sequence[int]
    counties: Mapping[str, str]  # by municipality
    country_groups: Mapping[str, str]  # by birth country; one that is in none stands alone
    home: str  # the natives' birth country

    def parents(self, dimension: str, codes: pd.Series) -> pd.Series:
        """The county of each municipality, or the group of each birth country."""
        if dimension == "municipality":
            return codes.map(self.counties)
        groups = {**self.country_groups, self.home: NATIVE}
        return codes.str.upper().map(groups).fillna(codes)

    def categories(self, rows: pd.DataFrame) -> dict[str, pd.Series]:
        """The rows' category in each dimension whose column they have."""
        found = {name: rows[name] for name in ("sex", "municipality") if name in rows}
        if "sex" in found:
            found["sex"] = found["sex"].map({1: "1", 2: "2"})
        if "birth_year" in rows:
            starts = sorted({0, *self.age_groups})
            labels = [f"{a:02}-{b - 1:02}" for a, b in pairwise(starts)] + [f"{starts[-1]}+"]
            age = (rows["year"] - rows["birth_year"]).to_numpy(int).clip(min=0)
            groups = pd.Categorical.from_codes(np.searchsorted(starts, age, "right") - 1, labels)
            found = {"age": pd.Series(groups, rows.index), **found}
        found |= {name: rows[name].fillna(UNKNOWN) for name in LEVELS["origin"] if name in rows}
        return found | {PARENTS[name]: self.parents(name, found[name]) for name in PARENTS if name in found}

    def summed(self, frames: Iterable[pd.DataFrame], values: list[str], keys: Sequence[str]) -> pd.DataFrame:
        """Summed by the keys, `dimension` and `category`. Each frame gives the dimensions whose column it has."""
        sums = [
            rows.assign(category=category)
            .groupby([*keys, "category"], observed=True)[values]
            .sum()
            .reset_index()
            .assign(dimension=name)
            for rows in frames
            for name, category in self.categories(rows).items()
        ]
        return pd.concat([each.astype({"category": str}) for each in sums], ignore_index=True)

    def reconciled(self, estimates: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """Dimensions that were estimated one by one, made to agree: in their sums of others, and on the natives."""
        agreed = {name: rows["estimate"] for name, rows in estimates.items()}
        for name, parent in PARENTS.items():
            agreed[parent] = agreed[name].groupby(self.parents(name, agreed[name].index.to_series())).sum()
        if natives := agreed["country_group"].get(NATIVE):
            for name in OF_ORIGIN[2:]:
                others = agreed[name].drop(NATIVE)
                scale = (agreed[name].sum() - natives) / max(others.sum(), 1e-9)
                agreed[name] = pd.concat([others * scale, pd.Series({NATIVE: natives})])
        return {
            name: rows.assign(
                estimate=(estimate := agreed[name].reindex(rows.index)),
                lower=np.minimum(rows["lower"], estimate),
                upper=np.maximum(rows["upper"], estimate),
            )
            for name, rows in estimates.items()
        }
