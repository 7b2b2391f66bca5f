"""Over-coverage by method, and SCB's diagrams 1-6."""

from collections.abc import Iterator, Mapping

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Band, Series
from dagster_project.publish.report.source import (
    Part,
    Source,
    label,
    listed,
    method_series,
    methods,
    period,
    shows,
    where,
)
from dagster_project.publish.report.values import (
    MISSING,
    Cell,
    between,
    decimal,
    percent,
    records,
    share,
    value,
    values,
    whole,
    written,
)
from dagster_project.schema.notes import CLUSTERED, SEPARATED_CONTROLS, UNSTABLE, any_says
from dagster_project.settings.overcoverage import LAST_OF_2015, LAST_OF_2018
from dagster_project.support.messages import find


def interval_bands(table: pd.DataFrame) -> list[Band]:
    """The interval of each method that has one, in the method's colour."""
    pairs = zip(method_series(table, "lower"), method_series(table, "upper"), strict=True)
    return [
        Band(
            tr("{name}, interval", name=lower.name)
            if lower.name == label("audited")
            else tr("{name}, judgement interval", name=lower.name),
            lower.points,
            upper.points,
            f"band {lower.style}",
        )
        for lower, upper in pairs
        if any(each.known for each in lower.points.values())
    ]


def _scb_methods() -> Iterator[Text]:
    yield Text(
        tr(
            "A registered person who leaves no trace in any register during a year is a suspect. Fixed weights and "
            "regression are Statistics Sweden’s (SCB’s) two ways of judging, from a set of indicators, which suspects "
            "have left. Some indicators look ahead, so the last years are provisional."
        )
    )
    yield Text(
        tr(
            "The residency index and the presence model follow everyone’s signs of life from year to year. The "
            "presence model allows for absentees who still leave a trace, and so can exceed the suspects."
        )
    )


