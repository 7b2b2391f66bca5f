"""Building: what was completed, what the projection assumes without a plan, and what a plan adds to that."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import tr
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.points import Points
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import Source, shows, where
from dagster_project.publish.report.values import decimal, signed, values, whole

_TOP = 10


def in_brief(source: Source, setting: Setting) -> str:
    if (table := source.unrounded.get("projection_housing")) is None:
        return tr("No building plan is used, so moves follow past years.")
    if not setting.has_plan:
        ahead = table[table["year"].between(setting.base + 1, setting.lead)]
        return tr(
            "There is no building plan. The projected moves correspond to about {dwellings} new dwellings a year "
            "to {year}, in the municipalities whose past building is known.",
            dwellings=whole(ahead["assumed"].sum() / (setting.lead - setting.base)),
            year=setting.lead,
        )
    plan = _plan(table)
    return tr(
        "The building plan has {dwellings} dwellings from {first} to {last}. Without it, the projection assumes "
        "{assumed} in the same places and years.",
        dwellings=whole(plan["completed"].sum()),
        first=setting.basis["plan_first_year"],
        last=setting.basis["plan_last_year"],
        assumed=whole(plan["assumed"].sum()),
    )


def dwellings(completed: Points, assumed: Points, setting: Setting, unit: str) -> Figure:
    """`completed` has the plan too."""

    def known(points: Points, first: int, last: int) -> Points:
        return {year: point for year, point in points.items() if first <= year <= last and point.known}

    drawn = [
        Series(tr("Completed"), known(completed, 0, setting.base), "ink"),
        Series(tr("Planned"), known(completed, setting.base + 1, setting.lead), "c0"),
        Series(tr("Assumed without a plan"), known(assumed, setting.base + 1, setting.lead), "c1"),
    ]
    chart = charts.lines([each for each in drawn if each.points], divider=setting.base)
    return Figure(tr("Dwellings"), unit, chart, half=True)


@shows("projection_housing", "projection_basis")
def housing(source: Source, *_: pd.DataFrame) -> Iterator[Block]:
    setting, table = Setting.of(source), source.unrounded["projection_housing"]
    yield Heading(tr("The building plan") if setting.has_plan else tr("Building without a plan"))
    yield Text(
        tr(
            "Without a plan, the projected moves correspond to the building that is shown as assumed. For a "
            "municipality that is projected among others, that is halfway between its own recent building and that "
            "of places of its size, so a plan to build as before can add or remove people. A plan that equals the "
            "assumed building changes nothing."
        )
    )
    plan = _plan(table)
    shown = table[table["region"].isin(plan["region"])] if setting.has_plan else table
    sums = shown.groupby("year", as_index=False)[["completed", "assumed"]].sum(min_count=1)
    if not setting.has_plan:
        yield dwellings(values(sums, "completed"), values(sums, "assumed"), setting, tr("A year"))
        return
    yield Text(
        tr(
            "Each dwelling beyond those assumed brings {effect} persons, net, who come from the rest of the country. "
            "A smaller plan brings fewer in the same way. Years and municipalities that the plan leaves out build as "
            "assumed. The projection without the plan is among the scenarios.",
            effect=decimal(setting.basis["persons_per_dwelling"]),
        )
    )
    yield Text(
        tr(
            "The effect is measured on dwellings that were really built. A plan is less sure: many are delayed, and "
            "building stops when demand does. The intervals do not include that."
        ),
        "caution",
    )
    unit = tr("A year, in the municipalities that have a plan")
    yield dwellings(values(sums, "completed"), values(sums, "assumed"), setting, unit)
    by_region = plan.groupby("region")[["completed", "assumed"]].sum()
    by_region["persons"] = table.groupby("region")["further_persons"].sum()
    rows: list[list] = [
        [source.name(str(code)), whole(planned), whole(assumed), signed(persons)]
        for code, planned, assumed, persons in by_region.loc[
            by_region["persons"].abs().nlargest(_TOP).index
        ].itertuples()
    ]
    header = [
        tr("Municipality"),
        tr("Planned dwellings"),
        tr("Assumed without a plan"),
        tr("Further moves in"),
    ]
    yield Figure(
        tr("What the plan adds"),
        tr("Over all its years, where it matters most"),
        Table(header, rows),
        half=True,
    )


def _plan(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the plan that are used."""
    return where(table, planned=True).dropna(subset=["completed", "assumed"])
