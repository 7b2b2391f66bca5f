"""The measures among the foreign-born, and the rates that they give, against a delivery's truth.

python benchmarks/demographic_bias.py DELIVERY [--out FOLDER]

Prints the tables in docs/methods/demographic-bias.md. The true rates are those without the truly absent.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from dagster_project.defs.launch import materialize
from dagster_project.methods.demography import rates
from dagster_project.methods.demography.by_origin import Protection, fertility_tables, life_tables
from dagster_project.methods.demography.measures import available, rate_reasons
from dagster_project.methods.demography.mortality_ratios import mortality_ratios
from dagster_project.methods.demography.origins import origin_of
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.schema.results.demography import BY_PRESENCE, MEASURES, OBSERVED
from dagster_project.schema.results.life_tables import NATIVE_BORN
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


def true_counts(workspace):
    """The foreign-born's and the natives'. The truth takes the place of the model's probabilities."""
    settings = workspace.settings.demographic_bias
    reasons = rate_reasons(workspace.covered, settings)
    reasons |= {(rate, BY_PRESENCE): reasons[rate, OBSERVED] for rate in ("asdr", "asfr")}
    years = available(reasons["asdr", OBSERVED])

    def with_origin(rows):
        if "birth_country" not in rows:
            return rows.assign(origin=NATIVE_BORN)
        return rows.assign(
            origin=origin_of(rows["birth_country"], settings.country_groups, workspace.settings.country)
        )

    with workspace.local(["raw.truth_absent"]) as local, workspace.warehouse() as warehouse:
        local.execute(
            "create view presence_probabilities as select *, 1 as probability from raw.truth_absent"
        )
        local.execute(
            "create view presence_plain as select year, 0 as probability from range(3000) as years(year)"
        )
        join = PersonJoin(warehouse, local, workspace.settings.engine.memory_gb)
        return [
            rates.at_risk(
                with_origin(warehouse.frame(f"select * from {counts}")),
                {BY_PRESENCE: with_origin(absent_exposure(join, rows, years, by))},
                reasons,
                settings,
                by=["origin"],
            )
            for counts, rows, by in (
                ("migrant_counts", "migrant_years where in_study", ["birth_country"]),
                ("native_born_counts", "native_born_years", []),
            )
        ]


def true_rates(foreign, natives, settings):
    ratios = mortality_ratios(foreign.deaths, natives.deaths, settings)
    return summed_up(rates.estimate_rates(foreign, settings)[0], ratios).loc[BY_PRESENCE]


def scored_by_origin(project, truth, settings):
    """The bias that each method finds among all foreign-born, and how often its intervals hold the true one."""
    counts, totals = (pd.read_parquet(project.result(name)) for name in ("rate_counts", "presence_totals"))
    true = pd.concat(map(rates.as_counts, truth)).astype({"origin": str}).query("method == @BY_PRESENCE")
    # The model stays, as one more measure, so that the same origins have too few events.
    counts = pd.concat([counts.replace({"method": {BY_PRESENCE: "model"}}), true])
    scores = {}
    for name, rate, method in (
        ("life_expectancy", "asdr", partial(life_tables, oldest=settings.demographic_bias.oldest)),
        ("total_fertility", "asfr", fertility_tables),
    ):
        found = pd.read_parquet(project.result(name))
        years = range(found["first_year"].min(), found["year"].max() + 1)
        rows = counts[(counts["rate"] == rate) & counts["year"].isin(years)]
        right = method(rows, totals, protection=Protection())[0].astype({"origin": str})
        right = right.query("method == @BY_PRESENCE").rename(columns={"bias": "true"})
        both = found.merge(right[["origin", "sex", "true"]]).query("origin != 'Native-born'")
        both = both.dropna(subset=["bias", "true"])
        held = both["true"].between(both["bias_lower"], both["bias_upper"])
        whole = both[both["origin"] == "Foreign-born"]
        scores[name] = pd.DataFrame(
            {
                "bias": whole.groupby("method")["bias"].mean(),
                "true": whole.groupby("method")["true"].mean(),
                "error by origin": (both["bias"] - both["true"]).abs().groupby(both["method"]).mean(),
                "held": held.groupby(both["method"]).sum(),
                "of": held.groupby(both["method"]).size(),
            }
        )
    return pd.concat(scores)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("delivery", type=Path, help="of a whole population, with truth/")
    parser.add_argument("--out", type=Path, help="keep the work here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = Project(arguments.delivery, arguments.out or Path(scratch))
        with locked(project):
            workspace = Workspace(project, project.load_settings())
            materialize(workspace, [*TABLES, "life_expectancy", "total_fertility"])
            scores, pooled, ratios = (pd.read_parquet(project.result(name)) for name in TABLES)
            table = summed_up(pooled, ratios).reindex([OBSERVED, *MEASURES, BY_PRESENCE])
            truth = true_counts(workspace)
            table.loc["truth"] = true_rates(*truth, workspace.settings.demographic_bias)
            by_origin = scored_by_origin(project, truth, workspace.settings)
    scores = scores.set_index("method")[["relative_bias", "precision", "recall"]]
    print(scores.reindex(table.index).join(table).round(3).to_string())
    print(by_origin.round(3).to_string())


if __name__ == "__main__":
    main()
