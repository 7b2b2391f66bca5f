"""The errors by place, and over-coverage by who people are."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import pandas as pd

from dagster_project.publish.headline import interval_title
from dagster_project.publish.language import (
    tr,
    tr_message,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Table, Text
from dagster_project.publish.report.maps import share_map
from dagster_project.publish.report.source import Part, Source, label, listed, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Row,
    Value,
    between,
    is_set,
    percent,
    records,
    share,
    value,
    whole,
)
from dagster_project.schema.results.groups import NATIVE, UNKNOWN

_TABLE = "overcoverage_by_group"
_OTHER_KINDS = ("undercoverage_by_county", "wrong_address_by_region")
_LONGEST, _FEW = 20, 5
_OF_ORIGIN = {
    "years_since_immigration": tr_noop("Years since immigration"),
    "residence_ground": tr_noop("Ground for residence"),
    "country_group": tr_noop("The regions of birth with most"),
    "birth_country": tr_noop("The birth countries with most"),
}
_AUDITED = tr_noop(
    " A small group’s estimate leans on the registers. Its interval rests on its own few answers, and is wide."
)


def in_brief(source: Source) -> str:
    rows = _rows(source, "municipality")
    if not rows:
        return ""
    largest = _largest(rows)[:3]
    if not largest:
        return tr("No municipality has enough over-covered persons for its figure to be shown.")
    places = [
        f"{source.name(r['category'])} ({whole(r['overcovered'])}, {percent(_rate(r))})" for r in largest
    ]
    hidden = sum(pd.isna(row["overcovered"]) for row in rows)
    among = (
        tr(
            " That leaves aside {hidden} of {count} municipalities, which are suppressed.",
            hidden=hidden,
            count=len(rows),
        )
        if hidden
        else ""
    )
    return tr(
        "Over-coverage is largest in {places}.{among}",
        places=listed(places),
        among=among,
    )


@shows(_TABLE)
def breakdowns(source: Source, _: pd.DataFrame) -> Iterator[Block]:
    if not (rows := _rows(source, "municipality")):
        return
    estimate = source.best(rows[0]["year"])["overcoverage"]
    provisional = tr(", provisional") * is_set(estimate["provisional"])
    when = tr("31 December {year}{provisional}", year=rows[0]["year"], provisional=provisional)
    yield Text(
        tr(
            "The over-covered are counted where they are registered. The method is “{method}”, as in the main "
            "findings. In a small municipality one family moves the share a long way. So the map draws each share "
            "toward what the place’s natives and foreign-born would give at the nation’s rates, the more so the "
            "smaller it is. Where its own figure is suppressed, the map shows only that.",
            method=label(rows[0]["method"]).lower(),
        )
        + tr(_AUDITED) * (rows[0]["method"] == "audited")
    )
    drawn = share_map(
        {r["category"]: _smoothed(r) for r in rows}, source.regions, tr("over-coverage"), diverging=False
    )
    if drawn:
        yield Figure(
            tr("Over-coverage by municipality"),
            tr("Smoothed share of the registered, {when}", when=when),
            drawn,
            half=True,
        )
    if largest := _largest(rows)[:_LONGEST]:
        body = _table(tr("Municipality"), largest, source.name, estimate)
        yield Figure(
            tr("The municipalities with most over-covered"), tr("Persons, {when}", when=when), body, half=True
        )

    sexes = {"1": tr("Men"), "2": tr("Women")}
    body = _table(
        tr("Group"),
        [*_rows(source, "sex"), *_rows(source, "age")],
        lambda c: sexes.get(c) or _ages(c),
        estimate,
    )
    yield Figure(tr("Over-coverage by sex and age"), tr("Persons, {when}", when=when), body, half=True)
    lines: list[Sequence] = []
    for dimension, title in _OF_ORIGIN.items():
        if found := [
            row
            for row in _rows(source, dimension)
            if NATIVE not in map(str, (row["category"], row["parent"]))
        ]:
            shown = found if dimension == "years_since_immigration" else _largest(found)[:_FEW]
            body = _table(tr("Group"), shown, partial(_origin, dimension), estimate)
            lines += [[tr(title)], *body.rows] if shown else []
    if lines:
        title = tr("Over-coverage among the foreign-born")
        yield Figure(title, tr("Persons, {when}", when=when), Table(body.header, lines), half=True)


def _origin(dimension: str, category: str) -> str:
    if category == UNKNOWN:
        return tr("Unknown")
    if dimension == "years_since_immigration":
        return _span(category)
    return label(category) if dimension == "residence_ground" else tr_message(category)


def _rows(source: Source, dimension: str) -> list[Row]:
    if _TABLE not in source.tables or not (row := source.headline):
        return []
    method = source.best(row["year"])["overcoverage"]["method"]
    return records(where(source.tables[_TABLE], year=row["year"], method=method, dimension=dimension))


def _rate(row: Row) -> Value:
    return share(value(row, "overcovered"), value(row, "registered"))


def _smoothed(row: Row) -> Value:
    own = value(row, "smoothed_rate")
    return own if own.known else value(row, "expected_rate")


def _largest(rows: Sequence[Row]) -> list[Row]:
    return sorted(
        (row for row in rows if value(row, "overcovered").number > 0), key=lambda r: -r["overcovered"]
    )


def _ages(group: str) -> str:
    return tr("Aged {group}", group=_span(group))


def _span(years: str) -> str:
    return "–".join(each.lstrip("0") or "0" for each in years.split("-"))


def _table(title: str, rows: Sequence[Row], name: Callable[[str], str], estimate: Row) -> Table:
    rates = [_rate(row) for row in rows]
    lines: list[list] = [
        [name(row["category"]), whole(value(row, "overcovered")), percent(rate), bar]
        for row, rate, bar in zip(rows, rates, charts.bars(rates), strict=True)
    ]
    if not any(value(row, "upper").known for row in rows):
        return Table([title, tr("Persons"), tr("Share"), ""], lines)
    # A half-width table has room for the interval or the bar.
    for line, row in zip(lines, rows, strict=True):
        line[2:] = [between(value(row, "lower"), value(row, "upper")), line[2]]
    return Table([title, tr("Persons"), interval_title(estimate), tr("Share")], lines)


@shows(_TABLE)
def by_county(source: Source, _: pd.DataFrame) -> Iterator[Block]:
    if len(rows := _rows(source, "county")) < 2:
        return
    year = rows[0]["year"]
    under = {row["county"]: row for row in source.rows("undercoverage_by_county", year=year)}
    wrong = {row["region"]: row for row in source.rows("wrong_address_by_region", year=year, level="county")}
    others = [
        (title, found, column)
        for title, found, column in (
            (tr("Not registered"), under, "estimate"),
            (tr("At a wrong address"), wrong, "registered_here"),
            (tr("Of those, living in another municipality"), wrong, "living_elsewhere"),
            (tr("Living here, registered in another"), wrong, "living_here"),
        )
        if found
    ]
    body = _table(tr("County"), rows, source.name, source.best(year)["overcoverage"])
    has_bars = not body.header[-1]
    header = [body.header[0], tr("Over-covered"), *body.header[2 : len(body.header) - has_bars]]
    lines = [
        [*line[: len(header)], *(whole(_cell(found, row["category"], column)) for _, found, column in others)]
        for row, line in zip(rows, body.rows, strict=True)
    ]
    note = tr(
        "Wrong address is the mean of SCB’s submodels. Only some components say where a person lives. "
        "The workbook has each municipality, and those who cannot be placed."
    )
    yield Figure(
        tr("The register’s errors by county"),
        tr("Persons, 31 December {year}", year=year),
        Table([*header, *(title for title, _, _ in others)], lines),
        note=note * bool(wrong),
        credit=source.credit([_TABLE, *(name for name in _OTHER_KINDS if source.rows(name, year=year))]),
    )


def _cell(rows: Mapping[str, Row], region: str, column: str) -> Value:
    return value(rows[region], column) if region in rows else MISSING


PARTS: list[Part] = [breakdowns, by_county]
