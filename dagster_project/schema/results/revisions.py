"""What moved between two releases."""

from dataclasses import replace

from dagster_project.schema.results import overcoverage, presence
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

# Beside tables/, not in it: the same input gives the same tables, whatever was published before.
REVISIONS = ResultTable(
    "revisions",
    "Each figure of the CSV tables that has moved, or been withdrawn, since the last exported release.",
    {
        "table": ("text", "The table."),
        "row": ("text", "The row's key, such as `year 2015, method weights`."),
        "column": ("text", "The column."),
        "before": (
            "number",
            "In the last exported release, or in the previous one if none has been exported.",
        ),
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
NOT_SEPARATED = "not_separated"
HEADLINE_REVISIONS = ResultTable(
    "headline_revisions",
    "The revision of each year's total registration error, by cause. `before` and the parts add up to `after`.",
    {
        "year": YEAR,
        "before": REVISIONS.columns["before"],
        "version": ("number", "The part that is due to another version of folkbok."),
        "data": ("number", "Due to new or corrected data, under the model as it was fitted then."),
        "model": ("number", "Due to fitting the model again on that data."),
        "survey": ("number", "Due to new or corrected answers to the audit survey."),
        "settings": ("number", "Due to changed settings."),
        NOT_SEPARATED: ("number", "Due to several causes together. They are empty, and `note` names them."),
        "after": REVISIONS.columns["after"],
        "note": NOTE,
    },
    ("year",),
    ".",
)
CHANGES = ResultTable(
    "changes",
    "The files and settings that have changed since the release that `revisions` compares with.",
    {
        "cause": ("text", "`version`, `data`, `survey` or `settings`."),
        "name": ("text", "The file, the setting or the version. An export gives a file's table instead."),
        "change": ("text", "`new`, `corrected`, `removed` or `changed`."),
    },
    ("cause", "name", "change"),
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
# Scored beside today's fit, which is far quicker than reading everyone's histories again to split the revision.
EARLIER_FIT_TOTALS = replace(
    overcoverage.PRESENCE_TOTALS,
    name="earlier_fit_totals",
    description="`presence_totals` by the fit of the release that the next one is compared with.",
)
EARLIER_FIT_PROBABILITIES = replace(
    presence.PRESENCE_PROBABILITIES,
    name="earlier_fit_probabilities",
    description="The probabilities by that fit, of those whom they put in one of the audit survey's classes.",
)
