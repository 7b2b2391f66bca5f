"""tests/data/format-1.tar.xz holds a release and a monthly edition of the worked example. Never remake it."""

import tarfile

import pandas as pd
import pytest

import folkbok
from dagster_project.commands.summary import summary
from dagster_project.pipeline.monthly.release import published_months
from dagster_project.pipeline.workspace import locked
from dagster_project.project import Project
from dagster_project.publish.release import is_whole, latest_release, read_manifest
from dagster_project.publish.revisions import revisions
from dagster_project.publish.table_files import read_csv
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from tests.helpers import REPOSITORY, WORKED_EXAMPLE


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    project = Project(WORKED_EXAMPLE / "input", tmp_path_factory.mktemp("format-1"))
    with tarfile.open(REPOSITORY / "tests" / "data" / "format-1.tar.xz") as archive:
        archive.extractall(project.out, filter="data")
    # The links at the top of the folder cannot be archived for every system, so a switch makes them again.
    project.work.mkdir()
    (project.work / "pending_release").write_text(latest_release(project).name, encoding="utf-8")
    with locked(project):
        return project


def test_the_release_opens_whole(stored):
    assert is_whole(stored)
    printed = " ".join(summary(stored).split())
    assert "Registration error in 2015 (provisional) 554 registered 114 registered, but gone" in printed
    assert "287 in all" in printed
    assert list(published_months(stored)) == ["2015-06"]


def test_python_reads_every_table_of_it(stored):
    release = folkbok.open(stored.out)
    files = {name for name in release.manifest["files"] if name.startswith("tables/")}
    assert files <= {f"tables/{name}.csv" for name in release}
    assert all(len(release[name].columns) for name in release)


def test_its_settings_still_load(stored):
    assert Settings.model_validate(read_manifest(stored).settings).disclosure.minimum == 0


def test_a_new_release_is_compared_with_it(stored):
    files = {table.file: table for table in result_tables().values() if table.folder == "tables"}
    names = [name for name in read_manifest(stored).files if name.startswith("tables/")]
    tables = {files[name].name: read_csv(files[name], stored.out / name) for name in names}
    for name in names:
        assert tables[files[name].name].shape == pd.read_csv(stored.out / name).shape
    tables["overcoverage"].loc[0, "registered"] += 1
    moved = revisions(latest_release(stored), tables, 0)
    assert moved[["table", "column"]].to_numpy().tolist() == [["overcoverage", "registered"]]
