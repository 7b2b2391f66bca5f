"""What the presence model's assumptions do to the estimate."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

PRESENCE_SENSITIVITY = ResultTable(
    "presence_sensitivity",
    "Over-coverage by `presence` with one assumption changed at a time.",
    {
        "year": YEAR,
        "assumption": ("text", "Its key under `[presence]`."),
        "tried": ("number", "The value that is tried."),
        "assumed": ("number", "The run's own value."),
        "overcovered": ("number", "The total with the value that is tried."),
        "relative_change": ("number", "Beside the run's own total."),
        "note": NOTE,
    },
    ("year", "assumption", "tried"),
)


def protection(cells: Cells) -> None:
    # With its relative change, each tells the year's total.
    totals = cells.counts("overcoverage", "overcovered").query("method == 'presence'")
    changed = cells.counts("presence_sensitivity", "overcovered")
    cells.follows(changed, totals, ["year"])
    cells.follows(
        cells.figures("presence_sensitivity", "relative_change"), changed, list(PRESENCE_SENSITIVITY.key)
    )
