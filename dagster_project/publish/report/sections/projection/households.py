"""Households, the dwellings that they need against the plan, and who lives in each type of dwelling."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import tr, tr_noop
from dagster_project.publish.planning import FEW_REGIONS
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.setting import Setting, ages, scenario_name
from dagster_project.publish.report.source import Source, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    decimal,
    percent,
    records,
    rough_percent,
    signed,
    values,
    whole,
)
from dagster_project.settings.housing import HouseholdSettings

_TYPE_NAMES = {
    "house": tr_noop("Houses"),
    "flat": tr_noop("Flats"),
    "student": tr_noop("Student housing"),
    "elderly": tr_noop("Housing for the elderly"),
}


@shows("projection_households", "projection_dwellings_needed", "projection_household_history")
def households(
    source: Source, sizes: pd.DataFrame, needed: pd.DataFrame, history: pd.DataFrame
) -> Iterator[Block]:
    setting, settings = Setting.of(source), source.settings.projection.households
    needed, count = needed[needed["year"] <= setting.lead], needed["region"].nunique()
    scenarios = source.tables.get("projection_scenario_dwellings_needed", needed[:0].assign(scenario=""))
    others = {
        scenario_name(str(name)): rows
        for name, rows in scenarios[scenarios["year"] <= setting.lead].groupby("scenario", observed=True)
    }
    yield Heading(tr("Households and dwellings needed"))
    yield Text(" ".join(_method(settings)))
    place = (
        source.name(needed["region"].iloc[0]) if count == 1 else tr("{count} regions together", count=count)
    )
    observed = values(_yearly(history, "households", count), "households")
    start = {setting.base: observed[setting.base]} if setting.base in observed else {}
    drawn = [Series(tr("Observed"), observed, "ink")] + [
        Series(name, start | values(_yearly(rows, "households", count), "households"), charts.colour(at))
        for at, (name, rows) in enumerate([(tr("Projected"), needed), *others.items()])
    ]
    breaks = sorted(set(where(history, follows_break=True)["year"]))
    note = tr("The series has a break in {years}.", years=", ".join(map(str, breaks))) * bool(
        breaks and count == 1
    )
    yield Figure(
        tr("Households"), place, charts.lines(drawn, baseline=None, divider=setting.base), note, half=True
    )
    yield _against_plan(needed, place)
    if len(sizes := sizes[sizes["year"].isin(setting.steps)].dropna(subset="size")):
        yield _by_size(sizes)
    if count > 1:
        largest = needed.groupby("region")["needed"].sum().nlargest(FEW_REGIONS).index
        regions = {source.name(code): where(needed, region=code) for code in largest}
        yield _summary(tr("Dwellings needed, where most are"), tr("Region"), regions, setting)
    if others or count == 1:
        every = {tr("Main projection"): needed} | others
        yield _summary(tr("Dwellings needed: {place}", place=place), tr("Scenario"), every, setting)


def _method(settings: HouseholdSettings) -> Iterator[str]:
    yield tr("The number of households for each adult is estimated from each region’s own latest count.")
    if settings.headship == HouseholdSettings().headship:
        yield tr("How it varies with age is folkbok’s judgement.")
    else:
        yield tr("How it varies with age is given in the settings.")
    if settings.trend:
        yield tr("Its trend is estimated from the counts of earlier years, if there are any, and fades.")
    yield tr(
        "Each further household needs a dwelling, and a reserve of {reserve} is added by judgement. Demolitions and "
        "any present shortage are not included.",
        reserve=percent(settings.reserve),
    )


def _yearly(rows: pd.DataFrame, column: str, regions: int) -> pd.DataFrame:
    """Summed over the regions, in the years that all of them have."""
    return rows.groupby("year", as_index=False)[[column]].sum(min_count=regions).dropna()


def _against_plan(needed: pd.DataFrame, place: str) -> Figure:
    everywhere, planning = needed["region"].nunique(), needed.dropna(subset="planned")["region"].unique()
    if 0 < len(planning) < everywhere:
        needed, place = needed[needed["region"].isin(planning)], tr("in the municipalities that have a plan")
    drawn = [
        Series(title, values(_yearly(needed, column, len(planning) or everywhere), column))
        for title, column in ((tr("Needed"), "needed"), (tr("Planned"), "planned"))
    ]
    chart = charts.lines([each for each in drawn if each.points])
    return Figure(tr("Further dwellings"), tr("A year, {place}", place=place), chart, half=True)


def _by_size(sizes: pd.DataFrame) -> Figure:
    wide = sizes.pivot_table("households", "size", "year", aggfunc="sum")
    rows: list[list] = [
        [f"{size}{'+' if size == wide.index[-1] else ''}", *map(whole, counts)]
        for size, *counts in wide.itertuples()
    ]
    note = tr("The sizes are the nearest to the latest observed ones that hold the projected population.")
    body = Table([tr("Persons"), *map(str, wide.columns)], rows)
    return Figure(tr("Households by size"), tr("Households"), body, note)


def _summary(title: str, heading: str, cases: dict[str, pd.DataFrame], setting: Setting) -> Figure:
    has_plan = any(rows["planned"].count() for rows in cases.values())
    lines: list[list] = []
    for name, rows in cases.items():
        lines.append(
            [name, whole(where(rows, year=setting.lead)["households"].sum()), whole(rows["needed"].sum())]
        )
        plan = rows.dropna(subset="planned")
        planned, needed = (
            plan[column].sum() if len(plan) else MISSING.number for column in ("planned", "needed")
        )
        lines[-1] += [whole(needed), whole(planned), signed(planned - needed)] * has_plan
    header = [heading, tr("Households in {year}", year=setting.lead), tr("Needed")]
    header += [tr("Of those, in the plan’s years"), tr("Planned"), tr("Surplus")] * has_plan
    unit = tr("Dwellings from {first} to {last}", first=setting.base + 1, last=setting.lead)
    note = tr("A plan itself draws people, so it adds to what is needed.") * has_plan
    return Figure(title, unit, Table(header, lines), note)


@shows("projection_dwelling_types")
def dwelling_types(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    rows: list[list] = []
    for name, classes in table.groupby("type"):
        first, by_age = records(classes)[0], zip(classes["age_group"], classes["occupants"], strict=True)
        rows.append(
            [
                tr(_TYPE_NAMES[name]) if name in _TYPE_NAMES else str(name),
                decimal(classes["occupants"].sum()),
                "; ".join(f"{ages(group)}: {decimal(persons)}" for group, persons in by_age),
                tr("folkbok’s judgement") if first["is_default"] else tr("the settings"),
                tr("estimated") if pd.isna(first["newcomers"]) else str(rough_percent(first["newcomers"])),
            ]
        )
    header = [tr("Type"), tr("Persons"), tr("By age"), tr("According to"), tr("New to the municipality")]
    note = tr(
        "A dwelling with a type brings these, in place of the usual number and ages. "
        "An area gets all the occupants, and the municipality only those who are new to it. Unless the settings give "
        "that share, it is estimated from past building and moves."
    )
    yield Figure(tr("Who lives in a new dwelling"), tr("Persons a dwelling"), Table(header, rows), note)
