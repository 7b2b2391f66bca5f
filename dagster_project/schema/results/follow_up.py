"""How earlier releases' projections have done."""

from dagster_project.schema.results.projection_columns import REGION, Columns
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

ALL_AGES, NET_MOVES = "all", "net_moves"
_EARLIER: Columns = {
    "base_year": ("integer", "The earlier projection's base year."),
    "release": ("text", "The last release that projected from it."),
}
_AGE_GROUP: Columns = {"age_group": ("text", "One of today's age groups, or `all`.")}
BESIDE: Columns = {
    **REGION,
    **_AGE_GROUP,
    "year": YEAR,
    "population": ("number", "Persons in that projection."),
    "difference": ("number", "Population less that of the main projection."),
}

# Beside tables/, not in it: the same input gives the same tables, whatever was published before.
FOLLOW_UP = ResultTable(
    "follow_up",
    "Earlier releases' projections beside what has since been observed, in whole persons. Only a release "
    "that has such has the file, as `current/follow_up.csv`.",
    {
        **_EARLIER,
        **REGION,
        "year": YEAR,
        "measure": ("text", "`population`, a component, or `net_moves`."),
        **_AGE_GROUP,
        "projected": ("number", "As projected then."),
        "actual": ("number", "As observed, and published now."),
        "difference": ("number", "projected − actual."),
        "relative_error": ("number", "projected / actual − 1; empty for `net_moves`."),
        **{
            f"{end}_{level}{kind}": ("number", f"The `{end}_{level}{kind}` published then, if there was one.")
            for kind in ("", "_with_nation")
            for level in (80, 95)
            for end in ("lower", "upper")
        },
        "note": NOTE,
    },
    ("base_year", "region", "year", "measure", "age_group"),
    ".",
)
PREVIOUS_PROJECTION = ResultTable(
    "previous_projection",
    "The projection from the base year before, in whole persons, beside today's up to the report's horizon. Only a "
    "release that follows one has the file, as `current/previous_projection.csv`.",
    {**_EARLIER, **BESIDE},
    ("region", "age_group", "year"),
    ".",
)
