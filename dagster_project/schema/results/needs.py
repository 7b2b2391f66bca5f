"""What some ages need, against capacity."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.projection_columns import INTERVALS, REGION, Columns
from dagster_project.schema.results.projection_scenarios import SCENARIO
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

_NAMED: Columns = {"name": ("text", "The need's name."), **REGION}
_NEED: Columns = {"need": ("number", "Places: the persons of its ages, times its share.")}
_COLUMNS: Columns = {
    **_NAMED,
    "level": ("text", "`municipality`, `area`, `group`, or `county` for one that has a capacity."),
    "grouping": ("text", "For a group of areas, the column of `areas` that makes it."),
    "area": ("text", "The area's code, or the group; empty for the whole region."),
    "year": YEAR,
    "ages": ("text", "Its ages, such as `1-5` or `80+`."),
    **_NEED,
    "units": ("number", "need / `per_unit`, such as groups or classes."),
    "capacity": ("number", "Places in the year."),
    "spare": ("number", "capacity − need."),
    "passed_in": (
        "integer",
        "The first projected year in which the need is above capacity; empty if none is.",
    ),
    "passed_earliest": ("integer", "The same for the upper end of the widest 80% interval."),
    "passed_latest": ("integer", "The same for its lower end."),
    **INTERVALS,
    "ages_split": (
        "flag",
        "The delivered classes of age or sex are coarser than the need's, and were split.",
    ),
}
_KEY = ("name", "region", "level", "grouping", "area", "year")

PROJECTION_NEEDS = ResultTable(
    "projection_needs",
    "Each need by municipality, area and group of areas, against capacity.",
    _COLUMNS,
    _KEY,
)
PROJECTION_SCENARIO_NEEDS = ResultTable(
    "projection_scenario_needs",
    "Each scenario's needs. Their intervals are as wide, relatively, as the main projection's.",
    {**SCENARIO, **_COLUMNS},
    ("scenario", *_KEY),
)
PROJECTION_NEED_BASE = ResultTable(
    "projection_need_base",
    "Each need in the population that the projection starts from.",
    {**_NAMED, "year": YEAR, **_NEED, "note": NOTE},
    ("name", "region"),
)


def protection(cells: Cells) -> None:
    """The base is public or has noise, as the projection's own is. A small figure in it is still not printed."""
    cells.open("projection_needs", "projection_scenario_needs")
    population = cells.figures("projection_history", "population")
    cells.follows(cells.counts("projection_need_base", "need"), population, ["region", "year"])
