"""The planner's own adjustments and what each scenario assumes, in words, with the reasons given."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import local_number, tr, tr_plural
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table
from dagster_project.publish.report.sections.projection.setting import Setting, ages, scenario_name
from dagster_project.publish.report.source import Source, label, period, shows
from dagster_project.publish.report.values import (
    Cell,
    Row,
    decimal,
    is_set,
    records,
    signed,
    value,
    whole,
)
from dagster_project.settings.projection import MAIN

_NAMED = 3  # regions in a sentence, and any more are counted


def in_words(source: Source, row: Row) -> str:
    """A row of `projection_adjustments`, without its reason."""
    if pd.notna(row["file"]):
        if row["component"] == "national":
            return tr("The national projection in {file}", file=row["file"])
        return tr("The building plan in {file}", file=row["file"])
    if pd.notna(years := row["delay_years"]):
        delay = tr_plural(
            "Building is delayed by {count} year", "Building is delayed by {count} years", years
        )
        return (
            delay
            if pd.isna(row["first_year"])
            else tr("{delay}, from {year}", delay=delay, year=row["first_year"])
        )
    first, last = row["first_year"], row["last_year"]
    setting, years = Setting.of(source), period(range(first, last + 1))
    is_obvious = len(setting.regions) == 1 and is_set(row["exact"])
    parts = [_figure(row), *[_regions(source, row)] * (not is_obvious)]
    parts.append(tr("from {year}", year=first) if first < last == setting.end else years)
    if pd.notna(group := row["ages"]):
        mothers = row["component"] == "births"
        parts.insert(
            1, tr("mothers aged {ages}", ages=ages(group)) if mothers else tr("aged {ages}", ages=ages(group))
        )
    return ", ".join(parts)


def _figure(row: Row) -> str:
    what = label(row["component"])
    if pd.notna(row["tfr"]):
        return tr("Fertility of {rate} children per woman", rate=decimal(value(row, "tfr")).text)
    if pd.notna(row["factor"]):
        change = local_number(f"{round(100 * abs(row['factor'] - 1), 2):g}%")
        if row["factor"] < 1:
            return tr("{what}: {change} fewer", what=what, change=change)
        return tr("{what}: {change} more", what=what, change=change)
    if pd.notna(row["persons"]):
        return tr("{what}: {persons} a year", what=what, persons=signed(value(row, "persons")).text)
    persons = whole(value(row, "total")).text
    if row["component"] == "population":
        return tr("{persons} residents", persons=persons)
    return tr("{what}: {persons} a year in all", what=what, persons=persons)


def _regions(source: Source, row: Row) -> str:
    setting = Setting.of(source)
    if pd.notna(row["regions"]):
        codes = row["regions"].split(", ")
        if len(codes) > _NAMED:
            return tr("each of {count} regions", count=len(codes))
        names = ", ".join(map(source.name, codes))
        return tr("each of {names}", names=names) if len(codes) > 1 else names
    if setting.whole_country or not is_set(row["exact"]):
        return tr("the whole country")
    return setting.subject["name"] if setting.subject else tr("all the regions here together")


def _first_year(source: Source, row: Row) -> list[Cell | None]:
    """Before and after. Several regions' persons are summed, and their fertility is averaged."""
    found = source.rows(
        "projection_adjustment_effects",
        scenario=row["scenario"],
        number=row["number"],
        year=row["first_year"],
    )
    if not found:
        return [None, None]
    effects = pd.DataFrame(found)[["before", "after"]]
    figures, write = (effects.mean(), decimal) if pd.notna(row["tfr"]) else (effects.sum(), whole)
    return [write(value(figures.to_dict(), column)) for column in effects]


@shows("projection_adjustments", "projection_regions")
def adjustments(source: Source, table: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    rows: list[list] = []
    for name in sorted(set(table["scenario"]), key=lambda name: (name != MAIN, name)):
        rows.append([tr("Main projection") if name == MAIN else scenario_name(name)])
        rows += [
            [in_words(source, row), row["why"] if pd.notna(row["why"]) else "", *_first_year(source, row)]
            for row in records(table[table["scenario"] == name])
        ]
    yield Heading(tr("Own assumptions"))
    yield Figure(
        tr("What is assumed beyond the model"),
        tr("Before and after the change, in its first year"),
        Table([tr("Assumption"), tr("Reason"), tr("Before"), tr("After")], rows),
        tr(
            "A scenario's assumptions come on top of the main projection's. The intervals follow the adjusted "
            "projection, and do not include the chance that an assumption is wrong."
        ),
    )
