"""CPU time and memory of `folkbok.project` for areas, simulated by splitting Sweden's municipalities at random.

python -m benchmarks.areas_speed FOLDER     # Sweden's aggregate tables in Parquet
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import folkbok
from benchmarks.measure import measure

TABLES = ("regional_population", "regional_births", "regional_deaths", "regional_moves", "national")
YEARS = 15
CASES = {"one municipality, 100 areas": ("0580", 100), "all municipalities, 6,000 areas": (None, 6000)}


def simulated_areas(population, count):
    """With DeSO's codes, by sex and single age. Each area has a size and an age structure of its own."""
    random, parts = np.random.default_rng(1), []
    for region, rows in population.groupby("region"):
        areas = max(round(count * rows["count"].sum() / population["count"].sum()), 1)
        slope = random.normal(0, 0.5, areas) * (rows["age"].to_numpy(float)[:, None] / 50 - 1)
        weights = random.uniform(0.5, 1.5, areas) * np.exp(slope)
        counts = random.multinomial(
            rows["count"].round().astype(int), weights / weights.sum(1, keepdims=True)
        )
        codes = pd.DataFrame({"area": [f"{region}C{1000 + at}" for at in range(areas)]})
        parts.append(rows[["year", "sex", "age"]].merge(codes, "cross").assign(count=counts.ravel()))
    return pd.concat(parts, ignore_index=True)


def project(folder, region):
    tables = {path.stem: pd.read_parquet(path) for path in folder.glob("*.parquet")}
    end = int(tables["regional_population"]["year"].max()) + YEARS
    warnings.simplefilter("ignore", folkbok.DataWarning)
    started = time.process_time()
    found = folkbok.project(tables, {"projection": {"end_year": end, "regions": [region] if region else []}})
    rows = len(found["projection_areas"])
    cells = time.process_time() - started
    for name in found:
        if name.startswith("projection_area"):
            found[name]
    said = f"{rows:,} rows in {cells:.1f} s of CPU, and every table of areas in {time.process_time() - started:.1f} s"
    (folder / "said.txt").write_text(said, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--project", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.project is not None:
        return project(arguments.folder, arguments.project)
    for case, (region, count) in CASES.items():
        tables = {name: pd.read_parquet(arguments.folder / f"{name}.parquet") for name in TABLES}
        if region:
            tables |= {
                name: rows[rows["region"] == region] for name, rows in tables.items() if "region" in rows
            }
        tables["area_population"] = simulated_areas(tables["regional_population"], count)
        with tempfile.TemporaryDirectory() as folder:
            for name in list(tables):
                tables.pop(name).to_parquet(Path(folder, f"{name}.parquet"), index=False)
            # A process of its own, so that the memory is the projection's and its input's alone.
            found = measure([sys.executable, "-m", __spec__.name, folder, "--project", region or ""])
            print(
                f"{case}: {Path(folder, 'said.txt').read_text(encoding='utf-8')}; {found.peak_gb:.1f} GB at most"
            )


if __name__ == "__main__":
    main()
