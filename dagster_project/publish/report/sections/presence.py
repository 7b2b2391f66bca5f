"""The presence model's checks."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.source import Part, Source, shows
from dagster_project.publish.report.values import Cell, rough_percent, value, whole

_CHECKS = {
    "years": tr_noop("Years followed"),
    "deregistration": tr_noop("Absentees who are deregistered in a year"),
    "deregistration_ratio": tr_noop("How many times sooner than residents they are"),
    "returning": tr_noop("Absentees who return in a year"),
    "attendance": tr_noop("The long absent who still work, study or draw support"),
    "hidden_moves": tr_noop("Moves among the long absent, as a share of residents’ rate"),
    "hidden_documents": tr_noop("Documents collected by the long absent, as a share of residents’ rate"),
}
_OUTCOMES = {True: tr_noop("Passed"), False: tr_noop("Failed")}


@shows("presence_checks")
def checks(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("Does the presence model describe absence?"))
    yield Text(
        tr(
            "The model is fitted without knowing who has left. These checks need no such knowledge, and give away a "
            "model that counts too many. Only an audit survey can show that it counts too few."
        )
    )
    rows: list[list[str | Cell | None]] = []
    for name, title in _CHECKS.items():
        write = whole if name in ("years", "deregistration_ratio") else rough_percent
        for row in source.rows("presence_checks", criterion=name):
            limits = (
                None if pd.isna(row[column]) else write(value(row, column))
                for column in ("at_least", "below")
            )
            outcome = tr("Not possible") if pd.isna(row["passed"]) else tr(_OUTCOMES[bool(row["passed"])])
            rows.append([tr(title), write(value(row, "value")), *limits, outcome])
    note = tr(
        "For the last two rows the sign is hidden from the model, and then counted among those whom it finds abroad."
    )
    body = Table([tr("Check"), tr("Found"), tr("At least"), tr("Below"), tr("Outcome")], rows)
    yield Figure(tr("Checks of the presence model"), tr("As fitted"), body, note)


PARTS: list[Part] = [checks]
