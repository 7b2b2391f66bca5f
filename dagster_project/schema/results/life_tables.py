"""Life tables and total fertility by origin, over pooled years."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.demography import Column
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable
from dagster_project.support.messages import Message

NATIVE_BORN, FOREIGN_BORN = Message("Native-born"), Message("Foreign-born")
OTHER_ORIGINS = Message("Other origins")

_GROUP: dict[str, Column] = {
    "first_year": ("integer", "The first of the pooled years."),
    "year": ("integer", "The last of them."),
    "origin": (
        "text",
        "`Native-born`, `Foreign-born`, an origin, or `Other origins` for those with too few events for a row.",
    ),
    "sex": ("integer", "1 is men and 2 is women."),
    "method": ("text", "`observed`, or what adjusts the rate: one of the five measures, or `presence`."),
}
_COMPARED: dict[str, Column] = {
    "lower": ("number", "Lower end of the 95% interval, for chance and for error in the correction."),
    "upper": ("number", "Upper end of it."),
    "advantage": ("number", "`estimate` less that of the native-born, whom only `presence` corrects."),
    "advantage_lower": ("number", "Lower end of its interval."),
    "advantage_upper": ("number", "Upper end of it."),
    "bias": (
        "number",
        "What over-coverage adds to the observed `advantage`. Where there is none, to the observed `estimate`.",
    ),
    "bias_lower": ("number", "Lower end of its interval."),
    "bias_upper": ("number", "Upper end of it."),
    "bias_share": ("number", "`bias` over the observed `advantage`, if that one's interval lies above 0."),
    "note": NOTE,
}
_BAND: dict[str, Column] = {
    "youngest": ("integer", "The age group's lowest age. Groups are widened until each has enough events."),
    "oldest": ("integer", "Its highest."),
    "events": ("number", "Deaths, or children born, with a little noise."),
    "exposure": ("number", "Person-years, with a little noise."),
    "value": ("number", "Events per person-year: the mean of the single ages' rates."),
}

LIFE_EXPECTANCY = ResultTable(
    "life_expectancy",
    "Life expectancy by origin and sex, observed and corrected, and how much of an advantage is over-coverage.",
    {
        **_GROUP,
        "youngest": ("integer", "The exact age from which years are counted."),
        "oldest": ("integer", "The exact age up to which they are."),
        "estimate": ("number", "The years that a person aged `youngest` can expect to live before `oldest`."),
        **_COMPARED,
    },
    tuple(_GROUP),
)
LIFE_TABLES = ResultTable(
    "life_tables",
    "The abridged life tables behind `life_expectancy`.",
    {
        **_GROUP,
        **_BAND,
        "death_risk": ("number", "Of dying before the next age group, or before the table ends."),
        "survivors": ("number", "Of 100,000, at the exact age `youngest`."),
        "years_left": ("number", "The years that they can expect to live before the table ends."),
        "note": NOTE,
    },
    (*_GROUP, "youngest"),
)
_WOMEN = {name: column for name, column in _GROUP.items() if name != "sex"}
TOTAL_FERTILITY = ResultTable(
    "total_fertility",
    "Total fertility by origin, observed and corrected, beside that of the native-born.",
    {
        **_WOMEN,
        "youngest": ("integer", "The lowest age."),
        "oldest": ("integer", "Its highest."),
        "estimate": ("number", "Children per woman."),
        **_COMPARED,
    },
    tuple(_WOMEN),
)
FERTILITY_TABLES = ResultTable(
    "fertility_tables",
    "The rates by age group behind `total_fertility`.",
    {**_WOMEN, **_BAND, "note": NOTE},
    (*_WOMEN, "youngest"),
)
RATE_COUNTS = ResultTable(
    "rate_counts",
    "The exposure and events that each method leaves, by origin.",
    {
        "rate": ("text", "`asdr` or `asfr`."),
        "year": YEAR,
        "origin": ("text", "An origin, or `Native-born`."),
        "sex": _GROUP["sex"],
        "method": _GROUP["method"],
        "age": ("integer", "The year less the birth year."),
        "events": ("number", "Deaths, or children born."),
        "exposure": ("number", "Person-years."),
        "note": NOTE,
    },
    ("rate", "year", "origin", "sex", "method", "age"),
    None,
)


def protection(cells: Cells) -> None:
    """The pooled counts have noise, and everything else is made from them. So they are no sums of the yearly ones."""
    cells.open(LIFE_EXPECTANCY.name, TOTAL_FERTILITY.name)
    for table in (LIFE_TABLES, FERTILITY_TABLES):
        for column in ("events", "exposure"):
            cells.counts(table.name, column)
