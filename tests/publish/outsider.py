"""A reader of exported files who shares no code with the audit: the sums are written out from the manual.

It has the regional history and the registered by municipality. A figure that any of the exports shows is known,
so they must be of one population.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

GAINS = ["births", "in_same_county", "in_other_county", "immigration"]
LOSSES = ["deaths", "out_same_county", "out_other_county", "emigration"]
NAMES = ["projection_history", "projection_age_history", "overcoverage_by_group"]


def read(folder):
    paths = {name: folder / "tables" / f"{name}.csv" for name in NAMES}
    texts = {"region": str, "category": str}
    return {name: pd.read_csv(path, dtype=texts) for name, path in paths.items() if path.exists()}


def figures(tables):
    """By region, year and measure, where an age group is a measure. An empty one is left out."""
    history = tables["projection_history"].melt(["region", "year"], ["population", *GAINS, *LOSSES])
    rows = [history, tables["projection_age_history"][["region", "year", "age_group", "population"]]]
    if "overcoverage_by_group" in tables:
        towns = tables["overcoverage_by_group"].query("dimension == 'municipality'")
        rows.append(towns.assign(measure="population")[["category", "year", "measure", "registered"]])
    return {(r, y, m): float(n) for frame in rows for r, y, m, n in frame.dropna().values}


def sums(true):
    """Each is a figure's factor by figure, and adds up to a number that the reader has."""
    found = defaultdict(dict)
    counties = {region[:2] for region, _, _ in true if len(region) > 2}
    for cell in true:
        region, year, measure = cell
        if measure.endswith("same_county"):
            sign = 1 if measure in GAINS else -1
            found["within", region[:2], year, len(region)][cell] = sign
        elif region[:2] in counties:
            found["county", region[:2], year, measure][cell] = 1 if len(region) > 2 else -1
        if len(region) == 2 and measure.endswith("other_county"):
            found["between", year][cell] = 1 if measure in GAINS else -1
        elif len(region) == 2 and not measure.endswith("county"):
            found["nation", year, measure][cell] = 1
        if measure == "population":
            found["ages", region, year][cell] = -1
            for of_year, sign in ((year, -1), (year + 1, 1)):
                if (region, of_year, "births") in true:
                    found["balance", region, of_year][cell] = sign
        elif measure in GAINS + LOSSES:
            found["balance", region, year][cell] = 1 if measure in GAINS else -1
        else:
            found["ages", region, year][cell] = 1
    # The nation's figure is itself suppressed where it is small.
    return [terms for key, terms in found.items() if key[0] != "nation" or sum(map(true.get, terms)) >= 5]


def worked_out(exports, truth):
    """The small counts that have one possible value, and how many small counts there are.

    The reader knows which empty cells hold somebody, unless a year's measure is empty in every region,
    or they are the ages of a place with few residents.
    """
    true, shown = figures(truth), {cell for tables in exports for cell in figures(tables)}
    gaps = {cell: at for at, cell in enumerate(cell for cell in true if cell not in shown)}
    terms = [(n, at, gaps[cell]) for at, s in enumerate(sums(true)) for cell, n in s.items() if cell in gaps]
    factors, rows, columns = zip(*terms, strict=True)
    matrix = sparse.csc_array((np.array(factors, float), (rows, columns)), (max(rows) + 1, len(gaps)))
    lines = {cell[1:] for cell in shown}
    values = np.array([true[cell] for cell in gaps])
    lowest = values.clip(max=1) * [cell[1:] in lines for cell in gaps]
    lowest *= [m in ("population", *GAINS, *LOSSES) or true[r, y, "population"] >= 5 for r, y, m in gaps]
    small = (values > 0) & (values < 5)
    fixed, blocks = small.copy(), connected_components(abs(matrix.T) @ abs(matrix))[1]
    for block in np.unique(blocks[small]):
        inside = np.flatnonzero(blocks == block)
        part = matrix[:, inside]
        part = part[np.unique(part.indices)]
        fixed[inside] = _fixed(part, values[inside], lowest[inside], small[inside])
    seen = [cell for cell in shown if 0 < true.get(cell, 0) < 5]
    return [*seen, *(cell for cell, at in gaps.items() if fixed[at])], int(small.sum()) + len(seen)


def _fixed(matrix, values, lowest, small):
    """Any solution a person away clears a count. Random ones clear most, and the rest are bounded one by one."""
    fixed, random = small.copy(), np.random.default_rng(1)
    bounds = np.column_stack([lowest, np.where(small, values + 1, np.inf)])

    def solve(goal):
        found = linprog(goal, A_eq=matrix, b_eq=matrix @ values, bounds=bounds)
        fixed[:] &= np.abs(found.x - values) < 1 - 1e-6

    for _ in range(30):
        if fixed.any():
            solve((random.standard_normal(len(values)) - 0.5) * fixed)
    bounds[:, 1] = np.inf
    for at in np.flatnonzero(fixed):
        bounds[at, 1] = values[at] + 1
        for way in (-1, 1):
            if fixed[at]:
                solve(way * (np.arange(len(values)) == at))
        bounds[at, 1] = np.inf
    return fixed
