"""Someone else's projection, in the regions, years and age groups of this one."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from dagster_project.methods.areas.classes import OLDEST, classes_of, summed_cells
from dagster_project.methods.projection.ages import AgeGroup
from dagster_project.schema.results.follow_up import ALL_AGES

UNNAMED = "regional_projection"
_KEY = ["region", "age_group", "year"]


def in_age_groups(given: pd.DataFrame, groups: list[AgeGroup], regions: pd.DataFrame) -> pd.DataFrame:
    """By source, region, age group and year. A county that is not given is its municipalities' sum."""
    given = given.assign(source=given["source"].fillna(UNNAMED))
    found = [pd.DataFrame(columns=["source", *_KEY, "population"])]
    for (source, _), rows in given.groupby(["source", "year"]):
        found += [
            each.assign(source=source) for each in _of_year(rows, [AgeGroup(ALL_AGES, 0, None), *groups])
        ]
    rows = pd.concat(found[1:] or found, ignore_index=True)
    parents = regions.set_index("region")["parent"].dropna()
    counties = rows.assign(region=rows["region"].map(parents)).groupby(["source", *_KEY], as_index=False)
    sums = counties.agg(population=("population", "sum"), members=("population", "size"))
    sums = sums[sums.pop("members") == sums["region"].map(parents.value_counts())]
    return pd.concat([rows, sums]).drop_duplicates(["source", *_KEY])


def _of_year(rows: pd.DataFrame, groups: list[AgeGroup]) -> Iterator[pd.DataFrame]:
    """The groups that are sums of whole classes."""
    classes, (place, codes) = classes_of(rows, UNNAMED), pd.factorize(rows["region"])
    persons = summed_cells(rows, place, len(codes), classes).sum(1)
    for name, first, last in groups:
        ages = np.isin(range(OLDEST + 1), range(first, (OLDEST if last is None else last) + 1))
        inside = ages @ classes.members > 0
        if (classes.members[:, inside].any(1) == ages).all():
            columns = {"region": codes, "age_group": name, "population": persons[:, inside].sum(1)}
            yield pd.DataFrame(columns).assign(year=rows["year"].iloc[0])


def beside_main(others: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The rows that the main projection has too, with their `difference` from it."""
    totals = tables["projection_totals"].assign(age_group=ALL_AGES)
    main = pd.concat([totals, tables["projection_age_groups"]])[[*_KEY, "population"]].dropna()
    types = {"region": str, "age_group": str, "year": int, "population": float}
    rows = others.astype(types).merge(main.astype(types).rename(columns={"population": "main"}), on=_KEY)
    return rows.assign(difference=rows["population"] - rows.pop("main"))
