"""What a page is made of. Each block is drawn by the macro of its name in templates/blocks.html."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dagster_project.publish.display import UNAVAILABLE
from dagster_project.publish.language import (
    tr,
    tr_in,
)
from dagster_project.publish.report.values import MARKS, Cell


class Key(NamedTuple):
    """An entry in a legend: a swatch of some CSS classes, or a mark."""

    label: str
    style: str = ""
    mark: str = ""


def mark_keys(marks: Iterable[str]) -> list[Key]:
    used = set(marks)
    return [Key(tr(meaning), mark=mark) for mark, meaning in MARKS.items() if mark in used]


class Bar(NamedTuple):
    """A table cell that draws a value. Positions are percentages of its width."""

    origin: float
    end: float
    interval: tuple[float, float] | None
    style: str


class Total(list):
    """A table row that sums others."""


@dataclass
class Table:
    """Text is set left and numbers right. A row of one cell heads the rows below it."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell | Bar | None]]

    @property
    def numeric(self) -> list[bool]:
        full = [row for row in self.rows if len(row) > 1]
        return [any(isinstance(row[at], Cell) for row in full) for at in range(len(self.header))]

    @property
    def legend(self) -> list[Key]:
        return mark_keys(cell.mark for cell in self._numbers())

    @property
    def unavailable(self) -> bool:
        """It has numbers to show, and every one of them is."""
        return {str(cell) for cell in self._numbers()} - {""} == {UNAVAILABLE}

    def _numbers(self) -> list[Cell]:
        return [cell for row in self.rows for cell in row if isinstance(cell, Cell)]


class Shape(NamedTuple):
    path: str
    style: str
    title: str = ""
    region: str = ""  # the region that a click picks


@dataclass
class Chart:
    """Shapes in a square that stretches with the page, under labels that keep their size."""

    shapes: list[Shape]
    y_labels: list[str]  # evenly spaced, from the bottom to the top
    x_labels: list[tuple[float, str]]  # each at a percentage of the width
    alternative: str
    legend: list[Key]
    marks: list[tuple[float, str]] = field(default_factory=list)
    numbers: Table | None = None  # what is drawn, for those who want or need it as text


@dataclass
class Map:
    shapes: list[Shape]
    width: int
    height: int
    alternative: str
    legend: list[Key]


@dataclass
class Figure:
    """A numbered exhibit. One with a table of bars counts as a figure, and any other table as a table."""

    title: str
    unit: str
    body: Chart | Map | Table
    note: str = ""
    half: bool = False  # shares a line with its neighbour
    credit: str = ""
    number: str = ""  # set when the page is laid out

    @property
    def kind(self) -> str:
        if isinstance(self.body, Table) and not any(isinstance(c, Bar) for r in self.body.rows for c in r):
            return tr("Table")
        return tr_in("exhibit", "Figure")


@dataclass
class Heading:
    text: str


@dataclass
class Text:
    text: str
    style: str = ""


class Card(NamedTuple):
    title: str
    figure: Cell
    lines: Sequence[str]
    style: str


@dataclass
class Cards:
    cards: Sequence[Card]


@dataclass
class Answers:
    answers: Sequence[tuple[str, str]]


class Choice(NamedTuple):
    region: str
    name: str
    group: str


@dataclass
class Picker:
    """One view a region. The chosen one is on the page, and the rest wait in templates."""

    choices: Sequence[Choice]
    chosen: str
    view: Callable[[str], Iterable[Figure | Text]]  # made on demand, so that only one is held at a time


@dataclass
class Group:
    blocks: Sequence["Block"]
    style: str


Block = Figure | Heading | Text | Cards | Answers | Picker | Group


@dataclass
class Section:
    name: str
    title: str
    blocks: list[Block]
