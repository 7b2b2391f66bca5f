"""Each area and each group of areas: its total, its ages and its scenarios."""

from collections.abc import Iterator, Sequence

import pandas as pd

from dagster_project.publish.area_rows import FEW_AREAS
from dagster_project.publish.language import tr
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.maps import area_map
from dagster_project.publish.report.sections.areas.outlook import Area, Outlook, with_likely_range
from dagster_project.publish.report.sections.areas.overview import in_brief
from dagster_project.publish.report.sections.projection.points import RECOMMENDED, Regional
from dagster_project.publish.report.sections.projection.setting import ages, scenario_name
from dagster_project.publish.report.source import Part, Source, shows, where
from dagster_project.publish.report.values import (
    Cell,
    Value,
    between,
    records,
    signed,
    signed_percent,
    total,
    value,
    whole,
)

_CHARTS, _SCENARIO_ROWS = 6, 15


def _totals_table(title: str, outlook: Outlook, areas: Sequence[Area], note: str = "") -> Figure:
    columns: dict[str, Sequence] = {
        tr("Place"): [area.name for area in areas],
        str(outlook.base): [whole(area.start) for area in areas],
        str(outlook.lead): [whole(area.end) for area in areas],
        tr("Likely range"): [
            between(value(area.row, f"lower_{RECOMMENDED}"), value(area.row, f"upper_{RECOMMENDED}"))
            for area in areas
        ],
        tr("Change"): [signed(area.change) for area in areas],
        "%": [signed_percent(area.growth) for area in areas],
    }
    if any(area.planned for area in areas):
        columns[tr("Planned dwellings")] = [
            whole(area.planned) if area.planned else Cell("") for area in areas
        ]
    return Figure(title, tr("Persons"), Table(list(columns), list(zip(*columns.values(), strict=True))), note)


@shows("projection_area_totals", "projection_area_history")
def totals(source: Source, *_: pd.DataFrame) -> Iterator[Block]:
    outlook = Outlook(source)
    if pd.isna(outlook.names[0]["source"]) or source.headline:  # otherwise the first page has said it
        yield Text(in_brief(outlook), "lead")
    if (shapes := source.tables.get("projection_area_shapes")) is not None:
        yield from _map(outlook, shapes)
    note = tr("Of {count} areas, those that gain and lose most are shown.", count=len(outlook.areas))
    yield _totals_table(
        tr("Population by area"), outlook, outlook.shown, note * (len(outlook.areas) > FEW_AREAS)
    )
    observed, projected = Regional(outlook.history, "area"), Regional(outlook.totals, "area")
    years = range(outlook.first, outlook.lead + 1)
    for area in sorted(outlook.areas, key=lambda area: -abs(area.gain))[:_CHARTS]:
        start = {outlook.base: area.start} if area.start.known else {}
        drawn = [
            Series(tr("Observed"), observed.points(area.code, "population") or start, "ink"),
            Series(tr("Projected"), start | projected.points(area.code, "population", years), "c0"),
        ]
        bands = projected.bands(area.code, start, years)
        chart = charts.lines(drawn, bands=bands, baseline=None, divider=outlook.base, numbers=False)
        yield Figure(area.name, tr("Persons"), chart, half=True)


def _map(outlook: Outlook, shapes: pd.DataFrame) -> Iterator[Figure]:
    # A new area has no growth in percent, and is coloured as one that doubles.
    growth = {area.code: area.growth if area.start.number else Value(1) for area in outlook.areas}
    titles = {area.code: f"{area.name}: {whole(area.start)} → {whole(area.end)}" for area in outlook.areas}
    outlines = {code: outline for code, outline in shapes.itertuples(index=False) if code in growth}
    title = tr("Growth from {first} to {last}", first=outlook.base, last=outlook.lead)
    if drawn := area_map(growth, outlines, titles, title):
        note = tr("Areas without an outline are not on the map: {count}.", count=len(growth) - len(outlines))
        yield Figure(title, tr("By area"), drawn, note * (len(outlines) < len(growth)))


