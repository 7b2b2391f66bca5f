"""The projection of areas within municipalities."""

from dagster_project.schema.results.cells import HEADLINE, TOTAL, Cells
from dagster_project.schema.results.projection_columns import (
    AGE_GROUP,
    INTERVALS,
    POPULATION,
    REGION_YEAR,
    Columns,
)
from dagster_project.schema.results.projection_scenarios import SCENARIO
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable, unrounded

_MUNICIPALITY: Columns = {"region": ("text", "Its municipality.")}
AREA: Columns = {"area": ("text", "The area's code."), **_MUNICIPALITY}
_GROUP: Columns = {
    **_MUNICIPALITY,
    "grouping": ("text", "A further column of `areas`."),
    "group": ("text", "A value in that column."),
}
_CLASS: Columns = {
    "sex": ("integer", "1 is men and 2 is women; empty if the areas are not split by sex."),
    "age": ("integer", "The first age of the class; empty if the areas are not split by age."),
    "last_age": ("integer", "Its oldest age; empty if it is open."),
}
_BASE_YEAR: Columns = {"base_year": ("integer", "The last observed year that the projection uses.")}
_PROJECTED: Columns = {
    "year": YEAR,
    **POPULATION,
    "in_planned_dwellings": ("number", "Those of them who live in the plan's dwellings."),
    **INTERVALS,
    **{
        name: (
            "number",
            f"As `{name.removesuffix('_with_nation')}`, with the municipality's uncertainty where it is known.",
        )
        for name in INTERVALS
        if name.endswith("_with_nation")
    },
}
_TESTED: Columns = {
    "horizon": ("integer", "Years after the base year."),
    "forecasts": ("integer", "Areas or groups, times base years."),
}

