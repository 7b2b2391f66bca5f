"""The figures and tables of Monti et al., from the user's data."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_message,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections import rates
from dagster_project.publish.report.sections.measures import MAIN, NESTED, measure_series, study_year
from dagster_project.publish.report.source import Part, Source, in_order, label, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Cell,
    Row,
    between,
    decimal,
    is_set,
    percent,
    records,
    value,
    values,
    whole,
)
from dagster_project.schema.notes import SEPARATED_DATA, any_says

_ORIGINS = 6  # lines that one chart can hold


def introduction(source: Source) -> Iterator[Block]:
    if source.own_registers and "demographic_rates" in source.tables:
        yield Text(
            tr(
                "Emigrants who stay registered add years of life to the population, but no births or deaths, so the "
                "rates of the foreign-born come out too low. This section adjusts them by the presence model."
            )
        )


@shows("migrant_overcoverage")
def prevalence(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        tr(
            "Emigrants who stay registered add years of life to the population, but no births or deaths, so the "
            "rates of the foreign-born come out too low. Following Monti et al., this section measures over-coverage "
            "among foreign-born adults by lack of income, and by lack of any trace, and adjusts their rates for it."
        )
    )
    for title, figure, shown in (
        (tr("Over-coverage among the foreign-born"), 1, MAIN),
        (tr("From zero income toward register traces"), 5, NESTED[:-1]),
    ):
        chart = charts.lines(measure_series(table, "share", shown), percent)
        yield Figure(title, tr("Share. After Monti et al., figure {figure}", figure=figure), chart, half=True)


@shows("migrants_by_origin")
def origins(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    latest = where(table, year=table["year"].max(), outcome="emigrated").dropna(subset="population")
    largest = latest.sort_values("population", ascending=False, kind="stable")["origin"][
        : 2 * _ORIGINS
    ].tolist()
    for start in range(0, len(largest), _ORIGINS):
        which = tr("the next largest origins") if start else tr("the largest origins")
        for outcome, title, unit in (
            (
                "register_trace",
                tr("Over-coverage"),
                tr("Share, by register trace. After Monti et al., figure 4"),
            ),
            ("emigrated", tr("Emigration"), tr("Share who emigrate. After Monti et al., figure A1")),
        ):
            if where(table, outcome=outcome).empty:
                continue
            drawn = [
                Series(tr_message(origin), values(where(table, origin=origin, outcome=outcome), "share"))
                for origin in largest[start : start + _ORIGINS]
            ]
            yield Figure(f"{title}, {which}", unit, charts.lines(drawn, percent), half=True)


def _by_position(table: pd.DataFrame, shown: list[str]) -> Iterator[tuple[list[str], str, list[Row]]]:
    """Each category in the paper's order: a heading if its variable is new, its name, and each measure's row."""
    previous = None
    for _, group in table[table["variable"] != "constant"].groupby("position"):
        found = {row["method"]: row for row in records(group)}
        first = next(iter(found.values()))
        heading = [] if first["variable"] == previous else [label(first["variable"])]
        previous = first["variable"]
        yield (
            heading,
            label(first["category"]).replace("-", "–" if str(first["category"])[0].isdigit() else "-"),
            [found.get(code, {}) for code in shown],
        )


@shows("migrant_predictors")
def predictors(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("Who the over-covered are"))
    shown = [code for code in MAIN if code in set(table["method"])]
    rows: list[list] = []
    for heading, name, found in _by_position(table, shown):
        cells: list[Cell] = []
        for row in found:
            odds, lower, upper = (value(row, c) if row else MISSING for c in ("odds_ratio", "lower", "upper"))
            if row and is_set(row["reference"]):
                cells += [Cell(tr("reference")), Cell("")]
            else:
                cells += [decimal(odds), between(lower, upper, decimal) if odds.known else Cell("")]
        rows += [heading] * bool(heading) + [[name, *cells]]
    constants = {row["method"]: row for row in records(where(table, variable="constant"))}
    rows.append([tr("The regression")])
    for name, column in (
        (tr("Persons"), "persons"),
        (tr("Left out"), "left_out"),
        (tr("Log-likelihood"), "log_likelihood"),
    ):
        figures = [value(constants[code], column) if code in constants else MISSING for code in shown]
        rows.append([name, *(cell for figure in figures for cell in (whole(figure), Cell("")))])
    header = ["", *(title for code in shown for title in (label(code), tr("95% interval")))]
    title = tr("Predictors of over-coverage, {year}", year=table["year"].max())
    note = tr(
        "A reference has the odds ratio 1. Those who arrived in the year, or in an unknown one, are left out."
    )
    if any_says(table["note"], SEPARATED_DATA):
        note += tr(" Where the data are separated, the fit is Firth’s and the intervals follow its profile.")
    yield Figure(title, tr("Odds ratios. After Monti et al., table 2"), Table(header, rows), note)


@shows("migrant_composition")
def composition(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    shown = in_order(table["method"], NESTED)
    rows: list[list] = []
    for heading, name, found in _by_position(table, shown):
        shares = [value(row, "overcovered_share") if row else MISSING for row in found]
        everyone = value(next(filter(None, found)), "population_share")
        rows += [heading] * bool(heading) + [[name, percent(everyone), *map(percent, shares)]]
    title = tr("The study population and the over-covered, {year}", year=table["year"].max())
    body = Table(["", tr("Study population"), *map(label, shown)], rows)
    yield Figure(title, tr("Share of each column. After Monti et al., table A2"), body)


@shows("migrant_parsimony")
def parsimony(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    year = study_year(source, table)
    steps = records(where(table, year=year))
    left = [value(row, "classed_differently") for row in steps]
    rows: list[list] = [
        [
            "+ " * bool(row["step"]) + label(row["trace"]),
            whole(value(row, "overcovered")),
            whole(differing),
            bar,
        ]
        for row, differing, bar in zip(steps, left, charts.bars(left), strict=True)
    ]
    body = Table([tr("Trace added"), tr("Over-covered"), tr("Classed differently"), ""], rows)
    note = tr("Each step adds the trace that comes closest to the full register-trace measure.")
    yield Figure(tr("How few traces will do, {year}", year=year), tr("Persons"), body, note)


PARTS: list[Part] = [introduction, prevalence, origins, *rates.PARTS, predictors, composition, parsimony]
