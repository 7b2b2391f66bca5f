import duckdb
import pytest

from dagster_project.schema.inputs import TABLES
from dagster_project.simulation import run, simulate

PERSONS, YEARS = 60_000, (2010, 2017)


def files_of(folder, table):
    stem = table.replace("truth_", "truth/")
    return sorted([*folder.glob(f"{stem}.parquet"), *folder.glob(f"{stem}_[0-9][0-9][0-9][0-9].parquet")])


def connect(folder):
    database = duckdb.connect(config={"threads": 1})
    for table in TABLES:
        if files := files_of(folder, table):
            database.read_parquet([str(path) for path in files]).create_view(table)
    return database


@pytest.fixture(scope="package")
def folder(tmp_path_factory):
    """A country of three blocks, so that every test also covers their joining."""
    folder = tmp_path_factory.mktemp("country")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "BLOCK_SIZE", PERSONS // 3)
        simulate(folder, PERSONS, YEARS)
    return folder


@pytest.fixture(scope="package")
def database(folder):
    with connect(folder) as database:
        yield database


@pytest.fixture(scope="package")
def value(database):
    return lambda query: database.sql(query).fetchone()[0]
