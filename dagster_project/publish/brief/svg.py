"""A figure as an SVG file for a slide. PowerPoint reads no style sheet, so each shape carries its own look."""

import re
from collections.abc import Iterator
from itertools import cycle
from xml.sax.saxutils import escape

from dagster_project.publish.report.blocks import Bar, Chart, Figure, Key, Table
from dagster_project.publish.report.charts import SIZE
from dagster_project.publish.report.values import Cell

_WIDTH, _HEIGHT, _MARGIN, _TOP = 1280, 720, 48, 140
_LETTER, _LINE = 12, 30  # the most that a letter is taken to need, and a line of the legend
_INK, _MUTED = "#1b2430", "#56616e"
COLOURS = {
    **{
        f"c{at}": f"#{code}"
        for at, code in enumerate(["0072b2", "e69f00", "009e73", "c4500a", "b8679a", "7cc1ea", "808a96"])
    },
    "grey": "#808a96",
    "ink": "#12355b",
    "grid": "#e3e7eb",
    "base": "#7d8793",
    "rule": "#7d8793",
}
_DASHES = {"c2": "14 7", "c5": "14 7", "c4": "5 5", "c6": "5 5", "rule": "3 5"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def as_svg(figure: Figure) -> str:
    """Of a chart, or of a table whose rows have a name, a bar, and a number before the bar."""
    assert isinstance(figure.body, Chart | Table)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="Arial, Helvetica, sans-serif">',
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#ffffff"/>',
        _text(_MARGIN, 64, short(figure.title, 60), size=34, fill=COLOURS["ink"], weight="bold"),
        _text(_MARGIN, 100, short(figure.unit, 95)),
        *(_chart(figure.body) if isinstance(figure.body, Chart) else _bars(figure.body)),
        _text(_MARGIN, _HEIGHT - 22, short(figure.credit, 145), size=16),
        "</svg>\n",
    ]
    return "\n".join(parts)


def short(text: str, most: int) -> str:
    """On one line, and no longer than that."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _chart(chart: Chart) -> Iterator[str]:
    legend = _in_lines(chart.legend)
    left, right = _MARGIN + _LETTER * (1 + max(map(len, chart.y_labels))), _WIDTH - _MARGIN - 20
    bottom = _HEIGHT - 104 - _LINE * len(legend)
    box = left, _TOP, (right - left) / SIZE, (bottom - _TOP) / SIZE
    for shape in chart.shapes:
        drawn = _placed(shape.path, *box)
        if shape.style.startswith(("dot", "hollow")):
            look = (
                f'r="6" fill="{_colour(shape.style)}"' if shape.style != "hollow" else 'r="3" fill="#ffffff"'
            )
            yield from (f'<circle cx="{x}" cy="{y}" {look}/>' for x, y in re.findall(r"M(\S+) (\S+)", drawn))
        else:
            yield f'<path d="{drawn}" {_look(shape.style)}/>'
    for at, label in enumerate(chart.y_labels):
        y = bottom + 7 - at * (bottom - _TOP) / (len(chart.y_labels) - 1)
        yield _text(left - 10, y, label, anchor="end")
    for y, labels in ((bottom + 32, chart.x_labels), (bottom - 6, chart.marks)):
        yield from (
            _text(left + (right - left) * at / 100, y, label, anchor="middle") for at, label in labels
        )
    for number, line in enumerate(legend):
        y = bottom + 72 + _LINE * number
        for x, key in line:
            sample = f"M{x} {y - 7}h32" if key.style.startswith("line") else f"M{x + 12} {y - 17}h20v20h-20z"
            yield _text(x + 16, y, key.mark) if key.mark else f'<path d="{sample}" {_look(key.style)}/>'
            yield _text(x + 40, y, key.label, fill=_INK)


def _bars(table: Table) -> Iterator[str]:
    rows = [row for row in table.rows if len(row) > 1]
    step = min(64, (_HEIGHT - _TOP - 50) / len(rows))
    names = [short(str(row[0]), 32) for row in rows]
    named = _MARGIN + _LETTER * max(map(len, names))
    left = named + 130
    scale = (_WIDTH - _MARGIN - left) / 100
    for number, (name, row) in enumerate(zip(names, rows, strict=True)):
        y, bar = _TOP + step * number, row[-1]
        yield _text(_MARGIN, y + step / 2 + 7, name, fill=_INK)
        if isinstance(row[-2], Cell):
            yield _text(left - 24, y + step / 2 + 7, str(row[-2]), fill=_INK, anchor="end")
        if isinstance(bar, Bar):
            start, end = left + scale * bar.origin, left + scale * bar.end
            look = _look(f"fill {bar.style}")
            yield f'<path d="M{start:.1f} {y + 0.15 * step:.1f}H{end:.1f}v{0.7 * step:.1f}H{start:.1f}z" {look}/>'
            yield f'<path d="M{start:.1f} {y:.1f}v{step:.1f}" {_look("base")}/>'


def _in_lines(keys: list[Key]) -> list[list[tuple[int, Key]]]:
    """Each key at its x. A legend longer than five lines would leave no chart."""
    lines: list[list[tuple[int, Key]]] = []
    x = _WIDTH
    for key in (key._replace(label=short(key.label, 42)) for key in keys):
        width = 76 + _LETTER * len(key.label)
        if x + width > _WIDTH - _MARGIN:
            lines.append([])
            x = _MARGIN
        lines[-1].append((x, key))
        x += width
    return lines[:5]


def _placed(path: str, left: float, top: float, wide: float, high: float) -> str:
    """From the charts' square to the slide. Stretching it with a transform would stretch the lines' widths too."""
    moves = {
        "M": ((left, wide), (top, high)),
        "l": ((0, wide), (0, high)),
        "H": ((left, wide),),
        "V": ((top, high),),
    }
    parts = []
    for command, numbers in re.findall(r"([MlHVz])([^MlHVz]*)", path):
        found = zip(re.findall(r"-?\d+", numbers), cycle(moves.get(command, ())), strict=False)
        parts.append(
            command + " ".join(f"{start + scale * int(number):.2f}" for number, (start, scale) in found)
        )
    return " ".join(parts)


def _colour(style: str) -> str:
    return next(COLOURS[name] for name in (*style.split(), "ink") if name in COLOURS)


def _look(style: str) -> str:
    names = style.split()
    if names[0] in ("fill", "band"):
        opacity = 0.1 if "far" in names else 0.18 if "band" in names else 0.35 if "pale" in names else 1
        return f'fill="{_colour(style)}" fill-opacity="{opacity}"'
    dashes = "".join(f' stroke-dasharray="{_DASHES[name]}"' for name in names if name in _DASHES)
    width = 4 if names[0] == "line" else 1.5
    return f'fill="none" stroke="{_colour(style)}" stroke-width="{width}" stroke-linejoin="round"{dashes}'


def _text(
    x: float,
    y: float,
    text: str,
    size: int = 22,
    fill: str = _MUTED,
    anchor: str = "start",
    weight: str = "normal",
) -> str:
    look = f'font-size="{size}" font-weight="{weight}" fill="{fill}" text-anchor="{anchor}"'
    return f'<text x="{x:.0f}" y="{y:.0f}" {look}>{escape(_NOT_XML.sub("", text))}</text>'
