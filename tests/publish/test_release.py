"""A release appears whole or not at all, wherever the switch is cut short."""

import errno
import json
import os
import shutil
from itertools import count

import pytest

from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.workspace import locked
from dagster_project.project import Project
from dagster_project.publish import release
from dagster_project.support.safety import safe_errors
from tests.stages import opened

FILES = ("tables/a.csv", "private/b.parquet", "report.html", "results.xlsx", "revisions.csv", "manifest.json")


def publish(project, edition, format_version=1):
    with locked(project), release.new_release(project) as folder:
        for name in FILES:
            (folder / name).write_text(json.dumps({"format_version": format_version, "edition": edition}))


def editions(project):
    paths = [project.out / name for name in FILES]
    return {json.loads(path.read_text())["edition"] if path.exists() else None for path in paths}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path, tmp_path / "out")


@pytest.mark.parametrize("links", [True, False])
def test_a_full_disk_at_any_moment_leaves_one_whole_edition(tmp_path, monkeypatch, links):
    if not links:
        monkeypatch.setattr(release, "_can_link", lambda project: False)
    for failing in count():
        project, calls = Project(tmp_path, tmp_path / str(failing)), count()
        publish(project, "old")

        def flaky(real, calls=calls, failing=failing):
            def call(*arguments, **options):
                if next(calls) == failing:
                    raise OSError(errno.ENOSPC, "No space left on device")
                return real(*arguments, **options)

            return call

        with monkeypatch.context() as patch:
            for name in ("rename", "replace", "symlink", "fsync"):
                patch.setattr(os, name, flaky(getattr(os, name)))
            try:
                with safe_errors("Publishing"):
                    publish(project, "new")
                break
            except FolkbokError as error:
                assert "the disk is full" in str(error)
        # Copies cannot be switched in one step, so there the manifest vouches for the rest.
        if links or (project.out / "manifest.json").exists():
            assert editions(project) in ({"old"}, {"new"})
        with locked(project):
            assert editions(project) in ({"old"}, {"new"})
        publish(project, "next")
        assert editions(project) == {"next"}
    assert failing > 10


def test_a_folder_copied_without_its_links_can_be_used(project, tmp_path):
    publish(project, "old")
    copy = Project(tmp_path, shutil.copytree(project.out, tmp_path / "copy"))
    publish(copy, "new")
    assert (editions(project), editions(copy)) == ({"old"}, {"new"})


def test_somebody_elses_files_are_never_replaced(project):
    (project.out / "tables").mkdir(parents=True)
    with pytest.raises(UsageError, match="did not write"):
        publish(project, "new")


def test_a_newer_format_is_left_alone(project):
    publish(project, "future", format_version=2)
    with pytest.raises(UsageError, match="newer folkbok"):
        publish(project, "new")


def test_a_newer_warehouse_is_left_alone(project):
    with opened(project) as workspace:
        with workspace.warehouse() as warehouse:
            warehouse.execute("update folkbok_format set version = 2")
        with pytest.raises(UsageError, match="newer folkbok"), workspace.warehouse():
            pass


def test_a_librarys_error_never_shows_its_text(monkeypatch):
    monkeypatch.delenv("FOLKBOK_DEBUG", raising=False)
    with pytest.raises(FolkbokError) as caught, safe_errors("Reading"):
        int("19700101-1234")
    assert "ValueError" in str(caught.value) and "1234" not in str(caught.value)
    assert caught.value.__context__ is None and caught.value.__cause__ is None
