"""Opening an export, whatever its format."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import EXPORT_SUFFIXES, READERS, suffix_of
from dagster_project.intake.formats.raw import HEADER_WITHIN, real_format, unreadable
from dagster_project.intake.pxweb.cube import Cube, is_number
from dagster_project.intake.pxweb.grid import Rows, is_laid_out_as_export, parse_grid
from dagster_project.intake.pxweb.jsonstat import parse_jsonstat
from dagster_project.intake.pxweb.px import parse_px
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.encoding import legacy_encoding, marked_encoding

MAX_BYTES = 200_000_000  # an export is read whole; a hundred times the largest that PxWeb hands out
_HEAD_BYTES = 1 << 18
_CODE_IN_NAME = re.compile(r"(?<![a-z0-9])(be0101\w\w|0000\w{4}|tab\d+)(?![a-z0-9])")


def looks_like_export(path: Path, settings: InputSettings, rule: FileRule) -> bool:
    suffix = suffix_of(path.name)
    try:
        if READERS.get(suffix) == "workbook":
            return bool(_tables_in_workbook(path, settings, rule, HEADER_WITHIN))
        if READERS.get(suffix) == "text":
            return is_laid_out_as_export(_split(_head(path, rule), rule))
    except (RefusedError, csv.Error):
        return False  # the reader of plain tables says what is wrong with it
    return suffix in EXPORT_SUFFIXES


def read_cube(path: Path, settings: InputSettings, rule: FileRule) -> Cube:
    suffix = suffix_of(path.name)
    if READERS.get(suffix) == "workbook":
        sheets = _tables_in_workbook(path, settings, rule)
        if len(sheets) != 1:
            raise RefusedError(
                f"{len(sheets)} of its sheets are laid out as exports. Save one in a file, "
                "or set `sheet` for it."
            )
        cube = parse_grid(sheets[0])
    elif suffix in EXPORT_SUFFIXES:
        cube = (parse_px if suffix == ".px" else parse_jsonstat)(_text(path, rule))
    else:
        cube = _delimited(_text(path, rule), settings, rule)
    return replace(cube, references=(*cube.references, *_CODE_IN_NAME.findall(path.stem.lower())))


def _bytes(path: Path, most: int) -> bytes:
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            content = file.read(most)
    except (EOFError, zlib.error, OSError):
        raise RefusedError("it cannot be opened, or is cut short. Copy it again.") from None
    if actual := real_format(content[:64]):
        raise RefusedError(f"it is {actual}. Correct its extension, or export it again.")
    return content


def _decoded(content: bytes, rule: FileRule, errors: str = "strict") -> str:
    # A PX file's CODEPAGE is not trusted, since editors change the encoding and leave the keyword.
    try:
        encoding = rule.encoding or marked_encoding(content)
        if encoding is None:
            is_utf8 = "\ufffd" not in content.decode("utf-8", "replace")
            encoding = "utf-8" if is_utf8 else legacy_encoding(content)
        return re.sub(r"\r+\n?", "\n", content.decode(encoding, errors).replace("\ufeff", "").rstrip("\x1a"))
    except UnicodeError:
        raise RefusedError("it is cut short, or is not text in one encoding. Save it as UTF-8.") from None


def _head(path: Path, rule: FileRule) -> str:
    content = _bytes(path, _HEAD_BYTES)
    whole_lines = content[: content.rfind(b"\n") + 1] if len(content) == _HEAD_BYTES else content
    return "\n".join(_decoded(whole_lines or content, rule, "replace").split("\n")[:HEADER_WITHIN])


def _text(path: Path, rule: FileRule) -> str:
    content = _bytes(path, MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise RefusedError(f"it is larger than {MAX_BYTES // 10**6} MB. Export it in parts.")
    text = _decoded(content, rule)
    if not text.strip():
        raise RefusedError("it is empty. Export it again.")
    return text


def _delimited(text: str, settings: InputSettings, rule: FileRule) -> Cube:
    if max(map(len, text.split("\n"))) > settings.max_line_bytes:
        raise RefusedError(f"a line is longer than {settings.max_line_bytes:,} bytes (input.max_line_bytes).")
    try:
        rows = _split(text, rule)
    except csv.Error:
        raise RefusedError("a quoted text in it never ends, so it is cut short. Export it again.") from None
    cube = parse_grid(_within_width(rows, settings))
    if text[-1].isdigit() and not cube.footnotes:
        return replace(cube, doubts=("Its last line has no line end: check that it is not cut short.",))
    return cube


def _split(text: str, rule: FileRule) -> Rows:
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's own
        text = text[hint.end() - 1 :]

    def rows(delimiter: str, most: int | None = None) -> Rows:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return [[" ".join(cell.split()) for cell in row] for row in islice(reader, most)]

    def rows_with_numbers(delimiter: str) -> int:
        return sum(
            len(row) > 1 and any(map(is_number, filter(None, row))) for row in rows(delimiter, HEADER_WITHIN)
        )

    if given := rule.delimiter or (hint[1] if hint else None):
        return rows(given)
    # Commas and spaces also occur inside numbers, so they come last.
    scores = {delimiter: rows_with_numbers(delimiter) for delimiter in "\t;|, "}
    return rows(next(delimiter for delimiter, score in scores.items() if 2 * score >= max(scores.values())))


def _tables_in_workbook(
    path: Path, settings: InputSettings, rule: FileRule, most: int | None = None
) -> list[Rows]:
    """The rows of each sheet that is laid out as an export."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > settings.max_workbook_mb * 1e6:
                raise RefusedError(
                    f"it unpacks to over {settings.max_workbook_mb:,g} MB (input.max_workbook_mb)."
                )
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and comments, which are not read
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            return [
                _sheet_rows(sheet, settings, most)
                for sheet in sheets
                if (rule.sheet or sheet.title).lower() == sheet.title.lower()
                and is_laid_out_as_export(_sheet_rows(sheet, settings, HEADER_WITHIN))
            ]
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        SyntaxError,
        LookupError,
        ValueError,
        TypeError,
        EOFError,
    ):
        raise unreadable(path, "a workbook or a zip archive") from None


def _sheet_rows(sheet: Any, settings: InputSettings, most: int | None) -> Rows:
    def text(cell: object) -> str:
        if isinstance(cell, float):  # ten decimals cannot be taken for a thousands separator
            return f"{cell:.0f}" if cell.is_integer() else f"{cell:.10f}"
        return "" if cell is None else " ".join(str(cell).split())

    sheet.reset_dimensions()  # some programs state too few rows
    return _within_width(
        ([text(cell) for cell in row] for row in islice(sheet.iter_rows(values_only=True), most)), settings
    )


def _within_width(rows: Iterable[list[str]], settings: InputSettings) -> Rows:
    kept = []
    for row in rows:
        if any(row[settings.max_columns :]):
            raise RefusedError(f"it has more than {settings.max_columns:,} columns (input.max_columns).")
        kept.append(row[: settings.max_columns])
    return kept
