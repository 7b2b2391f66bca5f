"""What moved between two releases."""

from dagster_project.schema.results.table import NOTE, ResultTable

# Beside tables/, not in it: the same input gives the same tables, whatever was published before.
REVISIONS = ResultTable(
    "revisions",
    "Each figure of the previous release's CSV tables that has since moved, or been withdrawn.",
    {
        "table": ("text", "The table."),
        "row": ("text", "The row's key, such as `year 2015, method weights`."),
        "column": ("text", "The column."),
        "before": ("number", "In the previous release."),
        "after": ("number", "In this one."),
        "note": NOTE,
        "earlier_method": (
            "text",
            "In `best_estimate` and `registration_error`: the method behind `before`, if it is now another.",
        ),
    },
    ("table", "row", "column"),
    ".",
)
PRESENCE_FIT = ResultTable(
    "presence_fit",
    "What the presence model's fit learnt. A release keeps it, so that later data can be scored with it.",
    {
        "parameter": ("text", "An array's name."),
        "position": ("integer", "The place in it."),
        "value": ("number", "The number there."),
    },
    ("parameter", "position"),
    None,
)
