from collections import Counter

import duckdb
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.support import repeats

KEYS = st.lists(st.tuples(st.none() | st.integers(0, 12), st.sampled_from(["a", "b", None])), max_size=30)


@given(KEYS, st.sampled_from([4, 1000]))
def test_exactly_the_repeated_keys_are_found_in_any_number_of_passes(keys, at_once):
    columns = {
        "id": pa.array([k[0] for k in keys], pa.int64()),
        "kind": pa.array([k[1] for k in keys], pa.string()),
    }
    with duckdb.connect() as db, pytest.MonkeyPatch.context() as patch:
        patch.setattr(repeats, "SORTED_AT_ONCE", at_once)
        db.register("given", pa.table(columns))
        hashes = set(repeats.repeated_hashes(db, "given", "id, kind", len(keys)).tolist())
        rows = db.execute("select hash(id, kind), id, kind from given").fetchall()
    assert {row[1:] for row in rows if row[0] in hashes} == {key for key, n in Counter(keys).items() if n > 1}
