"""The estimates beside the truth, for a delivery that has it."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_message,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Table, Text
from dagster_project.publish.report.charts import Band, Series
from dagster_project.publish.report.sections.measures import MAIN, NESTED, measure_series
from dagster_project.publish.report.sections.overcoverage import interval_bands
from dagster_project.publish.report.source import (
    Part,
    Source,
    in_order,
    label,
    method_series,
    methods,
    shows,
    where,
)
from dagster_project.publish.report.values import (
    percent,
    records,
    rough_percent,
    signed_percent,
    value,
    values,
    whole,
)

_COMPONENTS = [
    "impulses",
    "students",
    "large_households",
    "long_commutes",
    "small_dwellings",
    "documents",
    "total",
]
_COLUMNS = {
    "years": (tr_noop("Years"), whole),
    "relative_bias": (tr_noop("Bias"), signed_percent),
    "worst_relative_bias": (tr_noop("Worst year"), signed_percent),
    "precision": (tr_noop("Precision"), percent),
    "recall": (tr_noop("Recall"), percent),
    "misclassified": (tr_noop("Misclassified"), whole),
    "interval_coverage": (tr_noop("Interval holds"), rough_percent),
}


@shows("score_summary")
def summary(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        tr(
            "This delivery says who is really absent, so each method can be scored. No method sees that truth. "
            "A good score on simulated data is not proof about real registers."
        )
    )
    rows: list[list] = [
        [label(code), *(write(value(row, column)) for column, (_, write) in _COLUMNS.items())]
        for code in methods(table)
        for row in source.rows("score_summary", method=code)
    ]
    note = tr(
        "Precision is the share of those classed as over-covered who are absent, and recall the share of the "
        "absent who are found. The last column is the share of years whose interval holds the truth."
    )
    body = Table([tr("Method"), *(tr(title) for title, _ in _COLUMNS.values())], rows)
    yield Figure(tr("The methods for over-coverage, scored"), tr("Person-years, over all years"), body, note)


@shows("scores")
def by_year(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    truth = Series(tr("Truth"), values(table.drop_duplicates("year"), "truth"), "ink")
    chart = charts.lines([truth, *method_series(table, "estimate")], bands=interval_bands(table))
    yield Figure(tr("Over-coverage, estimated and true"), tr("Persons on 31 December"), chart, half=True)
    chart = charts.lines(method_series(table, "misclassified"))
    yield Figure(
        tr("Persons misclassified"), tr("Residents classed as absent, and absentees missed"), chart, half=True
    )


@shows("error_scores")
def other_errors(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    for error, rows in table.groupby("error"):
        # An incomplete estimate is not an estimate of the whole truth.
        whole_years = [row["year"] for row in source.rows(str(error), component="total", complete=True)]
        if len(rows := rows[rows["year"].isin(whole_years)]):
            drawn = [
                Series(tr("Truth"), values(rows, "truth"), "ink"),
                Series(tr("Estimate"), values(rows, "estimate")),
            ]
            band = Band(tr("Narrowest to widest"), values(rows, "lower"), values(rows, "upper"), "band c1")
            chart = charts.lines(drawn, bands=[band] * bool(rows["lower"].notna().any()))
            title = tr("{error}, estimated and true", error=label(str(error)))
            yield Figure(title, tr("Persons, in years with every component"), chart, half=True)


@shows("address_score_summary")
def addresses(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    rows: list[list] = []
    for code in in_order(table["component"], _COMPONENTS):
        rows.append([label(code)])
        for row in records(where(table, component=code))[::-1]:
            counts = (whole(value(row, column)) for column in ("years", "persons", "correct"))
            rows.append(
                [
                    tr_message(row["label"]),
                    *counts,
                    *(percent(value(row, c)) for c in ("precision", "recall")),
                ]
            )
    header = [
        tr("Submodel"),
        tr("Years"),
        tr("Flagged"),
        tr("At a wrong address"),
        tr("Precision"),
        tr("Recall"),
    ]
    note = tr(
        "A total can be right although it counts the wrong persons. Precision is the share of the flagged who "
        "live elsewhere in the country, and recall their share of everyone who does."
    )
    yield Figure(
        tr("The components of wrong address, scored"),
        tr("Person-years, over all years"),
        Table(header, rows),
        note,
    )


@shows("migrant_score_summary", "migrant_scores")
def measures(source: Source, table: pd.DataFrame, yearly: pd.DataFrame) -> Iterator[Block]:
    columns = {name: column for name, column in _COLUMNS.items() if name in table}
    rows: list[list] = []
    for title, codes in (
        (tr("The measures of Monti et al."), NESTED),
        (
            tr("The general methods, on the same persons"),
            [code for code in methods(table) if code not in NESTED],
        ),
    ):
        rows += [[title]] * (not source.own_registers)
        for code in codes:
            for row in records(where(table, method=code)):
                rows.append([label(code), *(write(value(row, name)) for name, (_, write) in columns.items())])
    body = Table([tr("Measure"), *(tr(title) for title, _ in columns.values())], rows)
    note = tr("Among the foreign-born of the study ages who are registered on 31 December.")
    yield Figure(
        tr("The measures among the foreign-born, scored"), tr("Person-years, over all years"), body, note
    )
    truth = Series(tr("Truth"), values(yearly.drop_duplicates("year"), "truth"), "ink")
    chart = charts.lines([truth, *measure_series(yearly, "estimate", [*MAIN, "presence"])])
    yield Figure(
        tr("Over-coverage among the foreign-born, estimated and true"),
        tr("Persons on 31 December"),
        chart,
        half=True,
    )


PARTS: list[Part] = [summary, by_year, other_errors, addresses, measures]
