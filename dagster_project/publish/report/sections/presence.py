"""The presence model's checks."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.source import Part, Source, shows
from dagster_project.publish.report.values import Cell, rough_percent, value, whole

_CHECKS = {
    "years": "Years followed",
    "deregistration": "Absentees who are deregistered in a year",
    "deregistration_ratio": "How many times sooner than residents they are",
    "returning": "Absentees who return in a year",
    "attendance": "The long absent who still work, study or draw support",
    "hidden_moves": "Moves among the long absent, as a share of residents’ rate",
    "hidden_documents": "Documents collected by the long absent, as a share of residents’ rate",
}
_OUTCOMES = {True: "Passed", False: "Failed"}


@shows("presence_checks")
def checks(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Does the presence model describe absence?")
    yield Text(
        "The model is fitted without knowing who has left. These checks need no such knowledge, and give away a "
        "model that counts too many. Only an audit survey can show that it counts too few."
    )
    rows: list[list[str | Cell | None]] = []
    for name, title in _CHECKS.items():
        write = whole if name in ("years", "deregistration_ratio") else rough_percent
        for row in source.rows("presence_checks", criterion=name):
            limits = (
                None if pd.isna(row[column]) else write(value(row, column))
                for column in ("at_least", "below")
            )
            outcome = "Not possible" if pd.isna(row["passed"]) else _OUTCOMES[bool(row["passed"])]
            rows.append([title, write(value(row, "value")), *limits, outcome])
    note = "For the last two rows the sign is hidden from the model, and then counted among those whom it finds abroad."
    body = Table(["Check", "Found", "At least", "Below", "Outcome"], rows)
    yield Figure("Checks of the presence model", "As fitted", body, note)


PARTS: list[Part] = [checks]
