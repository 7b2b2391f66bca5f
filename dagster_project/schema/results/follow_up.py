"""How earlier releases' projections have done."""

from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

ALL_AGES, NET_MOVES = "all", "net_moves"

# Beside tables/, not in it: the same input gives the same tables, whatever was published before.
FOLLOW_UP = ResultTable(
    "follow_up",
    "Earlier releases' projections beside what has since been observed, in whole persons. Only a release "
    "that has such has the file, as `current/follow_up.csv`.",
    {
        "base_year": ("integer", "The earlier projection's base year."),
        "release": ("text", "The last release that projected from it."),
        "region": ("text", "Code of a municipality or a county."),
        "year": YEAR,
        "measure": ("text", "`population`, a component, or `net_moves`."),
        "age_group": ("text", "One of today's age groups, or `all`."),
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
