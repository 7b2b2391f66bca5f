"""The rates of the foreign-born: how far each measure moves them, and how they compare with the Swedish-born's."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections import life_expectancy
from dagster_project.publish.report.sections.measures import MAIN, NESTED, measure_series, study_year
from dagster_project.publish.report.source import Part, Source, in_order, label, period, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Cell,
    Row,
    between,
    decimal,
    records,
    share,
    signed_percent,
    total,
    value,
    values,
)

_SHOWN = [*MAIN, "presence"]
_ORDER = ["observed", *NESTED, "presence"]


def _pooled_ratios(rates: pd.DataFrame) -> tuple[list[Series], list[int]]:
    """Observed over adjusted exposure by age, summed over the years in which the trace measures have any.

    Those measures keep every event, so this is the ratio of the rates. A single year's is left as published.
    """
    rows = rates[rates["method"].isin(["observed", *MAIN[1:]])]
    has_exposure = (
        rows["exposure"].notna().groupby([rows["year"], rows["method"]]).any().unstack(fill_value=False)
    )
    years = has_exposure.index[has_exposure.all(axis=1)].tolist()
    if len(years) < 2 or (rows["method"] == "observed").all():
        return [], years
    cells: dict[tuple[str, int], list[Row]] = {}
    for row in records(rows[rows["year"].isin(years)]):
        cells.setdefault((row["method"], row["age"]), []).append(row)
    sums = {key: total(found, "exposure") for key, found in cells.items()}
    ratios = [
        Series(
            label(code),
            {
                age: share(sums.get(("observed", age), MISSING), left)
                for (method, age), left in sums.items()
                if method == code
            },
            charts.colour(at),
        )
        for at, code in enumerate(MAIN[1:], 1)
    ]
    return ratios, years


@shows("demographic_rates")
def rates(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    year = study_year(source, table)
    yield Heading(tr("The bias in death and fertility rates"))
    for rate, title, figure in (
        ("asdr", tr("Adjusted over observed death rates"), 2),
        ("asfr", tr("Adjusted over observed fertility rates"), 3),
    ):
        by_age, when = where(table, year=year, rate=rate), str(year)
        ratios, note = (
            measure_series(by_age, "ratio", _SHOWN, "age"),
            tr("An age without events has no ratio."),
        )
        pooled, years = (
            _pooled_ratios(where(table, rate=rate)) if by_age["ratio"].notna().mean() < 0.5 else ([], [])
        )
        if pooled:
            ratios, when = pooled, period(years)
            note = tr(
                "One year has too few events at most ages. The trace measures remove no events, so their ratio "
                "follows from person-years, which are summed here over the years."
            )
        if ratios:
            unit = tr("Ratio by age, where 1 is no bias. After Monti et al., figure {figure}", figure=figure)
            yield Figure(
                f"{title}, {when}",
                unit,
                charts.lines(ratios, decimal, baseline=1, by=tr_noop("Age")),
                note,
                half=True,
            )


@shows("demographic_rates")
def fertility(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    year, totals = study_year(source, table), where(table, rate="tfr")
    if not (found := {row["method"]: row for row in records(where(totals, year=year))}):
        return
    swedish = source.rows("swedish_born_rates", rate="tfr")
    credit = source.credit(["demographic_rates", *["swedish_born_rates"] * bool(swedish)])

    def line(row: Row) -> list:
        ratio = value(row, "ratio")
        change = signed_percent(ratio._replace(number=ratio.number - 1))
        return [
            label(row["method"]),
            decimal(value(row, "value")),
            Cell("") if row["method"] == "observed" else change,
        ]

    rows = [line(found[code]) for code in in_order(found, _ORDER)]
    if beside := [line(row) for row in swedish if row["year"] == year]:
        rows = [[tr("Foreign-born")], *rows, [tr("Swedish-born")], *beside]
    title, unit = (
        tr("Total fertility, {year}", year=year),
        tr("Children per woman. After Monti et al., table 1"),
    )
    body = Table(
        [tr("Adjusted by") if beside else tr("Foreign-born, adjusted by"), "TFR", tr("Change")], rows
    )
    yield Figure(title, unit, body, half=True, credit=credit)
    drawn = [_observed(totals, "value"), *measure_series(totals, "value", _SHOWN)]
    if points := {row["year"]: value(row, "value") for row in swedish if row["method"] == "observed"}:
        drawn.append(Series(tr("Swedish-born, observed"), points, charts.colour(6)))
    chart = charts.lines(drawn, decimal, baseline=None)
    yield Figure(
        tr("Total fertility over time"),
        tr("Children per foreign-born woman"),
        chart,
        half=True,
        credit=credit,
    )


def _observed(table: pd.DataFrame, column: str, by: str = "year") -> Series:
    return Series(tr("Observed"), values(where(table, method="observed"), column, by), "ink")


@shows("demographic_rates", "swedish_born_rates")
def by_age(source: Source, foreign: pd.DataFrame, swedish: pd.DataFrame) -> Iterator[Block]:
    year = study_year(source, foreign)
    yield Heading(tr("Beside the Swedish-born"))
    yield Text(
        tr(
            "The foreign-born often seem to die less than the Swedish-born: the healthy migrant paradox. The part of "
            "that difference which an adjustment removes is an error in the register, not a matter of health."
        )
    )
    for rate, title, unit in (
        ("asdr", tr("Death rates by age"), tr("Per 1,000 foreign-born persons")),
        ("asfr", tr("Fertility rates by age"), tr("Per 1,000 foreign-born women")),
    ):
        own, other = (
            where(table, year=year, rate=rate).assign(value=lambda rows: 1000 * rows["value"])
            for table in (foreign, swedish)
        )
        if not (own["value"] > 0).mean() >= 0.5:  # most ages have too few events to be published
            continue
        drawn = [
            _observed(own, "value", "age"),
            *measure_series(own, "value", ["register_trace", "presence"], "age"),
            _observed(other, "value", "age")._replace(
                name=tr("Swedish-born, observed"), style=charts.colour(6)
            ),
        ]
        chart = charts.lines(drawn, decimal, by=tr_noop("Age"))
        yield Figure(f"{title}, {year}", unit, chart, half=True)


@shows("mortality_ratios")
def mortality(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    span, years = table["oldest"] - table["youngest"], table["year"] - table["first_year"]
    yearly, pooled = table[(span == span.max()) & (years == 0)], table[years == years.max()]
    pooled = where(pooled, year=pooled.loc[span.reindex(pooled.index).idxmin(), "year"])
    unit = tr("Standardised for sex and age, where 1 is equal")
    if yearly["ratio"].notna().mean() >= 0.5:
        drawn = [_observed(yearly, "ratio"), *measure_series(yearly, "ratio", _SHOWN)]
        chart = charts.lines(drawn, decimal, baseline=1)
        yield Figure(tr("Mortality over that of the Swedish-born, by year"), unit, chart, half=True)

    found = {(row["method"], row["youngest"], row["oldest"]): row for row in records(pooled)}
    groups = sorted({key[1:] for key in found}, key=lambda ages: (ages[1], -ages[0]))
    rows: list[list] = []
    for code in in_order((key[0] for key in found), _ORDER):
        cells: list[Cell] = []
        for ages in groups:
            row = found.get((code, *ages))
            ratio, lower, upper = (value(row, c) if row else MISSING for c in ("ratio", "lower", "upper"))
            cells += [decimal(ratio), between(lower, upper, decimal) if ratio.known else Cell("")]
        rows.append([label(code), *cells])
    header = [
        tr("Adjusted by"),
        *(
            title
            for low, high in groups
            for title in (f"{low}\N{WORD JOINER}–\N{WORD JOINER}{high}", tr("95% interval"))
        ),
    ]
    note = tr(
        "Deaths over those expected at the rates of the Swedish-born, which only the presence model adjusts. "
        "The intervals allow for chance in the deaths, and not for error in the adjustment."
    )
    when = period(range(pooled["first_year"].min(), pooled["year"].max() + 1))
    yield Figure(
        tr("Mortality over that of the Swedish-born, by age, {when}", when=when),
        unit,
        Table(header, rows),
        note,
    )


PARTS: list[Part] = [rates, fertility, by_age, mortality, *life_expectancy.PARTS]
