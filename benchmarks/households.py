"""The households' accuracy, from each base year that has a count, with nothing after it.

python -m benchmarks.households FOLDER HOUSEHOLDS.parquet
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.projection import Delivery
from dagster_project.methods.households.run import Households
from dagster_project.methods.projection.run import run_projection
from dagster_project.settings.housing import HouseholdSettings
from dagster_project.settings.projection import ProjectionSettings

KEY = ["region", "year"]


def errors(delivery, counts, base):
    """Mean absolute percent, with the projected population and with the actual one."""
    years = {"base_year": base, "end_year": int(counts["year"].max())}
    tables = run_projection(delivery.read(**years), delivery.regions, ProjectionSettings(**years)).tables
    observed = delivery.tables["regional_population"].rename(columns={"count": "population"})
    actual = counts.groupby(KEY)["count"].sum().unstack()
    size = observed.query("year == @base").groupby("region")["population"].sum() / actual[base]
    ahead = observed[observed["year"].between(base + 1, years["end_year"])]
    for population, cells in (("projected", tables["projection"].astype({"region": str})), ("actual", ahead)):
        found = {"constant size": cells.groupby(KEY)["population"].sum().unstack().div(size, axis=0)}
        for method, trend in (("constant headship", False), ("folkbok", True)):
            settings = HouseholdSettings(trend=trend)
            model = Households(counts, tables["projection_past_ages"], tables["projection_regions"], settings)
            households = model.tables(cells, pd.DataFrame(columns=[*KEY, "completed"]))[1]
            found[method] = households.pivot(index="region", columns="year", values="households")
        for method, households in found.items():
            for year, error in np.abs(households / actual - 1).mean().dropna().items():
                yield base, year, population, method, 100 * error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("households", type=Path)
    arguments = parser.parse_args()
    delivery, counts = Delivery.of(arguments.folder), pd.read_parquet(arguments.households)
    counts = counts.reindex(columns=[*KEY, "size", "count"])
    rows = [row for base in sorted(set(counts["year"]))[:-1] for row in errors(delivery, counts, int(base))]
    table = pd.DataFrame(rows, columns=["base", "year", "population", "method", "error"])
    print(
        table.pivot(index=["base", "year"], columns=["population", "method"], values="error")
        .round(2)
        .to_string()
    )


if __name__ == "__main__":
    main()
