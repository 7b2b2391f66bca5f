"""Columns that are copied into a part, byte for byte, give the rows that writing them would."""

import shutil
from contextlib import closing
from unittest import mock

import duckdb
import numpy as np
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.engines.database import DuckDB
from dagster_project.engines.sources import attach_sources
from dagster_project.errors import RefusedError
from dagster_project.intake.storing import large, thrift
from dagster_project.intake.storing.splice import splice, stored_columns
from dagster_project.settings import Settings
from tests.intake.support import copying

ROWS, GROUP = 9000, 2048
WRITERS = {
    "pyarrow": lambda rows, path: pq.write_table(rows, path, GROUP),
    "pyarrow with indexes": lambda rows, path: pq.write_table(
        rows, path, GROUP, compression="zstd", data_page_version="2.0", write_page_index=True
    ),
    "pyarrow without statistics": lambda rows, path: pq.write_table(
        rows, path, GROUP, write_statistics=False
    ),
    "duckdb": lambda rows, path: duckdb.from_arrow(rows).write_parquet(str(path), row_group_size=GROUP),
    "polars": lambda rows, path: polars.from_arrow(rows).write_parquet(path, row_group_size=GROUP),
}


def incomes(year=2016):
    random = np.random.default_rng(year)
    return pa.table(
        {
            "name": [f"Unused person {n}" for n in range(ROWS)],
            "LopNr": random.permutation(ROWS) + 1,
            "Ar": np.full(ROWS, year, np.int32),
            "work_income": pa.array(random.integers(0, 900_000, ROWS), mask=random.random(ROWS) < 0.3),
            "interest_income": random.random(ROWS).round(2),
            "coordination_number": random.integers(0, 2, ROWS, np.int8),
            "automatic_zero_assessment": random.choice(["ja", "nej"], ROWS),
        }
    )


@pytest.fixture
def copied():
    with copying() as spy:
        yield spy


def as_models_see(folder, table):
    with closing(DuckDB(None, Settings().engine, folder.store / "spill")) as database:
        attach_sources(database, [table], folder.delivery, folder.store, Settings())
        return database.arrow(f"select * from raw.{table} order by all")


def afresh_without_copying(folder):
    shutil.rmtree(folder.store)
    with mock.patch.object(large, "GROUP_ROWS", range(0)):
        return folder.take_in()


@pytest.mark.parametrize("writer", WRITERS)
def test_a_copied_year_is_the_same_as_a_written_one(folder, copied, writer):
    WRITERS[writer](incomes(), folder.source / "iot_2016.parquet")
    pq.write_table(incomes(2015), folder.source / "iot_2015.parquet", compression="gzip")  # too slow to keep
    delivery, rows = folder.take_in(), as_models_see(folder, "iot")
    assert copied.call_count == 1
    part = folder.store / delivery.tables["iot"].years[2016].parts[0]
    assert b"Unused" not in part.read_bytes()
    assert polars.read_parquet(part).equals(polars.from_arrow(pq.read_table(part)))
    assert afresh_without_copying(folder) == delivery
    assert as_models_see(folder, "iot") == rows


@pytest.mark.parametrize("suffix", [".csv", ".dta"])
def test_other_formats_are_encoded_once(folder, copied, suffix):
    frame, path = incomes().to_pandas(), folder.source / f"iot_2016{suffix}"
    frame.to_csv(path, index=False) if suffix == ".csv" else frame.to_stata(path, write_index=False)
    delivery, rows = folder.take_in(), as_models_see(folder, "iot")
    assert copied.call_count == 1
    assert afresh_without_copying(folder) == delivery
    assert as_models_see(folder, "iot") == rows


def test_a_copied_year_is_merged_with_its_repeats(folder, copied):
    pq.write_table(incomes(), folder.source / "iot_a.parquet")
    incomes().slice(0, 5).to_pandas().to_csv(folder.source / "iot_b.csv", index=False)
    year = folder.take_in().tables["iot"].years[2016]
    assert (year.rows, year.keys_checked) == (ROWS, False)
    assert "dropped exact duplicates (5 rows)" in folder.notes()


def test_a_damaged_page_is_refused_by_its_files_name(folder, copied):
    pq.write_table(incomes(), path := folder.source / "iot_2016.parquet", use_dictionary=False)
    start = pq.read_metadata(path).row_group(0).column(4).data_page_offset
    content = path.read_bytes()
    path.write_bytes(content[:start] + b"\xff" * 200 + content[start + 200 :])
    with pytest.raises(RefusedError, match=r"^iot_2016\.parquet"):
        folder.take_in()


def test_a_query_that_may_lose_the_order_is_not_spliced(tmp_path):
    pq.write_table(incomes(), path := tmp_path / "rows.parquet")
    with duckdb.connect() as db:
        assert large._keeps_order(db, f"select LopNr in (1, 5) from '{path}'")
        assert not large._keeps_order(db, f"select LopNr in (1, 5, 9, 14, 20, 33, 47) from '{path}'")


def test_nested_columns_are_not_copied(tmp_path):
    pq.write_table(incomes().append_column("more", [[[1]] * ROWS]), path := tmp_path / "rows.parquet")
    assert stored_columns([path]) == {}


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.none() | st.integers(-(2**63), 2**63 - 1), st.none() | st.text()), min_size=1),
    st.integers(1, 20),
    st.booleans(),
)
def test_any_columns_come_back_as_they_were(tmp_path_factory, cells, group, dictionary):
    folder = tmp_path_factory.mktemp("splice")
    numbers, texts = zip(*cells, strict=True)
    rows = pa.table({"number": pa.array(numbers, pa.int64()), "text": pa.array(texts, pa.string())})
    pq.write_table(rows, source := folder / "source.parquet", group, use_dictionary=dictionary)
    columns = stored_columns([source, source])
    splice({"å": columns[1], "b": columns[0]}, columns[0].writer, target := folder / "target.parquet")
    assert duckdb.read_parquet(str(target)).fetchall() == list(zip(texts, numbers, strict=True)) * 2
    assert pq.read_table(target).to_pydict() == {"å": list(texts) * 2, "b": list(numbers) * 2}

    footer = source.read_bytes()[-8 - pq.read_metadata(source).serialized_size : -8]
    assert thrift.encode(thrift.decode(footer)) == footer