@shows("projection_area_age_groups", "projection_area_base")
def by_age(source: Source, projected: pd.DataFrame, base: pd.DataFrame) -> Iterator[Block]:
    outlook = Outlook(source)
    last = where(projected, year=outlook.lead)
    groups = records(last.drop_duplicates("age_group"))
    persons, pieces = last.set_index(["area", "age_group"])["population"], base.groupby("area")
    ends: list[list] = []
    changes: list[list] = []
    for area in (area for area in outlook.shown if area.start.known):
        own = records(pieces.get_group(area.code))
        now = [_summed(own, group["first_age"], group["last_age"]) for group in groups]
        then = [persons[area.code, group["age_group"]] for group in groups]
        ends.append([area.name, *map(whole, then)])
        changes.append(
            [
                area.name,
                *(
                    signed(Value(end - start.number, start.mark))
                    for start, end in zip(now, then, strict=True)
                ),
            ]
        )
    header = [tr("Place"), *(ages(group["age_group"]) for group in groups)]
    yield Heading(tr("The areas by age"))
    yield Figure(
        tr("Population by area and age, {year}", year=outlook.lead), tr("Persons"), Table(header, ends)
    )
    title = tr("Change by area and age from {first} to {last}", first=outlook.base, last=outlook.lead)
    yield Figure(title, tr("Persons"), Table(header, changes))


def _summed(pieces: Sequence, first: int, last: int) -> Value:
    return total(
        (row for row in pieces if first <= row["first_age"] and (pd.isna(last) or row["first_age"] <= last)),
        "population",
    )


@shows("projection_area_groups", "projection_area_members")
def groups(source: Source, table: pd.DataFrame, members: pd.DataFrame) -> Iterator[Block]:
    outlook = Outlook(source)
    areas = {area.code: area for area in outlook.areas}
    codes = members.groupby(["region", "grouping", "group"])["area"].agg(list)
    yield Heading(tr("Groups of areas"))
    for grouping, rows in with_likely_range(where(table, year=outlook.lead, age_group="0+")).groupby(
        "grouping"
    ):
        found = []
        for row in records(rows[:FEW_AREAS]):
            within = [areas[code] for code in codes[row["region"], grouping, row["group"]] if code in areas]
            counted = sum(area.counted for area in within)
            few = [area.start for area in within if not area.start.known]
            start = few[0] if few and counted < source.settings.disclosure.minimum else Value(counted)
            name = outlook.label(row["group"], row["region"])
            found.append(Area(row["group"], name, start, counted, row, sum(area.planned for area in within)))
        note = tr("The first {shown} of {count} are shown.", shown=len(found), count=len(rows)) * (
            len(rows) > len(found)
        )
        yield _totals_table(tr("Population by {grouping}", grouping=grouping), outlook, found, note)


@shows("projection_scenario_areas")
def scenarios(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    outlook = Outlook(source)
    main = where(source.unrounded["projection_area_totals"], year=outlook.lead).set_index("area")[
        "population"
    ]
    persons = where(table, year=outlook.lead).pivot(index="area", columns="scenario", values="population")
    differences = persons.sub(main, axis=0)
    reach = differences.abs().max(axis=1)
    shown = sorted(outlook.areas, key=lambda area: -reach[area.code])[:_SCENARIO_ROWS]
    rows: list[list] = [
        [area.name, whole(area.end), *map(signed, differences.loc[area.code])] for area in shown
    ]
    yield Heading(tr("The areas in the scenarios"))
    yield Figure(
        tr("Where the scenarios differ most, {year}", year=outlook.lead),
        tr("Persons more or fewer than in the main projection"),
        Table([tr("Place"), tr("Main projection"), *map(scenario_name, differences.columns)], rows),
    )


PARTS: list[Part] = [totals, by_age, groups, scenarios]
