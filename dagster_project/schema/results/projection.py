"""The regional projection's tables."""

import pandas as pd

from dagster_project.schema.inputs import COMPONENTS, MOVES
from dagster_project.schema.results.cells import COMPONENT, DETAIL, HEADLINE, TOTAL, Cells, Selection
from dagster_project.schema.results.projection_columns import (
    ACCOUNTS,
    ADJUSTMENT,
    AGE_GROUP,
    ASSUMPTIONS,
    CELL,
    INTERVALS,
    LEVEL,
    POPULATION,
    REGION,
    REGION_YEAR,
    Columns,
)
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable, unrounded

_RANKS: Columns = {
    "absolute_rank": ("integer", "1 is the largest difference, of either sign."),
    "relative_rank": ("integer", "1 is the largest relative difference, of either sign."),
}

PROJECTION = ResultTable(
    "projection",
    "The projection of municipalities and counties by sex and age, from the year after the base year.",
    {**REGION_YEAR, **CELL, **ACCOUNTS, **ADJUSTMENT},
    ("region", "year", "sex", "age"),
    parquet=True,
)
PROJECTION_UNROUNDED = unrounded(PROJECTION, without=[*COMPONENTS, *ADJUSTMENT])
PROJECTION_TOTALS = ResultTable(
    "projection_totals",
    "The projection, summed over sex and age.",
    {**REGION_YEAR, **ACCOUNTS, **ADJUSTMENT},
    ("region", "year"),
)
PROJECTION_AGE_GROUPS = ResultTable(
    "projection_age_groups",
    "The projection by the age groups that are planned for. Intervals are empty where back-tests are too few.",
    {**REGION, **AGE_GROUP, "year": YEAR, **POPULATION, **INTERVALS},
    ("region", "first_age", "age_group", "year"),
    parquet=True,
)
PROJECTION_AGE_GROUPS_UNROUNDED = unrounded(PROJECTION_AGE_GROUPS)
PROJECTION_AGE_HISTORY = ResultTable(
    "projection_age_history",
    "The observed population up to the base year. Where the age groups overlap or leave gaps, it is in their pieces.",
    {**REGION, **AGE_GROUP, "year": YEAR, **POPULATION, "note": NOTE},
    ("region", "first_age", "age_group", "year"),
)
PROJECTION_BASIS = ResultTable(
    "projection_basis",
    "What the projection rests on, and what stands in for data that was not delivered.",
    {
        "base_year": ("integer", "The last observed year that the projection uses."),
        "mid_year": ("flag", "Every population is at mid-year, and not on 31 December."),
        "whole_country": ("flag", "The regions make up the nation."),
        "net_moves_only": (
            "flag",
            "Only the net was delivered, so moves in and out are a model's split of it.",
        ),
        "own_national_columns": ("text", "The national columns that folkbok projected from recent rates."),
        "own_national_from": ("integer", "The first year in which it did."),
        "nation_last_observed_year": ("integer", "Empty where the national table does not show it."),
        "nation_bridged_from": (
            "integer",
            "The first year in which an older national projection is carried on from the observed population.",
        ),
        "plan_first_year": ("integer", "The building plan's first year; empty without one."),
        "plan_last_year": ("integer", "Its last year."),
        "persons_per_dwelling": ("number", "The net moves in that a further dwelling brings."),
    },
    ("base_year",),
)
PROJECTION_HOUSING = ResultTable(
    "projection_housing",
    "Completed and planned dwellings, those assumed without a plan, and the moves in that a plan adds.",
    {
        **REGION_YEAR,
        "completed": ("number", "Dwellings, as delivered."),
        "planned": ("flag", "The year is after the base year."),
        "further_persons": ("number", "Moves in beyond those without a plan; negative for a small plan."),
        "assumed": ("number", "The dwellings that the projection without a plan assumes."),
    },
    ("region", "year"),
)
PROJECTION_ASSUMPTIONS = ResultTable(
    "projection_assumptions",
    "What each region was projected with. Except under `auto`, it can be edited and used as `assumptions`.",
    {
        **REGION,
        "name": ("text", "The region's name."),
        **ASSUMPTIONS,
        "mortality_factor": ("number", "Multiplies the region's mortality."),
        "source": ("text", "`auto`, `scb2020`, `backtest` or `table`."),
    },
    ("region",),
)
PROJECTION_REGIONS = ResultTable(
    "projection_regions",
    "The projected regions, and their growth from the base year to the end year.",
    {
        **REGION,
        "name": ("text", "The region's name."),
        "level": ("text", "`county` or `municipality`."),
        "parent": ("text", "The county it lies in; empty directly under the nation."),
        "group": ("text", "Its municipality group, where `regions` has one."),
        "latitude": ("number", "Of its midpoint."),
        "longitude": ("number", "Of its midpoint."),
        "base_year": ("integer", "The last observed year that the projection uses."),
        "end_year": ("integer", "The last projected year."),
        "base_population": ("number", "Persons in the base year."),
        "end_population": ("number", "Persons in the end year."),
        "growth": ("number", "end_population / base_population − 1."),
        "note": NOTE,
    },
    ("region",),
)
PROJECTION_HISTORY = ResultTable(
    "projection_history",
    "Observed totals up to the base year. Components are empty in a year without flows.",
    {**REGION_YEAR, **ACCOUNTS, "note": NOTE},
    ("region", "year"),
)
PROJECTION_BASE = ResultTable(
    "projection_base",
    "The population that the projection starts from, by sex and age.",
    {**REGION_YEAR, **CELL, **POPULATION, "note": NOTE},
    ("region", "sex", "age"),
    "private",  # observed or corrected counts, many of them small
)
PROJECTION_PAST_AGES = ResultTable(
    "projection_past_ages",
    "The population by age up to the base year, with the noise and the correction that the base has.",
    {**REGION_YEAR, "age": CELL["age"], **POPULATION},
    ("region", "year", "age"),
    None,
)
PROJECTION_NEED_RANGES = ResultTable(
    "projection_need_ranges",
    "The intervals for each need's ages, as ratios to their projection.",
    {"name": ("text", "The need's name."), **REGION_YEAR, **INTERVALS},
    ("name", "region", "year"),
    None,
)
PROJECTION_NATIONAL = ResultTable(
    "projection_national",
    "What the regions add up to: the national table, after any bridging and any correction of the base.",
    {
        "year": YEAR,
        **CELL,
        **{name: column for name, column in ACCOUNTS.items() if not name.endswith("_county")},
    },
    ("year", "sex", "age"),
    parquet=True,
)
PROJECTION_GROUPS = ResultTable(
    "projection_groups",
    "Totals for the nation, each county and each municipality group, from the base year on.",
    {
        "kind": ("text", "`nation`, `county` or `group`."),
        "area": ("text", "The county's code, the group, or `nation`."),
        "name": ("text", "The area's name."),
        "year": YEAR,
        **POPULATION,
        "births": ("number", "Children born; empty in the base year, as the other components are."),
        "deaths": ("number", "Deaths."),
        "net_domestic": ("number", "Moves in less moves out, within the country."),
        "net_international": ("number", "Immigration less emigration."),
        "growth": ("number", "Population / the base year's − 1."),
    },
    ("kind", "area", "year"),
)
PROJECTION_BREAKS = ResultTable(
    "projection_breaks",
    "How the first projected years differ from the last observed ones, ranked within level and measure.",
    {
        "measure": ("text", "`population` (its yearly change) or a component."),
        **REGION,
        "level": ("text", "`county` or `municipality`."),
        "observed": ("number", "Yearly mean over the last observed years."),
        "projected": ("number", "Yearly mean over the first projected years."),
        "difference": ("number", "projected − observed."),
        "relative": (
            "number",
            "difference / observed; for `population`, difference / base population. Empty from a base under 10.",
        ),
        **_RANKS,
        "note": NOTE,
    },
    ("measure", "region"),
)
PROJECTION_PERIODS = ResultTable(
    "projection_periods",
    "Growth from the first projected year to several later ones, ranked within level, measure and period.",
    {
        "measure": ("text", "`population` or a component."),
        "first_year": ("integer", "The first projected year."),
        "last_year": ("integer", "The period's last."),
        **REGION,
        **LEVEL,
        "first": ("number", "The measure in the first year."),
        "last": ("number", "The measure in the last year."),
        "change": ("number", "last − first."),
        "relative": ("number", "change / first. Empty from a base under 10."),
        **_RANKS,
    },
    ("measure", "last_year", "region"),
)
PROJECTION_CORRECTION = ResultTable(
    "projection_correction",
    'With `base = "corrected"`: what correcting the base changes, from the base year on.',
    {
        **REGION_YEAR,
        "registered": ("number", "Population when projected from the registered base."),
        "corrected": ("number", "Population when projected from the corrected base."),
        "difference": ("number", "corrected − registered."),
        "note": NOTE,
    },
    ("region", "year"),
)


