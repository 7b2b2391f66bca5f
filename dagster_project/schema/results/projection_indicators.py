"""The rates and ratios that say what the projection assumes, beside those of the past."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.projection_columns import REGION_YEAR, Columns
from dagster_project.schema.results.projection_scenarios import SCENARIO
from dagster_project.schema.results.table import NOTE, ResultTable

INDICATORS: Columns = {
    "tfr": ("number", "Total fertility rate: children per woman at the year's rates."),
    "life_expectancy_men": ("number", "Life expectancy at birth, of men."),
    "life_expectancy_women": ("number", "Life expectancy at birth, of women."),
    "dependency_ratio": ("number", "Persons aged 0-19 or 65 and over, for each aged 20-64."),
    "mean_age": ("number", "With half a year added to each age."),
}

PROJECTION_INDICATORS = ResultTable(
    "projection_indicators",
    "Fertility, life expectancy and age structure, observed and projected. A rate from very few persons is empty.",
    {
        **REGION_YEAR,
        "observed": ("flag", "The year is the base year or an earlier one."),
        **INDICATORS,
        "life_table_years": ("integer", "The observed years, up to this one, whose deaths are pooled."),
        "note": NOTE,
    },
    ("region", "year"),
)
PROJECTION_SCENARIO_INDICATORS = ResultTable(
    "projection_scenario_indicators",
    "Each scenario's fertility, life expectancy and age structure.",
    {**SCENARIO, **REGION_YEAR, **INDICATORS, "note": NOTE},
    ("scenario", "region", "year"),
)

_KEY = ["region", "year"]
MOST_POOLED_YEARS = 5


def protection(cells: Cells) -> None:
    """An indicator is suppressed with any count behind it, so it tells nothing more."""
    own = {name: cells.figures("projection_indicators", name) for name in INDICATORS}
    population, births, deaths = (
        cells.figures("projection_history", name) for name in ("population", "births", "deaths")
    )
    ages = cells.figures("projection_age_history", "population")
    cells.ratio(own["tfr"], births, population, _KEY)
    for name in ("dependency_ratio", "mean_age"):
        cells.ratio(own[name], ages, population, _KEY)
    for name in ("life_expectancy_men", "life_expectancy_women"):
        for back in range(MOST_POOLED_YEARS):
            pooled = own[name][own[name]["life_table_years"].fillna(0) > back]
            cells.ratio(pooled.assign(year=pooled["year"] - back), deaths, population, _KEY)
    # The few residents of a suppressed place would be seen growing older.
    base = population[population["year"] == population["year"].max()]
    for name in INDICATORS:
        cells.follows(own[name][~own[name]["observed"].astype(bool)], base, ["region"])
        cells.follows(cells.figures("projection_scenario_indicators", name), base, ["region"])
