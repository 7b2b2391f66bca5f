"""The worked example on Spark in local mode, in an output folder that DuckDB has used: `make test-spark`."""

import os
import shutil

import pytest

from tests.engines.spark.runs import SMALL, assert_same_results, needs_spark, on_spark, open_to_others, run
from tests.helpers import folkbok, published
from tests.pipeline.test_declared_tables import run_with_declared_tables

pytestmark = needs_spark

PASSWORD = "open-sesame"


@pytest.fixture(scope="module")
def finished(worked_example, tmp_path_factory):
    folder = tmp_path_factory.mktemp("spark") / "Malmö's results"
    shutil.copytree(worked_example.out, folder / "out", symlinks=True)
    options = {**SMALL, "spark.hadoop.some.password": PASSWORD}
    project = on_spark(worked_example.source, folder, options, memory_gb=1.5, threads=2, chunk_persons=200)
    project.warehouse.unlink()  # so that nothing can come from it
    result = run(project)
    assert result.returncode == 0, result.stdout
    return project, result.stdout


def test_results_are_those_of_duckdb(finished, worked_example):
    project, _ = finished
    assert_same_results(project, worked_example)
    assert not project.warehouse.exists()


def test_declared_tables_give_the_results_of_duckdb(tmp_path):
    wanted = run_with_declared_tables(tmp_path / "duckdb")
    project = on_spark(wanted.source, tmp_path, SMALL, memory_gb=1.5, threads=2)
    result = run(project)
    assert result.returncode == 0, result.stdout
    assert_same_results(project, wanted)


def test_explain_says_the_same(finished, worked_example):
    person, year = published(worked_example, "overcovered").iloc[0][["person_id", "year"]]
    found, wanted = (
        folkbok("explain", person, year, "--out", each.out).output for each in (finished[0], worked_example)
    )
    assert "suspected" in wanted
    assert found == wanted


def test_spark_prints_nothing(finished):
    project, printed = finished
    printed = printed.replace(str(project.out), "")
    assert not [word for word in ("WARN", "Warning: ", "log4j", "[Stage", "pyspark") if word in printed]


def test_options_are_written_nowhere(finished):
    files = (path for path in finished[0].out.rglob("*") if path.is_file())
    assert not [path for path in files if PASSWORD.encode() in path.read_bytes()]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_tables_are_for_the_owner_alone(finished):
    warehouse = finished[0].work / "spark"
    assert list(warehouse.glob("person_year/year=2010/*.parquet"))
    assert not open_to_others(warehouse)
