"""dbt as its users run it, on a finished output folder, and the private parts of it that folkbok uses."""

import os
import shutil
import subprocess
import sys

import dagster as dg
import duckdb
import pytest
from filelock import FileLock

from dagster_project.defs.instance import open_instance
from dagster_project.engines.dbt_models import models
from dagster_project.engines.dbt_runner import run_dbt
from dagster_project.errors import FolkbokError
from dagster_project.project import Project
from dagster_project.settings import Settings
from tests.helpers import folkbok
from tests.stages import opened


@pytest.fixture(scope="module")
def copy(worked_example, tmp_path_factory):
    out = shutil.copytree(worked_example.out, tmp_path_factory.mktemp("dbt") / "out", symlinks=True)
    return Project(worked_example.source, out)


def contents(project):
    with duckdb.connect(project.warehouse, read_only=True) as database:
        tables = (name for name, model in models(Settings()).items() if model.materialized != "view")
        return {name: database.sql(f"from {name} order by all").fetchall() for name in tables}


def test_dbt_build_gives_the_runs_tables_and_the_next_run_does_not_trust_them(copy, capfd):
    before = contents(copy)
    assert folkbok("dbt", "--out", copy.out, "--", "build").exit_code == 0, capfd.readouterr().out
    assert contents(copy) == before
    with opened(copy) as workspace:
        assert workspace.records.get("person_year").years
        assert not workspace.trusted_models
        assert not workspace.records.get("person_year").years


def test_plain_dbt_runs_in_the_folder_and_logs_no_row(copy):
    query = "select max(person_id) + 987000000 as person from {{ ref('person_year') }}"
    command = [sys.executable, "-m", "dbt.cli.main", "show", "--output", "json", "--inline", query]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    shown = subprocess.run(
        command, cwd=copy.dbt, env=environment, capture_output=True, text=True, check=False
    )
    assert '"person": 987' in shown.stdout, shown.stdout + shown.stderr
    person = shown.stdout.partition('"person": ')[2][:9].encode()
    assert not [path for path in copy.dbt.rglob("*") if path.is_file() and person in path.read_bytes()]


@pytest.mark.parametrize(
    ("call", "missing"), [("setting('overcoverage.model')", "`settings`"), ("covered('iot')", "`covered`")]
)
def test_a_missing_variable_is_an_error(tmp_path, monkeypatch, call, missing):
    monkeypatch.setenv("FOLKBOK_DEBUG", "1")
    environment = {"FOLKBOK_WAREHOUSE": str(tmp_path / "warehouse.duckdb")}
    with pytest.raises(FolkbokError, match=f"{missing} has no"):
        run_dbt(["compile", "--inline", f"select {{{{ {call} }}}}"], tmp_path, environment)


def test_a_model_reads_only_the_settings_and_sources_that_it_declares(copy, tmp_path):
    folder = shutil.copytree(copy.dbt, tmp_path / "dbt")
    meta = "{{ config(meta={'settings': ['overcoverage.model'], 'covered': ['core']}) }}"
    for name, call in {
        "honest": "setting('overcoverage.model') }}, {{ covered('core')",
        "other_setting": "setting('presence.adult_age')",
        "other_source": "covered('core', unless='population')",
    }.items():
        (folder / "models" / f"{name}.sql").write_text(
            f"{meta} select {{{{ {call} }}}} from range(1) t(year)"
        )
    command = [sys.executable, "-m", "dbt.cli.main", "run", "-s", "honest", "other_setting", "other_source"]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    assert "other_setting reads presence.adult_age" in said
    assert "other_source reads population" in said
    assert "ERROR=2" in said


def test_the_command_needs_a_finished_folder_that_no_run_holds(copy, tmp_path):
    assert "not a run's output folder" in folkbok("dbt", "--out", tmp_path, "--", "build").output
    assert folkbok("dbt", "--out", copy.out, "--", "biuld").exit_code == 2
    with FileLock(copy.work / "lock"):
        assert "Another run" in folkbok("dbt", "--out", copy.out, "--", "test").output


def test_every_column_of_every_model_is_described(copy):
    with duckdb.connect(copy.warehouse, read_only=True) as database:
        for name, model in models(Settings()).items():
            built = {row[0] for row in database.sql(f"describe {name}").fetchall()}
            described = {column for column, text in model.columns.items() if text}
            # A delivery's signs give further columns, which the model's own description explains.
            assert described <= built if model.meta.get("signs") else described == built, f"see {name}'s YAML"


def test_dagster_shows_where_each_models_columns_come_from(worked_example):
    with open_instance(worked_example) as instance:
        events = {
            name: instance.get_latest_materialization_event(dg.AssetKey(name)) for name in models(Settings())
        }
    shown = {name: event.asset_materialization.metadata for name, event in events.items() if event}
    for name, metadata in shown.items():
        columns = [column.name for column in metadata["dagster/column_schema"].schema.columns]
        assert set(metadata["dagster/column_lineage"].value.deps_by_column) == set(columns), name
    assert all(column.description for column in shown["person_year"]["dagster/column_schema"].schema.columns)
    sources = shown["person_year"]["dagster/column_lineage"].value.deps_by_column["suspected"]
    assert dg.TableColumnDep(dg.AssetKey("stg_stativ"), "stativ_trace") in sources
    assert dg.TableColumnDep(dg.AssetKey("stg_iot"), "interest_income") not in sources


def test_dbt_takes_the_cached_manifest_and_lets_go_of_the_warehouse(tmp_path):
    """If this fails after an upgrade, mend run_dbt's decoder or its call to close_all_connections."""
    warehouse = tmp_path / "warehouse.duckdb"
    (result,) = run_dbt(["show", "--inline", "select 7"], tmp_path, {"FOLKBOK_WAREHOUSE": str(warehouse)})
    assert result.agate_table.rows[0][0] == 7
    duckdb.connect(warehouse, read_only=True).close()  # refused while this process has it open for writing
