"""Exports laid out as rows and columns: text files and workbooks.

From the top: a title or none, one or more header rows, the body, footnotes. The body's first columns (the
stub) hold labels, often only on a block's first row, and the rest hold numbers.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.junk import is_rule_or_footnote
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.cube import (
    MAX_CELLS,
    Cube,
    Dimension,
    Label,
    check_size,
    checked_shape,
    is_number,
    looks_like_code,
    numbers,
    plain,
)
from dagster_project.intake.pxweb.moves import SUMS_OF_MOVES
from dagster_project.intake.pxweb.resaved import as_exported
from dagster_project.schema.inputs import MOVES
from dagster_project.support.messages import Text

Rows = list[list[str]]

# A text file joins all the dimensions of its heading in one cell: "Folkmängd 2019 män".
_JOINED = (
    ("year", rf"({words.PERIOD})(?: \1)?"),
    ("sex", rf"(?:[12] )?(?:{words.MEN}|{words.WOMEN})|totalt?, (?:samtliga|all) \w+ (?:och|and) \w+"),
    ("age", rf"[-–]?\d+(?:[-–]\d+|\+)? {words.AGE_UNIT}|totalt ålder|totalt?, (?:samtliga åldrar|all ages)"),
    ("contents", r"folkmängd|folkökning|population(?: growth)?|antal|number"),
)
_PXWEB_LABEL = rf"\d+\+? {words.AGE_UNIT}|\d\d(\d\d)? (- )?[^\W\d].*"
_REFERENCE = r"intern referenskod:?|internal reference code:?|matrix:?"
_UNIT = r"sort|enhet|enhed|måleenhet|yksikkö|units?"
_PERIOD = r"referenstid|referansetid|referencetid|viiteaika|reference (period|time)"


@dataclass
class _Strip:
    """A column of the stub or a row of the heading: a label for each row or column of numbers."""

    name: str
    labels: list[Label]


def is_laid_out_as_export(rows: Rows) -> bool:
    """Whether the first rows of a file are an export's, rather than a plain table's."""
    rows = _squared(as_exported(rows), MAX_CELLS)
    start = _header_start(rows)
    if start is None:
        return False
    header = [plain(cell) for cell in rows[start]]
    if {"count", "completed", "net", *(move for move in MOVES if "_" in move)} & set(header):
        return False
    if not header[0] and "year" not in header:
        return any(Label(cell).says(words.PERIOD) for row in rows[start:] for cell in row)
    roles = {_role(cell) for cell in header} - {None}
    first_cells = [cell for row in rows[start : start + 4] for cell in row]
    signs = (
        any(re.search(rf"(^| ){words.PERIOD}( |$)", cell) for cell in header),
        any(re.fullmatch(_PXWEB_LABEL, plain(cell)) for cell in first_cells),
        "content" in roles or {words.measure(Label(cell)) for cell in header} & {*SUMS_OF_MOVES},
        {"tid", "år", "månad", "vuosi"} & set(header)
        and {"region", "ålder", "alder", "område", "alue"} & set(header),
        "region" in roles
        and {words.measure(Label(cell)) for cell in header} & {"population", "births", "deaths"},
    )
    return bool(roles) and any(signs)


def parse_grid(rows: Rows, limit: int) -> Cube:
    rows = _squared(as_exported(rows), limit)
    start = _header_start(rows)
    if start is None:
        raise RefusedError("it has no header row. Export it again.")
    rows[start:] = _labels_first(rows[start:])
    names, heading, first = _header(rows, start)
    stub, width = len(names), max(_used(row) for row in heading)
    last = _body_end(rows, first, stub)
    labels, cells = _body(rows, range(first, last), stub, width)

    label = cache(Label)
    down = _paired([_Strip(name, [label(row[i]) for row in labels]) for i, name in enumerate(names)])
    notes = _drop_further_columns(down)
    across = _heading([row[stub:width] for row in heading])
    names_contents = any(_role(strip.name) == "content" for strip in down)
    if names_contents and len(across) == width - stub == 1 and not words.year(across[0].labels[0]):
        across = [_Strip("", [Label("antal")])]  # with every dimension in the stub, this is the table's name
    footnotes = [_line(row) for row in rows[last:] if any(row)]
    return Cube(
        *_arranged(down, across, numbers(cells).reshape(len(labels), -1), limit),
        titles=tuple(", ".join(filter(None, row)) for row in rows[:start] if any(row)),
        footnotes=tuple(footnotes),
        references=(_after(_REFERENCE, footnotes),),
        units=_section(_UNIT, rows[last:]),
        periods=_section(_PERIOD, rows[last:]),
        notes=notes,
    )


def _squared(rows: Rows, limit: int) -> Rows:
    """Rows of one length, without the columns that are wholly empty."""
    used = sorted({i for row in rows for i, cell in enumerate(row) if cell})
    check_size(len(rows) * len(used), limit)
    whole = len(used) if used[-1:] == [len(used) - 1] else None
    return [row if len(row) == whole else [row[i] if i < len(row) else "" for i in used] for row in rows]


def _role(name: str) -> words.Role | None:
    return words.named_role(Label(name))


def _line(row: Sequence[str]) -> str:
    return " ".join(filter(None, row))


def _used(row: Sequence[str]) -> int:
    return next((i + 1 for i in range(len(row) - 1, -1, -1) if row[i]), 0)


def _after(caption: str, lines: list[str]) -> str:
    return next((b for a, b in pairwise(lines) if re.fullmatch(caption, plain(a))), "")


def _section(caption: str, rows: Rows) -> dict[str, str]:
    """What a caption below the table says, down to a blank row: of all contents, or after each one's name."""
    found: dict[str, str] = {}
    content = None
    for line in (_line(row) for row in rows):
        if heading := re.fullmatch(rf"(?:{caption}) ?: ?(?P<rest>.*)", line, re.IGNORECASE):
            content, line = "", heading["rest"]
        elif not line:
            content = None
        if content is not None and line.endswith(":"):
            content = line[:-1]
        elif content is not None and line:
            found.setdefault(content, line)
    return found


