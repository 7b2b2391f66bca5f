"""Whether `auto` gains from being mixed with the simple methods, with weights from each run's own back-test.

python -m benchmarks.combination FOLDER FOLDER ...

Each folder is a country, as for projection.py. The rule is chosen on the others, and then tried on that one.
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.projection import HORIZON, KEY, Delivery, tried
from dagster_project.methods.projection.accuracy.baselines import BASELINES
from dagster_project.methods.projection.arrays import CELLS
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.methods.projection.observed.country import SAME_COUNTY

MIXES = [*([name] for name in BASELINES), ["share_trend", "hamilton_perry"], list(BASELINES)]


def counties_alone(delivery):
    geography = delivery.country.geography
    county, tables = dict(zip(geography.municipalities, geography.county_of, strict=True)), {}
    for name in REGIONAL_TABLES:
        table = delivery.tables[name].drop(columns=list(SAME_COUNTY), errors="ignore")
        table = table.assign(region=table["region"].astype(str).map(county))
        tables[name] = table.groupby(
            [key for key in (*KEY, "mother_age") if key in table], as_index=False
        ).sum()
    tables["regional_moves"][list(SAME_COUNTY)] = 0
    return Delivery(
        delivery.tables | tables, delivery.regions[delivery.regions["region"].isin(county.values())]
    )


def misses(country):
    """Each method's relative errors in totals by back-test and region, and the back-tests' base years and years."""
    found = {name: tried(country, each).projected for name, each in ({"auto": None} | BASELINES).items()}
    base, year = np.array(list(found["auto"])).T
    actual = np.stack([country.population[each].sum(CELLS) for each in year])
    return (
        {name: np.stack([*cells.values()]).sum(CELLS) / actual - 1 for name, cells in found.items()},
        base,
        year,
    )


def best_weight(known, years, mix, prior, prior_years):
    """The weight on the simple methods' mean that would have erred least, drawn toward a prior."""
    simple, tried_weights = np.mean([known[name] for name in mix], 0), np.linspace(0, 1, 11)
    best = min(
        tried_weights, key=lambda weight: np.abs((1 - weight) * known["auto"] + weight * simple).mean()
    )
    return dict.fromkeys(mix, (years * best + prior_years * prior) / (years + prior_years) / len(mix))


def inverse_error(known, years, mix, power, by_region):
    """By a power of each method's error: in all regions, or halfway to the region's own."""
    errors = {name: np.abs(known[name]).mean(0) for name in ("auto", *mix)}
    merit = {name: (each.mean() + by_region * each) ** -power for name, each in errors.items()}
    return {name: merit[name] / sum(merit.values()) for name in mix}


RULES = [
    *(
        partial(best_weight, mix=m, prior=p, prior_years=n)
        for m, p, n in product(MIXES, (0, 0.2), (0, 3, 10))
    ),
    *(
        partial(inverse_error, mix=m, power=p, by_region=r)
        for m, p, r in product(MIXES, (2, 4, 8), (False, True))
    ),
]


def error(errors, base, year, rule):
    """In percent, after `HORIZON` years. Each base year's weights rest on the outcomes known in it."""
    found = []
    for at in np.flatnonzero(year - base == HORIZON):
        seen = year <= base[at]
        known = {name: each[seen] / (year - base)[seen, None] for name, each in errors.items()}
        weights = rule(known, len(set(year[seen]))) if rule and seen.any() else {}
        auto = errors["auto"][at]
        found.append(np.abs(auto + sum(w * (errors[name][at] - auto) for name, w in weights.items())).mean())
    return 100 * np.mean(found)


def main():
    runs = {}
    for folder in map(Path, sys.argv[1:]):
        delivery = Delivery.of(folder)
        runs[folder.name, "as delivered"] = misses(delivery.country)
        if delivery.country.geography.has_sibling.any():
            runs[folder.name, "counties alone"] = misses(counties_alone(delivery).country)
    auto = pd.Series({name: error(*run, None) for name, run in runs.items()})
    mixed = pd.DataFrame({name: [error(*run, rule) for rule in RULES] for name, run in runs.items()}).T
    relative = mixed.div(auto, axis=0).groupby(level=0).mean()
    left_out = [mixed.loc[name, relative.drop(name[0]).mean().idxmin()] for name in runs]
    table = {"auto": auto, "left out": left_out, "best rule in hindsight": mixed[relative.mean().idxmin()]}
    print(f"{len(RULES)} rules", pd.DataFrame(table).round(2), sep="\n")


if __name__ == "__main__":
    main()
