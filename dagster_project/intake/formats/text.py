"""Delimited text. Python finds the layout from the first lines, and DuckDB reads the rest."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO, cast

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import HEADER_WITHIN, Raw, Request, find_header, real_format
from dagster_project.support.encoding import legacy_encoding, marked_encoding
from dagster_project.support.sql import exact_path, literal

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_BLOCK = 1 << 20
_STRAY_START = re.compile(rb"\n(?: |\t[ \t]*\r?\n|\xef\xbb\xbf)")
_END_MARK = "\x1a"  # DOS tools end a file with it


def read(request: Request) -> Raw:
    try:
        return _read(request)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise RefusedError("the gzip archive is cut short or damaged: copy it again") from None
    except UnicodeError:
        raise RefusedError(
            "it is cut short, or is not text in one known encoding: "
            "save it as UTF-8, or set `encoding` for it"
        ) from None


def cells_of(path: Path, names: list[str], delimiter: str, header: bool, max_line_bytes: int) -> str:
    """The SQL that reads a UTF-8 file as text cells, with nothing left for DuckDB to guess."""
    columns = ", ".join(f"c{i}: 'varchar'" for i in range(len(names)))
    return (
        f"read_csv({exact_path(path)}, auto_detect = false, header = {header}, columns = {{{columns}}}, "
        f"delim = {literal(delimiter)}, quote = '\"', escape = '\"', strict_mode = true, "
        f"compression = 'none', hive_partitioning = false, max_line_size = {4 * max_line_bytes})"
    )


def _read(request: Request) -> Raw:
    with _open(request.path) as file:
        head = file.read(_BLOCK)
    if actual := real_format(head):
        raise RefusedError(f"it is {actual}, not delimited text: correct its extension, or save it as CSV")
    encoding, ready = request.rule.encoding or marked_encoding(head), False
    if encoding is None:
        encoding, ready = _scan(request)
    with _decoded(request.path, encoding) as text:
        lines = list(islice(_lines(text, request), HEADER_WITHIN))
    if not any(line.strip() for line in lines):
        raise RefusedError("the file is empty: deliver it again, or remove it")
    delimiter, names, skip = _layout(request, lines)
    request.check_width(len(names))
    notes = [] if encoding.startswith("utf-8") else [f"read as {encoding}"]
    if delimiter != ",":
        notes.append(f"cells are separated by {DELIMITERS.get(delimiter, repr(delimiter))}")
    if any(line.strip() for line in lines[: max(skip - 1, 0)]):
        notes.append("skipped the lines above the column names")
    if request.names_only or not names:
        return Raw("", names, {}, notes)
    path = request.path
    if not ready or skip > 1 or delimiter == " " or re.search(rf'"\s+{re.escape(delimiter)}', "".join(lines)):
        path, whole = _rewritten(request, encoding, skip, delimiter)
        if not whole:
            notes.append("its last line has no line end: make sure that the file is not cut short")
    sql = cells_of(path, names, delimiter, skip > 0, request.settings.max_line_bytes)
    return Raw(sql, names, dict.fromkeys(range(len(names)), "VARCHAR"), notes, delimiter)


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if packed else path.open("rb")


def _decoded(path: Path, encoding: str) -> IO[str]:
    """The file as text, with every kind of line end as a newline."""
    return io.TextIOWrapper(_open(path), encoding=encoding)


def _too_long(request: Request) -> RefusedError:
    return RefusedError(
        f"a line is longer than {request.settings.max_line_bytes:,} bytes (input.max_line_bytes)"
    )


def _no_text() -> RefusedError:
    return RefusedError("it holds NUL bytes, so it is damaged or not text: copy or save it again")


def _lines(text: IO[str], request: Request) -> Iterator[str]:
    while line := text.readline(request.settings.max_line_bytes + 1):
        if len(line) > request.settings.max_line_bytes:
            raise _too_long(request)
        if "\0" in line:
            raise _no_text()
        yield line.lstrip("\ufeff").rstrip(_END_MARK)


def _scan(request: Request) -> tuple[str, bool]:
    """The encoding of a file that marks none, and whether DuckDB can read the file as it lies."""
    limit = request.settings.max_line_bytes
    newlines = returns = pairs = 0
    utf8 = codecs.getincrementaldecoder("utf-8")()
    with _open(request.path) as file:
        ready = not isinstance(file, gzip.GzipFile)
        # A block ends with a whole line, so no line end is split.
        while block := file.read(limit):
            rest = file.readline(limit)
            if len(rest) == limit and b"\r" not in rest:
                raise _too_long(request)
            block += rest
            if b"\0" in block:
                raise _no_text()
            try:
                utf8.decode(block, final=not rest.endswith(b"\n") and len(rest) < limit)
            except UnicodeDecodeError:
                return legacy_encoding(block), False
            newlines += block.count(b"\n")
            if b"\r" in block:
                returns, pairs = returns + block.count(b"\r"), pairs + block.count(b"\r\n")
            # DuckDB would take a line of spaces, or a second file's byte-order mark, for a cell.
            stray = block.startswith((b" ", b"\t", codecs.BOM_UTF8)) or _STRAY_START.search(block)
            ready &= block.endswith(b"\n") and not stray
    return "utf-8", ready and (returns == 0 or returns == pairs == newlines)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(
            csv.reader(
                [line.strip() if delimiter == " " else line], delimiter=delimiter, skipinitialspace=True
            ),
            [],
        )
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _layout(request: Request, lines: list[str]) -> tuple[str, list[str], int]:
    """The delimiter, the column names, and the number of lines before the data."""
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])  # Excel's own hint
    given = request.rule.delimiter or (stated[1] if stated else None)
    layouts = []
    for delimiter in [given] if given else DELIMITERS:
        rows = [_split(line, delimiter) for line in lines]
        request.check_width(0 if delimiter == " " else max(map(len, rows)))
        if names := request.rule.header:
            layouts.append(((sum(len(row) == len(names) for row in rows), 0, 0), delimiter, names, 0))
        elif (at := find_header(request, rows)) is not None:
            # A title may hold our words too, but is not as wide as the rows below it.
            alike = delimiter != " " or all(len(row) == len(rows[at]) for row in rows[at:] if row)
            if alike:
                score = (request.known(rows[at]), int(delimiter != " "), len(rows[at]))
                layouts.append((score, delimiter, rows[at], at + 1))
    return max(layouts, key=lambda layout: layout[0])[1:] if layouts else (",", [], 0)


def _rewritten(request: Request, encoding: str, skip: int, delimiter: str) -> tuple[Path, bool]:
    """A copy in UTF-8 with plain line ends, from the column names on, and whether its last line is ended."""
    copy, limit, whole = request.scratch / "cells.txt", request.settings.max_line_bytes, True
    with _decoded(request.path, encoding) as text, copy.open("w", encoding="utf-8", newline="") as out:
        for _ in range(skip - 1):
            text.readline()
        while block := text.read(limit):
            rest = text.readline(limit)
            if len(rest) == limit:
                raise _too_long(request)
            block = (block + rest).replace("\ufeff", "").rstrip(_END_MARK)
            if "\0" in block:
                raise _no_text()
            if delimiter == " ":
                block = re.sub(r"(?m)^ +| +$| +(?= )", "", block)
            whole = block.endswith("\n")
            out.write(re.sub(r"\n[ \t]+(?=\n)", "\n", f"\n{block}" + "\n" * (not whole))[1:])
    return copy, whole
