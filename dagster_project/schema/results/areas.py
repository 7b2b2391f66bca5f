"""The projection of areas within municipalities."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.projection_columns import POPULATION, Columns
from dagster_project.schema.results.table import YEAR, ResultTable

AREA: Columns = {"area": ("text", "The area's code."), "region": ("text", "Its municipality.")}
_CLASS: Columns = {
    "sex": ("integer", "1 is men and 2 is women; empty if the areas are not split by sex."),
    "age": ("integer", "The first age of the class; empty if the areas are not split by age."),
    "last_age": ("integer", "Its oldest age; empty if it is open."),
}

PROJECTION_AREAS = ResultTable(
    "projection_areas",
    "The areas, in the sexes and age classes that were delivered. They add up to their municipality in every cell.",
    {**AREA, "year": YEAR, **_CLASS, **POPULATION},
    ("area", "year", "sex", "age"),
    parquet=True,
)


def protection(cells: Cells) -> None:
    cells.open("projection_areas")
