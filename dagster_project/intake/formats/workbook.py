"""Excel workbooks, streamed to text a row at a time."""

import csv
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.junk import Junk
from dagster_project.intake.formats.raw import (
    HEADER_WITHIN,
    Raw,
    Request,
    check_width,
    find_header,
    unreadable,
)
from dagster_project.intake.formats.text import cells_of
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.messages import Text

_LAST_ROW = 1_048_576
# A formula that was written by a program and never calculated would read as an empty cell.
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_IN_MEMORY = 0.2  # of the limit, for the texts and styles, which openpyxl loads whole


@contextmanager
def sheets_of(path: Path, rule: FileRule, settings: InputSettings) -> Iterator[list[Any]]:
    """A workbook's sheets, or the one that the settings name."""
    try:
        _check_size(path, settings.max_workbook_mb)
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheets = [s for s in book.worksheets if (rule.sheet or s.title).lower() == s.title.lower()]
                if not sheets:
                    raise RefusedError(
                        f"it has no sheet '{rule.sheet}': its sheets are {', '.join(book.sheetnames)}"
                    )
                yield sheets
    # A damaged workbook fails in whichever of zip, XML and openpyxl meets the damage first.
    except (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, TypeError, EOFError):
        raise unreadable(path, "a workbook or a zip archive") from None


def _check_size(path: Path, limit: float) -> None:
    with zipfile.ZipFile(path) as archive:
        archive.getinfo("[Content_Types].xml")
        sizes = {item.filename: item.file_size / 1e6 for item in archive.infolist()}
    loaded = sum(size for name, size in sizes.items() if re.search(r"(sharedStrings|styles)\.xml$", name))
    if sum(sizes.values()) > limit or loaded > _IN_MEMORY * limit:
        raise RefusedError(
            f"the workbook unpacks to {sum(sizes.values()):,.0f} MB, and the limit is {limit:,g}, of which "
            f"{_IN_MEMORY:.0%} may be texts (input.max_workbook_mb): save it as CSV"
        )


def read(request: Request) -> Raw:
    with sheets_of(request.path, request.rule, request.settings) as sheets:
        sheet, head = _choose_sheet(request, sheets)
        names = head[-1]
        notes: list[Text] = [f"read the sheet '{sheet.title}'"] if names and len(sheets) > 1 else []
        if request.names_only or not names:
            return Raw("", names, {}, notes)
        count_cells(sheet)
        copy, junk = request.scratch / "cells.txt", Junk(names)
        used = {i for i, name in enumerate(names) if request.knows(name)}
        with copy.open("w", encoding="utf-8", newline="") as out:
            writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_ALL)
            for number, row in enumerate(
                islice(rows_of(sheet, request.settings), len(head), None), len(head) + 1
            ):
                row += [""] * (len(names) - len(row))
                if junk.skips(row, number):
                    continue
                if number >= _LAST_ROW:
                    raise RefusedError(
                        "the sheet is full, so Excel has probably cut it short: deliver it as CSV"
                    )
                if len(row) > len(names):
                    raise RefusedError(
                        f"row {number:,} has more cells than the {len(names)} column names, so its values may be "
                        "in the wrong columns: name every column, or mend the row"
                    )
                writer.writerow([cell if i in used else "" for i, cell in enumerate(row)])
    sql, types = (
        cells_of(copy, len(names), request.settings.max_line_bytes),
        dict.fromkeys(range(len(names)), "VARCHAR"),
    )
    return Raw(sql, names, types, notes + junk.notes(), titles=[*map(" ".join, head[:-1]), *junk.texts])


def _choose_sheet(request: Request, sheets: list[Any]) -> tuple[Any, list[list[str]]]:
    """The sheet that holds the table, and its rows down to that of the column names."""
    found = []
    for sheet in sheets:
        rows = list(islice(rows_of(sheet, request.settings), HEADER_WITHIN))
        if (at := find_header(request, rows)) is not None:
            found.append((request.known(rows[at]), sheet, rows[: at + 1]))
    best, sheet, head = max(found, key=lambda each: each[0], default=(0, sheets[0], [list[str]()]))
    rivals = [each.title for known, each, _ in found if known >= min(2, best)]
    if len(rivals) > 1 and best and not request.names_only:
        raise RefusedError(
            f"the sheets {', '.join(rivals)} could each hold the table: save each as a file, or set `sheet` for it"
        )
    return sheet, head


def rows_of(sheet: Any, settings: InputSettings) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state too few rows, and the rest would be lost
    for cells in sheet.iter_rows(values_only=True):
        row = [_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        check_width(len(row), settings)
        yield row


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "seconds")
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if abs(cell) >= 1e15:  # Excel keeps 15 digits, and an id written thus is refused
            return f"{cell:.14E}"
        # A fourth decimal keeps 1.234 from looking like a thousands separator.
        return str(int(cell)) if cell == int(cell) else re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell))
    return str(cell).strip()


def count_cells(sheet: Any) -> int:
    """From the sheet's XML, which is quick. It also shows formulas without a result, which are refused."""
    cells, tail = 0, b""
    with sheet._get_source() as xml:
        while block := xml.read(1 << 20):
            if b"<f" in tail + block and _UNCALCULATED.search(tail + block):
                raise RefusedError("it has formulas that were never calculated: open it in Excel and save it")
            cells, tail = cells + block.count(b"c>"), block[-10_000:]
    return cells
