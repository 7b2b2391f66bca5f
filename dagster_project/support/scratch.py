"""Temporary folders, which can hold personal rows: removed on every way out, and swept after a kill.

A folder's owner holds a lock in it. The system drops that when the process dies, however it dies, and so
tells a folder that is in use from one that was left.
"""

import atexit
import os
import shutil
import signal
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from dagster_project.support.signals import handling_termination

_PREFIX = "folkbok-scratch-"
_FILES = "confidential"  # made only once the lock is held, so a sweep never meets a folder being set up
_LOCK = "in-use"

_owners: dict[Path, int] = {}  # with the process, since a fork inherits this


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """An empty folder that only this user can read."""
    from filelock import FileLock

    sweep()
    with handling_termination(_remove_and_end):
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
        _owners[folder] = os.getpid()
        try:
            with FileLock(folder / _LOCK, mode=0o600, thread_local=False):
                (folder / _FILES).mkdir(mode=0o700)
                yield folder / _FILES
        finally:
            _remove(folder)
            del _owners[folder]


def sweep() -> None:
    """Remove this user's folders whose process is gone."""
    with suppress(OSError):
        for files in list(Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/{_FILES}")):
            with suppress(OSError):  # which a lock's Timeout is
                _remove_if_left(files.parent)


def _remove_if_left(folder: Path) -> None:
    from filelock import FileLock

    found = folder.lstat()
    mine = not hasattr(os, "getuid") or found.st_uid == os.getuid()
    if mine and stat.S_ISDIR(found.st_mode) and folder not in _owners:
        with FileLock(folder / _LOCK, mode=0o600, blocking=False):
            pass
        _remove(folder)


def _remove(folder: Path) -> None:
    # Windows keeps a file that is open. Its folder then stays too, and a later sweep finds it.
    shutil.rmtree(folder, ignore_errors=True)


@atexit.register
def _remove_own() -> None:
    for folder, owner in list(_owners.items()):
        if owner == os.getpid():
            _remove(folder)


def _remove_and_end(number: int, _: FrameType | None) -> None:
    for _attempt in range(2):  # another thread may add a file during the first
        _remove_own()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
