"""Other people's projections, beside this one."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.follow_up import BESIDE
from dagster_project.schema.results.table import NOTE, ResultTable

PROJECTION_OTHERS = ResultTable(
    "projection_others",
    "The delivered `regional_projection` beside this one: totals, and the age groups that its classes can give.",
    {"source": ("text", "Whose projection it is."), **BESIDE, "note": NOTE},
    ("source", "region", "age_group", "year"),
)


def protection(cells: Cells) -> None:
    """A place whose population is suppressed is not shown by age."""
    base = cells.figures("projection_regions", "base_population")
    for column in ("population", "difference"):
        cells.follows(cells.figures("projection_others", column), base, ["region"])
