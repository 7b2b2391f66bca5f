"""The brief's second page: what it means for services, areas and housing, and what else could happen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dagster_project.methods.projection.others import UNNAMED
from dagster_project.publish.brief import scenarios
from dagster_project.publish.brief.panels import Entry, Panel, changes, likely
from dagster_project.publish.brief.places import Need, Places
from dagster_project.publish.language import tr
from dagster_project.publish.report.source import listed, period
from dagster_project.publish.report.values import Cell, signed, whole
from dagster_project.settings.projection import MAIN

_NAMED = 4  # areas in a sentence


def panels(places: Places, region: str) -> list[Panel]:
    """The last is always that on certainty."""
    parts = (_needs, areas, _households, _adjustments, scenarios.panel, _others, _certainty)
    return [panel for part in parts if (panel := part(places, region)).entries]


def _needs(places: Places, region: str) -> Panel:
    needs, lead = places.needs(region), places.setting.lead
    # Under someone else's projection, a need begins with the first projected year.
    base = min((min(need.line.points) for need in needs), default=lead)
    has_range, has_capacity = any(n.line.lower for n in needs), any(n.capacity.at(lead).known for n in needs)
    entries = []
    for need in needs:
        line, capacity = need.line, need.capacity.at(lead)
        cells: list = [
            line.name,
            whole(line.at(base)),
            whole(line.at(lead)),
            *[likely(line, lead)] * has_range,
        ]
        room = [whole(capacity), _short_from(need, lead)] if capacity.known else [Cell("")] * 2
        cells += [signed(line.change(base, lead)), *room * has_capacity]
        entries.append(Entry(cells, _short_areas(need, lead), priority=-(need.passed_in.number <= lead)))
    header = [tr("Places"), str(base), str(lead), *[tr("Likely range")] * has_range, tr("Change")]
    return Panel(
        tr("What will be needed"), header + [tr("Capacity"), tr("Too few from")] * has_capacity, entries
    )


def _short_from(need: Need, lead: int) -> Cell:
    if need.passed_in.number <= lead:
        return Cell(f"{need.passed_in.number:.0f}")
    return Cell(
        tr("perhaps {year}", year=int(need.earliest.number)) if need.earliest.number <= lead else tr("enough")
    )


def _short_areas(need: Need, lead: int) -> str:
    found = sorted((int(a.passed_in.number), a.line.name) for a in need.areas if a.passed_in.number <= lead)
    named = [f"{name} ({year})" for year, name in found[:_NAMED]]
    named += [tr("{count} more", count=len(found) - _NAMED)] * (len(found) > _NAMED)
    return tr("Too few places in {areas}.", areas=listed(named)) if found else ""


def areas(places: Places, region: str) -> Panel:
    base, lead = places.setting.base, places.setting.lead
    lines = sorted(places.areas(region), key=lambda line: -np.nan_to_num(line.change(base, lead).number))
    group = places.area_ages(region)
    title = tr("Where it changes, for ages {ages}", ages=group) if group else tr("Where it changes")
    return changes(title, tr("Area"), lines, places.setting, relative=False)


def _households(places: Places, region: str) -> Panel:
    base, lead, sentences = places.setting.base, places.setting.lead, []
    if found := places.households(region):
        line, years = found["households"], range(base + 1, lead + 1)
        counted = max((year for year in line.points if year <= base), default=base + 1)
        needed = sum(found["needed"].at(year).number for year in years) / len(years)
        sentences.append(
            tr(
                "The number of households goes from {start} in {first} to {households} in {year}.",
                start=whole(line.at(counted)),
                first=counted,
                households=whole(line.at(lead)),
                year=lead,
            )
        )
        sentences.append(
            tr("That calls for about {needed} new dwellings a year.", needed=whole(needed))
            if needed >= 0.5
            else tr("That calls for no more dwellings than there are.")
        )
        if planned := [year for year in years if found["planned"].at(year).known]:
            sums = {
                name: whole(sum(found[name].at(y).number for y in planned)) for name in ("planned", "needed")
            }
            sentences.append(
                tr("In {years}, {planned} are planned and {needed} needed.", years=period(planned), **sums)
            )
    return Panel(
        tr("Households and housing"), (), [Entry(text=" ".join(sentences), style="plain")] * bool(found)
    )


def _adjustments(places: Places, region: str) -> Panel:
    entries = [Entry(text=str(each), style="plain") for each in places.assumptions(region, MAIN)]
    return Panel(tr("Our own assumptions"), (), entries)


def _others(places: Places, region: str) -> Panel:
    entries = [Entry(text=text, style="plain") for text in places.views.others.sentences(region)]
    return Panel(tr("Beside other projections"), (), entries)


def _certainty(places: Places, region: str) -> Panel:
    entries = [Entry(text=" ".join(_how_sure(places, region)), style="plain")]
    setting = replace(places.setting, adjusted=False)  # the adjustments have a panel of their own
    cautions = [Entry(text=each.text, style="caution") for each in setting.cautions()]
    return Panel(tr("How sure is it?"), (), entries + cautions)


def _how_sure(places: Places, region: str) -> Iterator[str]:
    yield tr("A projection shows what follows if its assumptions hold. It is not a target.")
    if source := places.source_of(region):
        yield tr(
            "The municipality’s figures come from another projection, and are shared out among its areas."
        )
        yield from [tr("Source: {tables}.", tables=source)] * (source != UNNAMED)
        yield from places.limits(region)
    if any(line.lower for line in (places.population(region), *places.areas(region))):
        yield tr("Four outcomes in five are expected inside a likely range.")
    yield tr("The figures are least sure for children not yet born, for young adults and for small areas.")
    if places.has_plan(region) or places.areas(region):
        yield tr("The ranges do not allow for building that is late or never happens.")
    if "projection_correction" in places.source.tables:
        yield tr(
            "The projected years count those who really live here, and the observed ones the registered."
        )
