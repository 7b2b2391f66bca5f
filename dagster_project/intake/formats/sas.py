"""The rows of a .sas7bdat file, through polars-readstat, which is five times as fast as pyreadstat."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl
import polars_readstat
import pyarrow as pa

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import unreadable

_DAYS_FROM_1960 = 3653  # to 1970


def chunks(path: Path, places: Sequence[int], size: int) -> Iterator[list[pa.Array]]:
    """The columns at `places`, `size` rows at a time."""
    try:
        rows = polars_readstat.scan_readstat(str(path.absolute()), preserve_order=True)
        names = rows.collect_schema().names()
        used = rows.select(pl.selectors.by_name([names[place] for place in places]))
        for batch in used.collect_batches(chunk_size=size):
            yield list(map(_as_stored, batch))
    except (OSError, RuntimeError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise unreadable(path, "a SAS file") from None


def _as_stored(cells: pl.Series) -> pa.Array:
    """Dates become SAS's numbers again, since polars-readstat knows only some date formats and checks none."""
    if cells.dtype == pl.String:
        if cells.str.contains("\N{REPLACEMENT CHARACTER}", literal=True).any():
            raise RefusedError("it has text in no known encoding: set `encoding` for it")
        return cells.to_arrow().cast(pa.string())
    numbers = cells.to_physical().cast(pl.Float64).fill_nan(None)
    if cells.dtype == pl.Date:
        numbers += _DAYS_FROM_1960
    elif cells.dtype == pl.Datetime:
        numbers = numbers / 1e6 + _DAYS_FROM_1960 * 86_400
    elif cells.dtype == pl.Time:
        numbers /= 1e9
    return numbers.to_arrow()
