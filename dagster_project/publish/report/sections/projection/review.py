"""SCB's review of the projection: its breaks from history, and its growth by period."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import Part, Source, label, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Row,
    records,
    signed_percent,
    value,
    written,
)
from dagster_project.schema.inputs import COMPONENTS

_TOP = 10


@shows("projection_breaks")
def breaks(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    pattern = "z,.0f" if table["projected"].median() >= 50 else "z,.1f"  # tenths only for small places

    def largest(rank: str, count: int, **equal: str) -> list[list]:
        rows = records(where(table, **equal).dropna(subset=[rank, "difference"]).nsmallest(count, rank))
        return [
            [
                source.name(row["region"]),
                *(written(pattern)(value(row, column)) for column in ("observed", "projected")),
                written(f"+{pattern}")(value(row, "difference")),
                signed_percent(value(row, "relative")),
            ]
            for row in rows
        ]

    years = source.settings.projection.review_years
    yield Heading("Breaks from history")
    yield Text(
        f"The first projected years against the last observed, as means over up to {years} years. "
        "A large break is not an error, but it is where to look first. A break from suppressed counts is left "
        "out. The workbook has every region."
    )
    header = ["Region", "Before", "After", "Break", "Relative"]
    if table["region"].nunique() == 1:
        rows = [
            ["Change in population" if measure == "population" else label(measure), *row[1:]]
            for measure in _measures(source)
            for row in largest("absolute_rank", 1, measure=measure)
        ]
        note = "Relative to the observed mean, and for the population to that in the base year."
        yield Figure("Before and after the base year", "Persons a year", Table(["", *header[1:]], rows), note)
        return
    for rank, title in (
        ("absolute_rank", "Population: largest breaks in persons"),
        ("relative_rank", "Population: largest breaks for their size"),
    ):
        rows = []
        for level, name, count in (("municipality", "Municipalities", _TOP), ("county", "Counties", 3)):
            if found := largest(rank, count, level=level, measure="population"):
                rows += [[name], *found]
        note = "Relative to the population in the base year."
        yield Figure(title, "Change a year", Table(header, rows), note, half=True)
    for rank, title in (
        ("absolute_rank", "Components: largest breaks in persons"),
        ("relative_rank", "Components: largest breaks for their size"),
    ):
        rows = []
        for measure in COMPONENTS:
            if found := largest(rank, 2, level="municipality", measure=measure):
                rows += [[label(measure)], *found]
        yield Figure(
            title, "Persons a year", Table(header, rows), "Relative to the observed mean.", half=True
        )


@shows("projection_periods")
def periods(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    first, years = table["first_year"].min(), sorted(set(table["last_year"]))
    alone, level = table["region"].nunique() == 1, table["level"].max()
    largest = table if alone else where(table, level=level, relative_rank=1)
    found = {(row["measure"], row["last_year"]): row for row in records(largest)}

    def cells(row: Row | None) -> list:
        growth = signed_percent(value(row, "relative") if row else MISSING)
        return [growth] if alone else [source.name(row["region"]) if row else "", growth]

    rows: list[list] = [
        [label(measure), *(cell for year in years for cell in cells(found.get((measure, year))))]
        for measure in _measures(source)
        if any((measure, year) in found for year in years)
    ]
    header = ["", *(title for year in years for title in [f"To {year}", ""][: 2 - alone])]
    title = "Growth by period" if alone else "The largest relative change in each period"
    if rows and years[-1] > first:
        yield Figure(title, f"Change from {first}", Table(header, rows))


def _measures(source: Source) -> tuple[str, ...]:
    return ("population", *(COMPONENTS[:2] if Setting.of(source).net_only else COMPONENTS))


PARTS: list[Part] = [breaks, periods]
