"""Delimited text. Python finds the layout and makes sure that every row fits it, and DuckDB reads the cells.

DuckDB cannot be left to do either. It passes over extra cells that are empty, and its sniffer knows no spaces
and takes the commas in a title, or in "Lön, kr" above decimal commas, for the delimiter.
"""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.junk import Junk
from dagster_project.intake.formats.layout import Layout, cut, find_layout
from dagster_project.intake.formats.lines import Text, split
from dagster_project.intake.formats.raw import HEADER_WITHIN, Raw, Request
from dagster_project.support.sql import exact_path, literal

MISFIT = (
    "The file may be cut short, end in a footnote or have an unquoted delimiter in a cell: "
    "mend it, or export it again"
)


def read(request: Request) -> Raw:
    text = Text(request.path, request.rule, request.settings)
    head = text.head(HEADER_WITHIN)
    layout = find_layout(request, head)
    notes = [f"read as {text.encoding}"] * (not text.encoding.startswith("utf-8")) + layout.notes
    if request.names_only or not layout.names:
        return Raw("", layout.names, {}, notes)
    rows, copy = _Rows(text, layout, head), request.scratch / "cells.txt"
    with copy.open("wb") as out:
        out.writelines(rows.blocks())
    if not text.ended and not rows.junk.after_gap:
        notes.append("its last line has no line end: make sure that the file is not cut short")
    return Raw(
        cells_of(copy, len(layout.names), request.settings.max_line_bytes, rows.delimiter, layout.escape),
        layout.names,
        dict.fromkeys(range(len(layout.names)), "VARCHAR"),
        [*notes, *rows.junk.notes()],
        layout.delimiter,
        titles=head[: max(layout.start - 1, 0)] + rows.junk.texts,
        quotes_text=head[layout.start - 1].startswith('"') and not rows.quotes_na,
    )


def cells_of(path: Path, width: int, longest: int, delimiter: str = ",", escape: str = '"') -> str:
    """The SQL that reads a UTF-8 file of data alone as text cells, with nothing left for DuckDB to guess."""
    columns = ", ".join(f"c{i}: 'varchar'" for i in range(width))
    return (
        f"read_csv({exact_path(path)}, auto_detect = false, header = false, columns = {{{columns}}}, "
        f"delim = {literal(delimiter)}, quote = '\"', escape = {literal(escape)}, strict_mode = true, "
        f"compression = 'none', hive_partitioning = false, max_line_size = {4 * longest})"
    )


class _Rows:
    """The file's rows of data. A block whose delimiters are all in place is passed without being parsed."""

    def __init__(self, text: Text, layout: Layout, head: list[str]) -> None:
        self.text, self.layout, self.junk = text, layout, Junk(layout.header)
        self.delimiter = "," if layout.padded else layout.delimiter
        self.line, self.quotes_na = 0, False
        self.width, mark = len(layout.names), layout.delimiter.encode()
        self.named = max((i + 1 for i, name in enumerate(layout.names) if name), default=self.width)
        self._others = bytes(set(range(256)) - set(mark + b'"\n'))
        self._marks, self._unnamed = mark * (self.width - 1), mark * (self.width - self.named)
        self._header = head[layout.start - 1].strip().encode() if layout.start else b"\0"

    def blocks(self) -> Iterator[bytes]:
        """The first and the last are always parsed, since titles and footers stand there."""
        blocks = self.text.blocks()
        following = next(blocks, "")
        while block := following:
            following, data = next(blocks, ""), block.encode()
            self.quotes_na |= '"' in block and '"NA"' in block
            if self.line > self.layout.start and following and (rows := self._regular_rows(data)):
                self.line += rows
                self.junk.rows, self.junk.after_gap = self.junk.rows + rows, False
                yield data
                continue
            *above, block = block.split("\n", max(self.layout.start - self.line, 0))
            self.line += len(above)
            while (parsed := self._parsed(block)) is None:  # a quoted cell goes on in the next block
                if not following or len(block) > 4 * self.text.limit + len(following):
                    raise RefusedError(f"line {self._open_line:,} has a quote that is not closed. {MISFIT}")
                block, following = block + following, next(blocks, "")
            yield parsed.encode()

    def _regular_rows(self, block: bytes) -> int:
        """How many rows a block has if each is as wide as it should be, and otherwise 0."""
        if self.layout.padded or self._header in block or (self.width == 1 and b" " in block):
            return 0
        marks = block.translate(None, self._others)
        if b'"' in marks:
            marks = re.sub(rb'"[^"\n]*"', b"", marks.replace(b'""', b""))
        rows = marks.count(b"\n")
        unnamed_empty = not self._unnamed or block.count(self._unnamed + b"\n") == rows
        return rows if marks == (self._marks + b"\n") * rows and unnamed_empty else 0

    def _parsed(self, block: str) -> str | None:
        """A block's rows of data, or None if it ends inside a quoted cell."""
        lines, layout, records, taken = list(io.StringIO(block)), self.layout, [], 0
        if layout.edges or (layout.padded and layout.delimiter == " "):
            records = [(cut(line, layout.edges) if layout.edges else split(line, " "), 1) for line in lines]
        else:
            csv.field_size_limit(max(csv.field_size_limit(), len(block) + 1))
            reader = csv.reader(
                [*lines, "\n"],
                delimiter=layout.delimiter,
                skipinitialspace=layout.padded,
                escapechar=None if layout.escape == '"' else layout.escape,
            )
            for cells in reader:
                records.append((cells, reader.line_num - taken))
                taken = reader.line_num
            if (last := records.pop())[0]:
                self._open_line = self.line + taken - last[1] + 1
                return None
        out, taken = io.StringIO(), 0
        writer = csv.writer(out, lineterminator="\n")
        for cells, length in records:
            if not self.junk.skips(cells, self.line + 1):
                self._check_width(cells)
                if layout.padded:
                    writer.writerow(cell.strip() for cell in cells)
                else:
                    out.writelines(lines[taken : taken + length])
            self.line, taken = self.line + length, taken + length
        return out.getvalue()

    def _check_width(self, cells: list[str]) -> None:
        if len(cells) != self.width or any(cell.strip() for cell in cells[self.named :]):
            how_many = "fewer" if len(cells) < self.width else "more"
            names = sum(map(bool, self.layout.header))
            raise RefusedError(
                f"line {self.line + 1:,} has {how_many} cells than the {names} column names. {MISFIT}"
            )
