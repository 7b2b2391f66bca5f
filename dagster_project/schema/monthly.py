"""The tables of an edition. While they are built and checked, each also has the column `edition`."""

from dagster_project.schema.results.table import NOTE, ResultTable, Type

_MONTH: tuple[Type, str] = ("text", "The month in which it happened, such as 2019-06.")
_MEASURE: tuple[Type, str] = ("text", "A kind of event, or `impulse`.")

COUNTS = ResultTable(
    "counts",
    "Events and impulses in each month up to the edition's, as they were known when its wait ended.",
    {"month": _MONTH, "measure": _MEASURE, "count": ("integer", "Events or impulses."), "note": NOTE},
    ("month", "measure"),
)
LATE_NOTIFICATIONS = ResultTable(
    "late_notifications",
    "Events of earlier months that were reported since the edition before.",
    {"measure": _MEASURE, "count": ("integer", "Events."), "note": NOTE},
    ("measure",),
)
REVISIONS = ResultTable(
    "revisions",
    "The earlier counts that those late notifications moved.",
    {
        "month": _MONTH,
        "measure": _MEASURE,
        "previous": ("integer", "The count as known at the edition before."),
        "revised": ("integer", "The count now."),
        "note": NOTE,
    },
    ("month", "measure"),
)
TABLES = (COUNTS, LATE_NOTIFICATIONS, REVISIONS)