def _header_start(rows: Rows) -> int | None:
    """The first row that names a dimension or leaves the stub blank. A title fills only its first cell."""
    wide = [number for number, row in enumerate(rows[:50]) if _used(row) > 1]
    likely = (n for n in wide if not rows[n][0] or any(_role(cell) for cell in rows[n]))
    return next(likely, wide[0] if wide else None)


def _labels_first(rows: Rows) -> Rows:
    """A column of texts that someone has added may stand after the numbers, and have empty cells."""
    header, body = rows[0], [row for row in rows[1:201] if _used(row) > 1]
    if not all(header):
        return rows
    filled = ([row[i] for row in body if row[i]] for i in range(len(header)))
    texts = [2 * sum(map(is_number, cells)) < len(cells) for cells in filled]
    added = {i for i, name in enumerate(header) if texts[i] and not _role(name)}
    order = sorted(range(len(header)), key=lambda i: texts[-1] and not (texts[i] or _role(header[i])))
    whole = (row[0] and any(map(str.isdigit, row[1:])) for row in rows)
    return [
        [row[i] or ("none" if is_whole and i in added else "") for i in order]
        for row, is_whole in zip(rows, whole, strict=True)
    ]


def _header(rows: Rows, start: int) -> tuple[list[str], Rows, int]:
    """The stub's names (often empty), the heading's rows, and where the body begins."""
    if rows[start][0] or any(_role(cell) for cell in rows[start]):
        stub = _stub_width(rows[start], rows[start + 1 : start + 201])
        return rows[start][:stub], [rows[start]], start + 1
    stub = next(i for i, cell in enumerate(rows[start]) if cell)
    end = next((n for n in range(start, len(rows)) if any(rows[n][:stub])), len(rows))
    names = [""] * stub
    if end < len(rows) and any(_role(cell) for cell in rows[end][:stub]):
        names, end = rows[end][:stub], end + 1
    return names, [row for row in rows[start:end] if any(row[stub:])], end


def _stub_width(header: list[str], sample: Rows) -> int:
    width = _used(header)
    dated = (i for i, cell in enumerate(header) if re.search(rf"(^| ){words.YEAR}", cell))
    stub = next(dated, 0)
    if not stub:
        full = [row for row in sample if row[width - 1]]
        for i, name in enumerate(header[:width]):
            if _role(name) or 2 * sum(not is_number(row[i]) for row in full) > len(full):
                stub = i + 1
        # A relational file names its last column after the contents' dimension.
        if stub == width and _role(header[width - 1]) == "content":
            stub -= 1
    if not 0 < stub < width:
        raise RefusedError(
            "its header shows no columns of labels followed by columns of numbers. Export it again."
        )
    return stub


