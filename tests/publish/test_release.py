"""A release appears whole or not at all, wherever the switch is cut short."""

import errno
import json
import os
import shutil
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

from dagster_project.commands.run import up_to_date
from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.records import RELEASE
from dagster_project.pipeline.workspace import locked
from dagster_project.project import Project
from dagster_project.publish import release
from dagster_project.publish.cell_secret import SECRET, read_secret
from dagster_project.schema.records import Record
from dagster_project.support.safety import safe_errors
from tests.helpers import folkbok
from tests.needs import needs_links

REVISIONS = ("revisions.csv", "headline_revisions.csv", "changes.csv")
FILES = ("tables/a.csv", "private/b.parquet", "report.html", "results.xlsx", *REVISIONS, "manifest.json")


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


@pytest.mark.parametrize("links", [pytest.param(True, marks=needs_links), False])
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


@contextmanager
def held_open(monkeypatch, file, noticed=True):
    """As Windows has it: neither the file nor a folder above it can be moved or removed."""

    def guarded(real):
        def call(path, *others, **options):
            probing = others and Path(others[0]) == Path(path)
            if file.is_relative_to(path) and (noticed or not probing):
                raise PermissionError(errno.EACCES, "being used by another process", str(path))
            return real(path, *others, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "unlink"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        patch.setattr("time.sleep", lambda seconds: None)
        yield


@pytest.mark.parametrize("noticed", [True, False], ids=["open beforehand", "opened during the switch"])
@pytest.mark.parametrize("name", FILES)
def test_an_open_file_leaves_the_last_results_whole_and_is_named(project, monkeypatch, name, noticed):
    monkeypatch.setattr(release, "_can_link", lambda project: False)
    publish(project, "old")
    with held_open(monkeypatch, project.out / name, noticed):
        publish(project, "new")
        with locked(project):
            assert editions(project) == {"old"}
        assert release.held_back(project).startswith(
            str(project.out / (name if noticed else name.split("/")[0]))
        )
    with locked(project):
        assert editions(project) == {"new"}
    assert not release.held_back(project)


def test_a_run_that_is_held_back_fails_and_is_not_computed_twice(tmp_path, monkeypatch):
    project, launched = Project(tmp_path / "input", tmp_path / "out"), []
    project.source.mkdir()
    monkeypatch.setattr(release, "_can_link", lambda project: False)
    monkeypatch.setattr("dagster_project.commands.run.is_whole", lambda project: True)

    def run_annual(workspace):
        launched.append(publish(project, "new"))
        workspace.records.save(RELEASE, Record(version=release.latest_release(project).name))

    monkeypatch.setattr("dagster_project.defs.launch.run_annual", run_annual)
    publish(project, "old")
    for _ in range(2):
        with (
            held_open(monkeypatch, project.out / "results.xlsx"),
            pytest.raises(FolkbokError, match=r"results\.xlsx is open"),
            up_to_date(project),
        ):
            pass
    with up_to_date(project):
        assert (editions(project), len(launched)) == ({"new"}, 1)


@pytest.mark.parametrize(
    "delivery", ["out", pytest.param("link", marks=needs_links), "out/work", "out/tables/2020"]
)
def test_results_never_go_among_the_deliverys_files(tmp_path, delivery):
    (tmp_path / "out").mkdir()
    if delivery == "link":
        (tmp_path / "link").symlink_to("out")
    (tmp_path / delivery).mkdir(parents=True, exist_ok=True)
    before = set(tmp_path.rglob("*"))
    for command in ("run", "month", "ui"):
        result = folkbok(command, tmp_path / delivery, "--out", tmp_path / "out")
        assert result.exit_code == 2 and "a folder of its own" in result.output
    assert set(tmp_path.rglob("*")) == before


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


def test_a_librarys_error_never_shows_its_text(monkeypatch):
    monkeypatch.delenv("FOLKBOK_DEBUG", raising=False)
    with pytest.raises(FolkbokError) as caught, safe_errors("Reading"):
        int("19700101-1234")
    assert "ValueError" in str(caught.value) and "1234" not in str(caught.value)
    assert caught.value.__context__ is None and caught.value.__cause__ is None


def test_what_is_public_is_not_made_in_a_folder_that_is_its_owners_alone(project, monkeypatch):
    """As Windows has it: mode 0o700 sets an access list, which is inherited when made and kept when moved."""
    closed, mkdir, rename = set(), os.mkdir, os.rename

    def is_closed(path):
        return any(Path(path).is_relative_to(folder) for folder in closed)

    def making(path, mode=0o777):
        mkdir(path, mode)
        closed.update([Path(path)] * (mode == 0o700))

    def moving(start, end):
        rename(start, end)
        closed.update([Path(end)] * is_closed(start))
        inside = {folder for folder in closed if folder.is_relative_to(start)}
        closed.difference_update(inside)
        closed.update(Path(end, folder.relative_to(start)) for folder in inside)

    monkeypatch.setattr(release, "_can_link", lambda project: False)
    for name, imitation in (("mkdir", making), ("rename", moving), ("replace", moving)):
        monkeypatch.setattr(os, name, imitation)
    with locked(project):
        read_secret(project)
    publish(project, "first")
    for folder in (project.out, release.latest_release(project)):
        assert [name for name in FILES if is_closed(folder / name)] == ["private/b.parquet"]
    assert is_closed(project.out / SECRET)
