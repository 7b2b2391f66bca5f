"""What can be tested of the Spark engine without starting it."""

import importlib
import shutil
import sys

import pytest

from dagster_project.engines.by_year import remove_other_years
from dagster_project.engines.spark import session as spark_session
from dagster_project.engines.spark.folder import SparkFolder, StoredTable
from dagster_project.errors import UsageError
from dagster_project.pipeline.versions import settings_versions
from dagster_project.project import Project
from dagster_project.settings import load_settings
from tests.engines.spark.runs import needs_spark, python


@pytest.fixture
def settings(tmp_path):
    def load(text):
        (tmp_path / "folkbok.toml").write_text(f"[engine]\n{text}", encoding="utf-8")
        return load_settings(tmp_path / "folkbok.toml")

    return load


@pytest.fixture
def folder(tmp_path):
    folder = SparkFolder(tmp_path)
    for place in ("year=2010", "year=2011", "_temporary/0"):
        (tmp_path / "person_year" / place).mkdir(parents=True)
        (tmp_path / "person_year" / place / "part.parquet").touch()
    folder.tables["person_year"] = StoredTable(columns="year int", by_year=True)
    folder.save()
    return folder


def test_options_may_be_written_with_or_without_quotes(settings):
    engine = settings('[engine.options]\nspark.executor.cores = 4\n"spark.ui.enabled" = true').engine
    assert engine.options == {"spark.executor.cores": "4", "spark.ui.enabled": "true"}
    assert "options" not in engine.model_dump()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('name = "hive"', "engine.name"),
        ('master = "host:7077"', "spark://host:7077"),
        ('options = {"executor.memory" = "4g"}', "begin with"),
        ('options = {"spark.master" = "local"}', "engine.master"),
        ('options = {"spark.sql.ansi.enabled" = false}', "set by folkbok"),
    ],
)
def test_wrong_settings_are_named(settings, text, said):
    with pytest.raises(UsageError, match=said):
        settings(text)


def test_only_another_warehouse_makes_results_stale(settings):
    texts = ("", 'name = "spark"', 'name = "spark"\nwarehouse = "a"', 'name = "spark"\nmaster = "local[2]"')
    duckdb, spark, elsewhere, smaller = (settings_versions(settings(text))["engine"] for text in texts)
    assert len({duckdb, spark, elsewhere}) == 3
    assert smaller == spark


def test_output_folders_never_share_tables(tmp_path):
    one, other = (Project(tmp_path, tmp_path / out).spark_warehouse(tmp_path) for out in "ab")
    assert one != other


def test_driver_stays_on_loopback_unless_told(settings, tmp_path):
    options = spark_session.spark_options(settings("threads = 3").engine, tmp_path, tmp_path)
    assert options["spark.master"] == "local[3]"
    assert (options["spark.driver.host"], options["spark.ui.enabled"]) == ("127.0.0.1", "false")


def test_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "dbt.adapters.spark", None)
    with pytest.raises(UsageError, match=r"pip install '\.\[spark\]'"):
        spark_session.require_spark()


@needs_spark
def test_missing_java_is_named(tmp_path):
    code = "from dagster_project.engines.spark.session import require_spark; require_spark()"
    assert "needs Java 17 or later, and none was found" in python("-c", code, JAVA_HOME=str(tmp_path)).stdout


@needs_spark
def test_duckdb_runs_without_importing_spark():
    importlib.import_module("dagster_project.engines.validation.gx")
    assert "pyspark" not in sys.modules


def test_replacing_a_year_leaves_nothing_of_it_or_of_an_interrupted_write(folder):
    remove_other_years(folder.location("person_year"), [2010])
    folder.save()
    assert [path.name for path in folder.location("person_year").iterdir()] == ["year=2010"]
    assert SparkFolder(folder.path).tables["person_year"].files == ["year=2010/part.parquet"]


def test_table_that_lost_a_file_is_not_used(folder):
    shutil.rmtree(folder.location("person_year") / "year=2011")
    assert not SparkFolder(folder.path).tables


def test_inputs_are_replaced_and_copied_where_they_cannot_be_linked(folder, tmp_path, monkeypatch):
    def other_disk(*_):
        raise OSError

    old, new = tmp_path / "old.parquet", tmp_path / "new.parquet"
    old.write_bytes(b"old")
    new.write_bytes(b"new")
    folder.link_parts("input_iot_0", [old])
    monkeypatch.setattr("pathlib.Path.hardlink_to", other_disk)
    folder.link_parts("input_iot_0", [new])
    assert [path.read_bytes() for path in folder.location("input_iot_0").iterdir()] == [b"new"]


def test_tables_of_an_unreadable_catalogue_are_built_again(folder):
    folder.catalogue_file.write_text('{"version": 2, "tables": []}', encoding="utf-8")
    assert not SparkFolder(folder.path).tables


def test_path_that_spark_takes_for_a_pattern_is_refused(tmp_path):
    with pytest.raises(UsageError, match=r"engine\.warehouse"):
        SparkFolder(tmp_path / "out [2]")