def _body_end(rows: Rows, first: int, stub: int) -> int:
    filled = [n for n in range(first, len(rows)) if any(rows[n][stub:])]
    while filled and is_rule_or_footnote(_line(rows[filled[-1]])):
        filled.pop()
    # A footnote may spill into the columns of numbers, but only below a blank row.
    while (
        len(filled) > 1
        and not any(cell and is_number(cell) for cell in rows[filled[-1]][stub:])
        and filled[-1] - filled[-2] > 1
    ):
        filled.pop()
    if not filled:
        raise RefusedError("it has a header but no numbers. Export it again.")
    end = filled[-1] + 1
    # Footnotes come after a blank row. Labels straight after the body have lost their numbers.
    after = rows[end] if end < len(rows) and not is_rule_or_footnote(_line(rows[end])) else [""]
    if any(after[1:stub]) or re.fullmatch(_PXWEB_LABEL, plain(after[0])):
        raise RefusedError(f"row {end + 1} has labels but no numbers, so it is cut short. Export it again.")
    return end


def _body(rows: Rows, span: range, stub: int, width: int) -> tuple[Rows, list[str]]:
    """Each row's labels, with those that a block gives only once filled in, and all the numbers."""
    labels, cells, current = [], [], [""] * stub
    for number in span:
        row = rows[number]
        if not any(row) or row == rows[span.start - 1] or row[0].startswith("---"):
            continue
        if any(row[width:]):
            raise RefusedError(f"row {number + 1} has more cells than the header. Export it again.")
        changed = next((i for i in range(stub) if row[i]), stub)
        current = current[:changed] + row[changed:stub]
        if not any(row[stub:]) and not row[stub - 1]:
            continue  # older files give each outer label a row of its own
        if changed == stub or not all(current):
            raise RefusedError(f"row {number + 1} has numbers but lacks a label. Export it again.")
        labels.append(current)
        cells += row[stub:width]
    return labels, cells


def _heading(rows: Rows) -> list[_Strip]:
    if not all(rows[-1]):
        raise RefusedError("a column of numbers has no heading. Export it again.")
    if len(rows) == 1:
        return _unjoined(rows[0])
    for row in rows:
        for i in range(1, len(row)):
            row[i] = row[i] or row[i - 1]
    return _paired([_Strip("", [Label(cell) for cell in row]) for row in rows])


def _unjoined(headers: list[str]) -> list[_Strip]:
    if all(" - " in text for text in headers) or all(map(looks_like_code, " ".join(headers).split())):
        # Codes show where each dimension's part begins.
        parts = [re.split(r" (?=\S+ - )" if " - " in text else " ", text) for text in headers]
        if len(set(map(len, parts))) == 1:
            return [_Strip("", [Label(text) for text in texts]) for texts in zip(*parts, strict=True)]
    strips = []
    for name, pattern in _JOINED:
        # The last match, since a region's code may look like a year.
        found = [list(re.finditer(rf"(?<!\S)(?:{pattern})(?!\S)", text, re.I))[-1:] for text in headers]
        rests = [
            f"{m.string[: m.start()].strip()} {m.string[m.end() :].strip()}".strip()
            for ms in found
            for m in ms
        ]
        if all(found) and (name != "contents" or all(_is_partition_value(rest) for rest in rests)):
            strips.append(_Strip(name, [Label(m[1] if name == "year" else m[0]) for (m,) in found]))
            headers = rests
    if any(headers):
        labels = [Label("antal" if _role(text) == "content" else text) for text in headers]
        strips.append(_Strip("", labels))
    return strips


def _is_partition_value(text: str) -> bool:
    return Label(text).says(
        "|".join((words.TOTAL, *(value for values in words.PARTITIONS for value in values)))
    )


