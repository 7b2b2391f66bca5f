"""A file of several years, split into a part for each."""

import numpy as np

from dagster_project.intake.reading.columns import as_delivered
from dagster_project.intake.reading.reader import Reading
from dagster_project.intake.records import Part
from dagster_project.intake.storing.parts import ROW_HASH, Store
from dagster_project.schema.inputs import TABLES
from dagster_project.support.digests import digest
from dagster_project.support.sql import Connection, literal, quoted

IN_MEMORY_CELLS = 10_000_000  # up to here, a query for each year would cost more than the rows do


def split_by_year(db: Connection, store: Store, reading: Reading) -> dict[int, Part]:
    table = TABLES[reading.record.table]
    if reading.record.rows * len(table.columns) <= IN_MEMORY_CELLS:
        return _in_memory(db, store, reading)
    query, folder = f"select *, {table.year_sql} as part from ({reading.rows})", store.new_scratch()
    db.execute(f"copy ({query}) to {literal(folder.absolute())} (format parquet, partition_by (part))")
    drafts = {int(each.name.removeprefix("part=")): sorted(each.iterdir()) for each in folder.iterdir()}
    return {year: store.adopt(db, drafts[year], f"{table.name}-{year}") for year in sorted(drafts)}


def _in_memory(db: Connection, store: Store, reading: Reading) -> dict[int, Part]:
    """One scan gives the rows, their years, their fingerprints and whether any key repeats."""
    import pyarrow.parquet as pq

    table, folder = as_delivered(reading.record.table), store.new_scratch()
    key = f"hash({', '.join(map(quoted, table.key or table.names))})"
    rows = db.sql(f"select {table.year_sql}, {ROW_HASH}, {key}, * from ({reading.rows})").to_arrow_table()
    years, hashes, keys = (rows.column(i).to_numpy() for i in range(3))
    keys = np.sort(keys)
    reading.record.unique_keys = not (keys[1:] == keys[:-1]).any()
    rows = rows.select(range(3, rows.num_columns)).combine_chunks()
    texts = [field.name for field in rows.schema if field.type == "string"]
    parts = {}
    for year in np.unique(years).tolist():
        places, draft = np.flatnonzero(years == year), folder / f"{year}.parquet"
        pq.write_table(
            rows.take(places),
            draft,
            compression="none",
            use_dictionary=texts,
            write_statistics=[table.dated_by or "year"],
            store_schema=False,
        )
        # In halves, to give the sum that DuckDB does in 128 bits.
        high, low = np.divmod(hashes[places], np.uint64(2**32))
        total = int(high.sum()) * 2**32 + int(low.sum())
        parts[year] = store.keep(draft, f"{table.name}-{year}", len(places), digest(len(places), total))
    return parts
