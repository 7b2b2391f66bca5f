"""A municipality's short workbook: a row for each thing, and a column for each year from the base year on."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from dagster_project.publish.brief.by_sex import BOTH, by_sex
from dagster_project.publish.brief.places import Line, Places, Scenario
from dagster_project.publish.display import GAPS, nearest
from dagster_project.publish.language import tr, tr_noop
from dagster_project.publish.report.sections.projection.assumptions import tenths
from dagster_project.publish.report.values import Value, decimal
from dagster_project.publish.sheets import HEADER_ROW, PERSONS, TEXT, Book
from dagster_project.settings.projection import MAIN

_SEXES = {BOTH: tr_noop("Both sexes"), 2: tr_noop("Women"), 1: tr_noop("Men")}


class _Row(NamedTuple):
    labels: Sequence[str]
    line: Line | None = None
    number_format: str = PERSONS


class _Sheet(NamedTuple):
    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[_Row]


def workbook(places: Places, region: str, warning: str) -> bytes:
    file, name = io.BytesIO(), places.rows[region]["name"]
    legend = "   ".join(f"{sign} {tr(meaning).lower()}" for sign, meaning in GAPS.items())
    with xlsxwriter.Workbook(file, {"in_memory": True}) as target:
        book = Book(target, places.source.manifest, name)
        for sheet in (sheet for sheet in _sheets(places, region) if sheet.rows):
            page = book.page(
                sheet.title, f"{sheet.title}: {name}", sheet.note, f"{warning}   {legend}".strip()
            )
            _fill(book, page, sheet, range(places.setting.base, places.setting.lead + 1))
    return file.getvalue()


def _fill(book: Book, page: Worksheet, sheet: _Sheet, years: range) -> None:
    years = years if sheet.rows[0].line else range(0)
    text = book.format(
        num_format=TEXT, quote_prefix=True, align="left", indent=1, text_wrap=not years, valign="top"
    )
    columns = zip(sheet.header, *(row.labels for row in sheet.rows), strict=True)
    widths = [min(max(map(len, column)) + 5, 60) for column in columns]
    formats = [text] * len(widths) + [book.format(num_format=PERSONS, align="right")] * len(years)
    book.header(page, [*sheet.header, *map(str, years)], widths + [10] * len(years), formats)
    page.freeze_panes(HEADER_ROW + 1, len(widths) if years else 0)
    page.autofilter(HEADER_ROW, 0, HEADER_ROW + len(sheet.rows), len(widths) - 1)
    page.ignore_errors({"number_stored_as_text": f"A1:XFD{HEADER_ROW + len(sheet.rows) + 1}"})
    for at, (labels, line, number_format) in enumerate(sheet.rows, HEADER_ROW + 1):
        look = book.format(num_format=number_format, align="right")
        for column, label in enumerate(labels):
            page.write_string(at, column, label, text)
        for column, year in enumerate(years, len(labels)):
            number, mark = line.points.get(year, Value(np.nan)) if line else Value(np.nan)
            if number == number:
                page.write_number(
                    at,
                    column,
                    nearest(np.array(number)).item() if number_format == PERSONS else round(number, 3),
                    look,
                )
            elif mark:
                page.write_string(at, column, mark, look)


def _sheets(places: Places, region: str) -> Iterator[_Sheet]:
    note = tr("{base} is observed, and the later years are projected.", base=places.setting.base)
    note = " ".join([note, *places.limits(region)])
    grouped, single = by_sex(places, region)
    summary = [*_with_range([], tr("Population"), places.population(region))]
    summary += [_Row([tr(_SEXES[sex])], lines[0]) for sex, lines in grouped.items() if sex != BOTH]
    summary += [
        _Row([name], Line(name, points), {decimal: "0.00", tenths: "0.0"}.get(write, PERSONS))
        for name, points, write in places.views.assumed.lines(region)
    ]
    summary += [_Row([line.name], line) for line in places.households(region).values()]
    yield _Sheet(tr("Summary"), note, [tr("Measure")], summary)

    rounding = f"{note} " + tr("Each figure is rounded by itself.")
    if places.source.manifest.projection_base != "aggregates" and "projection" in places.source.tables:
        rounding += " " + tr(
            "By sex and single age, the base year is the projection’s own, and not the exact count."
        )
    persons, both = tr("Population"), tr(_SEXES[BOTH])
    groups = [
        row for line in places.age_groups(region) for row in _with_range([both, line.name], persons, line)
    ]
    for sex in (sex for sex in grouped if sex != BOTH):
        groups += [_Row([tr(_SEXES[sex]), line.name, persons], line) for line in grouped[sex][1:]]
    yield _Sheet(tr("Age groups"), rounding, [tr("Sex"), tr("Age"), tr("Measure")], groups)
    rows = [_Row([tr(_SEXES[sex]), line.name], line) for sex, lines in single.items() for line in lines]
    yield _Sheet(tr("Every age"), rounding, [tr("Sex"), tr("Age")], rows)

    everyone = places.area_ages(region) or tr("All ages")
    areas = [
        row for line in places.areas(region) for row in _with_range([line.name, everyone], persons, line)
    ]
    areas += [_Row([area, line.name, persons], line) for area, line in places.area_age_groups(region)]
    areas.sort(key=lambda row: row.labels[0])
    yield _Sheet(tr("Areas"), note, [tr("Area"), tr("Age"), tr("Measure")], areas)
    yield _Sheet(tr("Needs"), note, [tr("Need"), tr("Area"), tr("Measure")], list(_needs(places, region)))

    scenarios, name = places.scenarios(region), places.rows[region]["name"]
    rows = [row for scenario in scenarios for row in _scenario(scenario, name)]
    rows += [
        _Row([other, name, tr("Population")], Line("", points))
        for other, points in places.views.others.lines(region)
    ]
    header = [tr("Alternative"), tr("Area"), tr("Measure")]
    yield _Sheet(tr("Alternatives"), tr("The scenarios, and other projections."), header, rows)
    rows = [_Row([tr("Main projection"), *assumed]) for assumed in places.assumptions(region, MAIN)]
    rows += [_Row([scenario.name, *assumed]) for scenario in scenarios for assumed in scenario.assumptions]
    note = tr("A scenario’s assumptions come on top of the main projection’s.")
    yield _Sheet(tr("Own assumptions"), note, [tr("Alternative"), tr("Assumption"), tr("Reason")], rows)


def _with_range(labels: list[str], measure: str, line: Line) -> Iterator[_Row]:
    yield _Row([*labels, measure], line)
    if line.lower:
        yield _Row([*labels, tr("Likely range, low end")], Line("", line.lower))
        yield _Row([*labels, tr("Likely range, high end")], Line("", line.upper))


def _needs(places: Places, region: str) -> Iterator[_Row]:
    for need in places.needs(region):
        for place, each in ((places.rows[region]["name"], need), *((a.line.name, a) for a in need.areas)):
            yield from _with_range([need.line.name, place], tr("Places"), each.line)
            if any(point.known for point in each.capacity.points.values()):
                yield _Row([need.line.name, place, each.capacity.name], each.capacity)


def _scenario(scenario: Scenario, municipality: str) -> Iterator[_Row]:
    groups = [line._replace(name=tr("Aged {group}", group=line.name)) for line in scenario.age_groups]
    for line in (scenario.population, *groups, *scenario.households, *(need.line for need in scenario.needs)):
        yield _Row([scenario.name, municipality, line.name], line)
    yield from (_Row([scenario.name, area.name, tr("Population")], area) for area in scenario.areas)
    for need in scenario.needs:
        yield from (_Row([scenario.name, area.line.name, need.line.name], area.line) for area in need.areas)
