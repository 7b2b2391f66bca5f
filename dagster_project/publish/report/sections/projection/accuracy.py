"""How well the method has done in back-tests: against simple methods, and in its intervals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dagster_project.publish.language import (
    local_number,
    tr,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.setting import ages
from dagster_project.publish.report.source import Part, Source, in_order, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Value,
    decimal,
    percent,
    records,
    rough_percent,
    value,
    values,
    written,
)

METHODS = {
    "in_use": tr_noop("This projection’s method"),
    "with_actual_building": tr_noop("The same, knowing what was built"),
    "constant_share": tr_noop("Constant share of the nation"),
    "share_trend": tr_noop("Trend in that share"),
    "hamilton_perry": tr_noop("Cohort change (Hamilton-Perry)"),
}
_LEVELS = {"municipality": tr_noop("Municipalities"), "county": tr_noop("Counties")}
HORIZON, _FEW_OUTCOMES = 5, 20


def mean_errors(source: Source, level: str) -> dict:
    if (errors := source.tables.get("projection_errors")) is None:
        return {}
    errors = errors[
        errors["region"].isin([r["region"] for r in source.rows("projection_regions", level=level)])
    ]
    return errors["relative_error"].astype(float).abs().groupby(errors["horizon"]).mean().dropna().to_dict()


@shows("projection_errors")
def accuracy(source: Source, _: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("How well it has done"))
    yield Text(
        tr(
            "The same method was run from earlier base years and compared with what happened. These back-tests are "
            "given the actual national figures, so they understate the error of a real projection."
        )
    )
    drawn = [
        Series(tr(name), {horizon: Value(error) for horizon, error in errors.items()})
        for level, name in _LEVELS.items()
        if (errors := mean_errors(source, level))
    ]
    chart = charts.lines(drawn, percent, by=tr_noop("Years ahead"))
    yield Figure(tr("Error in total population"), tr("Mean absolute error, by years ahead"), chart, half=True)


@shows("projection_coverage")
def coverage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    held = {
        title.format(size=size): values(rows, f"coverage_{size}_with_nation", "horizon")
        for level, title in (("municipality", tr("Municipal {size}%")), ("county", tr("County {size}%")))
        if len(rows := where(table, level=level))
        for size in (80, 95)
    }
    lines: list[list] = [
        [str(horizon), *(rough_percent(shares.get(horizon, MISSING)) for shares in held.values())]
        for horizon in sorted(set(table["horizon"]))
    ]
    body = Table([tr("Years ahead"), *held], lines)
    note = tr("Each interval was set from errors known in its base year, with the nation projected too.")
    if (factor := _widening(table)) > 1:
        note += tr(
            " They held too seldom, so these and the published ones are widened, by a factor of up to {factor}.",
            factor=decimal(factor),
        )
    if (most := table["forecasts"].max()) < _FEW_OUTCOMES:
        note += tr(" No share rests on more than {most} outcomes, so chance moves them far.", most=most)
    yield Figure(tr("How often the intervals held"), tr("Share of outcomes inside"), body, note, half=True)


@shows("projection_comparison")
def comparison(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    horizon, measures = min(table["horizon"].max(), HORIZON), ["total_error", "age_error", "child_error"]
    rows: list[list] = []
    for level, title in _LEVELS.items():
        found = {row["method"]: row for row in records(where(table, level=level, horizon=horizon))}
        rows += [[tr(title)]] * bool(found)
        rows += [
            [tr(name), *(written("z.2%")(value(found[method], measure)) for measure in measures)]
            for method, name in METHODS.items()
            if method in found
        ]
    note = tr(
        "The three simple methods use only past populations. By age is the sum of the errors by sex and five-year "
        "age group, over the population. For one region, a few back-tests can favour any method by chance."
    )
    body = Table([tr("Method"), tr("Total"), tr("By age"), tr("Ages 0–5")], rows)
    yield Figure(
        tr("Against simple methods"), tr("Mean absolute error in year {horizon}", horizon=horizon), body, note
    )


@shows("projection_age_coverage")
def age_coverage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    columns = [
        "coverage_80_with_nation",
        "coverage_95_with_nation",
        "coverage_80",
        "coverage_80_with_nation_unwidened",
    ]
    rows: list[list] = []
    for name in in_order(table["age_group"], source.settings.projection.age_groups):
        group = where(table, age_group=name)
        held = (np.average(group[column], weights=group["forecasts"]) for column in columns)
        rows.append([ages(name), *map(rough_percent, held), decimal(_widening(group))])
    header = [
        tr("Age"),
        local_number("80%"),
        local_number("95%"),
        tr("80% interval, if the national projection comes true"),
        tr("80% before widening"),
        tr("Widened by"),
    ]
    note = tr(
        "Intervals that held too seldom in these back-tests are widened, here and where they are published."
    )
    if _widening(table) == 1:
        header, rows, note = header[:-2], [row[:-2] for row in rows], ""
    yield Figure(
        tr("How often the age groups’ intervals held"),
        tr("Share of outcomes inside, in all back-tests"),
        Table(header, rows),
        note,
    )


def _widening(coverage: pd.DataFrame) -> float:
    return (coverage["widened_by"] * coverage["widened_by_with_nation"]).max()


PARTS: list[Part] = [accuracy, coverage, comparison, age_coverage]
