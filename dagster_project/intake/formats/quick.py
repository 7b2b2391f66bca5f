"""Large SAS, Stata and SPSS files through polars-readstat, which is many times as fast as pyreadstat.

It knows fewer of the files' oddities, such as a wrongly stated encoding. So it is believed only as long as the two
agree: on the first rows, and wherever a column first shows a value, or a letter outside ASCII.
"""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

SUFFIXES = (".sas7bdat", ".dta", ".sav", ".zsav")
_FIRST_ROWS, _FEW_ROWS = 2000, 20


class DisagreementError(Exception):
    """The file must be read the slow way."""


def chunks(
    path: Path,
    columns: Sequence[str],
    size: int,
    finish: Callable[[str, pa.Array], pa.Array],
    slowly: Callable[[int, int], list[pa.Array]],
) -> Iterator[list[pa.Array]]:
    """The columns, `size` rows at a time and after `finish`. `slowly` gives so many rows from a place."""
    start, seen = 0, set[tuple[int, int]]()
    for stored in _stored(path, columns, size):
        cells = [finish(name, each) for name, each in zip(columns, stored, strict=True)]
        places = {0: _FIRST_ROWS} if not start else {}
        for at, each in enumerate(stored):
            for sort, rows in enumerate(_sorts(each, [(at, n) in seen for n in range(2)])):
                if rows is not None and (first := pc.index(rows, True).as_py()) >= 0:
                    seen.add((at, sort))
                    if start + first >= _FIRST_ROWS:
                        places[first] = _FEW_ROWS
        for first, rows in places.items():
            mine = [each.slice(first, rows) for each in cells]
            if not all(map(_same, mine, slowly(start + first, len(mine[0])))):
                raise DisagreementError
        start += len(stored[0])
        yield cells


def _stored(path: Path, columns: Sequence[str], size: int) -> Iterator[list[pa.Array]]:
    import polars
    import polars_readstat

    try:
        rows = polars_readstat.scan_readstat(str(path.absolute()), preserve_order=True)
        for batch in rows.select(polars.selectors.by_name(columns)).collect_batches(chunk_size=size):
            yield [_plain(each.combine_chunks()) for each in batch.to_arrow().columns]
    except (Exception, polars.exceptions.PanicException):
        raise DisagreementError from None


def _plain(cells: pa.Array) -> pa.Array:
    """In the types that pyreadstat gives."""
    if pa.types.is_large_string(cells.type):
        if pc.any(pc.match_substring(cells, "\N{REPLACEMENT CHARACTER}")).as_py():
            raise DisagreementError
        return cells.cast(pa.string())
    if pa.types.is_date(cells.type) or pa.types.is_timestamp(cells.type):
        return pc.floor_temporal(cells.cast(pa.timestamp("us")), unit="second").cast(pa.timestamp("s"))
    if pa.types.is_floating(cells.type):
        return pc.if_else(pc.is_nan(cells), None, cells).cast(pa.float64())
    if pa.types.is_integer(cells.type):
        return cells.cast(pa.int64())
    raise DisagreementError


def _sorts(cells: pa.Array, seen: Sequence[bool]) -> list[pa.Array | None]:
    """Which rows have a value, and which have one outside ASCII; None for a sort that needs no more checking."""
    foreign = not seen[1] and cells.type == pa.string()
    return [None if seen[0] else cells.is_valid(), pc.invert(pc.string_is_ascii(cells)) if foreign else None]


def _same(one: pa.Array, other: pa.Array) -> bool:
    """But for padding, which they trim differently and which is dropped later anyway."""
    one, other = (pc.ascii_rtrim(each, " ") if each.type == pa.string() else each for each in (one, other))
    return one.to_pylist() == other.to_pylist()
