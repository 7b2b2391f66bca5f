"""How often the groups' intervals hold the truth, and what smoothing does to the municipalities' rates.

    python benchmarks/groups.py SCRATCH DELIVERY ...

A delivery is any folder with truth/absent.parquet. Name it NAME-SEED to pool the seeds.
"""

import argparse
from pathlib import Path

import pandas as pd

from dagster_project.defs.launch import materialize
from dagster_project.methods.overcoverage.breakdown import Grouping
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.schema.results.groups import PARENTS

LATER = 5  # years, after which few of the same persons are absent


def beside_the_truth(source, out):
    project = Project(source, out)
    with locked(project):
        workspace = Workspace(project, project.load_settings())
        materialize(workspace, ["overcoverage_by_group"])
        with workspace.warehouse() as warehouse:
            truth = source / "truth" / "absent.parquet"
            absent = warehouse.frame(f"from registered_persons semi join '{truth}' using (person_id, year)")
    rows = pd.read_parquet(project.result("overcoverage_by_group")).query("method == 'presence'")
    parents = (rows[rows["dimension"] == name].set_index("category")["parent"].to_dict() for name in PARENTS)
    groups = Grouping(workspace.settings.overcoverage.age_groups, *parents, workspace.settings.country.code)
    true = groups.summed([absent.assign(truth=1)], ["truth"], ["year"])
    return rows.merge(true, how="left").fillna({"truth": 0})


def coverage(rows):
    """Among the groups that are large enough to be published."""
    shown = rows[rows["overcovered"] >= 5]
    holds = shown["truth"].between(shown["lower"], shown["upper"])
    return holds.groupby([shown["country"], shown["dimension"]]).mean().unstack().map("{:.0%}".format)


def smoothing(rows):
    """The root mean squared error of a municipality's rate as a guide to its true rate some years later."""
    towns = rows[rows["dimension"] == "municipality"].assign(
        own_rate=lambda r: r["overcovered"] / r["registered"]
    )
    later = towns.assign(year=towns["year"] - LATER, true_rate=towns["truth"] / towns["registered"])
    both = towns.merge(later[["delivery", "year", "category", "true_rate"]])
    errors = both[["own_rate", "expected_rate", "smoothed_rate"]].sub(both["true_rate"], axis=0) ** 2
    return (errors.groupby(both["country"]).mean() ** 0.5).map("{:.2%}".format)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scratch", type=Path)
    parser.add_argument("deliveries", nargs="+", type=Path)
    given = parser.parse_args()
    rows = pd.concat(
        beside_the_truth(source.resolve(), given.scratch.resolve() / source.name).assign(
            delivery=source.name, country=source.name.rpartition("-")[0] or source.name
        )
        for source in given.deliveries
    ).reset_index(drop=True)
    print(coverage(rows).to_string(), smoothing(rows).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
