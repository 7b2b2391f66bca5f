"""What the report and the workbook show of the projection by age, and which gaps a planner is told of."""

from collections.abc import Mapping

import pandas as pd

from dagster_project.engines.database import Database
from dagster_project.publish.display import floats
from dagster_project.publish.language import (
    tr_noop,
)
from dagster_project.publish.manifest import Manifest
from dagster_project.schema.notes import AREAS, PROJECTION, SUPPRESSED, table_title
from dagster_project.schema.records import Gap
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.table import ResultTable
from dagster_project.schema.scope import is_for_areas_alone, is_for_projection_only
from dagster_project.support.messages import Message

FEW_REGIONS = 30  # up to this many, each is shown in full
AGES = ["age_group", "first_age", "last_age"]


def gaps_to_tell(manifest: Manifest) -> list[Gap]:
    """Whoever delivers no register has not asked what the registers would give."""
    if not is_for_projection_only(manifest.coverage):
        return manifest.unavailable
    tables = (name for name in result_tables() if name.startswith("projection"))
    titles = {Message(PROJECTION), Message(AREAS), *map(table_title, tables)}
    if is_for_areas_alone(manifest.coverage):
        titles.remove(Message(PROJECTION))
    return [gap for gap in manifest.unavailable if gap.what in titles]


def rows_by_age(database: Database, regions: pd.DataFrame, horizon: int) -> dict[str, pd.DataFrame]:
    """Of the large tables by age: everything for a few regions, and selected years for many.

    A place whose population is suppressed is not shown by age, as its few residents would be seen growing older.
    """
    base, end = int(regions["base_year"].iloc[0]), int(regions["end_year"].iloc[0])
    planned, few = min(base + horizon, end), len(regions) <= FEW_REGIONS
    cells = database.frame(
        "select region, year, sex, age, population from projection "
        f"where {few} or year in ({base + 1}, {planned}) order by all"
    )
    groups = database.frame(
        f"select * from projection_age_groups where {few} or year <= {planned} or year = {end} "
        "order by region, first_age, age_group, year"
    )
    suppressed = regions.loc[regions["base_population"].isna(), "region"]
    if (hidden := groups["region"].isin(suppressed)).any():
        cells = cells[~cells["region"].isin(suppressed)]
        figures = groups.select_dtypes(float).drop(columns=AGES, errors="ignore")
        groups = groups.assign(
            **figures.mask(hidden, axis=0), note=hidden.map({True: SUPPRESSED, False: None})
        )
    found, name = {"projection": cells, "projection_age_groups": groups}, "projection_scenario_age_groups"
    if database.value(f"select count(*) from information_schema.tables where table_name = '{name}'"):
        rows = database.frame(
            f"select * from {name} where {few} or year = {planned} "
            "order by scenario, region, first_age, age_group, year"
        )
        found[name] = rows[~rows["region"].isin(suppressed)]
    return found


def observed_by_group(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The observed population in the projection's age groups. One with a suppressed piece is suppressed."""
    pieces, found = tables["projection_age_history"], []
    for name, first, last in tables["projection_age_groups"][AGES].drop_duplicates().itertuples(index=False):
        inside = pieces[pieces["first_age"].between(first, float("inf") if pd.isna(last) else last)]
        groups = inside.assign(population=floats(inside["population"])).groupby(["region", "year"])
        sums = groups["population"].sum(skipna=False).to_frame().join(groups["note"].first())
        found.append(sums.reset_index().assign(age_group=name))
    return pd.concat(found, ignore_index=True)


def by_single_age(cells: pd.DataFrame) -> tuple[ResultTable, pd.DataFrame]:
    """A sheet with a row for each age and a column for each year, as school and care plans are drawn up."""
    wide = cells.pivot_table("population", ["region", "age"], "year", aggfunc="sum", observed=True)
    wide.columns = wide.columns.astype(str)
    table = ResultTable(
        "projection_by_age",
        tr_noop(
            "The projection by single year of age, men and women together. Each figure is rounded by itself."
        ),
        {
            "region": ("text", tr_noop("Code of a municipality or a county.")),
            "age": ("integer", tr_noop("Age at the end of the year. The top age is open.")),
            **dict.fromkeys(wide.columns, ("number", tr_noop("Persons."))),
        },
        ("region", "age"),
    )
    return table, wide.reset_index()
