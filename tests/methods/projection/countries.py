"""Small made-up countries whose tables agree exactly, and the identities that a projection must keep."""

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import aged
from dagster_project.methods.projection.observed.aggregates import read_country
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.methods.projection.run import run_projection
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS, DEPARTURES
from dagster_project.settings.projection import ProjectionSettings

TWO_COUNTIES = {"0101": "01", "0102": "01", "0201": "02", "0202": "02", "0203": "02"}
CELL = ["year", "sex", "age"]


def made_up(
    counties=TWO_COUNTIES, *, seed=0, per_cell=30, top_age=12, years=5, ahead=4, still=(), sizes=(0.2, 2)
):
    """The aggregate tables and `regions`, from 2010. `counties` gives each region's county, or None.

    Every region sends the same share to each other, so unequal ones soon grow alike.
    """
    random, codes = np.random.default_rng(seed), list(counties)
    county = np.array([counties[code] or code for code in codes])
    moving = ~np.isin(codes, still)
    size = random.uniform(*sizes, (len(codes), 1, 1))
    population = random.poisson(per_cell * size, (len(codes), 2, top_age + 1))
    observed = {2010: {"population": population, **dict.fromkeys(COMPONENTS, 0 * population)}}
    mothers = {2010: 0 * population[0]}
    for year in range(2011, 2011 + years + ahead):
        cohort = aged(population)
        born = random.poisson(cohort[:, 1:] * 1.2 / top_age, cohort.shape)
        flows = {name: np.zeros_like(cohort) for name in COMPONENTS}
        flows["births"][..., 0] = cohort[..., 0] = born.sum(-1)
        flows["deaths"] = random.binomial(cohort, np.linspace(0.1, 0.8, top_age + 1) ** 3)
        flows["emigration"] = random.binomial(cohort - flows["deaths"], 0.03 * moving[:, None, None])
        flows["immigration"] = random.poisson(per_cell * 0.05 * size * moving[:, None, None], cohort.shape)
        staying = cohort - flows["deaths"] - flows["emigration"]
        for origin in np.flatnonzero(moving):
            for destination in np.flatnonzero(moving & (np.arange(len(codes)) != origin)):
                movers = random.binomial(staying[origin], 0.02)
                way = "same_county" if county[origin] == county[destination] else "other_county"
                staying[origin] -= movers
                flows[f"out_{way}"][origin] += movers
                flows[f"in_{way}"][destination] += movers
        population = staying + sum(flows[name] for name in ARRIVALS)
        observed[year], mothers[year] = {"population": population, **flows}, born.sum(0)

    index = pd.MultiIndex.from_product([codes, [1, 2], range(top_age + 1)], names=["region", "sex", "age"])
    cells = pd.concat(
        pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).assign(year=year)
        for year, columns in observed.items()
    ).reset_index()
    national = cells.groupby(CELL, as_index=False)[list(NATIONAL_COLUMNS)].sum()
    national["births"] = np.ravel(list(mothers.values()))
    stocks = cells[cells["year"] <= 2010 + years]
    events = stocks[stocks["year"] > 2010]
    tables = {
        "regional_population": stocks[["region", *CELL]].assign(count=stocks["population"]),
        "regional_births": events.groupby(["region", "year"])["births"].sum().reset_index(name="count"),
        "regional_deaths": events[["region", *CELL]].assign(count=events["deaths"]),
        "regional_moves": events[["region", *CELL, *ARRIVALS, *DEPARTURES]],
        "national": national,
    }
    listed = [*codes, *sorted(set(counties.values()) - {None})]
    regions = pd.DataFrame(
        {"region": listed, "name": listed, "parent": [counties.get(code) for code in listed]}
    )
    return tables, regions


def summed(table, **columns):
    keys = [key for key in ("region", *CELL) if key in table]
    return table.assign(**columns).groupby(keys, as_index=False).sum()


def country_of(tables, regions, /, **settings):
    return read_country(tables, regions, ProjectionSettings(**settings))


def projected(tables, regions, /, *, extras=None, **settings):
    country = country_of(tables, regions, **settings)
    return run_projection(country, regions, ProjectionSettings(**settings), **(extras or {}))


def assert_adds_up(results, tolerance=1e-7):
    """Every identity of the method, checked on the result tables alone."""

    def same(left, right):
        np.testing.assert_allclose(left, right, atol=tolerance, rtol=1e-9, equal_nan=False)

    nation = results.tables["projection_national"].set_index(CELL)
    regions, cells = results.tables["projection_regions"], results.tables["projection"]
    shape = (len(regions), *nation.index.levshape)
    column = {
        name: cells[name].to_numpy().reshape(shape) for name in ("population", *COMPONENTS, "adjustment")
    }
    assert all((values >= 0).all() for name, values in column.items() if name != "adjustment")

    top = regions["parent"].isna().to_numpy()
    for name in NATIONAL_COLUMNS:
        same(column[name][top].sum(0).ravel(), nation[name])
    same(column["in_other_county"][top].sum(0), column["out_other_county"][top].sum(0))
    same(column["in_same_county"][top] + column["out_same_county"][top], 0)
    for county in regions["parent"].dropna().unique():
        members, itself = ((regions[name] == county).to_numpy() for name in ("parent", "region"))
        for name in (*NATIONAL_COLUMNS, "in_other_county", "out_other_county"):
            same(column[name][members].sum(0), column[name][itself][0])
        same(column["in_same_county"][members].sum(0), column["out_same_county"][members].sum(0))

    base = results.tables["projection_base"]["population"].to_numpy().reshape(len(regions), 1, *shape[2:])
    cohort = aged(np.concatenate([base, column["population"][:, :-1]], axis=1))
    gains = sum(column[name] for name in ("births", *ARRIVALS, "adjustment"))
    same(cohort + gains - sum(column[name] for name in ("deaths", *DEPARTURES)), column["population"])
