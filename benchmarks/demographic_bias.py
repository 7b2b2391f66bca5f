"""The measures among the foreign-born, and the rates that they give, against a delivery's truth.

python benchmarks/demographic_bias.py DELIVERY [--out FOLDER]

Prints the table in docs/methods/demographic-bias.md. The true rates are those without the truly absent.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from dagster_project.defs.launch import materialize
from dagster_project.methods.demography import rates
from dagster_project.methods.demography.measures import available, rate_reasons
from dagster_project.methods.demography.mortality_ratios import mortality_ratios
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.schema.results.demography import BY_PRESENCE, MEASURES, OBSERVED
from dagster_project.steps.absence import PersonJoin, absent_exposure

TABLES = ["migrant_score_summary", "demographic_rates", "mortality_ratios"]


def summed_up(pooled, ratios):
    """Each method's mean TFR, and its mortality ratio over all years and ages."""
    widest = ratios[
        (ratios["first_year"] < ratios["year"]) & (ratios["youngest"] == ratios["youngest"].min())
    ]
    return pd.DataFrame(
        {
            "tfr": pooled[pooled["rate"] == "tfr"].groupby("method")["value"].mean(),
            "mortality": widest[widest["oldest"] == widest["oldest"].max()].set_index("method")["ratio"],
        }
    )


def true_rates(workspace):
    """The truth takes the place of the presence model's probabilities."""
    settings = workspace.settings.demographic_bias
    reasons = rate_reasons(workspace.covered, settings)
    reasons |= {(rate, BY_PRESENCE): reasons[rate, OBSERVED] for rate in ("asdr", "asfr")}
    years = available(reasons["asdr", OBSERVED])
    with workspace.local(["raw.truth_absent"]) as local, workspace.warehouse() as warehouse:
        local.execute(
            "create view presence_probabilities as select *, 1 as probability from raw.truth_absent"
        )
        local.execute(
            "create view presence_plain as select year, 0 as probability from range(3000) as years(year)"
        )
        join = PersonJoin(warehouse, local, workspace.settings.engine.memory_gb)
        foreign, swedish = (
            rates.at_risk(
                warehouse.frame(f"select * from {counts} where sex is not null"),
                {BY_PRESENCE: absent_exposure(join, rows, years)},
                reasons,
                settings,
            )
            for counts, rows in (
                ("migrant_counts", "migrant_years where in_study"),
                ("native_born_counts", "native_born_years"),
            )
        )
    ratios = mortality_ratios(foreign.deaths, swedish.deaths, settings)
    return summed_up(rates.estimate_rates(foreign, settings)[0], ratios).loc[BY_PRESENCE]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("delivery", type=Path, help="of a whole population, with truth/")
    parser.add_argument("--out", type=Path, help="keep the work here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = Project(arguments.delivery, arguments.out or Path(scratch))
        with locked(project):
            workspace = Workspace(project, project.load_settings())
            materialize(workspace, TABLES)
            scores, pooled, ratios = (pd.read_parquet(project.result(name)) for name in TABLES)
            table = summed_up(pooled, ratios).reindex([OBSERVED, *MEASURES, BY_PRESENCE])
            table.loc["truth"] = true_rates(workspace)
    scores = scores.set_index("method")[["relative_bias", "precision", "recall"]]
    print(scores.reindex(table.index).join(table).round(3).to_string())


if __name__ == "__main__":
    main()
