"""Every over-coverage method against the truth, on simulated countries. Prints the tables in docs/methods/presence.md.

python -m benchmarks.estimators [--persons N] [--seeds S ...] [--countries NAME ...]
[--deliveries FOLDER ...] [--keep FOLDER] [--harmless]

A delivery is any folder with truth/absent.parquet, such as another simulator's. Name it NAME-SEED to pool the seeds.
One with declared tables of attendance is also scored without them.
"""

import argparse
import pickle
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.variants import variants
from dagster_project.defs.launch import materialize
from dagster_project.errors import UnavailableError
from dagster_project.methods import scoring
from dagster_project.methods.overcoverage import residency_index
from dagster_project.methods.presence.estimate import estimate_presence
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.schema.results.overcoverage import METHODS
from dagster_project.settings import Settings
from dagster_project.simulation import COUNTRIES, simulate
from dagster_project.steps import indicators
from dagster_project.steps.histories import Buckets

SCB = ["weights", "regression"]
SETTINGS = Settings()
BINS = [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 1]


def prepare(source, scratch):
    """A delivery's histories, and who is absent in truth and by SCB's methods, from the pipeline's own stages."""
    project, steps = (
        Project(source, scratch / "out"),
        (indicators.find_indicator_hits, indicators.estimate_by_weights, indicators.estimate_by_regression),
    )
    with locked(project):
        workspace = Workspace(project, project.load_settings())
        materialize(workspace, ["person_year", "life_events", *(step.writes[0].name for step in steps)])
        with workspace.warehouse() as warehouse, ThreadPoolExecutor(1) as pool:
            buckets = Buckets(warehouse, workspace.covered, SETTINGS.engine, scratch, pool)
            parts = list(buckets.map(lambda bucket: bucket.histories))

    columns, listed = pd.Index(pd.concat(ids.to_pandas() for ids in buckets.ids)), {}
    files = {method: project.result(METHODS[method][0].name) for method in SCB}
    for name, file in (files | {"truth": source / "truth" / "absent.parquet"}).items():
        rows = pd.read_parquet(file)
        listed[name] = pd.DataFrame({"person": columns.get_indexer(rows["person_id"]), "year": rows["year"]})
    return parts[0].joined(parts[1:]), listed


def prepared(name, seed, given, source=None):
    file = given.keep and given.keep / f"{name}-{seed}.pickle"
    if file and file.exists():
        return pickle.loads(file.read_bytes())
    with tempfile.TemporaryDirectory() as folder:
        if source is None:
            source = Path(folder, "input")
            simulate(source, persons=given.persons, seed=seed, country=COUNTRIES[name])
        found = prepare(source, Path(folder))
    if file:
        given.keep.mkdir(parents=True, exist_ok=True)
        file.write_bytes(pickle.dumps(found))
    return found


def score(histories, listed):
    """Every method's scores by year, and the model's probabilities beside the truth."""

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

    tables = [rows(method, listed[method]) for method in SCB if len(listed[method])]
    try:
        model, persons, totals = estimate_presence(histories, SETTINGS.presence)
    except UnavailableError as error:
        sys.exit(f"presence is unavailable: {error}")
    left_out = residency_index.left_out_signs(model.fit.sample.reading)
    below = residency_index.classify(
        histories, SETTINGS.residency_index, SETTINGS.presence.adult_age, left_out
    )
    counts = residency_index.yearly_totals(
        below["year"], histories.covered, SETTINGS.residency_index, left_out
    )
    tables.append(rows("residency_index", below, estimate=counts.set_index("year")["overcovered"]))
    totals = totals.set_index("year").rename(columns={"overcovered": "estimate"})
    tables.append(rows("presence", persons[persons["probability"] > SETTINGS.presence.threshold], **totals))
    scores = scoring.score_years(pd.concat(tables).reset_index(names="year"))
    persons = persons.merge(listed["truth"].assign(absent=1), how="left").fillna({"absent": 0})
    return scores.assign(iterations=model.fit.iterations, weak=bool(model.weakness)), persons


def summary_row(name, scores):
    by_seed = scores.pivot_table(["misclassified", "truth"], "seed", "method", "sum")
    errors, overall = (
        by_seed["misclassified"] / by_seed["truth"],
        scoring.summarise(scores).set_index("method"),
    )
    ratio = errors["presence"] / errors[errors.columns.intersection(SCB)].min(axis=1)
    years = scores[scores["method"] == "presence"]
    error = years["relative_bias"].abs().groupby(years["seed"]).mean()
    wrong = (100 * overall["misclassified"] / overall["truth"]).reindex([*SCB, "residency_index", "presence"])
    return {
        "country": f"`{name}`",
        "misclassified per 100 absent": " / ".join(f"{each:.0f}" for each in wrong),
        "by seed": f"{100 * errors['presence'].min():.1f}-{100 * errors['presence'].max():.1f}",
        "against SCB's better": f"{ratio.min():.3f}-{ratio.max():.3f}",
        "bias": f"{overall.loc['presence', 'relative_bias']:+.0%}",
        "mean yearly error": f"{100 * error.min():.0f}-{error.max():.0%}",
        "worst year": f"{overall.loc['presence', 'worst_relative_bias']:+.0%}",
        **{
            f"{end} year": f"{years.loc[years['year'] == year, 'relative_bias'].mean():+.0%}"
            for end, year in (("first", years["year"].min()), ("last", years["year"].max()))
        },
        "interval": " to ".join(
            f"{(years[end] / years['estimate']).mean() - 1:+.0%}" for end in ("lower", "upper")
        ),
        "holds the truth": f"{years['covers_truth'].sum()} of {len(years)}",
        "iterations": f"{years['iterations'].min()}-{years['iterations'].max()}",
        "weak fits": str(years.loc[years["weak"], "seed"].nunique()),
    }


def calibration_row(name, persons):
    means = persons.groupby(pd.cut(persons["probability"], BINS), observed=True)[
        ["probability", "absent"]
    ].mean()
    cells = {
        f"{span.left:g}-{span.right:g}": f"{row.absent:.2f} ({row.probability:.2f})"
        for span, row in means.iterrows()
    }
    return {"country": f"`{name}`", **cells}


def print_table(rows):
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print(
            f"| {' | '.join(cell.replace('nan', '') for cell in cells)} |"
        )  # SCB's methods need Sweden's registers
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--persons", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--countries", nargs="*", choices=COUNTRIES, default=list(COUNTRIES))
    parser.add_argument("--deliveries", nargs="+", type=Path, default=[])
    parser.add_argument("--keep", type=Path, help="keep the prepared countries here, and use them again")
    parser.add_argument(
        "--harmless", action="store_true", help="also add noise, a duplicate and a late start"
    )
    given = parser.parse_args()
    cases = {name: dict.fromkeys(given.seeds) for name in given.countries}
    for folder in given.deliveries:
        name, _, seed = folder.name.rpartition("-")
        cases.setdefault(name or seed, {})[seed] = folder.resolve()
    summaries, calibration = [], []
    for name, sources in cases.items():
        scored = {}
        for seed, source in sources.items():
            histories, listed = prepared(name, seed, given, source)
            for variant, changed in variants(histories, given.harmless):
                scores, persons = score(changed, listed)
                scored.setdefault(name + variant, []).append((scores.assign(seed=seed), persons))
        for case, seeds in scored.items():
            scores, persons = (pd.concat(each, ignore_index=True) for each in zip(*seeds, strict=True))
            summaries.append(summary_row(case, scores))
            calibration.append(calibration_row(case, persons))
    print_table(summaries)
    print_table(calibration)


if __name__ == "__main__":
    main()