def _paired(strips: list[_Strip]) -> list[_Strip]:
    """Join each strip of codes with the strip of their texts, which follows it."""
    joined: list[_Strip] = []
    for strip in strips:
        if joined and _are_codes_of(joined[-1], strip):
            codes = joined.pop()
            pairs = zip(strip.labels, codes.labels, strict=True)
            name = codes.name if _role(codes.name) else strip.name or codes.name
            strip = _Strip(name, [Label(text.text, code.text) for text, code in pairs])
        joined.append(strip)
    return joined


def _are_codes_of(left: _Strip, right: _Strip) -> bool:
    roles = {_role(strip.name) for strip in (left, right)} - {None}
    pairs = set(zip(left.labels, right.labels, strict=True))
    codes = {code.text for code, _ in pairs}
    if len(roles) > 1 or len(pairs) > len(codes) or any(code.code or " " in code.text for code, _ in pairs):
        return False
    if all(code == text for code, text in pairs):
        return True
    # Ages may stand beside their groups, and municipalities beside their counties.
    is_county = _role(left.name) and Label(right.name).says(words.COUNTY)
    if len(codes) > max(4, 2 * len({text for _, text in pairs})) or (
        is_county and not Label(left.name).says(words.COUNTY)
    ):
        return False
    if len(pairs) == 1:  # any two single values go together, so only their meaning tells
        ((code, text),) = pairs
        if code.says(words.PERIOD) and (
            words.measure(text) or words.sex(text) or text.says(f"{words.COUNT}|{words.TOTAL}")
        ):
            return False
    return any(map(looks_like_code, codes)) and not all(looks_like_code(text.text) for _, text in pairs)


def _drop_further_columns(strips: list[_Strip]) -> list[Text]:
    """A column that follows from the others, as an age group or a county does, is no dimension."""
    notes: list[Text] = []
    for strip in strips[::-1]:
        others, name, labels = (
            [each for each in strips if each is not strip],
            Label(strip.name),
            set(strip.labels),
        )
        if role := words.named_role(name):
            alike = [set(each.labels) for each in others if _role(each.name) == role]
            is_further = any(
                len(its) > len(labels) or name.says(f"{words.COUNTY}|.*(namn|name)") for its in alike
            )
        else:  # a part of a dimension, such as the married, is not everyone
            is_further = len(labels) > 1 and not all(_is_partition_value(str(label)) for label in labels)
            is_further &= not any(
                words.measure(label) or words.sex(label) for label in labels if not str(label).isdigit()
            )
        rest = [each.labels for each in others]
        if is_further and len({*zip(*rest, strict=True)}) == len({*zip(strip.labels, *rest, strict=True)}):
            strips[:] = others
            notes.append(
                f"Did not use '{strip.name or strip.labels[0]}', which follows from the other columns."
            )
    return notes


def _arranged(
    down: list[_Strip], across: list[_Strip], block: np.ndarray, limit: int
) -> tuple[tuple[Dimension, ...], np.ndarray]:
    dimensions = tuple(Dimension(Label(s.name), tuple(dict.fromkeys(s.labels))) for s in down + across)
    shape = checked_shape(dimensions, limit)
    for axis, strips, what in ((0, down, "rows"), (1, across, "columns")):
        places = _places(strips)
        distinct, firsts, inverse = np.unique(places, return_index=True, return_inverse=True)
        kept = block.take(firsts, axis)
        # From 2025 "100+ år" and the totals come once for each way of grouping ages.
        repeated = kept.take(inverse, axis)
        if differing := int(
            ((repeated != block) & ~(np.isnan(repeated) & np.isnan(block))).any(1 - axis).sum()
        ):
            raise RefusedError(
                f"{differing:,} {what} repeat another's labels with other numbers. Export it again."
            )
        if lacking := math.prod(len(set(strip.labels)) for strip in strips) - len(distinct):
            raise RefusedError(
                f"{lacking:,} {what} are missing among its combinations of labels, so it is cut short or "
                "filtered. Export it again, with rows of zeros shown."
            )
        block = kept
    return dimensions, block.reshape(shape)


def _places(strips: list[_Strip]) -> np.ndarray:
    """Each row's or column's position among all combinations of the strips' labels."""
    places = np.zeros(len(strips[0].labels), dtype=np.int64)
    for strip in strips:
        order = {label: place for place, label in enumerate(dict.fromkeys(strip.labels))}
        places *= len(order)
        places += [order[label] for label in strip.labels]
    return places
