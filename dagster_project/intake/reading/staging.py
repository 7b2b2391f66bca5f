"""A large text file's used columns as Parquet, so that it is parsed once however often its cells are looked at."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from dagster_project.intake.formats.raw import Raw
from dagster_project.intake.sql import aggregate, count_where
from dagster_project.support.sql import Connection, literal, parquet

_FIRST_ROWS = 5000


def without_blank_rows(cells: str, places: Collection[int]) -> str:
    """Spreadsheets leave rows of nothing but delimiters."""
    filled = " ".join(f"when c{i} >= '!' or trim(c{i}, e' \\t') <> '' then true" for i in places)
    return f"(from {cells} where case {filled} end)"


def staged(db: Connection, raw: Raw, used: Collection[int], numeric: Collection[int], file: Path) -> Raw:
    """Of the `numeric` columns, one that holds only integers as a computer writes them becomes integers.

    No cell is lost: any other is kept as text beside the integers, and its column is then given as text.
    """
    first = f"(from {raw.sql} limit {_FIRST_ROWS})"
    others = aggregate(db, first, ["count(*)", *(count_where(_other(i)) for i in numeric)])
    typed = [i for i in numeric if others[count_where(_other(i))] <= others["count(*)"] / 2]
    select = [
        f"{_integer(i)} as n{i}, case when {_other(i)} then c{i} end as c{i}" if i in typed else f"c{i}"
        for i in sorted(used)
    ]
    db.execute(
        f"copy (select {', '.join(select)} from {raw.sql}) to {literal(file.absolute())} "
        "(format parquet, compression uncompressed, dictionary_size_limit 2000, write_bloom_filter false)"
    )
    mixed = aggregate(db, parquet(file), ["count(*)", *(f"count(c{i})" for i in typed)])
    whole = [i for i in typed if not mixed[f"count(c{i})"]]
    cells = {i: f"coalesce(c{i}, n{i}::varchar)" for i in typed} | {i: f"n{i}" for i in whole}
    cells = {i: cells.get(i, f"c{i}") for i in sorted(used)}
    sql = f"(select {', '.join(f'{cell} as c{i}' for i, cell in cells.items())} from {parquet(file)})"
    types = raw.types | dict.fromkeys(whole, "BIGINT")
    return replace(raw, sql=sql, types=types, file=file, cells_in_file=cells)


def _integer(place: int) -> str:
    return f"try_cast(c{place} as bigint)"


def _other(place: int) -> str:
    """Whether the cell is not empty, and cannot be had back from its integer. Longer ids stay text."""
    cell = f"c{place}"
    return (
        f"{cell} is not null and (strlen({cell}) > 18 or {_integer(place)}::varchar is distinct from {cell})"
    )
