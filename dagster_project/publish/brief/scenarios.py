"""The brief's table of scenarios: what each assumes, and what difference it makes."""

from collections.abc import Iterable, Iterator

import numpy as np

from dagster_project.publish.brief.panels import Entry, Panel
from dagster_project.publish.brief.places import Line, Need, Places, Scenario
from dagster_project.publish.language import tr
from dagster_project.publish.report.values import MISSING, Value, difference, share, signed, whole

_COLUMNS = 2
_NOTICED = 0.01  # of an area's population
_FADED = 1.5  # a difference that has been this many times the horizon's is told of


def panel(places: Places, region: str) -> Panel:
    """Beside the population, the needs that the scenarios change most, or else such age groups."""
    lead, scenarios, population = places.setting.lead, places.scenarios(region), places.population(region)
    needs = [need.line for need in places.needs(region)]
    main = needs or places.age_groups(region)

    def more(scenario: Scenario, line: Line) -> Value:
        own = [need.line for need in scenario.needs] if needs else scenario.age_groups or main
        return difference(
            next((each.at(lead) for each in own if each.name == line.name), MISSING), line.at(lead)
        )

    def effect(line: Line) -> float:
        return sum(abs(np.nan_to_num(share(more(each, line), line.at(lead)).number)) for each in scenarios)

    most = sorted(main, key=effect, reverse=True)[:_COLUMNS]
    shown = [line for line in main if line in most]
    entries = []
    for scenario in scenarios:
        persons = scenario.population.at(lead)
        cells: list = [scenario.name, whole(persons), signed(difference(persons, population.at(lead)))]
        said = [*map(str, scenario.assumptions), *_effects(places, region, scenario)]
        entries.append(Entry([*cells, *(signed(more(scenario, line)) for line in shown)], " ".join(said)))
    names = [line.name if needs else tr("Aged {group}", group=line.name) for line in shown]
    header = [tr("Scenario"), tr("Population, {year}", year=lead), tr("Difference"), *names]
    note = tr("Figures with a sign are differences from the projection in {year}.", year=lead)
    return Panel(
        tr("If things turn out otherwise"), header, entries + [Entry(text=note, priority=-1)] * bool(entries)
    )


def _effects(places: Places, region: str, scenario: Scenario) -> Iterator[str]:
    """What the horizon's figures do not show: a delay has often worn off by then, and falls on a few areas."""
    lead, population = places.setting.lead, places.population(region)
    size, year, gap, _ = _largest([(scenario.population, population)])
    if size > _FADED * abs(difference(scenario.population.at(lead), population.at(lead)).number):
        yield tr("The difference is largest in {year}: {persons}.", year=year, persons=signed(gap))
    main = {line.name: line for line in places.areas(region)}
    in_areas, year, gap, area = _largest((line, main[line.name]) for line in scenario.areas)
    if in_areas and not size:
        yield tr("This only moves people between the areas.")
    if area and in_areas > max(size / 2, _NOTICED * area.at(year).number):
        yield tr(
            "Most affected is {area}: {persons} in {year}.", area=area.name, persons=signed(gap), year=year
        )
    before = {name: _short_from(need, lead) for name, need in _with_areas(places.needs(region))}
    for name, need in _with_areas(scenario.needs):
        if (first := _short_from(need, lead)) != before[name]:
            yield (
                tr("{need}: too few from {year}.", need=name, year=first)
                if first
                else tr("{need}: enough.", need=name)
            )


def _largest(pairs: Iterable[tuple[Line, Line]]) -> tuple[float, int, Value, Line | None]:
    """The largest difference of a line from its main one: its size, its year, itself, and the main line."""
    gaps = (
        (abs(gap.number), year, gap, main)
        for own, main in pairs
        for year, point in own.points.items()
        if (gap := difference(point, main.at(year))).known
    )
    return max(gaps, key=lambda each: each[0], default=(0, 0, MISSING, None))


def _with_areas(needs: Iterable[Need]) -> Iterator[tuple[str, Need]]:
    for need in needs:
        yield need.line.name, need
        yield from ((f"{need.line.name}, {area.line.name}", area) for area in need.areas)


def _short_from(need: Need, lead: int) -> int | None:
    return int(need.passed_in.number) if need.passed_in.number <= lead else None
