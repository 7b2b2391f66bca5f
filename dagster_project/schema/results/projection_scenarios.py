"""The planner's adjustments, and the alternatives to the main projection."""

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
_ADJUSTMENT_KEY: Columns = {
    "scenario": ("text", "The scenario's name, or `main`."),
    "number": ("integer", "The adjustment's place in the settings. A scenario's other assumptions follow."),
}
PROJECTION_ADJUSTMENTS = ResultTable(
    "projection_adjustments",
    "The adjustments of the main projection, and everything that each scenario assumes on top of them.",
    {
        **_ADJUSTMENT_KEY,
        "component": ("text", "What is changed, or the table that `file` stands in for."),
        "tfr": ("number", "The total fertility rate that is stated."),
        "factor": ("number", "What the component is multiplied by."),
        "persons": ("number", "Further persons a year."),
        "total": ("number", "The number that is stated for each year."),
        "exact": ("flag", "The figure is what comes out. A multiplier's is scaled to the nation."),
        "file": ("text", "The scenario's own table."),
        "delay_years": ("integer", "The building plan is completed this many years later."),
        "regions": ("text", "Their codes; empty for all together."),
        "ages": ("text", "Empty for all ages."),
        "first_year": ("integer", "The first year that is changed."),
        "last_year": ("integer", "The last year that is changed."),
        "why": ("text", "The reason that the settings give."),
    },
    ("scenario", "number"),
)
PROJECTION_ADJUSTMENT_EFFECTS = ResultTable(
    "projection_adjustment_effects",
    "What each adjustment changes in each year: persons, or children per woman where it states `tfr`.",
    {
        **_ADJUSTMENT_KEY,
        "region": ("text", "Empty where its regions are changed together."),
        "year": YEAR,
        "before": ("number", "As projected from the year before, with that year's adjustments."),
        "after": ("number", "What came out."),
    },
    ("scenario", "number", "region", "year"),
)


def protection(cells: Cells) -> None:
    cells.open(
        "projection_scenarios",
        "projection_scenario_age_groups",
        "projection_adjustments",
        "projection_adjustment_effects",
    )
