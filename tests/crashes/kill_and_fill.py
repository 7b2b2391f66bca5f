"""`make test-crashes`: kill a run in every stage, and fill a real disk. It takes minutes, and needs Linux.

The disk is mounted here, which needs root. Otherwise name a folder on a disk of its own in FOLKBOK_SMALL_DISK.
"""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from dagster_project.project import Project
from dagster_project.publish.release import is_whole, read_manifest
from tests.crashes.process import SWITCH, command
from tests.helpers import folkbok
from tests.pipeline.alerts.servers import Webhook

READING, BUILDING = "Reading the delivery", "Building the person-year tables"
LARGEST_DISK = 2**30  # nothing larger is ever filled


def tables(project):
    assert is_whole(project)
    return {name: sha for name, sha in read_manifest(project).files.items() if name.startswith("tables/")}


def size(folder):
    return sum(path.lstat().st_blocks * 512 for path in folder.rglob("*"))


def left_in(temp):
    return [path for path in temp.rglob("*") if path.is_file()]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Last year's release, a delivery with one more year, and what an undisturbed run makes of that."""
    folder = tmp_path_factory.mktemp("office")
    source, temp = folder / "delivery", folder / "temp"
    temp.mkdir()
    assert folkbok("simulate", source, "--persons", 1000, "--years", "2013-2017").exit_code == 0
    start = partial(command, folder, temp)
    with Webhook() as hook:
        settings = f'projection.end_year = 2019\nalerts.slack_webhook = "{hook.url}"\n'
        (source / "folkbok.toml").write_text(f'{settings}input.ignore = ["*_2017.*"]\n', encoding="utf-8")
        old = Project(source, folder / "old")
        first = start("run", source, "--out", old.out)
        assert first.status == 0, first.output
        (source / "folkbok.toml").write_text(settings, encoding="utf-8")

        def copy_to(out):
            hook.received.clear()
            project = replace(old, out=shutil.copytree(old.out, out, symlinks=True))
            return project, partial(start, "run", source, "--out", out)

        new, run = copy_to(folder / "new")
        undisturbed = run()
        assert undisturbed.status == 0, undisturbed.output
        assert tables(new) != tables(old)
        yield SimpleNamespace(
            old=old, new=new, stages=undisturbed.stages, copy_to=copy_to, start=start, hook=hook, temp=temp
        )


def test_a_kill_in_any_stage_leaves_the_last_release_and_the_next_run_finishes(office, tmp_path):
    project, run = office.copy_to(tmp_path / "out")
    assert {READING, BUILDING} < office.stages.keys()
    # Each run starts from what the kill before it left.
    for stage, seconds in [*office.stages.items(), (SWITCH, 0)]:
        ended = run(signal=signal.SIGKILL, stage=stage, after=seconds / 2)
        print(f"killed: {stage}, after {seconds / 2:.2f} CPU seconds")
        assert ended.status == -signal.SIGKILL, ended.output
        assert stage in (SWITCH, list(ended.stages)[-1])
        assert tables(project) == tables(office.old)
    ended = run()
    assert ended.status == 0, ended.output
    assert tables(project) == tables(office.new)
    assert not left_in(office.temp)
    assert len(office.hook.saying("nothing to do")) == 1
    assert not office.hook.saying("Mend") + office.hook.saying("Run it again")


def test_a_run_that_is_told_to_stop_says_so(office, tmp_path):
    project, run = office.copy_to(tmp_path / "out")
    ended = run(signal=signal.SIGTERM, stage=BUILDING, after=office.stages[BUILDING] / 2)
    assert ended.status == 1 and "The run was interrupted" in ended.output, ended.output
    assert tables(project) == tables(office.old)
    assert len(office.hook.saying("the annual run was cut short")) == 1


def test_check_leaves_no_personal_rows(office):
    check = partial(office.start, "check", office.old.source, stage=READING, after=office.stages[READING] / 2)
    assert check(signal=signal.SIGTERM).status in (1, -signal.SIGTERM)
    assert not left_in(office.temp)
    assert check(signal=signal.SIGKILL).status == -signal.SIGKILL
    assert any(path.suffix == ".parquet" for path in left_in(office.temp))
    office.start("run", "--help")
    assert not left_in(office.temp)


@pytest.fixture
def disk(office, tmp_path):
    if given := os.environ.get("FOLKBOK_SMALL_DISK"):
        assert shutil.disk_usage(given).total <= LARGEST_DISK, "FOLKBOK_SMALL_DISK is on a disk of over 1 GiB"
        with tempfile.TemporaryDirectory(dir=given) as folder:
            yield Path(folder)
        return
    options = f"size={min(4 * size(office.new.out), LARGEST_DISK)}"
    mounted = subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", tmp_path], capture_output=True)
    assert mounted.returncode == 0, f"No disk could be mounted; set FOLKBOK_SMALL_DISK. {mounted.stderr}"
    yield tmp_path
    subprocess.run(["umount", tmp_path], check=True)


def fill(disk, free):
    with (disk / "filler").open("wb", buffering=0) as filler:
        with suppress(OSError):
            for _ in range(LARGEST_DISK >> 20):
                filler.write(bytes(2**20))
        filler.truncate(max(0, filler.tell() - free))


def test_a_full_disk_leaves_the_last_release_and_is_named(office, disk):
    project, run = office.copy_to(disk / "out")
    needed = size(office.new.out) - size(office.old.out)
    for share in (0, 0.02, 0.1, 0.3, 0.6):
        fill(disk, int(share * needed))
        ended = run()
        print(f"{share * needed / 1e6:.1f} MB free: stopped in {list(ended.stages)[-1:]}")
        assert ended.status == 1 and "the disk is full" in ended.output, ended.output
        assert "Traceback" not in ended.output, ended.output
        assert tables(project) == tables(office.old)
        assert office.hook.saying("the disk is full")
    fill(disk, 4096)
    for name in ("export", "export.zip"):
        ended = office.start("export", project.out, disk / name)
        assert ended.status == 1 and "the disk is full" in ended.output, ended.output
    assert {path.name for path in disk.iterdir()} == {"out", "filler"}
    (disk / "filler").unlink()
    ended = run()
    assert ended.status == 0, ended.output
    assert tables(project) == tables(office.new)
    assert office.hook.saying("Resolved")
