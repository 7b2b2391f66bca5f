"""Over-coverage by municipality, sex, age and birth country."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from dagster_project.publish.headline import interval_title
from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Table, Text
from dagster_project.publish.report.maps import share_map
from dagster_project.publish.report.source import Part, Source, label, listed, shows, where
from dagster_project.publish.report.values import (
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

_TABLE = "overcoverage_by_group"
_LONGEST = 20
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
        "Over-coverage is largest in {places}.{among} The other kinds are not estimated by place.",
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
            "The over-covered are counted where they are registered. In a small municipality, a few persons "
            "move the share a long way. The method is “{method}”, as in the main findings.",
            method=label(rows[0]["method"]).lower(),
        )
        + tr(_AUDITED) * (rows[0]["method"] == "audited")
    )
    drawn = share_map(
        {r["category"]: _rate(r) for r in rows}, source.regions, tr("over-coverage"), diverging=False
    )
    if drawn:
        yield Figure(
            tr("Over-coverage by municipality"),
            tr("Share of the registered, {when}", when=when),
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
    if countries := _largest(_rows(source, "birth_country"))[: max(len(body.rows), 10)]:
        title = tr("The birth countries with most over-covered")
        yield Figure(
            title,
            tr("Persons, {when}", when=when),
            _table(tr("Country"), countries, str, estimate),
            half=True,
        )


def _rows(source: Source, dimension: str) -> list[Row]:
    if _TABLE not in source.tables or not (row := source.headline):
        return []
    method = source.best(row["year"])["overcoverage"]["method"]
    return records(where(source.tables[_TABLE], year=row["year"], method=method, dimension=dimension))


def _rate(row: Row) -> Value:
    return share(value(row, "overcovered"), value(row, "registered"))


def _largest(rows: Sequence[Row]) -> list[Row]:
    return sorted(
        (row for row in rows if value(row, "overcovered").number > 0), key=lambda r: -r["overcovered"]
    )


def _ages(group: str) -> str:
    return tr("Aged {group}", group="–".join(age.lstrip("0") or "0" for age in group.split("-")))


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


PARTS: list[Part] = [breakdowns]
