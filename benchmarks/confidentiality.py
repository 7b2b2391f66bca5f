"""What a reader gets back from the projections of a delivery with registers, and what protection costs.

python benchmarks/confidentiality.py DELIVERY

Prints the figures in docs/methods/confidentiality.md. Each run has a new secret, so they vary a little.
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd

from dagster_project.defs.launch import materialize
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.publish.disclosure import protect_and_audit
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings

CELL = ["region", "sex", "age"]
SUPPRESSIBLE = [
    name for name, table in result_tables().items() if table.folder == "tables" and not table.parquet
]
PROJECTED = ["projection", "projection_national", "projection_regions", "overcoverage_cells"]


def by_cell(rows):
    """Persons by municipality, sex and age, below the ages that next year's open top age takes in."""
    rows = rows.assign(region=rows["municipality"].astype(str), age=rows["year"] - rows["birth_year"])
    return rows.query("age < 99").astype({"sex": int, "age": int}).groupby(CELL)["persons"].sum()


def read_back(release):
    """The municipalities' base, as the first projected year less its components."""
    cells, regions = release["projection"], release["projection_regions"]
    towns = regions.loc[regions["level"] == "municipality", "region"]
    first = cells[
        (cells["year"] == cells["year"].min()) & cells["age"].between(1, 99) & cells["region"].isin(towns)
    ]
    gains = first[[*ARRIVALS, "adjustment"]].sum(axis=1) - first[["deaths", *DEPARTURES]].sum(axis=1)
    return first.assign(base=first["population"] - gains, age=first["age"] - 1).set_index(CELL)["base"]


def overcovered(release):
    year = release["projection_regions"]["base_year"].max()
    rows = release["overcoverage_cells"].query(f"year == {year} and method == 'weights'")
    return by_cell(rows.rename(columns={"overcovered": "persons"}))


def small_cells_found(release, registered):
    """The share of the cells of 1-4 persons that rounding gives, and that the best rule from value to count does."""
    found, small = read_back(release).reindex(registered.index), registered < 5
    seen = small & (found > 0.2)  # the rest cannot be told from the empty cells, which are many more
    best = pd.crosstab((4 * found[seen]).round(), registered[seen]).max(axis=1).sum()
    return (found.round() == registered)[small].mean(), best / small.sum()


def differences_that_hit(before, after):
    """Of as many of the largest differences as there are cells with an over-covered person: absolute, relative."""
    gone, old, new = overcovered(after).index, read_back(before), read_back(after)
    return [
        each.nlargest(len(gone)).index.isin(gone).mean()
        for each in (old - new, 1 - new / old.where(old > 0.5))
    ]


def added_migration(before, after):
    old, new = (
        each["projection_national"].groupby("year")[["immigration", "emigration"]].sum()
        for each in (before, after)
    )
    return new / old - 1


def built(source, out, base, names):
    settings = Settings(projection={"base": base}, disclosure={"public_aggregates": False})
    with locked(project := Project(source, out, settings)):
        workspace = Workspace(project, settings)
        records = materialize(workspace, names)
        with workspace.local([*names, "raw.population"]) as database:
            tables = {name: database.frame(f"from {name}") for name in names if not records[name].unavailable}
            year = tables["projection_regions"]["base_year"].max()
            return tables, by_cell(
                database.frame(f"select *, 1 as persons from raw.population where year = {year}")
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("delivery", type=Path)
    source = parser.parse_args().delivery
    with tempfile.TemporaryDirectory() as out:
        before, registered = built(source, Path(out), "registered", PROJECTED)
        after, _ = built(source, Path(out), "corrected", list({*PROJECTED, *SUPPRESSIBLE}))
    print(
        "Small cells read back: {:.0%} by rounding, {:.0%} at best".format(
            *small_cells_found(before, registered)
        )
    )
    print(
        "Largest differences that hit: {:.0%} absolute, {:.0%} relative".format(
            *differences_that_hit(before, after)
        )
    )
    print("Migration that the correction adds:", added_migration(before, after).head(3).round(3), sep="\n")
    start = time.process_time()
    _, audit = protect_and_audit(
        {name: after[name] for name in SUPPRESSIBLE if name in after}, Settings(), exact_base=False
    )
    print(
        f"{audit.small:,} small counts, {audit.suppressed:,} suppressed cells, {time.process_time() - start:.1f} s"
    )
    print(audit.finding or "The audit passes.")


if __name__ == "__main__":
    main()
