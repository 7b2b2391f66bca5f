"""Opening an export, whatever its format. It is read whole, so its size is judged first."""

import csv
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import EXPORT_SUFFIXES, READERS, suffix_of
from dagster_project.intake.formats.lines import Text, split, stated_delimiter
from dagster_project.intake.formats.raw import HEADER_WITHIN, Doubt, check_width
from dagster_project.intake.pxweb.cube import Cube, check_size, is_number
from dagster_project.intake.pxweb.grid import Rows, is_laid_out_as_export, parse_grid
from dagster_project.intake.pxweb.jsonstat import parse_jsonstat
from dagster_project.intake.pxweb.px import parse_px
from dagster_project.settings.input import FileRule, InputSettings

_BYTES_A_CELL = 20  # so that a few long cells cannot take the memory of many
_CODE_IN_NAME = re.compile(r"(?<![a-z0-9])(be0101\w\w|0000\w{4}|tab\d+)(?![a-z0-9])")


def looks_like_export(path: Path, settings: InputSettings, rule: FileRule) -> bool:
    suffix = suffix_of(path.name)
    try:
        if READERS.get(suffix) == "workbook":
            return bool(_tables_in_workbook(path, settings, rule, HEADER_WITHIN))
        if READERS.get(suffix) == "text":
            head = Text(path, rule, settings).head(HEADER_WITHIN)
            return is_laid_out_as_export(_rows(head, _delimiter(head, rule), settings))
    except RefusedError:
        return False  # the reader of plain tables says what is wrong with it
    return suffix in EXPORT_SUFFIXES


def read_cube(path: Path, settings: InputSettings, rule: FileRule) -> Cube:
    suffix, limit = suffix_of(path.name), settings.max_export_cells
    check_size(path.stat().st_size // _BYTES_A_CELL, limit)
    if READERS.get(suffix) == "workbook":
        sheets = _tables_in_workbook(path, settings, rule)
        if len(sheets) != 1:
            raise RefusedError(
                f"{len(sheets)} of its sheets are laid out as exports. Save one in a file, or set `sheet` for it."
            )
        cube = parse_grid(sheets[0], limit)
    elif suffix in EXPORT_SUFFIXES:
        text = Text(path, rule, settings).whole()
        check_size(text.count(",") + text.count("["), limit)
        cube = parse_px(text, limit) if suffix == ".px" else parse_jsonstat(text, limit=limit)
    else:
        cube = _delimited(Text(path, rule, settings), settings, rule)
    return replace(cube, references=(*cube.references, *_CODE_IN_NAME.findall(path.stem.lower())))


def _delimited(text: Text, settings: InputSettings, rule: FileRule) -> Cube:
    delimiter, cells = _delimiter(text.head(HEADER_WITHIN), rule), 0
    for block in text.blocks():
        cells += block.count(delimiter) + block.count("\n")
        check_size(cells, settings.max_export_cells)
    cube = parse_grid(_rows(text.lines(), delimiter, settings), settings.max_export_cells)
    if not text.ended and not cube.footnotes:
        cube.notes.append(Doubt("Its last line has no line end: check that it is not cut short."))
    return cube


def _delimiter(head: list[str], rule: FileRule) -> str:
    def rows_with_numbers(delimiter: str) -> int:
        rows = (split(line, delimiter) for line in head)
        return sum(len(row) > 1 and any(map(is_number, filter(None, row))) for row in rows)

    # Commas and spaces also occur inside numbers, so they come last.
    scores = {delimiter: rows_with_numbers(delimiter) for delimiter in "\t;|, "}
    likely = (delimiter for delimiter, score in scores.items() if 2 * score >= max(scores.values()))
    return stated_delimiter(head, rule) or next(likely)


def _rows(lines: Iterable[str], delimiter: str, settings: InputSettings) -> Rows:
    lines = ("\n" if re.fullmatch(r'"?sep=."?\s*', line) else line for line in lines)
    try:
        return _tidied(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), settings)
    except csv.Error:
        raise RefusedError("a quoted text in it never ends, so it is cut short. Export it again.") from None


def _tidied(rows: Iterable[list[str]], settings: InputSettings) -> Rows:
    tidy = cache(lambda cell: " ".join(cell.split()))  # which also keeps each text in memory once
    kept = []
    for row in rows:
        check_width(len(row) if any(row[settings.max_columns :]) else 0, settings)
        kept.append(list(map(tidy, row[: settings.max_columns])))
    return kept


def _tables_in_workbook(
    path: Path, settings: InputSettings, rule: FileRule, most: int | None = None
) -> list[Rows]:
    """The rows of each sheet that is laid out as an export."""
    from dagster_project.intake.formats.workbook import sheets_of

    with sheets_of(path, rule, settings) as sheets:
        heads = [(sheet, _tidied(islice(sheet.rows(), HEADER_WITHIN), settings)) for sheet in sheets]
        tables = {sheet: head for sheet, head in heads if is_laid_out_as_export(head)}
        if most or len(tables) != 1:
            return list(tables.values())
        (sheet,) = tables
        check_size(sheet.cells, settings.max_export_cells)
        sheet.require_calculated()
        return [_tidied(sheet.rows(), settings)]
