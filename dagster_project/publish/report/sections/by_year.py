"""The main findings for every year."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.display import ERROR_KINDS
from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Table
from dagster_project.publish.report.sections.estimates import Best, estimate_of
from dagster_project.publish.report.source import Source, label, series, shows
from dagster_project.publish.report.values import (
    Cell,
    Row,
    between,
    percent,
    records,
    rough_percent,
    share,
    value,
    whole,
)
from dagster_project.schema.results.overcoverage import CONFIDENCE


@shows("best_estimate")
def best_by_year(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    parts = table[table["kind"] != "total"]
    if "wrong_address" not in source.tables and not (parts["method"] == "audited").any():
        parts = parts[parts["kind"] != "wrong_address"]  # no year can have it
    changes = _method_changes(parts)
    chart = charts.columns(
        series(parts, "kind", "estimate", ERROR_KINDS, flagged=True), numbers=False, breaks=list(changes)
    )
    said = [tr("From {year}, {methods}.", year=year, methods="; ".join(new)) for year, new in changes.items()]
    yield Figure(tr("Registration error by kind"), tr("Persons on 31 December"), chart, " ".join(said))

    def line(best: Best) -> list:
        over, total = best["overcoverage"], best["total"]
        figures = [whole(estimate_of(best[kind])) for kind in (*ERROR_KINDS, "total")]
        methods = label(over["method"]) + tr(", and survey for addresses") * (
            best["wrong_address"]["method"] == "audited" != over["method"]
        )
        return [str(over["year"]), methods, figures[0], _ends(over), *figures[1:], _ends(total)]

    header = [
        tr("Year"),
        tr("Method"),
        tr("Over-coverage"),
        tr("Interval"),
        *map(label, ERROR_KINDS[1:]),
        tr("Total error"),
        tr("Interval"),
    ]
    note = tr(
        "An interval is a judgement unless it says 95%. A year’s figures can be compared with another’s only "
        "where the method is the same."
    )
    body = Table(header, [line(source.best(year)) for year in table["year"].unique()])
    yield Figure(tr("The estimates and their intervals"), tr("Persons on 31 December"), body, note)


def _method_changes(parts: pd.DataFrame) -> dict[int, list[str]]:
    """By year, each kind whose method is another than in its last year with an estimate."""
    changes: dict[int, list[str]] = {}
    last: dict[str, str] = {}
    for row in records(parts.dropna(subset="estimate").sort_values("year", kind="stable")):
        if last.setdefault(row["kind"], row["method"]) != row["method"]:
            changes.setdefault(row["year"], []).append(
                f"{label(row['kind'])}: {label(row['method'])}".lower()
            )
        last[row["kind"]] = row["method"]
    return changes


@shows("registration_error")
def by_year(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    rows = records(table)
    scb = {}  # SCB's figures, where they are not the chosen ones
    if (table["method"] != "weights").any() and not source.own_registers:
        scb["scb_overcoverage"] = tr("Over-coverage, SCB’s method")
    if (table["wrong_address_method"] != "submodels").any() and not source.own_registers:
        scb["scb_wrong_address"] = tr("Wrong address, SCB’s method")

    def line(row: Row) -> list:
        errors = [source.error(row, column) for column in (*ERROR_KINDS, "total")]
        registered, corrected = value(row, "registered"), source.error(row, "corrected_population")
        rate = share(errors[-1], registered)
        beside = [whole(source.error(row, column)) for column in scb]
        return [
            str(row["year"]),
            whole(registered),
            *map(whole, errors),
            percent(rate),
            whole(corrected),
            *beside,
        ]

    header = [
        tr("Year"),
        tr("Registered"),
        *map(label, ERROR_KINDS),
        tr("Total error"),
        tr("Share"),
        tr("Corrected population"),
        *scb.values(),
    ]
    note = tr(
        "The share is the total over the registered population. The corrected population is the registered, "
        "less over-coverage, plus under-coverage."
    ) + tr(" SCB’s methods, fixed weights and the mean of the submodels, are there for comparison.") * bool(
        scb
    )
    body = Table(header, [line(row) for row in rows])
    title = tr("Registration error and the corrected population")
    yield Figure(title, tr("Persons on 31 December"), body, note)


def _ends(row: Row) -> Cell:
    ends = between(value(row, "lower"), value(row, "upper")) if pd.notna(row["interval"]) else Cell("")
    return (
        ends._replace(text=f"{ends.text} ({rough_percent(0.95)})")
        if ends.text and row["interval"] == CONFIDENCE
        else ends
    )
