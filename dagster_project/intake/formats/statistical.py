"""SAS, Stata and SPSS files, read in chunks and only in the columns that are used."""

from collections.abc import Callable
from itertools import count
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Raw, Request, unreadable
from dagster_project.support.sql import parquet

CHUNK_CELLS = 10_000_000
_FORMATS: dict[str, tuple[Callable[..., Any], str]] = {
    ".sas7bdat": (pyreadstat.read_sas7bdat, "a SAS file"),
    ".dta": (pyreadstat.read_dta, "a Stata file"),
    ".sav": (pyreadstat.read_sav, "an SPSS file"),
}
_FAILURES = (
    pyreadstat.ReadstatError,
    pyreadstat.PyreadstatError,
    UnicodeError,
    OverflowError,
    pa.ArrowException,
)


def read(request: Request) -> Raw:
    reader, what = _FORMATS[request.path.suffix.lower()]
    # Old files state no encoding, or the wrong one.
    for encoding in dict.fromkeys((request.rule.encoding, request.rule.encoding or "WINDOWS-1252")):

        def load(encoding: str | None = encoding, **options: Any) -> Any:
            with request.path.open("rb") as file:
                return reader(file, encoding=encoding, output_format="dict", **options)

        try:
            return _read(request, load)
        except _FAILURES:
            continue
    raise unreadable(request.path, what)


def _read(request: Request, load: Callable[..., Any]) -> Raw:
    _, meta = load(metadataonly=True)
    names = list(meta.column_names)
    request.check_width(len(names))
    used = {name: i for i, name in enumerate(names) if request.knows(name)}
    if request.names_only or not used:
        return Raw("", names, {})
    labels = {
        name: found
        for name, found in meta.variable_value_labels.items()
        if name in used and request.prefers_labels(name, [str(label) for label in found.values()])
    }
    chunks, rows, size = [], 0, max(CHUNK_CELLS // len(used), 1)
    for number in count():
        data, _ = load(usecols=list(used), row_offset=rows, row_limit=size)
        kinds = meta.readstat_variable_types
        chunk = pa.table(
            {f"c{i}": _array(data[name], labels.get(name), kinds[name]) for name, i in used.items()}
        )
        chunks.append(request.scratch / f"chunk-{number}.parquet")
        pq.write_table(chunk, chunks[-1])
        rows += len(chunk)
        if len(chunk) < size or rows == meta.number_rows:
            break
    if meta.number_rows is not None and rows < meta.number_rows:
        raise RefusedError(f"it is cut short, with {rows:,} of its {meta.number_rows:,} rows: copy it again")
    sql = parquet(*chunks)
    types = {
        int(column[0][1:]): str(column[1]) for column in request.db.execute(f"from {sql} limit 0").description
    }
    return Raw(sql, names, types, [f"read {name} by its value labels" for name in labels])


def _array(values: Any, labels: dict | None, stored_as: str) -> pa.Array:
    if labels:
        values = [
            None if value is None or value != value else str(labels.get(value, value)) for value in values
        ]
    array = pa.array(values, from_pandas=True)
    # Stata's default type has rounded any long id or date, and must be seen for what it is.
    return array.cast(pa.float32()) if stored_as == "float" and pa.types.is_floating(array.type) else array
