"""The presence model's checks, and what each register contributes to it."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_message,
    tr_noop,
)
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.source import Part, Source, period, shows
from dagster_project.publish.report.values import (
    Cell,
    decimal,
    is_set,
    percent,
    records,
    rough_percent,
    value,
    whole,
)

_CHECKS = {
    "years": tr_noop("Years followed"),
    "deregistration": tr_noop("Absentees who are deregistered in a year"),
    "deregistration_ratio": tr_noop("How many times sooner than residents they are"),
    "returning": tr_noop("Absentees who return in a year"),
    "attendance": tr_noop("The long absent who still work, study or draw support"),
    "silence": tr_noop("Residents without any sign of life in a year"),
    "hidden_moves": tr_noop("Moves among the long absent, as a share of residents’ rate"),
    "hidden_attendance": tr_noop("Attendance among the long absent, as a share of residents’ rate"),
    "hidden_families": tr_noop("New families among the long absent, as a share of residents’ rate"),
}
_KINDS = {
    "work": tr_noop("Paid work"),
    "study": tr_noop("Enrolment"),
    "support": tr_noop("Support that needs a claim"),
    "pension": tr_noop("Income that is paid anywhere"),
    "attendance": tr_noop("Attendance in person"),
    "abroad": tr_noop("Hints of absence"),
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
        "For the shares of residents’ rate the sign is hidden from the model, and then counted among those whom it "
        "finds abroad. It is enough that one of them passes."
    )
    body = Table([tr("Check"), tr("Found"), tr("At least"), tr("Below"), tr("Outcome")], rows)
    yield Figure(tr("Checks of the presence model"), tr("As fitted"), body, note)


@shows("presence_signs")
def contributions(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("What does each register contribute?"))
    yield Text(
        tr(
            "A register helps most if many residents show it, few absentees do, and no other register shows the same "
            "persons. A hint of absence works the other way round."
        )
    )
    rows: list[list[str | Cell | None]] = []
    for kind, title in _KINDS.items():
        signs = source.rows("presence_signs", kind=kind)
        rows += [[tr(title)]] * bool(signs)
        for row in sorted(signs, key=lambda row: -row["residents"] if pd.notna(row["residents"]) else 0):
            shares = (
                None if pd.isna(row[column]) else percent(row[column])
                for column in ("residents", "long_absent", "only_sign")
            )
            use = tr("Used") if is_set(row["used"]) else tr("Not used")
            years = period(range(row["first_year"], row["last_year"] + 1))
            verdict = use if is_set(row["like_its_kind"]) else tr("Unlike its kind")
            rows.append(
                [tr_message(row["sign"]), years, *shares, decimal(row["deregistration_ratio"]), verdict]
            )
    header = [
        tr("Register"),
        tr("Years"),
        tr("Residents"),
        tr("Long absent"),
        tr("Only sign"),
        tr("Deregistration"),
        tr("Outcome"),
    ]
    note = tr(
        "“Only sign” is the share of residents whom no other register shows. “Deregistration” is how soon those who "
        "show the sign leave the register, beside those who do not: 1 says nothing. A share of very few is left out."
    )
    yield Figure(
        tr("Signs of life, by register"), tr("Share who show it in a year"), Table(header, rows), note
    )
    for row in records(table[table["note"].notna()]):
        yield Text(
            tr(
                "{sign} does not behave like its kind: {how}.",
                sign=tr_message(row["sign"]),
                how=tr_message(row["note"]),
            )
        )


PARTS: list[Part] = [checks, contributions]
