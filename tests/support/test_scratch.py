import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import pytest

from dagster_project.support.scratch import scratch_folder, sweep
from tests.helpers import REPOSITORY
from tests.needs import needs_modes, needs_signals

HOLDER = """
import signal, sys
from dagster_project.support.scratch import scratch_folder
for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
    signal.signal(getattr(signal, name), signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
with scratch_folder() as outer, scratch_folder() as inner:
    for folder in (outer, inner):
        (folder / "rows.csv").write_text("person_id")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def temp(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@contextmanager
def holding():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", HOLDER], cwd=REPOSITORY, **pipes) as process:
        assert process.stdout.readline()
        yield process


@needs_signals
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_signal_leaves_nothing_and_still_ends_the_process(temp, name):
    with holding() as process:
        process.send_signal(getattr(signal, name))
        assert process.wait() == -getattr(signal, name)
    assert not list(temp.iterdir())


def test_a_sweep_takes_what_a_kill_left_and_nothing_else(temp):
    (temp / "folkbok-scratch-of-mine").mkdir()
    with holding() as process:
        sweep()
        assert len(list(temp.rglob("rows.csv"))) == 2
        process.kill()
        process.wait()
    with scratch_folder():
        assert not list(temp.rglob("rows.csv"))
    assert [path.name for path in temp.iterdir()] == ["folkbok-scratch-of-mine"]


@needs_modes
def test_only_the_owner_can_enter(temp):
    with scratch_folder() as folder:
        assert not folder.parent.stat().st_mode & 0o077


def test_an_error_leaves_nothing_and_restores_the_signals(temp):
    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(ZeroDivisionError), scratch_folder() as folder:
        (folder / "rows.csv").write_text(str(1 / 0), encoding="utf-8")
    assert not list(temp.iterdir())
    assert signal.getsignal(signal.SIGTERM) == before
