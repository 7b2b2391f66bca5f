"""When the projection needs the secret, and how it is kept."""

import json
import os
import shutil

import pandas as pd
import pytest

from dagster_project.errors import UsageError
from dagster_project.project import Project
from dagster_project.publish.cell_secret import SECRET, base_of, read_secret
from dagster_project.publish.revisions import revisions
from dagster_project.settings import Settings

REGISTERS = {"population": [2019], "national": [2019]}
BOTH = {**REGISTERS, "regional_population": [2019]}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "input", tmp_path / "out")


@pytest.mark.parametrize(
    ("years", "settings", "base"),
    [
        (REGISTERS, {}, "protected"),
        (REGISTERS, {"disclosure": {"minimum": 0}}, "unprotected"),
        (BOTH, {}, "aggregates"),
        (BOTH, {"disclosure": {"public_aggregates": False}}, "protected"),
        (BOTH, {"projection": {"base": "corrected"}}, "protected"),
        (BOTH, {"projection": {"base": "corrected"}, "disclosure": {"minimum": 0}}, "unprotected"),
    ],
)
def test_whatever_comes_from_persons_is_protected(years, settings, base):
    assert base_of(years.get, Settings(**settings)) == base


def test_the_secret_is_the_folders_own_and_outlasts_work(project, tmp_path):
    project.work.mkdir(parents=True)
    secret = read_secret(project)
    shutil.rmtree(project.work)
    assert read_secret(project) == secret != read_secret(Project(project.source, tmp_path / "other"))
    assert os.name == "nt" or (project.out / SECRET).stat().st_mode & 0o777 == 0o600


def test_a_copy_gives_another_folder_the_same_secret(project, tmp_path):
    other = Project(project.source, tmp_path)
    secret = read_secret(project)
    (other.out / SECRET).write_bytes(secret + b"\r\n")
    assert read_secret(other) == secret
    assert os.name == "nt" or (other.out / SECRET).stat().st_mode & 0o777 == 0o600


def test_a_lost_or_cut_secret_is_not_replaced_in_silence(project):
    release = project.releases / "0001_2020-01-01T000000Z"
    release.mkdir(parents=True)
    (release / "manifest.json").write_text('{"projection_base": "protected"}')
    with pytest.raises(UsageError, match=r"is missing, and release 0001_.* was protected with it"):
        read_secret(project)
    (project.out / SECRET).write_text("abc")
    with pytest.raises(UsageError, match="fewer than 32 characters"):
        read_secret(project)


@pytest.mark.parametrize(
    ("base", "coverage", "public", "shown"),
    [
        (None, REGISTERS, True, False),
        ("protected", REGISTERS, True, True),
        ("aggregates", BOTH, True, True),
        # The office has since found that its regional tables are not public.
        ("aggregates", BOTH, False, False),
        ("protected", BOTH, False, False),
    ],
)
def test_revisions_do_not_quote_a_projection_without_noise(tmp_path, base, coverage, public, shown):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "projection_totals.csv").write_text("region,year,population\n0114,2020,3.01\n")
    manifest = {"projection_base": base, "coverage": coverage, "files": ["tables/projection_totals.csv"]}
    settings = Settings().model_dump(mode="json")
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"settings": settings}))
    after = pd.DataFrame({"region": ["0114"], "year": [2020], "population": [4.5]})
    moved = revisions(tmp_path, {"projection_totals": after}, 5, public)
    assert moved["before"].notna().tolist() == [shown]
