"""What a planner has beside the regional tables: areas and households, counted in the simulated register."""

from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.simulation.aggregates import TOP_AGE

_QUARTERS = np.array(["North", "East", "South", "West"])


def add_areas(folder: Path) -> None:
    """Each property lies in one of its municipality's four areas, by chance. Whoever has none is in North."""
    persons, households = [], []
    for path in sorted(folder.glob("population_[0-9]*.parquet")):
        rows = pd.read_parquet(path).rename(columns={"municipality": "region"})
        if "dwelling_id" not in rows:  # a country whose register has families only
            rows = rows.assign(dwelling_id=rows["family_id"], property_id=rows["family_id"])
        quarter = _QUARTERS[rows["property_id"].fillna(0).to_numpy(int) % len(_QUARTERS)]
        rows = rows.assign(name=quarter, age=(rows["year"] - rows["birth_year"]).clip(upper=TOP_AGE))
        persons.append(rows.groupby(["region", "name", "year", "sex", "age"]).size())
        households.append(rows.groupby(["region", "year"])["dwelling_id"].nunique())
    counts = pd.concat(persons).reset_index(name="count")
    counts.insert(0, "area", counts["region"] + "-" + counts["name"].str[0])
    counts[["area", "name", "region"]].drop_duplicates().to_parquet(folder / "areas.parquet", index=False)
    counts.drop(columns="name").to_parquet(folder / "area_population.parquet", index=False)
    counted = pd.concat(households).reset_index(name="count")
    counted[counted["count"] > 0].to_parquet(folder / "regional_households.parquet", index=False)
