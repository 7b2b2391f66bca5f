"""Under-coverage and wrong address by component, and SCB's diagrams 7-12."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_message,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text, Total
from dagster_project.publish.report.charts import Band, Series
from dagster_project.publish.report.sections.survey import SHARE_COLUMNS, share_cells
from dagster_project.publish.report.source import Part, Source, in_order, label, series, shows, where
from dagster_project.publish.report.values import INCOMPLETE, Cell, Value, records, value, values, whole

_UNREGISTERED = ["late_notifications", "students", "short_term_migrants", "income", "vehicles"]
# In the order in which they leave each other's persons out, with the number of SCB's diagram.
_DIAGRAMS = {"impulses": 7, "students": 8, "large_households": 9, "long_commutes": 10, "small_dwellings": 11}


@shows("undercoverage")
def undercoverage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        tr(
            "Some who live in the country are not registered, such as births and immigrations reported late, and "
            "emigrants who soon return. Anyone who appears in no register at all is missed."
        )
        if source.own_registers
        else tr(
            "Some who live in the country are not registered: births and immigrations reported late, foreign students "
            "who stay, emigrants who soon return, and persons with an income under a coordination number. Anyone who "
            "appears in no register at all is missed, and a person can be in more than one component."
        )
    )
    parts = series(table[table["component"] != "total"], "component", "estimate", _UNREGISTERED)
    chart = charts.columns(parts, numbers=False)  # the table below has them
    yield Figure(tr("Under-coverage by component"), tr("Persons on 31 December"), chart)
    totals = values(where(table, component="total"), "estimate", flagged=True)
    rows: list[list] = [
        [str(year), *(whole(part.points[year]) for part in parts), whole(total)]
        for year, total in totals.items()
    ]
    body = Table([tr("Year"), *(part.name for part in parts), tr("Total")], rows)
    yield Figure(tr("Under-coverage by year"), tr("Persons on 31 December"), body)


@shows("wrong_address")
def wrong_address(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        tr(
            "Each component picks out persons whose address is unlikely to be right, under definitions from wide to "
            "narrow. The estimate is the mean over those definitions. The range between the narrowest and the widest "
            "is a judgement, not a confidence interval."
        )
    )
    year = source.year_in(table)
    found = {row["component"]: row for row in records(where(table, year=year))}
    order = [*in_order((code for code in found if code != "total"), _DIAGRAMS), "total"]
    ranges = [
        [value(found[code], end, flagged=True) for end in ("minimum", "mean", "maximum")] for code in order
    ]
    bars = charts.bars(
        [mean for _, mean, _ in ranges], "c2", intervals=[(low, high) for low, _, high in ranges]
    )
    rows: list[list] = [
        [_component(code), *map(whole, ends), bar]
        for code, ends, bar in zip(order, ranges, bars, strict=True)
    ]
    body = Table(
        [tr("Component"), tr("Narrowest"), tr("Estimate"), tr("Widest"), ""], [*rows[:-1], Total(rows[-1])]
    )
    yield Figure(
        tr("Wrong address by component, {year}", year=year),
        tr("Persons. After SCB’s diagram 12 and table 2"),
        body,
    )

    totals = where(table, component="total")
    mean, low, high = (values(totals, end, flagged=True) for end in ("mean", "minimum", "maximum"))
    if any(each.known and each.mark != INCOMPLETE for each in mean.values()):
        # An incomplete total would read as a fall, so the line and its range stop short of it.
        mean, low, high = (
            {x: Value(float("nan"), v.mark) if v.mark else v for x, v in each.items()}
            for each in (mean, low, high)
        )
        band = Band(tr("Narrowest to widest"), low, high, "band c0")
        chart = charts.lines([Series(tr("Estimate"), mean)], bands=[band])
        yield Figure(
            tr("Wrong address over time"), tr("Persons on 31 December, in years with every component"), chart
        )


@shows("audited_shares", "wrong_address")
def audited(source: Source, shares: pd.DataFrame, submodels: pd.DataFrame) -> Iterator[Block]:
    if (shares := where(shares, error="wrong_address")).empty or pd.isna(year := shares["survey_year"].max()):
        return
    found = {row["class"]: row for row in records(where(shares, year=year))}
    means = values(where(submodels, year=year), "mean", "component", flagged=True)
    rest = [code for code in ("no_component", "total") if code in found]
    rows: list[list] = [
        [_component(code), whole(means[code]) if code in means else Cell(""), *share_cells(found[code])]
        for code in [*in_order((code for code in found if code not in rest), _DIAGRAMS), *rest]
    ]
    note = tr(
        "The survey measures how many in each widest submodel really live elsewhere, and how many do so whom no "
        "component finds."
    )
    if source.rows("best_estimate", year=year, kind="wrong_address", method="audited"):
        note += tr(" The main findings use it in place of the mean of the submodels.")
    body = Table(
        [tr("Component"), tr("Mean of submodels"), *map(tr, SHARE_COLUMNS)],
        [*rows[:-1], *map(Total, rows[-1:])],
    )
    yield Figure(tr("Wrong address by the audit survey, {year}", year=year), tr("Persons"), body, note)


@shows("wrong_address_submodels")
def funnels(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    year = source.year_in(table)
    yield Heading(tr("From wide definitions to narrow"))
    for code in in_order(table["component"], _DIAGRAMS):
        widest_first = records(
            where(table, year=year, component=code).sort_values("submodel", ascending=False)
        )
        steps = [(tr_message(row["label"]), value(row, "persons")) for row in widest_first]
        credit = ""
        for row in source.rows("impulse_funnel", year=year) if code == "impulses" else []:
            steps[:0] = [
                (tr("Reports received"), value(row, "received")),
                (tr("Persons"), value(row, "persons")),
            ]
            credit = source.credit(["impulse_funnel", "wrong_address_submodels"])
        bars = charts.bars([persons for _, persons in steps], "c2")
        rows: list[list] = [
            [name, whole(persons), bar] for (name, persons), bar in zip(steps, bars, strict=True)
        ]
        unit = (
            tr("{year}. After SCB’s diagram {diagram}", year=year, diagram=_DIAGRAMS[code])
            if code in _DIAGRAMS
            else str(year)
        )
        yield Figure(
            _component(code),
            unit,
            Table([tr("Definition"), tr("Number"), ""], rows),
            half=True,
            credit=credit,
        )


@shows("impulse_coding")
def coding(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    rows: list[list] = [
        [
            tr_message(row["coded_by"]),
            tr("Changed") if row["address_changed"] else tr("Not changed"),
            whole(value(row, "impulses")),
        ]
        for row in records(table)
    ]
    yield Figure(
        tr("How the reports were coded"),
        tr("All years"),
        Table([tr("Coded by"), tr("Address"), tr("Reports")], rows),
        half=True,
    )


def _component(code: str) -> str:
    return label(code) + tr(" (experimental)") * (code == "local_students")


UNDERCOVERAGE: list[Part] = [undercoverage]
WRONG_ADDRESS: list[Part] = [wrong_address, audited, funnels, coding]
