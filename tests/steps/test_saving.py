from contextlib import closing

import pandas as pd
import pyarrow.parquet as pq
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.engines.database import DuckDB
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.projection import PROJECTION_TOTALS
from dagster_project.settings import Settings
from dagster_project.steps.saving import is_in_order, write_no_rows, write_rows

REGIONS = ["Å", "10", "9", "a", "B"]  # not in their own order
KEYS = st.lists(st.tuples(st.sampled_from(REGIONS), st.integers(2020, 2022)), unique=True, min_size=1)


def frame(keys):
    regions, years = zip(*keys, strict=True)
    rows = pd.DataFrame({"region": pd.Categorical(regions, REGIONS), "year": years})
    return rows.assign(**{name: 1 for name in PROJECTION_TOTALS.columns if name not in rows})


@given(KEYS)
def test_rows_are_in_order_only_if_sorting_would_leave_them(keys):
    assert is_in_order(frame(keys), ["region", "year"]) == (keys == sorted(keys))
    assert is_in_order(frame(sorted(keys)), ["region", "year"])


def test_an_empty_integer_comes_last():
    rows = pd.DataFrame({"age": [0, 5, None]}, dtype="Int64")
    assert is_in_order(rows, ["age"]) and not is_in_order(rows[::-1], ["age"])


@given(KEYS, st.booleans())
def test_rows_are_written_in_the_order_of_the_key(tmp_path_factory, keys, presorted):
    folder = tmp_path_factory.mktemp("saving")
    with closing(DuckDB(None, Settings().engine, folder)) as database:
        write_rows(
            database, PROJECTION_TOTALS, "bigint", frame(sorted(keys) if presorted else keys), folder / "t"
        )
    assert [(row["region"], row["year"]) for row in pq.read_table(folder / "t").to_pylist()] == sorted(keys)


def test_rows_in_order_stay_so_across_row_groups(tmp_path):
    rows = frame([("10", year) for year in range(400_000)])
    with closing(DuckDB(None, Settings().engine, tmp_path)) as database:
        write_rows(database, PROJECTION_TOTALS, "bigint", rows, tmp_path / "t")
    assert pq.read_table(tmp_path / "t")["year"].to_pylist() == list(range(400_000))


def test_a_table_without_rows_has_the_types_of_one_with_them(tmp_path):
    with closing(DuckDB(None, Settings().engine, tmp_path)) as database:
        for table in result_tables().values():
            nulls = "select " + ", ".join(f'null as "{name}"' for name in table.columns)
            write_rows(database, table, "string", nulls, tmp_path / "one")
            write_no_rows(table, "string", tmp_path / "none")
            assert pq.read_schema(tmp_path / "none").equals(pq.read_schema(tmp_path / "one")), table.name
