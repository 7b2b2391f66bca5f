from contextlib import closing

import pandas as pd
import pytest

from dagster_project.engines.database import DuckDB
from dagster_project.engines.validation.validate import validate
from dagster_project.settings import Settings


@pytest.fixture
def database(tmp_path):
    with closing(DuckDB(None, Settings().engine, tmp_path)) as opened:
        opened.execute("create schema raw")
        opened.execute("create table raw.school as from range(1000) p(person_id), range(2001, 2004) y(year)")
        yield opened


@pytest.mark.parametrize(("persons", "chunks"), [(1000, 1), (200, 10)])
def test_chunks_hold_each_person_once_and_whole(database, persons, chunks):
    sizes = database.map_persons(lambda rows: rows.groupby("person_id").size(), "raw.school", persons)
    assert len(sizes) == chunks
    assert pd.concat(sizes).sort_index().to_dict() == dict.fromkeys(range(1000), 3)


@pytest.mark.parametrize("persons", [1, 500])
def test_a_few_repeated_keys_and_many_are_counted_exactly(database, persons):
    for _ in range(2):
        database.execute(f"insert into raw.school select *, 2002 from range({persons})")
    (failed,) = (check for check in validate(database, "raw.school", Settings()) if not check.passed)
    assert str(failed.finding).startswith(f"{2 * persons:,} rows do not agree")
