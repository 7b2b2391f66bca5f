"""The projection's speed and accuracy on a folder of aggregate tables in Parquet, with regions.csv.

python benchmarks/projection.py FOLDER [PART ...] [--dwellings FILE]
"""

import argparse
import itertools
import time
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.errors import UsageError
from dagster_project.methods.projection.accuracy.backtest import Contest, Trials, trials, with_model
from dagster_project.methods.projection.accuracy.baselines import BASELINES, hamilton_perry, share_trend
from dagster_project.methods.projection.accuracy.comparison import MEASURES, scores
from dagster_project.methods.projection.arrays import CELLS
from dagster_project.methods.projection.observed.aggregates import DWELLINGS, REGIONAL_TABLES, read_country
from dagster_project.methods.projection.run import Fitter, run_projection
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.settings import Settings
from dagster_project.settings.projection import AssumptionSet, AutoSettings
from dagster_project.steps.projection_files import read_assumptions

HORIZON = 5
KEY = ["region", "year", "sex", "age"]


@dataclass
class Delivery:
    tables: dict
    regions: pd.DataFrame

    @classmethod
    def of(cls, folder, dwellings=None):
        read = partial(pd.read_csv, dtype={"region": str, "parent": str}, encoding="utf-8")
        tables = {
            name: pd.read_parquet(folder / f"{name}.parquet") for name in (*REGIONAL_TABLES, "national")
        }
        return cls(tables | ({DWELLINGS: read(dwellings)} if dwellings else {}), read(folder / "regions.csv"))

    @cached_property
    def country(self):
        return self.read()

    def read(self, tables=None, **projection):
        return read_country(
            self.tables | (tables or {}), self.regions, Settings(projection=projection).projection
        )


def timed(what, work):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    print(f"{what}: {time.perf_counter() - wall:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")
    return result


def fitter(country, **projection):
    settings = Settings(projection=projection)
    return Fitter(country, settings.projection, read_assumptions(country.geography, settings))


def tried(country, projector=None, first=0):
    """From every base year, up to five years ahead. The default method is `auto`."""
    years = {base: later for base, later in trials(country, 99, HORIZON).items() if base >= first}
    return Trials(country, projector or with_model(fitter(country)), years)


def errors(found, level="municipality"):
    """Percent, by base year and horizon."""
    rows = pd.DataFrame(scores(found)).set_index(["level", "base_year", "horizon"])
    return 100 * rows.loc[level if level in rows.index else "county", list(MEASURES)]


def show(found):
    table = pd.concat(found, names=["method"])
    print(
        f"After {HORIZON} years:",
        table.xs(HORIZON, level="horizon").groupby("method", sort=False).mean().round(2),
        sep="\n",
    )
    print(f"After 1-{HORIZON} years:", table.groupby("method", sort=False).mean().round(2), sep="\n")


def speed(delivery):
    country = timed("arranging the tables", delivery.read)
    for name in ("auto", "scb2020", "backtest"):
        settings = Settings(projection={"assumptions": name})
        given = read_assumptions(country.geography, settings)
        run = partial(run_projection, country, delivery.regions, settings.projection, assumptions=given)
        timed(f"{name}, totals", lambda run=run: run().tables["projection_totals"])
        timed(f"{name}, every table", lambda run=run: dict(run().tables))


def candidates(delivery):
    windows, country = (1, 2, 3, 4, 6, 9), delivery.country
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


def baselines(delivery):
    shorter = {f"{each.__name__}, 3 years": partial(each, window=3) for each in (share_trend, hamilton_perry)}
    found = {
        name: tried(delivery.country, each) for name, each in ({"auto": None} | BASELINES | shorter).items()
    }
    for level in np.unique(delivery.country.geography.levels):
        print(level)
        show({name: errors(each, level) for name, each in found.items()})


def scb(delivery):
    """Sweden only."""
    country = delivery.country
    fits = {name: fitter(country, assumptions=name) for name in ("auto", "scb2020", "backtest")}
    found = {name: errors(tried(country, with_model(fit), min(fit.trials()))) for name, fit in fits.items()}
    print(pd.concat(found, axis=1).sort_index().groupby("base_year").tail(1).round(2).to_string())