_BY_REGION = ["region", "year"]
_FROM_OBSERVED = ("observed", "difference", "relative", "absolute_rank", "relative_rank")
_SIGNS = {"births": 1, "deaths": -1, **{move: 1 if move.startswith("i") else -1 for move in MOVES}}


def _national_sums(cells: Cells, history: dict[str, Selection]) -> None:
    """Those who leave one county arrive in another, and a reader has the nation's figures from elsewhere."""
    cells.sums(history["in_other_county"], history["out_other_county"], ["year"])
    for name in ("population", "births", "deaths", "immigration", "emigration"):
        cells.known_sum(history[name], ["year"])


def protection(cells: Cells) -> None:
    cells.open(
        "projection_totals",
        "projection_assumptions",
        "projection_groups",
        "projection_age_groups",
        "projection_periods",
        "projection_basis",
        "projection_housing",
    )
    regions = cells.figures("projection_regions", "base_year")
    parents, counties = regions.set_index("region")["parent"], set(regions["parent"].dropna())
    history = {}
    for column in ("population", *_SIGNS):
        rows = history[column] = cells.counts(
            "projection_history", column, TOTAL if column == "population" else DETAIL
        )
        of_counties = cells.cost(
            rows[rows["region"].isin(counties)], HEADLINE if column == "population" else COMPONENT
        )
        within = rows.assign(region=rows["region"].map(parents)).dropna(subset="region")
        if not column.endswith("same_county"):
            cells.sums(within, of_counties, _BY_REGION)
    moved_in, moved_out = (
        rows.assign(region=rows["region"].map(parents)).dropna(subset="region")
        for rows in (history["in_same_county"], history["out_same_county"])
    )
    cells.sums(moved_in, moved_out, _BY_REGION)
    population = history["population"]
    base_year = regions["base_year"].max()
    # A part of the country adds up to nothing that a reader knows.
    is_nation = cells.figures("projection_basis", "whole_country")["amount"].all()
    if is_nation:
        _national_sums(
            cells, {name: rows[rows["region"].map(parents).isna()] for name, rows in history.items()}
        )
    # A county's moves within itself are 0 by definition, and the base follows from the first projected year.
    for moves in (history["in_same_county"], history["out_same_county"]):
        cells.known(moves[moves["region"].isin(counties)])
    if cells.exact_base:
        cells.known(population[population["year"] == base_year])
    registered = cells.counts("overcoverage_by_group", "registered")
    registered = registered[registered["dimension"].isin(["municipality", "county"])]
    cells.repeats(registered.rename(columns={"category": "region"}), population, _BY_REGION)
    last_year = population.assign(year=population["year"] + 1)
    cells.identity(
        _BY_REGION,
        (1, last_year),
        *((sign, history[name]) for name, sign in _SIGNS.items()),
        (-1, population),
    )

    ages = _protect_age_history(cells, population, parents)
    if is_nation:
        cells.known_sum(ages[ages["region"].map(parents).isna()], ["year", "age_group"])

    # A mean of a few years' counts, some of them suppressed, would give their sum away, and so would its rank.
    breaks = [cells.figures("projection_breaks", column) for column in _FROM_OBSERVED]
    for measure, rows in history.items():
        recent = rows[rows["year"] > base_year - cells.review_years - (measure == "population")]
        for figures in breaks:
            cells.follows(figures[figures["measure"] == measure], recent, ["region"])
    for column in ("actual", "error", "relative_error"):
        cells.follows(cells.figures("projection_errors", column), population, _BY_REGION)
    for column in ("base_population", "growth"):
        base = cells.figures("projection_regions", column)
        cells.follows(base.assign(year=base["base_year"]), population, _BY_REGION)

    # The correction is modelled and counts nobody, but its sum is the nation's under- less over-coverage.
    for column in ("registered", "corrected"):
        cells.follows(cells.figures("projection_correction", column), population, _BY_REGION)
    if len(cells.figures("projection_correction", "difference")):
        corrected = cells.counts("registration_error", "corrected_population", HEADLINE)
        cells.known(corrected[corrected["year"] == base_year])


def _protect_age_history(cells: Cells, population: Selection, parents: pd.Series) -> Selection:
    ages = cells.counts("projection_age_history", "population")
    within = ages.assign(region=ages["region"].map(parents)).dropna(subset="region")
    of_counties = cells.cost(ages[ages["region"].isin(set(parents.dropna()))], COMPONENT)
    cells.sums(within, of_counties, [*_BY_REGION, "age_group"])
    cells.sums(ages, population, _BY_REGION)
    cells.describes(ages, population, _BY_REGION)
    if cells.exact_base:
        cells.known(ages[ages["year"] == ages["year"].max()])
    return ages
