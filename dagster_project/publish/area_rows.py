"""What the report and the workbook show of the areas' large tables."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from dagster_project.publish.language import tr_noop
from dagster_project.schema.results import areas
from dagster_project.schema.results.table import ResultTable

FEW_AREAS = 150  # up to this many, each is shown in full


def area_rows(
    files: Mapping[str, Path], tables: Mapping[str, pd.DataFrame], horizon: int
) -> dict[str, pd.DataFrame]:
    """`files` has the Parquet tables by name. Many areas are shown in the horizon's year alone."""
    if (names := tables.get(areas.PROJECTION_AREA_NAMES.name)) is None:
        return {}
    lead = min(
        int(tables[areas.PROJECTION_AREA_TOTALS.name]["year"].min()) - 1 + horizon, names["end_year"].max()
    )
    few = len(names) <= FEW_AREAS
    shown = [("year", "<=" if few else "==", lead)]
    filters = {areas.PROJECTION_AREA_SHAPES.name: None, areas.PROJECTION_AREA_AGE_GROUPS.name: shown}
    filters |= {areas.PROJECTION_SCENARIO_AREAS.name: shown} | (
        {areas.PROJECTION_AREAS.name: shown} if few else {}
    )
    found = {
        name: pd.read_parquet(files[name], filters=rows) for name, rows in filters.items() if name in files
    }
    if (cells := found.get(areas.PROJECTION_SCENARIO_AREAS.name)) is not None:
        totals = cells.groupby(["scenario", "area", "region", "year"], as_index=False)["population"].sum()
        found[areas.PROJECTION_SCENARIO_AREAS.name] = totals
    return found


def by_class(cells: pd.DataFrame) -> tuple[ResultTable, pd.DataFrame]:
    """A sheet with a row for each area and age class, and a column for each year."""
    key = ["area", "region", *(["age", "last_age"] if cells["age"].count() else [])]
    wide = cells.groupby([*key, "year"], dropna=False)["population"].sum().unstack().rename(columns=str)
    columns = {name: areas.PROJECTION_AREAS.columns[name] for name in key}
    table = ResultTable(
        areas.PROJECTION_AREAS.name,
        tr_noop("The areas by age class, men and women together. Each figure is rounded by itself."),
        columns | dict.fromkeys(wide.columns, ("number", tr_noop("Persons."))),
        tuple(key),
    )
    return table, wide.reset_index()