def intervals(delivery):
    """Percent, for the smallest regions: how often the 80% intervals held before any widening, and their width."""
    country = delivery.read(end_year=delivery.country.base_year + 15)
    tables = run_projection(country, delivery.regions, Settings().projection).tables

    def by_age(totals, groups):
        return pd.concat([tables[totals].assign(age_group="all"), tables[groups]])

    level = max(country.geography.levels)
    held = by_age("projection_coverage", "projection_age_coverage").query(f"level == '{level}'")
    shares = held.filter(regex="unwidened|widened_by|95").mul(held["forecasts"], axis=0)
    found = shares.groupby(held["age_group"], sort=False).sum()
    found = found.div(held.groupby("age_group")["forecasts"].sum(), axis=0).loc[found.index]
    bounds = by_age("projection_intervals", "projection_age_groups")
    for ahead in (HORIZON, 15):
        rows = bounds[bounds["year"] == country.base_year + ahead]
        width = (rows["upper_80_with_nation"] - rows["lower_80_with_nation"]) / rows["population"] / 2
        found[f"median half-width, year {ahead}"] = width.groupby(rows["age_group"]).median()
    print((100 * found.T).round().to_string())


def alone(delivery, every=5):
    """Every fifth municipality by itself, against the same ones among all."""
    codes, among_all = delivery.country.geography.municipalities, tried(delivery.country).projected
    rows = {name: dict(iter(delivery.tables[name].groupby("region"))) for name in REGIONAL_TABLES}
    found = []
    for at in range(0, len(codes), every):
        own = {name: rows[name][codes[at]] for name in REGIONAL_TABLES}
        by_itself = tried(delivery.read(own, regions=[codes[at]]))
        for (base, year), cells in by_itself.projected.items():
            if year - base == HORIZON:
                actual = delivery.country.population[year][at]
                pair = cells[0], among_all[base, year][at]
                found.append(
                    [
                        abs(p[ages].sum() / actual[ages].sum() - 1)
                        for ages in (np.s_[:], np.s_[:, :6])
                        for p in pair
                    ]
                )
    names = ["total alone", "total among all", "ages 0-5 alone", "ages 0-5 among all"]
    print((100 * pd.DataFrame(found, columns=names).mean()).round(2).to_string())


def coarse(delivery):
    """What is lost when the data is less than whole."""
    tables, moves = delivery.tables, delivery.tables["regional_moves"]
    net = moves[KEY].assign(net=moves[list(ARRIVALS)].sum(axis=1) - moves[list(DEPARTURES)].sum(axis=1))

    def in_classes(table):
        table = table.assign(age=table["age"].clip(upper=90) // 5 * 5).groupby(KEY, as_index=False).sum()
        return table.assign(last_age=(table["age"] + 4).where(table["age"] < 90))

    forms = {
        "whole": {},
        "net moves": {"regional_moves": net},
        "five-year classes": {
            name: in_classes(tables[name]) for name in ("regional_moves", "regional_deaths")
        },
        "national population only": {"national": tables["national"][[*KEY[1:], "population"]]},
    }
    show({name: errors(tried(delivery.read(changed))) for name, changed in forms.items()})


def housing(delivery):
    """The dwellings that were built, as the plan. Needs --dwellings."""
    if not (country := delivery.country).dwellings:
        return
    fit, found = fitter(country), {}
    for name, model in (("without", fit), ("with", lambda known: fit.fitted(known).model)):
        for (base, year), cells in tried(country, with_model(model)).projected.items():
            actual = country.population[year].sum(CELLS)
            miss, small = np.abs(cells.sum(CELLS) - actual), actual < 10_000
            means = (miss / actual).mean(), miss.sum() / actual.sum(), (miss / actual)[small].mean()
            found[base, name] = year, *(100 * mean for mean in means)
    table = pd.DataFrame(found, ["to", "mean", "weighted by size", "under 10,000"]).T
    print(table.unstack().round(2).to_string())


def sensitivity(delivery):
    def mean(**auto):
        return errors(tried(delivery.country, with_model(fitter(delivery.country, auto=auto))))[
            "total_error"
        ].mean()

    print(f"auto: {mean():.3f}")
    for name, default in AutoSettings():
        values = (default / 2, (default + 1) / 2 if 0.25 < default < 1 else default * 2)
        print(name, *(f"{value:g}: {mean(**{name: value}):.3f}" for value in values), sep="   ")


def main():
    every = (speed, candidates, baselines, scb, intervals, alone, coarse, housing, sensitivity)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--dwellings", type=Path, help="regional_dwellings as CSV")
    arguments = parser.parse_args()
    delivery = Delivery.of(arguments.folder, arguments.dwellings)
    for name in arguments.parts:
        print(f"\n== {name}")
        try:
            parts[name](delivery)
        except UsageError as error:  # SCB's assumptions, outside Sweden
            print(error)


if __name__ == "__main__":
    main()
