"""Made-up areas for the tests."""

import numpy as np
import pandas as pd

from dagster_project.methods.projection.results import Results
from dagster_project.schema.inputs import TABLES
from dagster_project.settings import Settings
from dagster_project.steps.areas import INPUTS, add_tables

BASE = 2020


def split(population, areas=3, seed=0):
    """Each region's rows of `regional_population`, shared at random among its areas, which differ in size."""
    weights = np.arange(1, areas + 1) / np.arange(1, areas + 1).sum()
    counts = np.random.default_rng(seed).multinomial(population["count"], weights)
    return pd.concat(
        [population.assign(area=population["region"] + f"-{at}", count=counts[:, at]) for at in range(areas)],
        ignore_index=True,
    )


def in_classes(rows, firsts=None, by_sex=False, place=("area", "region"), column="count"):
    """Rows by single age in the classes that begin at `firsts`, or as totals."""
    key = [*place, "year", *["sex"] * by_sex]
    if firsts is None:
        return rows.groupby(key, as_index=False)[column].sum()
    first = np.array(firsts)[np.searchsorted(firsts, rows["age"], "right") - 1]
    rows = rows.assign(age=first).groupby([*key, "age"], as_index=False)[column].sum()
    return rows.assign(last_age=rows["age"].map(dict(zip(firsts, np.array(firsts[1:]) - 1, strict=False))))


def town(persons, years=range(2010, BASE + 1), region="T"):
    """By sex and single age. `persons` gives each area's cells as a function of the years since `BASE` and the age."""
    cells = pd.MultiIndex.from_product([years, [1, 2], range(101)], names=["year", "sex", "age"]).to_frame(
        index=False
    )
    return pd.concat(
        [
            cells.assign(area=area, region=region, count=of(cells["year"] - BASE, cells["age"]))
            for area, of in persons.items()
        ],
        ignore_index=True,
    )


def steady(persons=20):
    return lambda years, age: persons + 0 * age


def unchanged(population, ahead=10, growth=0.0):
    """A projection that keeps the municipalities' last cells."""
    last = population[population["year"] == population["year"].max()]
    key = [name for name in ("region", "year", "sex", "age", "last_age") if name in last]
    last = last.groupby(key, as_index=False, dropna=False)["count"].sum()
    years = range(1, ahead + 1)
    return pd.concat(
        [last.assign(year=last["year"] + at, count=last["count"] * (1 + growth * at)) for at in years]
    )


def as_read(name, rows=None):
    """With all the table's columns, as intake gives it."""
    rows = pd.DataFrame(rows).reindex(columns=TABLES[name].names)
    texts = {column.name: object for column in TABLES[name].columns if column.sql_type == "VARCHAR"}
    return rows.astype(texts).reset_index(drop=True)


def projected(population, minimum=5, settings=None, **tables):
    """Of areas alone, without intake. The municipality is `unchanged` unless `regional_projection` is given."""
    tables = {"area_population": population, "regional_projection": unchanged(population)} | tables
    results = Results()
    settings = Settings.model_validate({"projection": settings or {}, "disclosure": {"minimum": minimum}})
    add_tables(results, {name: as_read(name, tables.get(name)) for name in INPUTS}, settings)
    return results


def totals(results, year, table="projection_areas", query="year > 0"):
    rows = results.tables[table].query(query)
    return rows[rows["year"] == year].groupby("area")["population"].sum()


def said(results):
    return " ".join(map(str, results.warnings))
