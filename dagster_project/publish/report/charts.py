"""Charts as plain shapes: lines, stacked columns, pyramids, and bars for tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from dagster_project.publish.display import SUPPRESSED
from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.publish.report.blocks import Bar, Chart, Key, Shape, Table, mark_keys
from dagster_project.publish.report.values import INCOMPLETE, MISSING, Cell, Format, Value, whole, written

SIZE = 1000  # of the square that shapes are drawn in
COLOURS = 7  # the classes c0, c1, ... of the style sheet
_MOST_DOTS = 80  # with more, lines are clearer without them

_YEAR = tr_noop("Year")

Point = tuple[int, int]


class Series(NamedTuple):
    name: str
    points: Mapping[int, Value]
    style: str = ""  # default: the colour of its position


class Band(NamedTuple):
    name: str
    lower: Mapping[int, Value]
    upper: Mapping[int, Value]
    style: str


def colour(position: int) -> str:
    return f"c{position % COLOURS}"


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 ... times a power of ten that reaches `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


@dataclass(frozen=True)
class _Axis:
    ticks: list[float]
    labels: list[str]

    @classmethod
    def over(cls, numbers: Sequence[float], write: Format, intervals: int = 5) -> "_Axis":
        low, high = min(numbers, default=0), max(numbers, default=0)
        step = round_step((high - low or abs(high) or 1) / intervals)
        step = max(step, 1) if write is whole else step
        first = math.floor(low / step + 1e-9)
        ticks = [step * at for at in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]
        in_percent = "%" in write(0.0).text
        decimals = max(0, -math.floor(math.log10(step * 100**in_percent) + 1e-9))
        label = written(f"z,.{decimals}{'%' if in_percent else 'f'}")
        return cls(ticks, [label(tick).text for tick in ticks])

    def y(self, number: float) -> int:
        return round(SIZE * (self.ticks[-1] - number) / (self.ticks[-1] - self.ticks[0]))

    def grid(self, baseline: float = 0) -> list[Shape]:
        shapes = [Shape("".join(f"M0 {self.y(tick)}H{SIZE}" for tick in self.ticks), "grid")]
        if self.ticks[0] <= baseline <= self.ticks[-1]:
            shapes.append(Shape(f"M0 {self.y(baseline)}H{SIZE}", "base"))
        return shapes


def path(points: Sequence[Point]) -> str:
    """Steps from point to point, which are shorter to write than positions."""
    steps = " ".join([f"{x - x0} {y - y0}" for (x0, y0), (x, y) in pairwise(points)]) or "0 0"
    return f"M{points[0][0]} {points[0][1]}l{steps}".replace(" -", "-")


def lines(
    series: Sequence[Series],
    write: Format = whole,
    *,
    bands: Sequence[Band] = (),
    baseline: float | None = 0,
    divider: int | None = None,
    by: str = _YEAR,
    numbers: bool = True,
) -> Chart | Table:
    """Lines that break at each empty value. The axis reaches `baseline`; `divider` is the x of an upright rule."""
    series = _styled(series)
    x_of = _positions(series)
    if table := _instead(series, x_of, write):
        return table
    drawn = [*(s.points for s in series), *(edge for band in bands for edge in (band.lower, band.upper))]
    known = [number for points in drawn for number, _ in points.values() if number == number]
    axis = _Axis.over(known if baseline is None else [baseline, *known], write)
    top, scale = axis.ticks[-1], SIZE / (axis.ticks[-1] - axis.ticks[0])

    def runs(points: Mapping[int, Value]) -> list[list[Point]]:
        placed = [
            (at, round((top - point[0]) * scale))
            if (point := points.get(x)) and point[0] == point[0]
            else None
            for x, at in x_of.items()
        ]
        return [list(filter(None, run)) for found, run in groupby(placed, bool) if found]

    shapes = axis.grid(baseline or 0)
    if divider in x_of:
        shapes.append(Shape(f"M{x_of[divider]} 0V{SIZE}", "rule"))
    for band in bands:
        edges = zip(*map(runs, _where_both_known(band)), strict=True)
        shapes.append(Shape("".join(path(low + high[::-1]) + "z" for low, high in edges), band.style))
    for each in reversed(series):  # the first ends up on top
        pieces = runs(each.points)
        shapes.append(Shape("".join(map(path, pieces)), f"line {each.style}"))
        dotted = len(x_of) * len(series) <= _MOST_DOTS and divider is None
        dots = [point for piece in pieces if dotted or len(piece) == 1 for point in piece]
        hollow = [p for piece in runs({x: v for x, v in each.points.items() if v.mark}) for p in piece]
        for points, style in ((dots + hollow, f"dot {each.style}"), (hollow, "hollow")):
            shapes.append(Shape("".join(path([point]) for point in points), style))
    keys = [Key(s.name, f"line {s.style}") for s in series] + [Key(b.name, b.style) for b in bands if b.name]
    last = 0 if divider is None else max(x_of)  # the year that a projection is read for
    return _chart(tr("Line chart"), series, shapes, axis, x_of, keys, write, by if numbers else None, last)


def columns(
    series: Sequence[Series],
    write: Format = whole,
    *,
    by: str = _YEAR,
    numbers: bool = True,
    breaks: Sequence[int] = (),
) -> Chart | Table:
    """Stacked columns. One that lacks a part is drawn pale, so that it is not taken for the whole.

    A rule stands before each x in `breaks`, where the method changes.
    """
    series = _styled(series)
    x_of = _positions(series)
    if table := _instead(series, x_of, write):
        return table
    half = min(0.36 * SIZE / (max(x_of) - min(x_of) + 1), SIZE / 12)
    stacks = {x: [(s.style, s.points[x]) for s in series if x in s.points] for x in x_of}
    axis = _Axis.over([0, *(sum(v.number for _, v in stack if v.known) for stack in stacks.values())], write)
    shapes, any_pale = axis.grid(), False
    for x, stack in stacks.items():
        pale = any(not part.known or part.mark == INCOMPLETE for _, part in stack)
        height, any_pale = 0.0, any_pale or pale
        for style, part in stack:
            if part.known and part.number:
                box = _box(x_of[x] - half, x_of[x] + half, axis.y(height), axis.y(height + part.number))
                shapes.append(Shape(box, f"fill {style}{' pale' * pale}"))
                height += part.number
    keys = [Key(s.name, f"fill {s.style}") for s in series if len(series) > 1]
    keys += [Key(tr("Pale: not the whole column"), "fill grey pale")] * any_pale
    if rules := "".join(f"M{(x_of[x - 1] + x_of[x]) // 2} 0V{SIZE}" for x in breaks):
        shapes.append(Shape(rules, "line c6"))
        keys.append(Key(tr("The method changes"), "line c6"))
    return _chart(tr("Stacked columns"), series, shapes, axis, x_of, keys, write, by if numbers else None)


def pyramid(filled: tuple[str, Sequence], outlined: tuple[str, Sequence] | None, span: int) -> Chart:
    """Each argument is a name, and the men's and the women's Values in age groups of `span` years."""
    layers = [(*filled, "fill c5"), *([(*outlined, "line ink")] if outlined else [])]
    groups = len(filled[1][0])
    step = span * math.ceil(groups / 7)
    ticks = range(0, groups * span + step, step)
    ages = _Axis(list(ticks), [str(age) for age in ticks])
    persons = [v.number for _, sexes, _ in layers for side in sexes for v in side if v.known]
    width = _Axis.over([0, *persons], whole, intervals=3)
    middle, scale = SIZE // 2, SIZE / 2 / width.ticks[-1]
    shapes = ages.grid()
    for _, sexes, style in layers:
        outline = ""
        for sign, side in zip((-1, 1), sexes, strict=True):
            for known, run in groupby(enumerate(side), lambda group: group[1].known):
                if known:
                    steps = [
                        (ages.y((at + 1) * span), round(middle + sign * v.number * scale), at)
                        for at, v in run
                    ]
                    walk = "".join(f"H{x}V{y}" for y, x, _ in steps)
                    bottom = ages.y(steps[0][2] * span)
                    # An outline stays open, so that an empty group beside it does not look like zero.
                    closed = style.startswith("fill")
                    outline += f"M{middle if closed else steps[0][1]} {bottom}{walk}" + f"H{middle}" * closed
        shapes.append(Shape(outline, style))
    shapes.append(Shape(f"M{middle} 0V{SIZE}", "base"))
    labels = [
        (0.0, width.labels[-1]),
        (25.0, tr("Men")),
        (50.0, "0"),
        (75.0, tr("Women")),
        (100.0, width.labels[-1]),
    ]
    alternative = tr(
        "Age pyramid of men and women in {years}.", years=tr(" and ").join(name for name, _, _ in layers)
    )
    return Chart(shapes, ages.labels, labels, alternative, [Key(name, style) for name, _, style in layers])


def bars(
    ends: Sequence[Value], style: str = "c0", intervals: Sequence[tuple[Value, Value]] = ()
) -> list[Bar | None]:
    """A table's column of bars from 0, on one scale. An empty value has no bar, and an incomplete a pale one."""
    reach = [0, *(each.number for each in chain(ends, *intervals) if each.known)]
    low, width = min(reach), max(reach) - min(reach) or 1

    def at(number: float) -> float:
        return round(100 * (number - low) / width, 1)

    def bar(end: Value, lower: Value, upper: Value) -> Bar:
        interval = (at(lower.number), at(upper.number)) if lower.known and upper.known else None
        return Bar(at(0), at(end.number), interval, style + " pale" * (end.mark == INCOMPLETE))

    edges = intervals or [(MISSING, MISSING)] * len(ends)
    return [bar(end, *edge) if end.known else None for end, edge in zip(ends, edges, strict=True)]


