"""Parquet is copied into the store, whoever wrote it, and a damaged or changing file is refused."""

import duckdb
import numpy as np
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.storing.parts import Store

ROWS, GROUP = 5000, 2048
INCOMES = pa.table(
    {
        "name": [f"Unused person {n}" for n in range(ROWS)],
        "LopNr": np.arange(ROWS) + 1,
        "work_income": np.arange(ROWS) * 7 + 100_000,
        "coordination_number": (np.arange(ROWS) % 2).astype(np.int8),
    }
)
RIGHT = [(n + 1, n * 7 + 100_000.0, n % 2 == 1) for n in range(ROWS)]
WRITERS = {
    "pyarrow": lambda path: pq.write_table(INCOMES, path, GROUP, compression="gzip"),
    "pyarrow with checksums": lambda path: pq.write_table(
        INCOMES, path, GROUP, compression="zstd", data_page_version="2.0", write_page_checksum=True
    ),
    "duckdb": lambda path: duckdb.from_arrow(INCOMES).write_parquet(str(path), row_group_size=GROUP),
    "polars": lambda path: polars.from_arrow(INCOMES).write_parquet(path, row_group_size=GROUP),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_the_store_holds_its_own_copy_of_the_used_columns(folder, writer):
    WRITERS[writer](path := folder.source / "iot_2016.parquet")
    (part,) = folder.take_in().tables["iot"].years[2016].parts
    path.write_bytes(b"")
    assert folder.rows("iot", "person_id, work_income, coordination_number") == RIGHT
    assert "name" not in pq.read_schema(folder.store / part).names


@pytest.mark.parametrize("row", [0, ROWS - 1])
def test_a_changed_value_fails_its_pages_checksum(folder, row):
    path = folder.source / "iot_2016.parquet"
    options = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    pq.write_table(INCOMES, path, GROUP, write_page_checksum=True, **options)
    right, wrong = (np.int64(RIGHT[row][1] + more).tobytes() for more in (0, 1))
    path.write_bytes(path.read_bytes().replace(right, wrong))
    with pytest.raises(RefusedError, match=r"^iot_2016\.parquet: a page of it is damaged"):
        folder.take_in()


def test_a_page_that_cannot_be_decoded_is_refused_without_a_checksum(folder):
    pq.write_table(INCOMES, path := folder.source / "iot_2016.parquet", use_dictionary=False)
    start, content = pq.read_metadata(path).row_group(0).column(2).data_page_offset, path.read_bytes()
    path.write_bytes(content[:start] + b"\xff" * 200 + content[start + 200 :])
    with pytest.raises(RefusedError, match=r"^iot_2016\.parquet: .*damaged"):
        folder.take_in()


def test_a_file_that_is_replaced_between_its_checks_and_its_copy_is_refused(folder, monkeypatch):
    pq.write_table(INCOMES, path := folder.source / "iot_2016.parquet")
    write = Store.write

    def replace_and_write(store, db, query, label):
        if label == "iot-2016":
            pq.write_table(INCOMES.slice(10), path)
        return write(store, db, query, label)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "write", replace_and_write)
        with pytest.raises(RefusedError, match=r"^iot_2016\.parquet: it changed while it was read"):
            folder.take_in()
    assert folder.take_in().tables["iot"].years[2016].rows == ROWS - 10
