"""A brief's tables, whose heights are known before they are drawn, so that they can be fitted to a page.

Every height is in millimetres, and brief.css holds each line to it whatever the font.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from dagster_project.publish.brief.places import Line
from dagster_project.publish.brief.svg import short
from dagster_project.publish.language import tr
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Bar
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.values import Cell, between, share, signed, signed_percent, whole

_TITLE, _ROW, _LINE = 9.5, 4.7, 3.9
_LETTERS, _MOST_LINES = 120, 4  # a line holds about 135 letters of ordinary text


@dataclass(frozen=True)
class Entry:
    """A row of cells on one line, and text under it. Either may be missing."""

    cells: Sequence[str | Cell | Bar | None] = ()
    text: str = ""
    style: str = ""
    priority: float = 0  # the lowest stay where all do not fit

    @cached_property
    def shown_text(self) -> str:
        return short(self.text, _LETTERS * _MOST_LINES)

    @property
    def lines(self) -> int:
        return math.ceil(len(self.shown_text) / _LETTERS)

    @property
    def height(self) -> float:
        return _ROW * bool(self.cells) + _LINE * self.lines


@dataclass(frozen=True)
class Panel:
    title: str
    header: Sequence[str]
    entries: Sequence[Entry]

    @cached_property
    def height(self) -> float:
        return _TITLE + _ROW * bool(self.header) + sum(entry.height for entry in self.entries)

    def cut_to(self, count: int) -> "Panel":
        """With that many entries in their order, and a line about the rest."""
        if count >= len(self.entries):
            return self
        kept = sorted(sorted(range(len(self.entries)), key=lambda at: self.entries[at].priority)[:count])
        rest = Entry(text=tr("{count} more are in the workbook.", count=len(self.entries) - count))
        return replace(self, entries=[*(self.entries[at] for at in kept), rest])


def fitted(panels: Sequence[Panel], room: float) -> list[Panel]:
    """The lowest panel gets one more entry, for as long as any has one that there is room for."""
    shown, counts = [panel.cut_to(0) for panel in panels], dict.fromkeys(range(len(panels)), 0)
    while counts:
        at = min(counts, key=lambda at: shown[at].height)
        counts[at] += 1
        longer = panels[at].cut_to(counts[at])
        if fits := sum(each.height for each in shown) - shown[at].height + longer.height <= room:
            shown[at] = longer
        if not fits or longer is panels[at]:
            del counts[at]
    return shown


def changes(title: str, column: str, lines: Sequence[Line], setting: Setting, *, relative: bool) -> Panel:
    """From the base year to the horizon, with a bar for the change. The largest stay where all do not fit."""
    base, lead = setting.base, setting.lead
    absolute = [line.change(base, lead) for line in lines]
    shares = [share(change, line.at(base)) for change, line in zip(absolute, lines, strict=True)]
    drawn, has_range = shares if relative else absolute, any(line.lower for line in lines)
    entries = []
    for line, change, part, size, bar in zip(lines, absolute, shares, drawn, charts.bars(drawn), strict=True):
        both = [signed(change), signed_percent(part)]
        cells: list = [
            line.name,
            whole(line.at(base)),
            whole(line.at(lead)),
            *[likely(line, lead)] * has_range,
        ]
        cells += [*(both if relative else both[::-1]), bar]
        entries.append(Entry(cells, priority=-abs(size.number) if size.known else 0))
    titles = [tr("Change"), tr("Percent")]
    header = [
        column,
        str(base),
        str(lead),
        *[tr("Likely range")] * has_range,
        *(titles if relative else titles[::-1]),
        "",
    ]
    return Panel(title, header, entries)


def likely(line: Line, year: int) -> Cell:
    return between(line.lower[year], line.upper[year]) if year in line.lower else Cell("")
