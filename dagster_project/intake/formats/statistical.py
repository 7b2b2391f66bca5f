"""SAS, Stata and SPSS files, read in chunks and only in the columns that are used.

pyreadstat reads them, but for the rows of a .sas7bdat file (see `sas`). polars-readstat is quicker for Stata and
SPSS too, but cuts Stata's text short where it is not UTF-8, and reads its months as days.
"""

import codecs
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pyreadstat

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Doubt, Raw, Relabelling, Request, check_width, unreadable
from dagster_project.support.counts import counted
from dagster_project.support.sql import parquet

CHUNK_CELLS = 10_000_000
_FORMATS: dict[str, tuple[Callable[..., Any], str]] = {
    ".sas7bdat": (pyreadstat.read_sas7bdat, "a SAS file"),
    ".xpt": (pyreadstat.read_xport, "a SAS transport file"),
    ".dta": (pyreadstat.read_dta, "a Stata file"),
    ".sav": (pyreadstat.read_sav, "an SPSS file"),
    ".zsav": (pyreadstat.read_sav, "an SPSS file"),
    ".por": (pyreadstat.read_por, "an SPSS portable file"),
}
_FAILURES = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError, pa.ArrowException)
_AS_STORED = {"output_format": "dict", "disable_datetime_conversion": True}
_CP1252_TO_BYTES = {ord(bytes([n]).decode("cp1252", "ignore") or chr(n)): n for n in range(128, 160)}
_DAY = 86_400
# The display formats that make a number a date: its unit in seconds, and the days from its origin to 1970.
_CALENDARS: dict[str, dict[str, tuple[float, int]]] = {
    "Stata": {r"%-?t?d.*": (_DAY, 3653), r"%-?t[cC].*": (0.001, 3653)},
    "SAS": {
        r"(DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|[A-Z]{3}DFDT"
        r"|(E|B|IS)8601(D[NTXZ]|LX))[\d.]*": (1, 3653),
        r"(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|YEAR|JULIAN|WEEK(DATE|DATX|[UVW])"
        r"|WORDDAT[EX]|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|MY|WDX|WKX)|(E|B|IS)8601DA)[\d.]*": (_DAY, 3653),
    },
    "SPSS": {r"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)[\d.]*": (1, 141_428)},
}
_STATA_PERIODS = {"m": (12, "-"), "q": (4, "Q"), "h": (2, "H"), "w": (52, "W")}  # counted from 1960


def read(request: Request) -> Raw:
    try:
        return _File(request).read()
    except _FAILURES:
        raise unreadable(request.path, _FORMATS[request.path.suffix.lower()][1]) from None


