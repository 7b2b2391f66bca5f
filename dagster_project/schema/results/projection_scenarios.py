"""The alternatives to the main projection."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.projection_columns import (
    ACCOUNTS,
    ADJUSTMENT,
    AGE_GROUP,
    CELL,
    POPULATION,
    REGION,
    REGION_YEAR,
    Columns,
)
from dagster_project.schema.results.table import YEAR, ResultTable

SCENARIO: Columns = {"scenario": ("text", "The scenario's name.")}
_DIFFERENCE: Columns = {"difference": ("number", "Population less that of the main projection.")}

PROJECTION_SCENARIOS = ResultTable(
    "projection_scenarios",
    "Each scenario's totals beside those of the main projection.",
    {
        "scenario": ("text", "The scenario's name, or `main`."),
        **REGION_YEAR,
        **ACCOUNTS,
        **ADJUSTMENT,
        **_DIFFERENCE,
    },
    ("scenario", "region", "year"),
)
PROJECTION_SCENARIO_AGE_GROUPS = ResultTable(
    "projection_scenario_age_groups",
    "Each scenario by the age groups that are planned for.",
    {**SCENARIO, **REGION, **AGE_GROUP, "year": YEAR, **POPULATION, **_DIFFERENCE},
    ("scenario", "region", "first_age", "age_group", "year"),
    parquet=True,
)
PROJECTION_SCENARIO_CELLS = ResultTable(
    "projection_scenario_cells",
    "Each scenario by sex and age, from the year after the base year.",
    {**SCENARIO, **REGION_YEAR, **CELL, **POPULATION},
    ("scenario", "region", "year", "sex", "age"),
    None,
)


def protection(cells: Cells) -> None:
    cells.open("projection_scenarios", "projection_scenario_age_groups")
