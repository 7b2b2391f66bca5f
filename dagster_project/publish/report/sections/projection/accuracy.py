"""How well the method has done in back-tests: against simple methods, and in its intervals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.setting import ages
from dagster_project.publish.report.source import Part, Source, in_order, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Value,
    percent,
    records,
    rough_percent,
    value,
    values,
    written,
)

_METHODS = {
    "in_use": "This projection’s method",
    "with_actual_building": "The same, knowing what was built",
    "constant_share": "Constant share of the nation",
    "share_trend": "Trend in that share",
    "hamilton_perry": "Cohort change (Hamilton-Perry)",
}
_LEVELS = {"municipality": "Municipalities", "county": "Counties"}
_HORIZON, _FEW_OUTCOMES = 5, 20


def mean_errors(source: Source, level: str) -> dict:
    if (errors := source.tables.get("projection_errors")) is None:
        return {}
    errors = errors[
        errors["region"].isin([r["region"] for r in source.rows("projection_regions", level=level)])
    ]
    return errors["relative_error"].astype(float).abs().groupby(errors["horizon"]).mean().dropna().to_dict()


@shows("projection_errors")
def accuracy(source: Source, _: pd.DataFrame) -> Iterator[Block]:
    yield Heading("How well it has done")
    yield Text(
        "The same method was run from earlier base years and compared with what happened. These back-tests are "
        "given the actual national figures, so they understate the error of a real projection."
    )
    drawn = [
        Series(name, {horizon: Value(error) for horizon, error in errors.items()})
        for level, name in _LEVELS.items()
        if (errors := mean_errors(source, level))
    ]
    chart = charts.lines(drawn, percent, by="Years ahead")
    yield Figure("Error in total population", "Mean absolute error, by years ahead", chart, half=True)


@shows("projection_coverage")
def coverage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    held = {
        title.format(size=size): values(rows, f"coverage_{size}", "horizon")
        for level, title in (("municipality", "Municipal {size}%"), ("county", "County {size}%"))
        if len(rows := where(table, level=level))
        for size in (80, 95)
    }
    lines: list[list] = [
        [str(horizon), *(rough_percent(shares.get(horizon, MISSING)) for shares in held.values())]
        for horizon in sorted(set(table["horizon"]))
    ]
    body = Table(["Years ahead", *held], lines)
    note = "Each interval was set only from errors known in its base year."
    if (most := table["forecasts"].max()) < _FEW_OUTCOMES:
        note += f" No share rests on more than {most} outcomes, so chance moves them far."
    yield Figure("How often the intervals held", "Share of outcomes inside", body, note, half=True)


@shows("projection_comparison")
def comparison(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    horizon, measures = min(table["horizon"].max(), _HORIZON), ["total_error", "age_error", "child_error"]
    rows: list[list] = []
    for level, title in _LEVELS.items():
        found = {row["method"]: row for row in records(where(table, level=level, horizon=horizon))}
        rows += [[title]] * bool(found)
        rows += [
            [name, *(written("z.2%")(value(found[method], measure)) for measure in measures)]
            for method, name in _METHODS.items()
            if method in found
        ]
    note = (
        "The three simple methods use only past populations. By age is the sum of the errors by sex and five-year "
        "age group, over the population. For one region, a few back-tests can favour any method by chance."
    )
    body = Table(["Method", "Total", "By age", "Ages 0–5"], rows)
    yield Figure("Against simple methods", f"Mean absolute error in year {horizon}", body, note)


@shows("projection_age_coverage")
def age_coverage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    columns = ["coverage_80", "coverage_95", "coverage_80_with_nation"]
    rows: list[list] = []
    for name in in_order(table["age_group"], source.settings.projection.age_groups):
        group = where(table, age_group=name)
        known = (group.dropna(subset=column) for column in columns)
        held = (
            np.average(each[column], weights=each["forecasts"]) if len(each) else MISSING
            for column, each in zip(columns, known, strict=True)
        )
        rows.append([ages(name), *map(rough_percent, held)])
    body = Table(["Age", "80%", "95%", "80% with the nation’s uncertainty"], rows)
    yield Figure(
        "How often the age groups’ intervals held",
        "Share of outcomes inside, in all back-tests",
        body,
        half=True,
    )


PARTS: list[Part] = [accuracy, coverage, comparison, age_coverage]
