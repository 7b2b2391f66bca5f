"""The brief's first page: how many, of what ages, and why."""

from collections.abc import Iterator

from dagster_project.publish.brief.panels import Entry, Panel, changes, likely
from dagster_project.publish.brief.places import Line, Places
from dagster_project.publish.language import tr
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Card, Figure, Table
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.source import period
from dagster_project.publish.report.values import Value, percent, share, signed, signed_percent, whole
from dagster_project.settings.projection import MAIN

_PAST_YEARS, _MOST_GROUPS = 5, 12
_UNCHANGED = 0.005


def lead(places: Places, region: str) -> str:
    base, year, line = places.setting.base, places.setting.lead, places.population(region)
    growth = share(line.change(base, year), line.at(base))
    told = {"start": whole(line.at(base)), "base": base, "persons": whole(line.at(year)), "year": year}
    if not growth.known:
        return tr("The population is expected to be {persons} in {year}.", **told)
    told["change"] = percent(abs(growth.number))
    if abs(growth.number) < _UNCHANGED:
        first = tr(
            "The population is expected to stay about the same: {start} in {base} and {persons} in {year}.",
            **told,
        )
    elif growth.number > 0:
        first = tr(
            "The population is expected to grow by {change}, from {start} in {base} to {persons} in {year}.",
            **told,
        )
    else:
        first = tr(
            "The population is expected to fall by {change}, from {start} in {base} to {persons} in {year}.",
            **told,
        )
    group = places.area_ages(region) if places.source_of(region) else ""
    only = [tr("All figures are for ages {ages} only.", ages=group)] * bool(group)
    return " ".join([*only, first, *_ages(places, region)])


def _ages(places: Places, region: str) -> Iterator[str]:
    base, year = places.setting.base, places.setting.lead
    # A single age says more about the base year's chance than about the future.
    groups = [line for line in places.age_groups(region) if not line.name.isdigit()]
    growth = [(share(line.change(base, year), line.at(base)), line.name) for line in groups]
    known = sorted((each.number, name) for each, name in growth if each.known)
    if len(known) > 1 and known[-1][0] > _UNCHANGED:
        yield tr(
            "Those aged {ages} increase most ({change}).",
            ages=known[-1][1],
            change=signed_percent(known[-1][0]),
        )
    if len(known) > 1 and known[0][0] < -_UNCHANGED:
        yield tr(
            "Those aged {ages} decrease most ({change}).",
            ages=known[0][1],
            change=signed_percent(known[0][0]),
        )


def cards(places: Places, region: str) -> Iterator[Card]:
    base, year, line = places.setting.base, places.setting.lead, places.population(region)
    yield Card(tr("Population, {year}", year=base), whole(line.at(base)), [places.setting.persons], "ink")
    interval = [tr("Likely range {interval}.", interval=likely(line, year))] * (year in line.lower)
    yield Card(tr("Population, {year}", year=year), whole(line.at(year)), interval, "c0")
    first = max(min(line.points), base - _PAST_YEARS)
    before = (
        [
            tr(
                "It was {change} in {years}.",
                change=signed(_yearly(line, first, base)),
                years=period(range(first + 1, base + 1)),
            )
        ]
        if first < base
        else []
    )
    yield Card(tr("Change a year to {year}", year=year), signed(_yearly(line, base, year)), before, "c0")


def _yearly(line: Line, first: int, last: int) -> Value:
    change = line.change(first, last)
    return change._replace(number=change.number / (last - first))


def components(places: Places, region: str) -> Figure | None:
    assumed, base = places.views.assumed, places.setting.base
    drawn = [
        Series(tr("Births"), assumed.events(region, "births"), "c0"),
        Series(tr("Deaths"), assumed.events(region, "deaths"), "c1"),
        Series(tr("Moves in less moves out"), assumed.net_migration(region), "c2"),
    ]
    if not any(point.known for point in drawn[0].points.values()):
        return None
    chart = charts.lines(drawn, divider=base, numbers=False)
    return Figure(
        tr("Why it changes"), tr("Persons a year, projected after {base}", base=base), chart, half=True
    )


def by_age(places: Places, region: str) -> Panel:
    return changes(tr("Age groups"), tr("Age"), places.age_groups(region), places.setting, relative=True)


def panels(places: Places, region: str) -> list[Panel]:
    assumed = places.views.assumed.table(region)
    assert isinstance(assumed.body, Table)
    own = " " + tr("Our own assumptions, on the next page, are included.") * bool(
        places.assumptions(region, MAIN)
    )
    entries = [*map(Entry, assumed.body.rows), Entry(text=f"{assumed.unit}. {assumed.note}{own}")]
    groups = by_age(places, region)
    found = [groups.cut_to(_MOST_GROUPS)] * bool(groups.entries)
    return found + [Panel(assumed.title, assumed.body.header, entries)] * bool(assumed.body.rows)