@shows("overcoverage")
def by_method(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    if source.own_registers and source.settings.signs:
        yield Text(
            tr(
                "The residency index and the presence model follow everyone’s signs of life from year to year, in "
                "these registers: {registers}. The presence model allows for absentees who still leave a trace. It "
                "looks ahead, so the last years are provisional.",
                registers=listed(name for name in source.settings.signs if name in source.manifest.coverage),
            )
        )
    elif not source.own_registers:
        yield from _scb_methods()
    if "audited" in methods(table):
        yield Text(
            tr(
                "The audit survey corrects the registers in its year, where it has a 95% interval. It is carried to "
                "the years around it, where the interval is a judgement."
            )
        )
    notes = table[table["method"] == "regression"].set_index("year")["note"]
    if len(unstable := notes.map(lambda note: find(note, UNSTABLE)).dropna()):
        yield Text(
            tr(
                "The regression is unstable in {years}, and should not be used: {reason}.",
                years=period(unstable.index),
                reason=unstable.iloc[-1].values["reason"],
            ),
            "caution",
        )
    estimates, bands = method_series(table, "overcovered"), interval_bands(table)
    chart = charts.lines(estimates, bands=bands, numbers=False)  # the table below has them
    yield Figure(tr("Over-coverage by method"), tr("Persons on 31 December"), chart)
    rows: list[list] = [
        [
            str(row["year"]),
            whole(value(row, "registered")),
            whole(value(row, "suspected")),
            *(whole(each.points.get(row["year"], MISSING)) for each in estimates),
            *(between(b.lower.get(row["year"], MISSING), b.upper.get(row["year"], MISSING)) for b in bands),
        ]
        for row in records(table.drop_duplicates("year"))
    ]
    header = [
        tr("Year"),
        tr("Registered"),
        tr("Suspects"),
        *(e.name for e in estimates),
        *(b.name for b in bands),
    ]
    if source.own_registers:  # nobody is suspected
        body = Table(header[:2] + header[3:], [row[:2] + row[3:] for row in rows])
        yield Figure(tr("Over-coverage by year"), tr("Persons on 31 December"), body)
        return
    yield Figure(tr("Suspects and over-coverage"), tr("Persons. After SCB’s table 1"), Table(header, rows))
    yield Heading(tr("How the indicators behave"))


def _named(
    table: pd.DataFrame, split: str, names: Mapping[str, str], column: str = "persons"
) -> list[Series]:
    return [Series(name, values(where(table, **{split: code}), column)) for code, name in names.items()]


@shows("suspects_by_model")
def suspects(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    chart = charts.lines(_named(table, "model", {"2018": tr("2018 model"), "2015": tr("2015 model")}))
    note = tr("In the 2018 model, a guarantee pension alone is no trace.")
    yield Figure(
        tr("Suspects under the two models"), tr("Persons. After SCB’s diagram 1"), chart, note, half=True
    )


@shows("indicator_counts", "indicator_weights")
def new_indicators(source: Source, counts: pd.DataFrame, weights: pd.DataFrame) -> Iterator[Block]:
    names = dict(zip(weights["indicator"], weights["name"], strict=True))
    new = counts[counts["indicator"].between(LAST_OF_2015 + 1, LAST_OF_2018)].groupby("indicator")
    for diagram, column, title in (
        (2, "hits", tr("Hits on the indicators added in 2018")),
        (3, "without_earlier_hit", tr("Those hits, among suspects with no earlier one")),
    ):
        if drawn := [Series(f"{n} {label(names.get(n, ''))}", values(rows, column)) for n, rows in new]:
            yield Figure(
                title,
                tr("Persons. After SCB’s diagram {diagram}", diagram=diagram),
                charts.lines(drawn),
                half=True,
            )


@shows("hit_patterns")
def patterns(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    ways = {
        "absent_only": tr("Absent only"),
        "both_ways": tr("Both ways"),
        "resident_only": tr("Resident only"),
    }
    chart = charts.columns(_named(table, "pattern", {**ways, "no_hit": tr("No hit")}))
    yield Figure(
        tr("Suspects by which way their hits point"), tr("Persons. After SCB’s diagram 4"), chart, half=True
    )
    overruled = {
        "strong_absent_overruled": tr("Classed resident, with a strong sign of absence"),
        "strong_resident_overruled": tr("Classed absent, with a strong sign of residence"),
    }
    chart = charts.lines(_named(table, "pattern", overruled))
    yield Figure(
        tr("Strong indicators that were outweighed"), tr("Persons. After SCB’s diagram 5"), chart, half=True
    )


@shows("control_outcomes")
def outcomes(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    names = {
        "absent": tr("Emigrated or died"),
        "resident": tr("Left a new trace"),
        "unknown": tr("Still unknown"),
    }
    if source.settings.overcoverage.regression.death != "absent":
        names |= {"absent": tr("Absent"), "resident": tr("Resident")}
    span, last = source.settings.overcoverage.follow_up_years, table["year"].max()
    chart = charts.columns(_named(table, "status", names, "persons_at_end"))
    title = tr("What had become of each year’s suspects by {last}", last=last)
    yield Figure(
        title, tr("Persons. After SCB’s diagram 6"), chart, tr("By their first later sign."), half=True
    )
    if last - table["year"].min() > span:
        chart = charts.columns(_named(table, "status", names))
        note = tr(
            "This is the follow-up of the control group. The end of the data cuts it short in the last years."
        )
        yield Figure(
            tr("What had become of them within {span} years", span=span),
            tr("Persons"),
            chart,
            note,
            half=True,
        )


@shows("time_to_trace")
def waits(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    followed = table.groupby("year")["years_to_trace"].max()
    enough = min(followed.max(), source.settings.overcoverage.follow_up_years)
    year = followed[followed >= enough].index.max()
    persons = Series(tr("Suspects"), values(where(table, year=year), "persons", "years_to_trace"))
    title, unit = (
        tr("Years to the next trace, death or emigration"),
        tr("Persons suspected in {year}", year=year),
    )
    yield Figure(title, unit, charts.columns([persons], by=tr_noop("Years")), half=True)


@shows("overcoverage_sensitivity", "overcoverage")
def sensitivity(source: Source, table: pd.DataFrame, estimates: pd.DataFrame) -> Iterator[Block]:
    variants = {
        "equal_weights": tr("Equal weights"),
        "constant_indicators": tr("Only indicators available in every year"),
        "stranded_minors": tr("Minors left resident in an absent family"),
    }
    main = Series(label("weights"), values(where(estimates, method="weights"), "overcovered", flagged=True))
    chart = charts.lines([main, *_named(table, "variant", variants)])
    yield Figure(tr("How much the choice of weights matters"), tr("Over-covered persons"), chart, half=True)


@shows("indicator_weights", "indicator_counts")
def indicators(source: Source, weights: pd.DataFrame, counts: pd.DataFrame) -> Iterator[Block]:
    year = source.year_in(counts)
    hits = values(where(counts, year=year), "hits", "indicator")
    suspects = next((value(row, "suspected") for row in source.rows("overcoverage", year=year)), MISSING)
    rows: list[list] = []
    for side, title in (("resident", tr("Signs of being resident")), ("absent", tr("Signs of being absent"))):
        rows.append([title])
        for row in records(where(weights, points_to=side)):
            hit = hits.get(row["indicator"], MISSING)
            fit = [decimal(value(row, column)) for column in ("coefficient", "standard_error")]
            ends = [decimal(value(row, end)) for end in ("lower", "upper")]
            fit.append(Cell(tr(" to ").join(map(str, ends))) if ends[0].text else ends[0])
            name, weight = f"{row['indicator']} {label(row['name'])}", written("g")(value(row, "weight"))
            rows.append([name, weight, whole(hit), percent(share(hit, suspects)), *fit])
    header = [tr("Indicator"), tr("Weight"), tr("Hits in {year}", year=year), tr("Of suspects")]
    header += [tr("Coefficient"), tr("Standard error"), tr("95% interval")]
    note = tr("A positive coefficient speaks for absence. Indicators outside the regression have none.")
    if any_says(weights["note"], SEPARATED_CONTROLS):
        note += tr(
            " The control group was separated, so the fit is by Firth’s penalised likelihood, and the "
            "intervals follow its profile. Judge by them, not by the standard errors."
        )
    if any_says(weights["note"], CLUSTERED):
        note += tr(" Both allow for persons who are controls in several years.")
    yield Figure(
        tr("The indicators"),
        tr("Fixed weights, hits, and the regression’s log-odds"),
        Table(header, rows),
        note,
    )


PARTS: list[Part] = [by_method, suspects, new_indicators, patterns, outcomes, waits, sensitivity, indicators]
