"""Every over-coverage method against the truth, on simulated countries. Prints the tables in docs/methods/presence.md.

python benchmarks/estimators.py [--persons N] [--seeds S ...] [--countries NAME ...] [--without TABLE ...]
[--keep FOLDER]
"""

import argparse
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.engines.sources import SOURCES
from dagster_project.errors import UnavailableError
from dagster_project.intake.store import take_in
from dagster_project.methods import scoring
from dagster_project.methods.overcoverage import residency_index
from dagster_project.methods.presence.estimate import estimate_presence
from dagster_project.pipeline.estimating import run_step
from dagster_project.pipeline.models import models
from dagster_project.pipeline.warehouse import build_models
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Record
from dagster_project.schema.results.overcoverage import METHODS
from dagster_project.settings import Settings
from dagster_project.simulation import COUNTRIES, simulate
from dagster_project.steps import indicators
from dagster_project.steps.histories import load_histories

SCB = ["weights", "regression"]
SETTINGS = Settings()


def with_parents(*names):
    found = {name for name in names if name in models()}
    return found.union(*(with_parents(*models()[name].parents) for name in found))


def prepare(country, seed, persons, without):
    """A country's histories, and who is absent in truth and by SCB's methods, from the pipeline's own stages."""
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder, "input"), Path(folder, "out"))
        simulate(project.source, persons=persons, seed=seed, country=COUNTRIES[country])
        for table in without:
            for file in project.source.glob(f"{table}_*.parquet"):
                file.unlink()
        with locked(project):
            workspace = Workspace(project, SETTINGS)
            workspace.accept(take_in(project.source, project.store, SETTINGS))
            for name in SOURCES:
                workspace.record(RAW + name, Record())
            build_models(workspace, with_parents("suspect_panel", "life_signs"))
            for step in (indicators.find_hits, indicators.weigh_hits, indicators.regress_on_control_group):
                run_step(workspace, step)
            with workspace.warehouse() as warehouse:
                ids, histories = load_histories(warehouse, workspace.covered, SETTINGS.engine)
        files = {method: project.result(METHODS[method][0].name) for method in SCB}
        files["truth"] = project.source / "truth" / "absent.parquet"
        columns, listed = pd.Index(ids.to_numpy()), {}
        for name, file in files.items():
            rows = pd.read_parquet(file)
            listed[name] = pd.DataFrame(
                {"person": columns.get_indexer(rows["person_id"]), "year": rows["year"]}
            )
    return histories, listed


def prepared(country, seed, given):
    if given.keep is None:
        return prepare(country, seed, given.persons, given.without)
    file = given.keep / f"{'-'.join(map(str, [country, given.persons, seed, *given.without]))}.pickle"
    if not file.exists():
        given.keep.mkdir(parents=True, exist_ok=True)
        file.write_bytes(pickle.dumps(prepare(country, seed, given.persons, given.without)))
    return pickle.loads(file.read_bytes())


def score(histories, listed):
    def per_year(persons):
        return persons["year"].value_counts().reindex(histories.years, fill_value=0)

    def rows(method, persons, **totals):
        counts = {
            "truth": per_year(listed["truth"]),
            "classed": per_year(persons),
            "correct": per_year(persons.merge(listed["truth"])),
            "estimate": per_year(persons),
        }
        return pd.DataFrame(
            {"method": method, "note": None, "lower": np.nan, "upper": np.nan} | counts | totals
        )

    tables = [rows(method, listed[method]) for method in SCB]
    persons = residency_index.classify(histories, SETTINGS.residency_index)
    totals = residency_index.yearly_totals(persons, histories.covered, SETTINGS.residency_index)
    tables.append(rows("residency_index", persons, estimate=totals.set_index("year")["overcovered"]))
    try:
        found = estimate_presence(histories, SETTINGS.presence)
    except UnavailableError as error:
        print(f"presence is unavailable: {error}", file=sys.stderr)
    else:
        persons = found.persons[found.persons["probability"] > SETTINGS.presence.threshold]
        totals = found.totals.set_index("year").rename(columns={"overcovered": "estimate"})
        tables.append(rows("presence", persons, **totals))
    return scoring.score_years(pd.concat(tables).reset_index(names="year"))


def method_rows(country, scores):
    for row in scoring.summarise(scores).itertuples():
        yield {
            "country": country,
            "method": f"`{row.method}`",
            "misclassified per 100 absent": f"{100 * row.misclassified / row.truth:.0f}",
            "precision": f"{row.precision:.0%}",
            "recall": f"{row.recall:.0%}",
            "bias": f"{row.relative_bias:+.1%}",
            "worst year": f"{row.worst_relative_bias:+.1%}",
        }


def presence_row(country, scores):
    errors = scores.pivot_table("misclassified", "seed", "method", "sum")
    if "presence" not in errors:
        sys.exit(f"presence is unavailable for every seed of {country}")
    fewer = 1 - errors["presence"] / errors[SCB].min(axis=1)
    years = scores[scores["method"] == "presence"]
    close, last = years["relative_bias"].abs() <= 0.05, years["year"] >= years["year"].max() - 1
    sampling_alone = np.log1p(years["relative_bias"]).abs() <= 1.96 * years["sampling_error"]
    return {
        "country": country,
        "fewer misclassified": f"{fewer.min():.0%} to {fewer.max():.0%}",
        "years within 5%": f"{close.sum()} of {len(close)}",
        "of the last two": f"{close[last].sum()} of {last.sum()}",
        "interval holds the truth": f"{years['covers_truth'].mean():.0%}",
        "without `model_error`": f"{sampling_alone.mean():.0%}",
        "half-width": f"{((years['upper'] - years['lower']) / 2 / years['estimate']).mean():.1%}",
    }


def print_table(rows):
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print(f"| {' | '.join(cells)} |")
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--persons", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--countries", nargs="+", choices=COUNTRIES, default=list(COUNTRIES))
    parser.add_argument("--without", nargs="+", default=[], help="tables to leave out of the delivery")
    parser.add_argument("--keep", type=Path, help="keep the prepared countries here, and use them again")
    given = parser.parse_args()
    methods, targets = [], []
    for country in given.countries:
        scores = pd.concat(
            [score(*prepared(country, seed, given)).assign(seed=seed) for seed in given.seeds],
            ignore_index=True,
        )
        targets.append(presence_row(f"`{country}`", scores))
        methods += method_rows(f"`{country}`", scores)
    print_table(targets)
    print_table(methods)


if __name__ == "__main__":
    main()
