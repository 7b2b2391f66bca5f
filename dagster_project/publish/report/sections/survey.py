"""The audit survey's estimates, beside those from the registers."""

from collections.abc import Iterable, Iterator

import pandas as pd

from dagster_project.methods.audit.classes import RISKS
from dagster_project.publish.language import (
    local_number,
    lower_first,
    tr,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Table, Text, Total
from dagster_project.publish.report.source import Part, Source, in_order, label, shows, where
from dagster_project.publish.report.values import (
    Cell,
    Row,
    between,
    decimal,
    is_set,
    percent,
    records,
    rough_percent,
    share,
    value,
    values,
    whole,
)

# The errors that registers can show, each with SCB's figure for it in `registration_error`.
_COMPARABLE = {"absent": "scb_overcoverage", "wrong_address": "scb_wrong_address"}
SHARE_COLUMNS = [tr_noop("Persons"), tr_noop("With the error"), tr_noop("Survey"), tr_noop("95% interval")]


def share_cells(row: Row) -> list[Cell]:
    """A row of `audited_shares`, under SHARE_COLUMNS."""
    ends = between(value(row, "lower"), value(row, "upper"))
    return [whole(value(row, "persons")), percent(value(row, "share")), whole(value(row, "estimate")), ends]


def _simulated(rows: Iterable[Row]) -> bool:
    return any(is_set(row["simulated_answers"]) for row in rows)


@shows("survey_estimates")
def estimates(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        tr(
            "A sample of the registered, stratified by the models’ flags, is asked where they live and who they are. "
            "That checks the register estimates, and finds errors that no register can show."
        )
    )
    year = table["year"].max()
    found = {row["error"]: row for row in records(where(table, year=year))}
    if simulated := _simulated(found.values()):
        yield Text(
            tr(
                "No answers were delivered. These are simulated from the delivery’s truth, to show what a survey would "
                "give. No other section uses them."
            ),
            "caution",
        )
    title = tr("a simulated survey") if simulated else tr("the survey")
    errors = [found[code] for code in in_order(found, _COMPARABLE)]
    totals = source.rows("registration_error", year=year)

    def registers(row: Row) -> list[Cell]:
        """The registers' estimate, and SCB's."""
        if not totals or row["error"] not in _COMPARABLE:
            return [Cell(""), Cell("")]
        scb = source.error(totals[0], _COMPARABLE[row["error"]])
        chosen = source.rows("overcoverage", year=year, method=row["register_method"])
        return [whole(value(chosen[0], "overcovered", flagged=True) if chosen else scb), whole(scb)]

    compared = [tr("Registers"), *[tr("SCB’s method")] * (not source.own_registers)]
    intervals = [(value(row, "lower"), value(row, "upper")) for row in errors]
    bars = charts.bars([value(row, "estimate") for row in errors], intervals=intervals)
    rows: list[list] = [
        [
            label(row["error"]),
            *registers(row)[: len(compared)],
            whole(value(row, "estimate")),
            between(*interval),
            bar,
        ]
        for row, interval, bar in zip(errors, intervals, bars, strict=True)
    ]
    body = Table([tr("Error"), *compared, tr("Survey"), tr("95% interval"), ""], rows)
    yield Figure(
        tr("Errors found by {title}, {year}", title=title, year=year),
        tr("Persons, adjusted for nonresponse"),
        body,
        tr(
            "The registers’ figure for the absent is by the method “{method}”.",
            method=lower_first(label(found["absent"]["register_method"])),
        )
        + tr(
            " SCB’s method is its fixed weights for the absent, and the mean of its submodels for wrong address."
        )
        * (not source.own_registers)
        if totals
        else "",
    )

    rows = [
        [
            label(row["error"]),
            decimal(value(row, "relative_response")),
            *(whole(value(row, column)) for column in ("unadjusted", "estimate")),
            between(value(row, "lower_bound"), value(row, "upper_bound")),
        ]
        for row in errors
        if row["error"] in _COMPARABLE
    ]
    note = tr(
        "Relative response is how often those with the error answer, beside others. It is estimated from "
        "how response falls as errors become more common. The bounds do without that: they run from no "
        "nonrespondent having the error to a relative response of {lowest:g}.",
        lowest=source.settings.survey.lowest_relative_response,
    )
    body = Table([tr("Error"), tr("Relative response"), tr("Unadjusted"), tr("Adjusted"), tr("Bounds")], rows)
    yield Figure(tr("What nonresponse does to {title}", title=title), tr("Persons"), body, note)


@shows("audited_shares")
def calibration(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    if (table := where(table, error="absent")).empty or pd.isna(year := table["survey_year"].max()):
        return
    found = {row["class"]: row for row in records(where(table, year=year))}
    rows: list[list] = [[label(code), *share_cells(found[code])] for code in in_order(found, RISKS)]
    note = tr(
        "A person is in the first class that applies. If the presence model is right, the share who are absent "
        "lies between the class’s probability and the next higher one."
    )
    body = Table([tr("Class"), *map(tr, SHARE_COLUMNS)], [*rows[:-1], *map(Total, rows[-1:])])
    yield Figure(
        tr("The absent in each class of the registers, {year}", year=year), tr("Persons"), body, note
    )


@shows("survey_response")
def response(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    year = table["year"].max()
    found = {row["stratum"]: row for row in records(where(table, year=year))}
    rows: list[list] = []
    for stratum in in_order(found, RISKS):
        counts = [value(found[stratum], column) for column in ("persons", "sampled", "responded")]
        rows.append([label(stratum), *map(whole, counts), rough_percent(share(counts[2], counts[1]))])
    body = Table([tr("Stratum"), tr("Registered"), tr("Drawn"), tr("Answered"), tr("Response")], rows)
    yield Figure(
        tr("The sample, {year}", year=year) + tr(", with simulated answers") * _simulated(found.values()),
        tr("Persons"),
        body,
    )


@shows("survey_sample_sizes")
def sample_sizes(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    cases = dict(iter(table.groupby(["response", "relative_response"])))
    columns = [values(rows, "persons", "precision") for rows in cases.values()]
    header = [
        tr("If all are traced")
        if relative == response == 1
        else tr(
            "If {response:.0%} answer, and {absent:.0%} of the absent",
            response=response,
            absent=response * relative,
        )
        for response, relative in cases
    ]
    rows: list[list] = [
        [local_number(f"±{100 * precision:g}%"), *(whole(column[precision]) for column in columns)]
        for precision in sorted(set(table["precision"]), reverse=True)
    ]
    note = tr(
        "If the absent are where the registers expect. Where a figure is unavailable, no sample is that precise."
    )
    body = Table([tr("Over-coverage within"), *header], rows)
    yield Figure(
        tr("How many to draw for a survey of {year}", year=table["year"].max()), tr("Persons"), body, note
    )


PARTS: list[Part] = [estimates, calibration, response, sample_sizes]
