"""Excel workbooks, streamed to text a row at a time."""

import csv
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import coordinate_to_tuple
from openpyxl.worksheet.cell_range import CellRange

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
_FORMULA = re.compile(
    rb'<c(?=[^>]* r="(?P<place>\w+)"|)(?P<kind>[^>]*)>\s*<f\b[^>]*?(?:/>|>[^<]*</f>)'
    rb"\s*(?P<v><v[^>]*>(?P<result>[^<]*))?"
)
_MERGED = re.compile(rb'<mergeCell ref="(\w+:\w+)"')
_IN_MEMORY = 0.2  # of the limit, for the texts and styles, which openpyxl loads whole


class Sheet:
    """A worksheet's rows, and what openpyxl does not tell of a sheet that it streams, from one pass over its XML."""

    def __init__(self, sheet: Any, settings: InputSettings, awaits_calculation: bool) -> None:
        self._sheet, self._settings, self.title, self.cells = sheet, settings, sheet.title, 0
        self._uncalculated, tail = set[bytes](), b""
        with sheet._get_source() as xml:
            while block := xml.read(1 << 20):
                self.cells += block.count(b"c>")
                whole, _, tail = _bare(tail + block).rpartition(b"</row>")  # so that no cell is cut in two
                for found in _FORMULA.finditer(whole) if b"<f" in whole else ():
                    # Only a text can be empty. XlsxWriter and its kin store 0, and leave the rest to Excel.
                    is_stored = found["result"] or (found["v"] and b't="str"' in found["kind"])
                    if not is_stored or (awaits_calculation and found["result"] == b"0"):
                        self._uncalculated.add(found["place"] or b"A1")
        merged = (CellRange(ref.decode()) for ref in _MERGED.findall(tail))  # they follow the last row
        self._merged = sorted(merged, key=lambda cells: -cells.min_row)

    def require_calculated(self, matters: Callable[[int, int], bool] = lambda row, column: True) -> None:
        if places := [
            place for place in map(bytes.decode, self._uncalculated) if matters(*coordinate_to_tuple(place))
        ]:
            raise RefusedError(
                f"it has formulas that were never calculated, the first in {min(places, key=coordinate_to_tuple)}: "
                "open it in Excel and save it"
            )

    def rows(self) -> Iterator[list[str]]:
        self._sheet.reset_dimensions()  # some programs state too few rows, and the rest would be lost
        for cells in self._sheet.iter_rows(values_only=True):
            row = [_text(cell) for cell in cells]
            while row and not row[-1]:
                row.pop()
            check_width(len(row), self._settings)
            yield row

    def unmerged_rows(self) -> Iterator[tuple[int, list[str], set[int], list[range]]]:
        """Each row's number, its cells, those filled from a merged cell above, and those merged with one before."""
        waiting, begun = list(self._merged), list[tuple[CellRange, str]]()
        for number, row in enumerate(self.rows(), 1):
            while waiting and waiting[-1].min_row <= number:
                cells = waiting.pop()
                begun += [(cells, text) for text in row[cells.min_col - 1 : cells.min_col] if text]
            begun, filled = [(cells, text) for cells, text in begun if cells.max_row >= number], set()
            for cells, text in begun:
                if row and cells.min_row < number:  # what a merged cell hides is not what was meant
                    row += [""] * (cells.min_col - len(row))
                    row[cells.min_col - 1] = text
                    filled.add(cells.min_col - 1)
            yield number, row, filled, [range(cells.min_col, cells.max_col) for cells, _ in begun]


def _bare(xml: bytes) -> bytes:
    """.NET's libraries write <x:c> for <c>."""
    return xml.replace(b"<x:", b"<").replace(b"</x:", b"</")


@contextmanager
def sheets_of(path: Path, rule: FileRule, settings: InputSettings) -> Iterator[list[Sheet]]:
    """A workbook's sheets, or the one that the settings name."""
    try:
        with zipfile.ZipFile(path) as archive:
            _check_size(archive, settings.max_workbook_mb)
            books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            awaits_calculation = any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books)
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheets = [s for s in book.worksheets if (rule.sheet or s.title).lower() == s.title.lower()]
                if not sheets:
                    raise RefusedError(
                        f"it has no sheet '{rule.sheet}': its sheets are {', '.join(book.sheetnames)}"
                    )
                yield [Sheet(sheet, settings, awaits_calculation) for sheet in sheets]
    # A damaged workbook fails in whichever of zip, XML and openpyxl meets the damage first.
    except (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, TypeError, EOFError):
        raise unreadable(path, "a workbook or a zip archive") from None


def _check_size(archive: zipfile.ZipFile, limit: float) -> None:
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
        copy, junk, merged = request.scratch / "cells.txt", Junk(names), set[int]()
        used = {i for i, name in enumerate(names) if request.uses(name)}
        sheet.require_calculated(lambda row, column: column - 1 in used or row == len(head))
        with copy.open("w", encoding="utf-8", newline="") as out:
            writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_ALL)
            for number, row, filled, beside in islice(sheet.unmerged_rows(), len(head), None):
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
                if lost := [names[i] for i in used if any(i in columns for columns in beside)]:
                    raise RefusedError(
                        f"row {number:,} has {lost[0]} merged with the cell before it: unmerge them"
                    )
                merged |= filled & used
                writer.writerow([cell if i in used else "" for i, cell in enumerate(row)])
    notes += [f"read the merged cells of {names[i]} in each of their rows" for i in sorted(merged)]
    sql = cells_of(copy, len(names), request.settings.max_line_bytes)
    types, titles = dict.fromkeys(used, "VARCHAR"), [*map(" ".join, head[:-1]), *junk.texts]
    return Raw(sql, names, types, [*notes, *junk.notes()], titles=titles, merged=merged)


def _choose_sheet(request: Request, sheets: list[Sheet]) -> tuple[Sheet, list[list[str]]]:
    """The sheet that holds the table, and its rows down to that of the column names."""
    found = []
    for sheet in sheets:
        rows = [row for _, row, _, _ in islice(sheet.unmerged_rows(), HEADER_WITHIN)]
        if (at := find_header(request, rows)) is not None:
            found.append((request.known(rows[at]), sheet, rows[: at + 1]))
    best, sheet, head = max(found, key=lambda each: each[0], default=(0, sheets[0], [list[str]()]))
    rivals = [each.title for known, each, _ in found if known >= min(2, best)]
    if len(rivals) > 1 and best and not request.names_only:
        raise RefusedError(
            f"the sheets {', '.join(rivals)} could each hold the table: save each as a file, or set `sheet` for it"
        )
    return sheet, head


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
