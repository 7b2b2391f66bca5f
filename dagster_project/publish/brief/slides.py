"""Which charts a municipality gets as files."""

from collections.abc import Iterator
from dataclasses import replace

from dagster_project.publish.brief import first_page, second_page
from dagster_project.publish.brief.page import subject
from dagster_project.publish.brief.panels import Panel
from dagster_project.publish.brief.places import Line, Places
from dagster_project.publish.language import tr
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Chart, Figure, Table
from dagster_project.publish.report.charts import Band, Series

_MOST_BARS = 18


def slides(places: Places, region: str, warning: str) -> Iterator[Figure]:
    """Each says where it is from, since it will be shown by itself."""
    credit = " · ".join(filter(None, (warning, subject(places, region), places.rows[region]["name"])))
    return (replace(figure, credit=credit) for figure in _figures(places, region))


def _figures(places: Places, region: str) -> Iterator[Figure]:
    setting, row, scenarios = places.setting, places.rows[region], places.scenarios(region)
    years = {"base": setting.base, "year": setting.lead}
    lines = [
        places.views.population(row, setting.lead, tr("Population"), alternatives=False),
        first_page.components(places, region),
        *(
            each
            for each in places.views.of(row)
            if isinstance(each, Figure) and each.title != tr("Population")
        ),
    ]
    if scenarios:
        lines.append(places.views.population(row, setting.lead, tr("If things turn out otherwise")))
    for need in places.needs(region):
        others = [
            Series(scenario.name, own.line.points, charts.colour(at))
            for at, scenario in enumerate(scenarios, 1)
            for own in scenario.needs
            if own.line.name == need.line.name and _differs(own.line, need.line)
        ]
        capacity = Series(need.capacity.name, need.capacity.points, "ink")
        lines.append(_over_time(places, need.line, tr("Places"), [*others, capacity]))
    if households := places.households(region):
        lines.append(_over_time(places, households["households"], tr("Households"), []))
    yield from (each for each in lines if each and isinstance(each.body, Chart))
    yield from _bars(first_page.by_age(places, region), tr("Change in percent, {base}–{year}", **years))
    yield from _bars(second_page.areas(places, region), tr("Change in persons, {base}–{year}", **years))


def _differs(one: Line, other: Line) -> bool:
    """Enough to be seen in a chart."""
    return any(
        abs(point.number - other.at(year).number) > 0.003 * point.number for year, point in one.points.items()
    )


def _over_time(places: Places, line: Line, unit: str, others: list[Series]) -> Figure:
    base = places.setting.base
    drawn = [Series(tr("Main projection"), line.points)]
    drawn += [each for each in others if any(point.known for point in each.points.values())]
    bands = [Band(tr("Likely range"), line.lower, line.upper, "band c0")] * bool(line.lower)
    chart = charts.lines(drawn, bands=bands, baseline=None, divider=base, numbers=False)
    return Figure(line.name, tr("{unit}, projected after {base}", unit=unit, base=base), chart)


def _bars(panel: Panel, unit: str) -> Iterator[Figure]:
    if rows := [entry.cells for entry in panel.cut_to(_MOST_BARS).entries if entry.cells]:
        if len(rows) < len(panel.entries):
            unit += ". " + tr("The {count} largest changes", count=len(rows))
        yield Figure(panel.title, unit, Table(panel.header, rows))
