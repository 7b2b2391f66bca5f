"""SCB's review of the projection: its breaks from history, and its growth by period."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.methods.projection.accuracy.review import LEAST_BASE
from dagster_project.publish.language import (
    tr,
)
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
    yield Heading(tr("Breaks from history"))
    yield Text(
        tr(
            "The first projected years against the last observed, as means over up to {years} years. A large "
            "break is not an error, but it is where to look first. A break from suppressed counts is left "
            "out. The workbook has every region.",
            years=years,
        )
    )
    header = [tr("Region"), tr("Before"), tr("After"), tr("Break"), tr("Relative")]
    if table["region"].nunique() == 1:
        rows = [
            [tr("Change in population") if measure == "population" else label(measure), *row[1:]]
            for measure in _measures(source)
            for row in largest("absolute_rank", 1, measure=measure)
        ]
        note = tr("Relative to the observed mean, and for the population to that in the base year.")
        yield Figure(
            tr("Before and after the base year"), tr("Persons a year"), Table(["", *header[1:]], rows), note
        )
        return
    for rank, title in (
        ("absolute_rank", tr("Population: largest breaks in persons")),
        ("relative_rank", tr("Population: largest breaks for their size")),
    ):
        rows = []
        for level, name, count in (
            ("municipality", tr("Municipalities"), _TOP),
            ("county", tr("Counties"), 3),
        ):
            if found := largest(rank, count, level=level, measure="population"):
                rows += [[name], *found]
        note = tr("Relative to the population in the base year.")
        yield Figure(title, tr("Change a year"), Table(header, rows), note, half=True)
    for rank, title in (
        ("absolute_rank", tr("Components: largest breaks in persons")),
        ("relative_rank", tr("Components: largest breaks for their size")),
    ):
        rows = []
        for measure in COMPONENTS:
            if found := largest(rank, 2, level="municipality", measure=measure):
                rows += [[label(measure)], *found]
        yield Figure(
            title, tr("Persons a year"), Table(header, rows), tr("Relative to the observed mean."), half=True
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
    header = ["", *(title for year in years for title in [tr("To {year}", year=year), ""][: 2 - alone])]
    title = tr("Growth by period") if alone else tr("The largest relative change in each period")
    if rows and years[-1] > first:
        note = tr("A change from fewer than {least} persons is left out.", least=LEAST_BASE)
        yield Figure(title, tr("Change from {first}", first=first), Table(header, rows), note)


def _measures(source: Source) -> tuple[str, ...]:
    return ("population", *(COMPONENTS[:2] if Setting.of(source).net_only else COMPONENTS))


PARTS: list[Part] = [breaks, periods]
