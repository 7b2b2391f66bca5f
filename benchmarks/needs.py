"""How often the range for a split age class holds, in areas whose finer ages are known. No projection is made.

python -m benchmarks.needs FOLDER ...    each with area_population.parquet and areas.csv
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dagster_project.methods.areas.classes import OLDEST, Classes
from dagster_project.methods.needs.ages import Persons, in_areas
from dagster_project.settings.needs import Need

NEEDS = ("0-4", "1-5", "5-14", "6-15", "16-18", "0-17", "20-24", "65+", "80+")
COARSER = {"totals": (0,), "broad classes": (0, 20, 65), "ten-year classes": tuple(range(0, 100, 10))}


def held(folder):
    rows = pd.read_parquet(folder / "area_population.parquet").query("year == year.max()")
    wide = rows.pivot_table("count", "area", "age", aggfunc="sum", fill_value=0)
    region = pd.read_csv(folder / "areas.csv", dtype=str, encoding="utf-8").set_index("area")["region"][
        wide.index
    ]
    shared = region.duplicated(keep=False)
    wide, region = wide[shared], region[shared]

    def persons(table, firsts):
        spans = zip(firsts, [*np.array(firsts[1:], int) - 1, OLDEST], strict=True)
        cells = np.add.reduceat(table.to_numpy(float), np.searchsorted(table.columns, firsts), 1)
        return Persons(table.index, np.zeros(1), Classes(tuple(spans)), cells[:, None])

    fine, whole = (persons(table, list(wide.columns)) for table in (wide, wide.groupby(region).sum()))
    for need in (Need(name=ages, ages=ages) for ages in NEEDS):
        for name, firsts in COARSER.items():
            if fine.split_by(need).any() or not set(firsts) <= set(wide.columns):
                continue
            needed, variance = in_areas(need, persons(wide, firsts), whole, whole.places.get_indexer(region))
            split = variance > 0
            error = np.log((fine.needed(need)[split] + 0.5) / (needed[split] + 0.5))
            for inside in np.abs(error) < ndtri(0.9) * np.sqrt(variance[split]) / needed[split]:
                yield folder.name, name, inside


if __name__ == "__main__":
    found = pd.DataFrame(
        [row for name in sys.argv[1:] for row in held(Path(name))], columns=["set", "from", "held"]
    )
    print(found.groupby(["set", "from"])["held"].agg(["size", "mean"]).round(2).to_string())
