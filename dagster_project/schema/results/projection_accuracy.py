"""The projection's back-tests and intervals."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.projection_columns import (
    AGE_GROUP,
    ASSUMPTIONS,
    INTERVALS,
    LEVEL,
    POPULATION,
    REGION,
    REGION_YEAR,
    Columns,
)
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

_COVERAGE: Columns = {
    **LEVEL,
    "horizon": ("integer", "Years after the base year."),
    "forecasts": ("integer", "Regions times base years."),
    **{f"coverage_{n}": ("number", f"Share of outcomes inside the {n}% interval.") for n in (80, 95)},
    **{
        f"coverage_{n}_with_nation": ("number", f"As `coverage_{n}`, when the nation is projected too.")
        for n in (80, 95)
    },
    "widened_by": ("number", "Above 1 where the intervals held too seldom. The shares are those after it."),
    "widened_by_with_nation": (
        "number",
        "The further factor for the intervals with the nation's uncertainty.",
    ),
    "coverage_80_unwidened": ("number", "As `coverage_80`, before any widening."),
    "coverage_80_with_nation_unwidened": ("number", "As `coverage_80_with_nation`, before any widening."),
}

PROJECTION_INTERVALS = ResultTable(
    "projection_intervals",
    "Intervals for each region's total, from back-test errors: given that the national table comes true, and not.",
    {**REGION_YEAR, **POPULATION, **INTERVALS},
    ("region", "year"),
)
PROJECTION_COVERAGE = ResultTable(
    "projection_coverage",
    "How often intervals held the outcome, when set only from errors known in their base year.",
    _COVERAGE,
    ("level", "horizon"),
)
PROJECTION_AGE_COVERAGE = ResultTable(
    "projection_age_coverage",
    "How often the age groups' intervals held the outcome.",
    {"age_group": AGE_GROUP["age_group"], **_COVERAGE},
    ("age_group", "level", "horizon"),
)
PROJECTION_COMPARISON = ResultTable(
    "projection_comparison",
    "Back-test errors of the assumptions in use, beside those of three simple methods. All know the actual nation.",
    {
        "method": (
            "text",
            "`in_use`, `constant_share`, `share_trend`, `hamilton_perry`, and with a building plan "
            "`with_actual_building`.",
        ),
        **{name: _COVERAGE[name] for name in ("level", "horizon", "forecasts")},
        "total_error": ("number", "Mean absolute relative error in a region's total."),
        "age_error": (
            "number",
            "Absolute errors by region, sex and five-year age group, over the population.",
        ),
        "child_error": ("number", "Mean absolute relative error in a region's children aged 0-5."),
    },
    ("method", "level", "horizon"),
)
PROJECTION_ERRORS = ResultTable(
    "projection_errors",
    "Back-tests of the assumptions in use. They use the actual national figures, so understate real error.",
    {
        **REGION,
        "base_year": ("integer", "The earlier year projected from."),
        "year": YEAR,
        "horizon": ("integer", "year − base_year."),
        "projected": ("number", "Projected total population."),
        "actual": ("number", "Observed total population."),
        "error": ("number", "SCB's prediction error: (projected − actual) / √actual."),
        "relative_error": ("number", "projected / actual − 1."),
        "note": NOTE,
    },
    ("region", "base_year", "year"),
)
PROJECTION_CANDIDATES = ResultTable(
    "projection_candidates",
    'With `assumptions = "backtest"`: each candidate\'s error in each region, given the actual nation.',
    {
        **REGION,
        "candidate": ("integer", "The candidate's number."),
        "mean_absolute_error": ("number", "Of SCB's prediction error, over base years and horizons."),
        "barred": ("flag", "It uses a method that is barred for the region."),
        "chosen": ("flag", "The region is projected with it."),
        **ASSUMPTIONS,
    },
    ("region", "candidate"),
)


def protection(cells: Cells) -> None:
    """`projection_errors` follows the observed population, and is protected with it."""
    cells.open(
        "projection_intervals",
        "projection_coverage",
        "projection_age_coverage",
        "projection_comparison",
        "projection_candidates",
    )
