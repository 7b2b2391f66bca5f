"""Making a finished release the current one, all at once.

Every release is a folder under releases/. The names that users open (tables, report.html, ...) are links
through one link, `current`, so replacing that link switches them all in a single step. Where the system
allows no links, they are copies; the manifest then goes first and comes back last, and a switch that was
cut short, or that an open file held back, is finished by the next command.
"""

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

from dagster_project.errors import FolkbokError, UsageError
from dagster_project.project import Project
from dagster_project.publish.copies import InUseError, in_use, moved, replace_copies
from dagster_project.publish.manifest import Manifest
from dagster_project.schema.records import FORMAT_VERSION
from dagster_project.support.digests import checksum
from dagster_project.support.files import write_text

MANIFEST = "manifest.json"
_FOLDERS = ("tables", "private")
_REVISIONS = ("revisions.csv", "headline_revisions.csv", "changes.csv")
_NAMES = (*_FOLDERS, "report.html", "results.xlsx", *_REVISIONS, MANIFEST)
_CURRENT = "current"


def check_folder(project: Project) -> None:
    """Refuse an output folder in which publishing would replace something that folkbok did not write."""
    if project.out.exists() and not project.out.is_dir():
        raise UsageError(f"{project.out} is a file, and the results need a folder.")
    if lies_in_results(project.source, project.out):
        raise UsageError(
            f"The results would be written among the delivery's files in {project.source}, and read as input "
            "by the next run. Give --out a folder of its own."
        )
    # Dagster keeps its history at a URL, in which these would mean something else.
    if re.search(r"%[0-9A-Fa-f]{2}|\?", str(project.out).removeprefix("\\\\?\\")):
        raise UsageError(f"{project.out}: choose a folder without ? or % in its path.")
    if latest := latest_release(project):
        if json.loads((latest / MANIFEST).read_bytes())["format_version"] > FORMAT_VERSION:
            raise UsageError(f"{project.out} was written by a newer folkbok. Upgrade to use it.")
        return
    if any((project.work / name).exists() for name in ("lock", "intake")):  # some filelocks remove theirs
        return
    if taken := [name for name in (*_NAMES, _CURRENT) if os.path.lexists(project.out / name)]:
        raise UsageError(
            f"{project.out} holds {taken[0]}, which folkbok did not write. Choose another folder."
        )


def lies_in_results(path: Path, out: Path) -> bool:
    """Whether `path` is the output folder, or lies in a part of it that folkbok writes."""
    path = path.resolve()
    written = (out / name for name in ("work", "releases", "monthly", "export-records", *_FOLDERS))
    pairs = [(path, out), *product((path, *path.parents), written)]
    return any(one.exists() and other.exists() and one.samefile(other) for one, other in pairs)


def latest_release(project: Project) -> Path | None:
    return max((path.parent for path in project.releases.glob(f"[0-9]*_*Z/{MANIFEST}")), default=None)


@contextmanager
def public_draft(project: Project) -> Iterator[Path]:
    """An empty folder for what is to be published, and so not under work/.

    On Windows a file gets the access list of the folder that it is made in, and keeps it when it is moved.
    """
    draft = project.out / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _release_draft(project: Project) -> Iterator[Path]:
    with public_draft(project) as draft:
        (draft / "tables").mkdir()
        (draft / "private").mkdir(mode=0o700)  # which on Windows sets an access list
        yield draft


@contextmanager
def new_release(project: Project) -> Iterator[Path]:
    """Give an empty folder to fill. If that succeeds, it is kept under releases/ and becomes current."""
    with _release_draft(project) as draft:
        yield draft
        settle(draft, project)
        project.releases.mkdir(exist_ok=True)
        project.releases.chmod(project.out.stat().st_mode & 0o777)
        release = project.releases / f"{_take_number(project):04}_{datetime.now(UTC):%Y-%m-%dT%H%M%SZ}"
        write_text(_pending(project), release.name)
        if not moved(draft, release):
            raise FolkbokError(f"{in_use([draft]) or draft} is in use, or may not be moved to {release}.")
    finish_switch(project)


