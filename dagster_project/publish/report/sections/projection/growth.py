"""Where the population grows: the map, the ranking, and the counties and groups."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_message,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text, Total
from dagster_project.publish.report.maps import share_map
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import Source, in_order, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Value,
    signed_percent,
    value,
    values,
    whole,
)

_TOP = 10
_ASSUMPTIONS = {
    "auto": tr_noop(
        "The method is the default one, which weighs recent years most and smooths small places."
    ),
    "scb2020": tr_noop("Each region has the assumptions that SCB chose for its 2020 projection."),
    "backtest": tr_noop("Each region has the assumptions that did best for it in back-tests."),
    "table": tr_noop("Each region has the assumptions in the user’s table."),
}
# The municipality groups of SKR, the Swedish Association of Local Authorities and Regions.
_SKR_GROUPS = {
    "A1": tr_noop("Large cities"),
    "A2": tr_noop("Commuting to a large city"),
    "B3": tr_noop("Medium-sized towns"),
    "B4": tr_noop("Commuting to a medium-sized town"),
    "B5": tr_noop("Near such a town, less commuting"),
    "C6": tr_noop("Small towns"),
    "C7": tr_noop("Commuting to a small town"),
    "C8": tr_noop("Rural"),
    "C9": tr_noop("Rural, with tourism"),
}


class Place(NamedTuple):
    region: str
    name: str
    persons: float
    growth: float


def ranked(source: Source, setting: Setting) -> list[Place]:
    """The municipalities, from the highest growth to the headline's year to the lowest."""
    then = {row["region"]: row["population"] for row in source.rows("projection_totals", year=setting.lead)}
    places = (
        Place(
            row["region"], row["name"], then[row["region"]], then[row["region"]] / row["base_population"] - 1
        )
        for row in setting.regions
        if row["level"] == "municipality"
        and row["region"] in then
        and value(row, "base_population").number > 0
    )
    return sorted(places, key=lambda place: -place.growth)


@shows("projection_regions")
def introduction(source: Source, _: pd.DataFrame) -> Iterator[Block]:
    setting = Setting.of(source)
    sentences = [
        tr("The regions add up to the national projection.")
        if setting.whole_country
        else tr(
            "The regions here are projected beside the rest of the country, within the national projection."
        ),
        *(
            tr(_ASSUMPTIONS[code])
            for code in in_order((row["source"] for row in source.rows("projection_assumptions")), ())
        ),
    ]
    if "projection_correction" in source.tables:
        sentences.append(tr("The base is corrected for over- and under-coverage."))
    if setting.net_only:
        sentences.append(tr("Only net migration was delivered, so moves in and out are not shown apart."))
    yield Text(" ".join(sentences))
    if source.headline:  # otherwise the first page has said it
        yield from setting.cautions()


@shows("projection_regions", "projection_totals")
def ranking(source: Source, *_: pd.DataFrame) -> Iterator[Block]:
    setting = Setting.of(source)
    base, year = setting.base, setting.lead
    if len(places := ranked(source, setting)) > 1:
        shares = {place.region: Value(place.growth) for place in places}
        if setting.whole_country and (
            drawn := share_map(shares, source.regions, tr("projected growth"), diverging=True)
        ):
            yield Figure(
                tr("Projected growth by municipality"),
                tr("Change in population, {base}–{year}", base=base, year=year),
                drawn,
                half=True,
            )
        shown = places if len(places) <= 2 * _TOP else places[:_TOP] + places[-_TOP:]
        bars = charts.bars([Value(place.growth) for place in shown])
        rows: list[list] = [
            [place.name, whole(place.persons), signed_percent(place.growth), bar]
            for place, bar in zip(shown, bars, strict=True)
        ]
        if len(places) > len(shown):
            rows = [[tr("Highest")], *rows[:_TOP], [tr("Lowest")], *rows[_TOP:]]
        body = Table([tr("Municipality"), str(year), tr("Change"), ""], rows)
        yield Figure(
            tr("The highest and lowest growth"),
            tr("Persons, and change {base}–{year}", base=base, year=year),
            body,
            half=True,
        )
    if len(setting.regions) > 1:
        yield Heading(tr("Region by region"))


@shows("projection_groups", "projection_regions")
def areas(source: Source, table: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    setting = Setting.of(source)
    base, lead = setting.base, setting.lead
    years = [base, *setting.selected_years]
    kinds = {
        "county": (tr("County"), tr("Population by county")),
        "group": (tr("Group"), tr("Population by municipality group")),
    }
    if kinds := {kind: titles for kind, titles in kinds.items() if kind in set(table["kind"])}:
        yield Heading(tr("Counties and municipality groups") if "group" in kinds else tr("Counties"))
    for kind, (column, title) in kinds.items():
        members = [rows for _, rows in where(table, kind=kind).groupby("area")] + [
            where(table, kind="nation")
        ]
        names = [rows["name"].iloc[0] for rows in members]
        names[-1] = tr_message(names[-1])
        if names[:-1] == list(_SKR_GROUPS):
            names[:-1] = [f"{code} {tr(name)}" for code, name in _SKR_GROUPS.items()]
        changes = [values(rows, "growth").get(lead, MISSING) for rows in members]
        lines: list[list] = [
            [
                name,
                *(whole(values(rows, "population").get(year, MISSING)) for year in years),
                signed_percent(change),
                bar,
            ]
            for name, rows, change, bar in zip(names, members, changes, charts.bars(changes), strict=True)
        ]
        body = Table(
            [column, *map(str, years), tr("Change {base}–{lead}", base=base, lead=lead), ""],
            [*lines[:-1], Total(lines[-1])],
        )
        yield Figure(title, setting.persons, body)