def _instead(series: Sequence[Series], x_of: Mapping[int, int], write: Format) -> Table | None:
    """With a single x, or with no value to draw, a row for each series says more than a chart."""
    if len(x_of) > 1 and any(point.known for each in series for point in each.points.values()):
        return None
    # Of several empty values, a suppressed one speaks for the series: it shows that there was data.
    ends = [
        max(s.points.values(), key=lambda point: point.mark == SUPPRESSED, default=MISSING) for s in series
    ]
    rows: list[list] = [
        [s.name, write(end), bar] for s, end, bar in zip(series, ends, bars(ends), strict=True)
    ]
    return Table(["", "–".join(map(str, sorted({min(x_of), max(x_of)}))), ""], rows)


def _styled(series: Iterable[Series]) -> list[Series]:
    return [each._replace(style=each.style or colour(at)) for at, each in enumerate(series)]


def _positions(series: Sequence[Series]) -> dict[int, int]:
    """Where each whole x lies, from the first to the last. One that no series has leaves a gap."""
    present = {x for each in series for x in each.points} or {0}
    first, count = int(min(present)), int(max(present) - min(present)) + 1
    return {first + at: round(SIZE * (at + 0.5) / count) for at in range(count)}


def _where_both_known(band: Band) -> list[dict[int, Value]]:
    both = [x for x, lower in band.lower.items() if lower.known and band.upper[x].known]
    return [{x: edge[x] for x in both} for edge in (band.lower, band.upper)]