class _File:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.reader, what = _FORMATS[request.path.suffix.lower()]
        self.calendars = _CALENDARS[what.split()[1]]
        self.emptied: Counter[str] = Counter()
        # Files state no encoding, or the wrong one, so texts are taken as their bytes and decoded one by one.
        self.options = {} if self.reader is pyreadstat.read_por else {"encoding": "ISO-8859-1"}

    def _load(self, **options: Any) -> Any:
        path, options = self.request.path.absolute(), options | _AS_STORED
        if str(path).isascii():  # by its name is quicker, but fails for other names on Windows
            return self.reader(path, **options)
        with path.open("rb") as file:
            return self.reader(file, **options)

    @cached_property
    def _stated(self) -> list[str]:
        with suppress(*_FAILURES, LookupError):
            stated = codecs.lookup(self._load(row_limit=1, usecols=[])[1].file_encoding or "").name
            return [] if stated == "iso8859-1" else [stated]  # which is said of Windows' code page too
        return []

    @property
    def by_polars(self) -> bool:
        """polars-readstat cannot be given an encoding, and takes several that files state for Windows'."""
        is_sas7bdat = self.reader is pyreadstat.read_sas7bdat and not self.request.rule.encoding
        return is_sas7bdat and self._stated in ([], ["utf-8"], ["ascii"], ["cp1252"])

    def _redecoded(self, text: str) -> str:
        """A text that polars-readstat has decoded as the file says, which may be wrong."""
        return text if self._stated == ["utf-8"] else self._text(text.translate(_CP1252_TO_BYTES))

    def _text(self, stored: Any) -> Any:
        if isinstance(stored, str) and self.options and not stored.isascii():
            given = self.request.rule.encoding
            for encoding in [given] if given else ["utf-8", *self._stated, "cp1252"]:
                with suppress(UnicodeError):
                    return stored.encode("latin-1").decode(encoding)
            raise RefusedError("it has text in no known encoding: set `encoding` for it")
        return stored

    def read(self) -> Raw:
        request = self.request
        # To give the metadata alone, ReadStat goes through the whole file, and so counts its rows.
        _, meta = self._load(
            **{"row_limit": 1} if request.names_only else {"metadataonly": True}, **self.options
        )
        names = [self._text(name) for name in meta.column_names]
        check_width(len(names), request.settings)
        used = {stored: i for i, stored in enumerate(meta.column_names) if request.uses(names[i])}
        if request.names_only or not used:
            return Raw("", names, {})
        labels = {
            name: request.relabel(names[used[name]], {self._text(k): self._text(v) for k, v in found.items()})
            for name, found in meta.variable_value_labels.items()
            if name in used
        }
        chunks, rows = list[Path](), 0
        for stored in self._chunks(used, meta):
            cells = {
                f"c{i}": _whole(self._interpreted(name, column, labels.get(name), meta))
                for (name, i), column in zip(used.items(), stored, strict=True)
            }
            chunks.append(request.scratch / f"chunk-{len(chunks)}.parquet")
            _write(pa.table(cells), chunks[-1])
            rows += len(stored[0])
        if meta.number_rows not in (None, rows):
            raise RefusedError(
                f"it is cut short, with {rows:,} of its {meta.number_rows:,} rows: copy it again"
            )
        sql = parquet(*chunks)
        columns = request.db.execute(f"from {sql} limit 0").description
        notes = [each.note for each in labels.values() if each.note] + [
            Doubt(
                "{value} is labelled as missing in {rows}, read as empty",
                value=self._text(name),
                rows=counted(cells),
            )
            for name, cells in (+self.emptied).items()
        ]
        return Raw(
            sql,
            names,
            {int(column[0][1:]): str(column[1]) for column in columns},
            notes,
            titles=[self._text(meta.file_label or "")],
            descriptions={
                i: self._text(meta.column_names_to_labels.get(name) or "") for name, i in used.items()
            },
            by_labels={used[name] for name, each in labels.items() if any(each.instead.values())},
        )

    def _chunks(self, used: dict[str, int], meta: Any) -> Iterator[list[pa.Array]]:
        """The used columns' numbers as they are stored, and their texts."""
        size = max(CHUNK_CELLS // len(used), 1)
        if self.by_polars and meta.number_rows:
            from dagster_project.intake.formats import sas

            for cells in sas.chunks(self.request.path, list(used.values()), size):
                yield [_with_texts(each, self._redecoded) for each in cells]
            return
        for start in count(0, size):
            data, _ = self._load(usecols=list(used), row_offset=start, row_limit=size, **self.options)
            cells = [_with_texts(pa.array(data[name], from_pandas=True), self._text) for name in used]
            yield cells
            if len(cells[0]) < size or start + size == meta.number_rows:
                return

    def _interpreted(self, name: str, cells: pa.Array, labels: Relabelling | None, meta: Any) -> pa.Array:
        """What the stored values stand for, by their labels and their display format."""
        if labels and (labels.instead or labels.only_labelled):
            before, as_text = cells.null_count, any(labels.instead.values())
            kind = pa.string() if as_text else cells.type
            cells = _each(cells, lambda value: _relabelled(value, labels, as_text), kind)
            self.emptied[name] += cells.null_count - before
        if cells.null_count == len(cells):
            return pa.nulls(len(cells))
        if cells.type == pa.string():
            return cells
        shown_as = meta.original_variable_types[name] or ""
        is_float = meta.readstat_variable_types[name] == "float"
        for pattern, (unit, origin) in self.calendars.items():
            if re.fullmatch(pattern, shown_as, re.IGNORECASE) and not (is_float and unit < 1):
                seconds = pc.subtract(pc.multiply(cells.cast(pa.float64()), unit), origin * _DAY)
                if pc.max(pc.abs(seconds)).as_py() > 8031 * 365.25 * _DAY:
                    raise RefusedError(
                        f"the column {self._text(name)} has the date format {shown_as}, but numbers that are no "
                        "such dates: remove the format, or export the column as text"
                    )
                return pc.floor(pc.round(seconds, 3)).cast(pa.int64()).cast(pa.timestamp("s"))
        if period := re.match(r"%-?t([mqhw])", shown_as):
            each, mark = _STATA_PERIODS[period[1]]
            return _each(cells, lambda n: f"{1960 + int(n) // each}{mark}{int(n) % each + 1:02}", pa.string())
        # Stata's default type has rounded any long id or date, and must be seen for what it is.
        return cells.cast(pa.float32()) if is_float else cells


def _write(chunk: pa.Table, file: Path) -> None:
    texts = [field.name for field in chunk.schema if field.type == pa.string()]
    pq.write_table(chunk, file, 122_880, compression="none", use_dictionary=texts, write_statistics=False)


def _whole(cells: pa.Array) -> pa.Array:
    """SAS has no integers, and they are far quicker to judge."""
    with suppress(pa.ArrowInvalid):
        if cells.type == pa.float64() and pc.max(pc.abs(cells)).as_py() < 2**53:
            return cells.cast(pa.int64())
    return cells


def _with_texts(cells: pa.Array, decode: Callable[[str], str]) -> pa.Array:
    if cells.type == pa.string() and pc.any(pc.invert(pc.string_is_ascii(cells))).as_py():
        return _each(cells, decode, cells.type)
    return cells


def _each(cells: pa.Array, convert: Callable[[Any], Any], kind: pa.DataType) -> pa.Array:
    """The cells with each different value converted once."""
    if cells.null_count == len(cells):
        return cells
    coded = cells.dictionary_encode()
    return pa.array(map(convert, coded.dictionary.to_pylist()), kind).take(coded.indices)


def _relabelled(value: Any, labels: Relabelling, as_text: bool) -> Any:
    if value in labels.instead:
        return labels.instead[value]
    if labels.only_labelled and value != "":
        return "without a label"
    return str(value).removesuffix(".0") if as_text and not isinstance(value, str) else value
