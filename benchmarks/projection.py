"""The projection's speed and accuracy on a folder of aggregate tables in Parquet, with regions.csv.

python benchmarks/projection.py FOLDER [speed] [candidates] [accuracy] [sensitivity]
"""

import argparse
import itertools
import time
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.methods.projection.accuracy.backtest import Contest, trials
from dagster_project.methods.projection.model.engine import project
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES, read_country
from dagster_project.methods.projection.run import Fitter, run_projection
from dagster_project.settings import Settings
from dagster_project.settings.projection import AssumptionSet, AutoSettings
from dagster_project.steps.projection_files import read_assumptions


def timed(what, work):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    print(f"{what}: {time.perf_counter() - wall:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")
    return result


def speed(country, regions):
    for name in ("auto", "scb2020", "backtest"):
        settings = Settings(projection={"assumptions": name})
        given = read_assumptions(country.geography, settings)
        timed(
            f"{name}, every table",
            lambda s=settings, g=given: run_projection(country, regions, s.projection, assumptions=g),
        )


def candidates(country, regions):
    windows = (1, 2, 3, 4, 6, 9)
    grid = itertools.product(("KM", "TA", "RI", "IR"), ("KM", "TA", "ARI", "S"), windows, windows, windows)
    sets = [
        AssumptionSet(
            in_method=domestic,
            immigration_method=international,
            **dict.fromkeys(("in_same_county_years", "in_other_county_years"), arrive),
            **dict.fromkeys(("out_same_county_years", "out_other_county_years"), leave),
            **dict.fromkeys(("immigration_years", "emigration_years"), abroad),
        )
        for domestic, international, arrive, leave, abroad in grid
    ]
    drawn = [sets[at] for at in np.random.default_rng(0).choice(len(sets), 1000, replace=False)]
    what = f"{len(drawn):,} candidates for {len(country.geography.regions)} regions"
    timed(what, lambda: Contest(country, drawn, Settings().projection))


def errors(country, **projection):
    """Percent, by base year and horizon: in municipal totals, and weighted by sex and five-year age group."""
    settings, rows = Settings(projection=projection), []
    fit = Fitter(country, settings.projection, read_assumptions(country.geography, settings))
    for base, years in trials(country, base_years=10, horizon=5).items():
        if fit.contest and base < fit.contest.years.min():
            continue
        known = country.as_known_in(base)
        for year, (_, municipalities) in zip(years, project(known, fit(known), years[-1]), strict=True):
            actual = country.population[year]
            miss = municipalities.population - actual
            groups = np.add.reduceat(miss, range(0, miss.shape[-1], 5), axis=-1)
            total = np.abs(miss.sum((1, 2)) / actual.sum((1, 2))).mean()
            rows.append((base, year - base, 100 * total, 100 * np.abs(groups).sum() / actual.sum()))
    return pd.DataFrame(rows, columns=["base", "horizon", "total", "by_age"]).set_index(["base", "horizon"])


def accuracy(country, regions):
    found = pd.concat(
        {name: errors(country, assumptions=name) for name in ("auto", "scb2020", "backtest")}, axis=1
    )
    print("At each base year's longest horizon:", found.groupby("base").tail(1).round(2), sep="\n")
    print("Mean over the base years and horizons that all have:", found.dropna().mean().round(2), sep="\n")
    print(run_projection(country, regions, Settings().projection).tables["projection_coverage"].round(2))


def sensitivity(country, regions):
    print(f"auto: {errors(country)['total'].mean():.3f}")
    for name, default in AutoSettings():
        values = (default / 2, default * 2 if default > 1 else (default + 1) / 2)
        found = (f"{value:g}: {errors(country, auto={name: value})['total'].mean():.3f}" for value in values)
        print(name, *found, sep="   ")


def main():
    parts = {part.__name__: part for part in (speed, candidates, accuracy, sensitivity)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    arguments = parser.parse_args()
    tables = {
        name: pd.read_parquet(arguments.folder / f"{name}.parquet") for name in (*REGIONAL_TABLES, "national")
    }
    regions = pd.read_csv(arguments.folder / "regions.csv", dtype={"region": str}, encoding="utf-8")
    country = timed("arranging the tables", lambda: read_country(tables, regions, Settings().projection))
    for name in arguments.parts:
        parts[name](country, regions)


if __name__ == "__main__":
    main()
