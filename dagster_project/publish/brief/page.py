"""brief.html: two A4 pages, whatever a municipality has to show."""

import math
from dataclasses import replace

from dagster_project.publish.brief import first_page, second_page
from dagster_project.publish.brief.panels import Panel, fitted
from dagster_project.publish.brief.places import Places
from dagster_project.publish.display import GAPS
from dagster_project.publish.language import tr
from dagster_project.publish.report import render
from dagster_project.publish.report.blocks import Cards, Chart, Figure
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import period
from dagster_project.publish.report.values import Cell

_ROOM, _SMALL_CHART, _SMALL_TITLE = 266, 34, 12  # millimetres on the second page
_IN_A_ROW = 4


def subject(places: Places, region: str) -> str:
    years = period(range(places.setting.base + 1, places.setting.lead + 1))
    if places.source_of(region) and (group := places.area_ages(region)):
        return tr("Population projection {years}, for ages {ages} only", years=years, ages=group)
    return tr("Population projection {years}", years=years)


def page(places: Places, region: str, warning: str) -> str:
    """`warning` says that the data is simulated, or may not be published."""
    row, manifest = places.rows[region], places.source.manifest
    population = places.views.population(row, places.setting.lead, tr("Population"), alternatives=False)
    figures = [
        _plain(each, places.setting, 7)
        for each in (population, first_page.components(places, region))
        if each
    ]
    first, second = first_page.panels(places, region), fitted(second_page.panels(places, region), _ROOM)
    rows = int((_ROOM - _SMALL_TITLE - sum(panel.height for panel in second)) // _SMALL_CHART)
    small = [_plain(each, places.setting, 4) for each in _age_charts(places, region, _IN_A_ROW * rows)]
    return render(
        "brief.html",
        name=row["name"],
        subject=subject(places, region),
        warning=warning,
        lead=first_page.lead(places, region),
        cards=Cards(list(first_page.cards(places, region))),
        figures=figures,
        first=first,
        second=second,
        small=small,
        small_rows=math.ceil(len(small) / _IN_A_ROW),
        marks=_marks([*first, *second]),
        made=f"folkbok {manifest.version}, {manifest.created[:10]}",
    )


def _age_charts(places: Places, region: str, most: int) -> list[Figure]:
    """Of the groups that change most, if there is not room for all."""
    if not places.views.groups or len(entries := first_page.by_age(places, region).entries) < 2:
        return []
    kept = sorted(entries, key=lambda entry: entry.priority)[: max(most, 0)]
    return [
        chart
        for entry, chart in zip(entries, places.views.groups.charts(region), strict=True)
        if entry in kept
    ]


def _plain(figure: Figure, setting: Setting, most_labels: int) -> Figure:
    """Without the notes that the report has room for. The years under it are the horizon's, the base's, and so on."""
    body = figure.body
    if isinstance(body, Chart) and len(body.x_labels) > 1:
        (start, first), *_, (end, _) = body.x_labels
        width, ahead = (end - start) / (setting.lead - int(first)), setting.lead - setting.base
        step = ahead // 2 if ahead % 2 == 0 else ahead
        step *= math.ceil(100 / width / most_labels / step)
        years = range(0, math.ceil(end / width), step)
        body = replace(body, x_labels=[(end - back * width, str(setting.lead - back)) for back in years])
    return replace(figure, body=body, note="", credit="")


def _marks(panels: list[Panel]) -> str:
    cells = (cell for panel in panels for entry in panel.entries for cell in entry.cells)
    used = {cell.mark for cell in cells if isinstance(cell, Cell)}
    return "   ".join(f"{mark} {tr(meaning).lower()}" for mark, meaning in GAPS.items() if mark in used)
