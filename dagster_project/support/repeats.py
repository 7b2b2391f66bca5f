"""Finding the keys that may repeat. Sorting their hashes is several times faster than grouping by them."""

import numpy as np
from numpy.typing import NDArray

from dagster_project.support.sql import Connection

SORTED_AT_ONCE = 30_000_000  # hashes of 8 bytes, which are held outside DuckDB's memory limit


def repeated_hashes(db: Connection, rows: str, key: str, count: int) -> NDArray[np.uint64]:
    """Each `hash(key)` that two of the `count` rows share. A repeated key's is always among them."""
    passes, found = max(1, -(-count // SORTED_AT_ONCE)), []
    for number in range(passes):
        share = f"where hash({key}) % {passes} = {number}" if passes > 1 else ""
        chunks = db.sql(f"select hash({key}) from {rows} {share}").to_arrow_table().column(0).chunks
        hashes = np.concatenate([np.empty(0, np.uint64), *(chunk.to_numpy() for chunk in chunks)])
        hashes.sort()
        found.append(np.unique(hashes[1:][hashes[1:] == hashes[:-1]]))
    return np.concatenate(found)
