"""The models read a large delivery where it lies and store their own years as files. Neither may change unseen."""

import os
import shutil

import duckdb
import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.storing import checksums
from dagster_project.pipeline import warehouse
from dagster_project.pipeline.inputs import take_in_delivery
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.settings import Settings
from tests.intake.support import all_files_large
from tests.stages import opened

MODELS = ["stg_rtb__population", "stg_rtb__events", "int_stock_changes"]
OWN = 'int_stock_changes:\n  - {that: all are known, never: "select 1 from raw.population where sex is null"}'


@pytest.fixture
def project(simulated, tmp_path, monkeypatch):
    monkeypatch.setattr(checksums, "_SETTLED_NS", -(10**12))
    source = tmp_path / "in [1]"
    source.mkdir()
    for path in (*simulated.source.glob("population_201[01].*"), *simulated.source.glob("regions.*")):
        shutil.copyfile(path, source / path.name)
    return Project(source, tmp_path / "it's out [2]")


def build(project):
    with all_files_large(), opened(project) as workspace:
        take_in_delivery(workspace, ["population"])
        return warehouse.build_models(workspace, MODELS)["int_stock_changes"]


def changes(project):
    with opened(project) as workspace, workspace.warehouse() as database:
        return database.arrow("from int_stock_changes order by all").to_pylist()


def drop_women(path):
    rows = duckdb.read_parquet(str(shutil.copy(path, path.parent.parent))).filter("sex = 1")
    rows.write_parquet(str(path))


def test_they_give_what_copies_give_also_to_own_expectations(project, simulated):
    (project.source / "expectations.yml").write_text(OWN)
    record = build(project)
    assert record.checks[-1].passed and not list(project.store.glob("parts/population*"))
    assert changes(project) == [row for row in changes(simulated) if row["year"] == 2011] != []


@pytest.mark.parametrize("stamp_shows_it", [True, False])
def test_a_change_during_the_run_is_refused_and_the_next_run_reads_it(project, monkeypatch, stamp_shows_it):
    if not stamp_shows_it:
        monkeypatch.setattr(checksums, "stamp", lambda path: (1, 0, 0, 1))
    file, run_dbt = project.source / "population_2011.parquet", warehouse.run_dbt
    with monkeypatch.context() as patch:
        patch.setattr(warehouse, "run_dbt", lambda *arguments: drop_women(file) or run_dbt(*arguments))
        with pytest.raises(RefusedError, match=r"population_2011\.parquet has changed"):
            build(project)
    build(project)
    assert not [row for row in changes(project) if row["arrived"] and row["sex"] == 2]


def test_afterwards_a_touched_file_is_read_but_not_a_changed_or_missing_one(project):
    build(project)
    file = project.source / "population_2011.parquet"
    os.utime(file)
    with opened(project) as workspace, workspace.local(["raw.population"]) as database:
        assert database.count("raw.population") == workspace.delivery.tables["population"].rows
    for harm in (drop_women, os.remove):
        harm(file)
        with opened(project) as workspace, pytest.raises(RefusedError, match="changed or gone"):
            workspace.local(["raw.population"]).__enter__()


def test_spark_is_given_no_file_in_place(project):
    build(project)
    settings = Settings.model_validate({"engine": {"name": "spark"}})
    assert not Workspace(project, Settings()).records.out_of_date(["raw.population"])
    assert Workspace(project, settings).records.out_of_date(["raw.population"])


@pytest.mark.parametrize("harm", [os.remove, lambda path: os.truncate(path, 100)], ids=["lost", "cut"])
def test_a_model_whose_file_is_harmed_is_built_again(project, harm):
    build(project)
    whole = changes(project)
    assert build(project).headlines["years rebuilt"] == "none"
    harm(next((project.by_year / "int_stock_changes" / "year=2011").iterdir()))
    assert build(project).headlines["years rebuilt"] == "2010-2011" and changes(project) == whole


def test_a_moved_folder_reads_its_own_years(project):
    build(project)
    whole, moved = changes(project), project.out.with_name("moved")
    project.out.rename(moved)
    assert changes(Project(project.source, moved)) == whole