def _take_number(project: Project) -> int:
    """One that no release has had, whatever has been deleted since. A failure after this only skips it."""
    counter, current = project.out / "last-release-number", project.out / _CURRENT
    names = [path.name for folder in (project.releases, project.export_records) for path in folder.glob("*")]
    names += [current.readlink().name] if current.is_symlink() else []
    used = re.findall(r"(\d+)_\d{4}-\d\d-\d\dT", " ".join(names))
    used += re.findall(r"\d+", counter.read_text(encoding="latin-1")) if counter.exists() else []
    number = max(map(int, used), default=0) + 1
    write_text(counter, f"{number}\n")
    return number


def finish_switch(project: Project) -> None:
    """Point the output folder at the release that was last finished, if that is still to do."""
    if not _pending(project).exists():
        return
    release = project.releases / _pending(project).read_text(encoding="utf-8")
    if release.is_dir() and _can_link(project):
        _link_to(project, release)
    elif release.is_dir():
        try:
            with _release_draft(project) as draft:
                replace_copies(release, project.out, (_CURRENT, *_NAMES), draft, project.work / "replaced")
        except InUseError as error:
            write_text(
                _held_back(project),
                f"{error} is open in another program, or may not be moved. {project.out} therefore still shows "
                f"the results before, and the new ones are whole in {release}. Close it, and run again: "
                "nothing is computed twice.",
            )
            return
    _held_back(project).unlink(missing_ok=True)
    _pending(project).unlink()


def held_back(project: Project) -> str | None:
    """Why the top of the output folder does not show the latest release, if a file is in the way."""
    try:
        return _held_back(project).read_text(encoding="utf-8")
    except FileNotFoundError:
        return None


def open_elsewhere(project: Project) -> Path | None:
    """A file that would hold back a new release if it were published now."""
    return None if _can_link(project) else in_use(project.out / name for name in _NAMES)


def _held_back(project: Project) -> Path:
    return project.work / "held_back"


def _pending(project: Project) -> Path:
    return project.work / "pending_release"


def settle(draft: Path, project: Project) -> None:
    """Flush every file to disk, and open the public ones to whoever may read the output folder."""
    public = project.out.stat().st_mode & 0o755
    for path in [draft, *draft.rglob("*")]:
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        mode = 0o700 if "private" in path.relative_to(draft).parts else public
        path.chmod(mode if path.is_dir() else mode & 0o666)


def _can_link(project: Project) -> bool:
    # Windows cannot replace a link to a folder in one step, even where it may make links.
    if os.name == "nt":
        return False
    probe = project.work / "link"
    probe.unlink(missing_ok=True)
    try:
        probe.symlink_to(_CURRENT)
    except PermissionError:
        return False
    except OSError as error:
        if "not supported" in str(error) or "not implemented" in str(error):
            return False
        raise
    probe.unlink()
    return True


def _link_to(project: Project, release: Path) -> None:
    targets = {**{name: Path(_CURRENT, name) for name in _NAMES}, _CURRENT: release.relative_to(project.out)}
    # `current` moves last, unless copies stand where the links belong.
    copied = any(not (project.out / name).is_symlink() and (project.out / name).exists() for name in targets)
    for name in reversed(targets) if copied else targets:
        link, place = project.work / "link", project.out / name
        link.symlink_to(targets[name])
        if not place.is_symlink():
            _remove(place)
        link.replace(place)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def read_manifest(project: Project) -> Manifest | None:
    path = project.out / MANIFEST
    return Manifest.model_validate_json(path.read_bytes()) if path.exists() else None


def is_whole(project: Project) -> bool:
    """Whether every file of the current release is there, as it was published."""
    manifest = read_manifest(project)
    return manifest is not None and all(
        (project.out / name).is_file() and checksum(project.out / name) == published
        for name, published in manifest.files.items()
    )
