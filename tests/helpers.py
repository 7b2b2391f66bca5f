"""Paths, marks and helpers that many tests use."""

import json
import tempfile
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from dagster_project.cli import main
from dagster_project.engines.database import DuckDB
from dagster_project.engines.validation.validate import validate
from dagster_project.publish.table_files import read_csv
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings

REPOSITORY = Path(__file__).resolve().parents[1]
WORKED_EXAMPLE = REPOSITORY / "tests" / "data" / "worked-example"
# Real data that may not be committed lies beside the checkout, where there is any.
SHARED = REPOSITORY.parent / "shared" / "data"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="no real data beside the checkout")


def folkbok(*arguments):
    """Run a command in this process, which saves starting Dagster again."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def published(project, name):
    """A result table, as it was published."""
    table = result_tables()[name]
    path = project.out / table.file
    return pd.read_parquet(path) if path.suffix == ".parquet" else read_csv(table, path)


def manifest(project):
    return json.loads((project.out / "manifest.json").read_text(encoding="utf-8"))


def expected(name):
    return pd.read_csv(WORKED_EXAMPLE / "expected" / f"{name}.csv")


def assert_same_rows(found, wanted):
    """The two hold the same rows in `wanted`'s columns, in any order."""

    def plain(frame):
        frame = frame[list(wanted.columns)]
        types = {name: float if pd.api.types.is_numeric_dtype(wanted[name]) else str for name in frame}
        frame = frame.astype(types)
        return frame.sort_values(list(frame.columns)).reset_index(drop=True)

    pd.testing.assert_frame_equal(plain(found), plain(wanted), rtol=1e-8)


def failed_expectations(name, tables, settings=None):
    """What the suite of table `name` finds wrong. `tables` has a frame for it, and for each it refers to."""
    settings = settings or Settings()
    with (
        tempfile.TemporaryDirectory() as spill,
        closing(DuckDB(None, settings.engine, Path(spill))) as database,
    ):
        database.execute("create schema raw; create schema monthly")
        for table, frame in tables.items():
            database.connection.register("given", frame)
            database.execute(f"create table {table} as select * from given")
        return [check.expectation for check in validate(database, name, settings) if not check.passed]