PROJECTION_AREA_NAMES = ResultTable(
    "projection_area_names",
    "The projected areas.",
    {
        **AREA,
        "name": ("text", "The area's name."),
        "region_name": ("text", "The municipality's name."),
        **_BASE_YEAR,
        "end_year": ("integer", "The last projected year."),
        "planned_dwellings": ("number", "In the whole building plan, less those that it removes."),
        "source": ("text", "Whose projection the areas add up to; empty for folkbok's own."),
    },
    ("area",),
)
PROJECTION_AREA_TOTALS = ResultTable(
    "projection_area_totals",
    "Each area's total, with intervals given its municipality's projection, and what three simple methods give.",
    {
        **AREA,
        **_PROJECTED,
        "constant_share": ("number", "If it kept its share of the municipality at each age."),
        "share_trend": ("number", "If it changed as in the last ten years."),
        "hamilton_perry": ("number", "If its cohorts changed as in the last five years."),
    },
    ("area", "year"),
)
PROJECTION_AREA_AGE_GROUPS = ResultTable(
    "projection_area_age_groups",
    "The areas by the age groups that are planned for, each moved to the nearest limits of the delivered classes.",
    {**AREA, **AGE_GROUP, **_PROJECTED},
    ("area", "first_age", "age_group", "year"),
    parquet=True,
)
PROJECTION_AREA_GROUPS = ResultTable(
    "projection_area_groups",
    "Groups of areas, by age group. `0+` is everyone.",
    {**_GROUP, **AGE_GROUP, **_PROJECTED},
    ("region", "grouping", "group", "first_age", "age_group", "year"),
)
PROJECTION_AREAS = ResultTable(
    "projection_areas",
    "The areas, in the sexes and age classes that were delivered. They add up to their municipality in every cell.",
    {**AREA, "year": YEAR, **_CLASS, **POPULATION},
    ("area", "year", "sex", "age"),
    parquet=True,
)
PROJECTION_SCENARIO_AREAS = ResultTable(
    "projection_scenario_areas",
    "Each scenario's areas, with its own building plan.",
    {**SCENARIO, **PROJECTION_AREAS.columns},
    ("scenario", *PROJECTION_AREAS.key),
    parquet=True,
)
PROJECTION_AREAS_UNROUNDED = unrounded(PROJECTION_AREAS)
PROJECTION_SCENARIO_AREAS_UNROUNDED = unrounded(PROJECTION_SCENARIO_AREAS)
PROJECTION_AREA_HISTORY = ResultTable(
    "projection_area_history",
    "The areas' observed totals. Beside an area with a small count, the largest can be a few persons off.",
    {**AREA, "year": YEAR, **POPULATION, "note": NOTE},
    ("area", "year"),
)
PROJECTION_AREA_BASE = ResultTable(
    "projection_area_base",
    "The areas' base year by age. Small counts are pooled, so a figure can be a few persons off.",
    {**AREA, **AGE_GROUP, "year": YEAR, **POPULATION, "note": NOTE},
    ("area", "first_age"),
)
PROJECTION_MUNICIPAL_BASE = ResultTable(
    "projection_municipal_base",
    "Without the regional tables: the areas' base year, summed to their municipalities.",
    {**REGION_YEAR, **_CLASS, **POPULATION, "note": NOTE},
    ("region", "sex", "age"),
)
PROJECTION_AREA_MEMBERS = ResultTable(
    "projection_area_members",
    "The areas that make up each group.",
    {**_GROUP, "area": AREA["area"]},
    ("region", "grouping", "group", "area"),
)
PROJECTION_AREA_SHAPES = ResultTable(
    "projection_area_shapes",
    "The outlines that the map is drawn from.",
    {"area": AREA["area"], "geometry": ("text", "Its polygons as WKT, simplified.")},
    ("area",),
    parquet=True,
)
PROJECTION_AREA_BASIS = ResultTable(
    "projection_area_basis",
    "What the areas' projection rests on, and what its back-test chose.",
    {
        **_BASE_YEAR,
        "first_year": ("integer", "The first observed year."),
        "trend_trust": ("number", "The factor on each area's trend, from 0 to 2."),
        "cohort_trust": ("number", "The weight of its cohorts against its present ages, from 0 to 1."),
        "tested_areas": ("integer", "The areas in the back-test. A large delivery is sampled."),
        "plan_last_year": ("integer", "The building plan's last year; empty without one."),
        "persons_per_dwelling": ("number", "Occupants of a planned dwelling."),
    },
    ("base_year",),
)
PROJECTION_AREA_COMPARISON = ResultTable(
    "projection_area_comparison",
    "Back-test errors of the areas, beside those of three simple methods. All know the actual municipality.",
    {
        "method": (
            "text",
            "`in_use`, `constant_share`, `share_trend`, `hamilton_perry`, "
            "and with past dwellings `with_actual_building`.",
        ),
        **_TESTED,
        "total_error": (
            "number",
            "Mean absolute relative error in the total of an area of 100 persons or more.",
        ),
        "age_error": ("number", "Absolute errors by area and five-year or wider class, over the population."),
    },
    ("method", "horizon"),
)
PROJECTION_AREA_COVERAGE = ResultTable(
    "projection_area_coverage",
    "How often the areas' intervals held the outcome, when set only from errors known in their base year.",
    {
        "level": ("text", "`area` or `group`."),
        "age_group": AGE_GROUP["age_group"],
        **_TESTED,
        **{f"coverage_{n}": ("number", f"Share of outcomes inside the {n}% interval.") for n in (80, 95)},
    },
    ("level", "age_group", "horizon"),
)
PROJECTION_AREA_RANGES = ResultTable(
    "projection_area_ranges",
    "For the ages of each need: the intervals of areas and groups over their projection, given the municipality.",
    {
        **_MUNICIPALITY,
        "grouping": ("text", "Empty for an area."),
        "area": ("text", "The area's code, or the group."),
        **{name: AGE_GROUP[name] for name in ("first_age", "last_age")},
        "year": YEAR,
        **{name: column for name, column in INTERVALS.items() if not name.endswith("_with_nation")},
    },
    ("region", "grouping", "area", "first_age", "last_age", "year"),
    None,
)
PROJECTION_GIVEN = ResultTable(
    "projection_given",
    "Without the regional tables: what the areas add up to, as finely as either is delivered, in every year.",
    {**REGION_YEAR, **_CLASS, **POPULATION},
    ("region", "year", "sex", "age"),
    None,
)


def protection(cells: Cells) -> None:
    """The observed tables are pooled as the projection's base is, so a sum over areas tells no true small count."""
    cells.open(
        "projection_area_names",
        "projection_area_totals",
        "projection_area_groups",
        "projection_area_members",
        "projection_area_basis",
        "projection_area_comparison",
        "projection_area_coverage",
    )
    totals = cells.counts("projection_area_history", "population", HEADLINE)
    ages = cells.counts("projection_area_base", "population")
    cells.sums(ages, totals, ["area", "year"])
    cells.describes(ages, totals, ["area", "year"])
    cells.counts("projection_municipal_base", "population")
    # Their sums would give back what is suppressed of the municipality.
    whole = cells.counts("projection_history", "population", TOTAL)
    for rows, leaders in (
        (totals, whole),
        (ages, whole),
        (ages, cells.counts("projection_age_history", "population")),
    ):
        cells.follows(rows, leaders, ["region", "year"])
