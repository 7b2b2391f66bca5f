"""Completed and planned dwellings, arranged by municipality."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from dagster_project.methods.projection.dwelling_types import UNTYPED, named_types
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.observed.geography import Geography, some
from dagster_project.settings.projection import ProjectionSettings
from dagster_project.support.messages import Message


def with_dwellings(country: Country, table: pd.DataFrame | None, settings: ProjectionSettings) -> Country:
    """The country with these completions and this plan. They are NaN where there is no row."""
    country = replace(country, dwellings_table=table)
    if table is None or not len(table):
        return replace(country, dwellings={}, dwellings_by_type=None)
    table = named_types(table.astype({"region": str, "completed": float}), settings, "regional_dwellings")
    wide = table.pivot_table("completed", "year", "region", aggfunc="sum")
    wide = wide.reindex(columns=list(country.geography.municipalities))
    by_year = {int(year): row.to_numpy() for year, row in wide.iterrows() if year <= country.nation.last_year}
    has_types = (table["type"] != UNTYPED).any()
    by_type = table.pivot_table("completed", "year", ["type", "region"], aggfunc="sum") if has_types else None
    return replace(country, dwellings=by_year, dwellings_by_type=by_type)


def unplaced_plans(table: pd.DataFrame | None, geography: Geography, base_year: int) -> Iterator[Message]:
    planned = set() if table is None else set(table.loc[table["year"] > base_year, "region"])
    placed = {
        its
        for code, its in zip(geography.municipalities, geography.county_of, strict=True)
        if code in planned
    }
    if counties := sorted((planned & set(geography.counties)) - placed - set(geography.municipalities)):
        yield Message(
            "regional_dwellings: the plan for county {counties} is not used. Give it by municipality.",
            counties=some(counties),
        )
