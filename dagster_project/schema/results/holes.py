"""The holes in a delivery."""

from dagster_project.schema.results.table import ResultTable

HOLES = ResultTable(
    "holes",
    "The registers that lack a county or another group of the registered. Any row stops the release.",
    {
        "register": ("text", "The input table."),
        "lacking": ("text", "The groups, each with its years."),
        "years": ("text", "All those years, as `input.incomplete` takes them."),
    },
    ("register",),
    folder=None,
)
