"""Replacing the copies at the top of an output folder, where a file that a program has open cannot be moved.

That is so on Windows and on its shares. Nothing is deleted until everything has moved, so a file that
refuses leaves the last results as they were.
"""

import os
import shutil
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from dagster_project.errors import FolkbokError
from dagster_project.support.files import is_in_use, rename


class InUseError(FolkbokError):
    """Its text is the path."""


def replace_copies(source: Path, folder: Path, names: Sequence[str], new: Path, scratch: Path) -> None:
    """Make `names` in `folder` copies of those in `source`. The last name goes first, and comes back last.

    The copies are made in `new`, and what they replace is deleted in `scratch`.
    """
    if held := in_use(folder / name for name in names):
        raise InUseError(str(held))
    shutil.rmtree(scratch, ignore_errors=True)
    old = scratch / f"old-{time.time_ns()}"
    try:
        shutil.copytree(source, new, dirs_exist_ok=True)
        old.mkdir(parents=True)
        moves = [(folder / name, old / name) for name in reversed(names)]
        moves += [(new / name, folder / name) for name in names]
        _move_all([(start, end) for start, end in moves if os.path.lexists(start)])
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def in_use(paths: Iterable[Path]) -> Path | None:
    """The first of these files, or of those in these folders, that cannot be moved."""
    for path in paths:
        if path.is_symlink() or not path.exists():
            continue
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if not moved(file, file):  # which changes nothing, and Windows refuses it all the same
                return file
    return None


def moved(start: Path, end: Path) -> bool:
    """False if the file stays in use."""
    try:
        rename(start, end)
    except OSError as error:
        if is_in_use(error):
            return False
        raise
    return True


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for start, end in moves:
            if not moved(start, end):
                raise InUseError(str(in_use([start]) or start))
            done.append((start, end))
    except BaseException:
        # If one will not go back, the last name stays away too, and does not vouch for a mixture.
        all(moved(end, start) for start, end in reversed(done))
        raise
