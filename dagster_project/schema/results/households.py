"""Households, and the dwellings that they need."""

from dagster_project.schema.results.cells import TOTAL, Cells
from dagster_project.schema.results.projection_columns import AGE_GROUP, REGION_YEAR, Columns
from dagster_project.schema.results.projection_scenarios import SCENARIO
from dagster_project.schema.results.table import NOTE, ResultTable

_HOUSEHOLDS: Columns = {"households": ("number", "Households.")}
_BY_SIZE: Columns = {
    **REGION_YEAR,
    "size": ("integer", "Persons in a household, with the largest open; empty if no sizes were delivered."),
    **_HOUSEHOLDS,
    "persons": ("number", "Those who live in them. Without sizes, the whole population."),
}
_DWELLINGS: Columns = {
    **REGION_YEAR,
    **_HOUSEHOLDS,
    "needed": ("number", "The year's further households, with their reserve of empty dwellings."),
    "planned": ("number", "Dwellings in the building plan; empty in a year that it leaves out."),
    "surplus": ("number", "planned − needed, summed over the plan's years so far."),
}

PROJECTION_HOUSEHOLDS = ResultTable(
    "projection_households",
    "Households from the year after the base year, by size where that was delivered.",
    _BY_SIZE,
    ("region", "year", "size"),
)
PROJECTION_DWELLINGS_NEEDED = ResultTable(
    "projection_dwellings_needed",
    "The further dwellings that the households need, against the building plan.",
    _DWELLINGS,
    ("region", "year"),
)
PROJECTION_HOUSEHOLD_HISTORY = ResultTable(
    "projection_household_history",
    "The delivered households that the projection is fitted to.",
    {
        **REGION_YEAR,
        **_HOUSEHOLDS,
        "follows_break": ("flag", "The step from the count before is taken for a break in the series."),
        "note": NOTE,
    },
    ("region", "year"),
)
PROJECTION_SCENARIO_HOUSEHOLDS = ResultTable(
    "projection_scenario_households",
    "Each scenario's households.",
    {**SCENARIO, **_BY_SIZE},
    ("scenario", "region", "year", "size"),
)
PROJECTION_SCENARIO_DWELLINGS_NEEDED = ResultTable(
    "projection_scenario_dwellings_needed",
    "The further dwellings that each scenario needs, against its own building plan.",
    {**SCENARIO, **_DWELLINGS},
    ("scenario", "region", "year"),
)
PROJECTION_DWELLING_TYPES = ResultTable(
    "projection_dwelling_types",
    "Who lives in a new dwelling of each type that a building plan has.",
    {
        "type": ("text", "The type of dwelling."),
        **{name: AGE_GROUP[name] for name in ("age_group", "first_age")},
        "occupants": ("number", "Persons of those ages in one dwelling."),
        "turnover": ("flag", "Occupants are replaced by others of the same ages."),
        "newcomers": ("number", "The share that the municipality gains; empty where it is estimated."),
        "is_default": ("flag", "The occupants are folkbok's judgement, and not from the settings."),
    },
    ("type", "first_age"),
)


def protection(cells: Cells) -> None:
    cells.open(
        "projection_dwelling_types",
        "projection_households",
        "projection_dwellings_needed",
        "projection_scenario_households",
        "projection_scenario_dwellings_needed",
    )
    population = cells.figures("projection_history", "population")
    cells.follows(
        cells.counts("projection_household_history", "households", TOTAL), population, ["region", "year"]
    )