def _box(left: float, right: float, bottom: int, top: int) -> str:
    return f"M{left:.0f} {bottom}V{top}H{right:.0f}V{bottom}z"


def _chart(
    kind: str,
    series: Sequence[Series],
    shapes: list[Shape],
    axis: _Axis,
    x_of: Mapping[int, int],
    keys: list[Key],
    write: Format,
    by: str | None,
    labelled: int = 0,  # an x that must have a label
) -> Chart:
    step = max(1, round(round_step(len(x_of) / 8)))
    marks: dict[int, set[str]] = {}
    for each in series:
        for x, (_, mark) in each.points.items():
            if mark:
                marks.setdefault(x, set()).add(mark)
    numbers = None
    if by:
        rows: list[list] = [
            [str(x), *(write(s.points[x]) if x in s.points else Cell("") for s in series)] for x in x_of
        ]
        numbers = Table([tr(by), *(s.name for s in series)], rows)
    return Chart(
        [shape for shape in shapes if shape.path],
        axis.labels,
        [(at * 100 / SIZE, str(x)) for x, at in x_of.items() if (x - labelled) % step == 0],
        tr("{kind}, {first} to {last}. ", kind=kind, first=min(x_of), last=max(x_of))
        + " ".join(_told(each, write) for each in series),
        keys + mark_keys(mark for found in marks.values() for mark in found),
        [(x_of[x] * 100 / SIZE, "".join(sorted(found))) for x, found in sorted(marks.items())],
        numbers,
    )


def _told(series: Series, write: Format) -> str:
    known = [x for x, (number, mark) in series.points.items() if number == number and mark != INCOMPLETE]
    ends = [f"{write(series.points[x])} ({x})" for x in sorted({min(known), max(known)})] if known else []
    values = tr(" to ").join(ends) or tr("no whole value")
    return f"{series.name}: {values}."
