"""The areas' accuracy against simple methods, given the municipality's actual future.

python -m benchmarks.areas FOLDER BASE_YEAR ... [--history 10] [--horizon 5] [--plan]

FOLDER has area_population.parquet, and for --plan area_dwellings.parquet. With regional_population.parquet and
regions.csv in their place, the regions stand in for areas, within their counties. The simple methods are written
out again here, and an area called `unknown` is projected but not judged.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import folkbok

SMALLEST, TREND_YEARS = 100, 10


def read(folder):
    if (folder / "area_population.parquet").exists():
        return pd.read_parquet(folder / "area_population.parquet")
    rows = pd.read_parquet(folder / "regional_population.parquet").rename(columns={"region": "area"})
    listed = pd.read_csv(folder / "regions.csv", dtype=str).reindex(columns=["region", "parent"])
    parents = rows["area"].map(dict(listed.dropna().to_numpy()))
    has_counties = rows["area"].str.fullmatch(r"\d{4}").all()
    return rows.assign(region=parents.fillna(rows["area"].str[:2] if has_counties else "99").astype(str))


def by_class(rows, column):
    """A row for each area, and a column for each five-year or wider class."""
    firsts = rows["age"].groupby(rows["age"] // 5).transform("min")
    return (
        rows.assign(age=firsts)
        .pivot_table(column, ["region", "area"], "age", "sum", fill_value=0)
        .astype(float)
    )


def simple_methods(history, horizon):
    """`history` has `by_class` for each year. Nothing is scaled yet."""
    base = max(history)
    now, first = history[base], max(base - TREND_YEARS, min(history))
    then, last, periods = history[first].sum(axis=1), now.sum(axis=1), horizon / max(base - first, 1)
    totals = (last + (last - then) * periods).where(last >= then, last * (last / then) ** periods)
    found = {"constant share": now, "trend": now.mul((totals / last).fillna(0), axis=0)}
    if base - 5 in history and horizon % 5 == 0 and set(np.diff(now.columns)) == {5}:

        def aged(cells):
            older = cells.shift(1, axis=1)
            older.iloc[:, -1] += cells.iloc[:, -1]
            return older

        change, cells = (now / aged(history[base - 5])).replace(np.inf, 1).fillna(1), now
        for _ in range(horizon // 5):
            cells = aged(cells) * change
            cells[0] = now[0] * cells.loc[:, 20:40].sum(axis=1) / now.loc[:, 20:40].sum(axis=1)
        found["Hamilton-Perry"] = cells
    return found


def errors(projected, actual, start):
    scaled = projected * (
        actual.groupby("region").transform("sum") / projected.groupby("region").transform("sum")
    )
    judged = (start.sum(axis=1) >= SMALLEST) & (actual.index.get_level_values("area") != "unknown")
    scaled, actual = scaled[judged], actual[judged]
    in_totals = (scaled.sum(axis=1) / actual.sum(axis=1) - 1).abs().replace(np.inf, np.nan).mean()
    return 100 * in_totals, 100 * (scaled - actual).abs().sum().sum() / actual.sum().sum()


def tested(rows, dwellings, base, years, horizon):
    """Each method's errors, and the shares of totals inside the 80% and the 95% interval."""
    known, later = (
        rows[rows["year"].between(base - years, base)],
        rows[rows["year"].between(base + 1, base + horizon)],
    )
    key = [name for name in ("region", "year", "sex", "age", "last_age") if name in rows]
    tables = {
        "area_population": known,
        "regional_projection": later.groupby(key, dropna=False, as_index=False)["count"].sum(),
        "regions": pd.DataFrame({"region": rows["region"].unique()}),
    }
    found = folkbok.project(tables | ({} if dwellings is None else {"area_dwellings": dwellings}))
    actual = by_class(later[later["year"] == base + horizon], "count")
    history = {
        year: by_class(each, "count").reindex_like(actual).fillna(0) for year, each in known.groupby("year")
    }
    ours = by_class(found["projection_areas"].query("year == @base + @horizon"), "population")
    methods = {"folkbok": ours.reindex_like(actual).fillna(0), **simple_methods(history, horizon)}
    ranges = found["projection_area_totals"].query("year == @base + @horizon").set_index(["region", "area"])
    outcome = actual.sum(axis=1).reindex(ranges.index)
    held = [outcome.between(ranges[f"lower_{size}"], ranges[f"upper_{size}"]).mean() for size in (80, 95)]
    return pd.DataFrame({name: errors(cells, actual, history[base]) for name, cells in methods.items()}), held


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("bases", type=int, nargs="+")
    parser.add_argument("--history", type=int, default=10, help="years before the base year")
    parser.add_argument("--horizon", type=int, default=5)
    parser.add_argument("--plan", action="store_true", help="take what was built as the plan")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", folkbok.DataWarning)
    rows = read(arguments.folder)
    dwellings = pd.read_parquet(arguments.folder / "area_dwellings.parquet") if arguments.plan else None
    found = [tested(rows, dwellings, base, arguments.history, arguments.horizon) for base in arguments.bases]
    table = pd.concat(each for each, _ in found).groupby(level=0).mean()
    table["over the best"] = table["folkbok"] / table.drop(columns="folkbok").min(axis=1)
    print(
        *(f"{name} {totals:.2f} ({ages:.2f})" for name, (totals, ages) in table.items()), sep=" | ", end=" | "
    )
    print("held {:.0%}, {:.0%}".format(*np.mean([held for _, held in found], 0)))


if __name__ == "__main__":
    main()
