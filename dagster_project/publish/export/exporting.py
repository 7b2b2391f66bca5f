"""Exporting: what is refused, and the order in which an export is protected, recorded and written."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from dagster_project.errors import RefusedError, UsageError
from dagster_project.project import Project
from dagster_project.publish.export.protection import unprotected
from dagster_project.publish.export.public_manifest import public_manifest
from dagster_project.publish.export.record import Stored, add_record, earlier_exports, may_have_left
from dagster_project.publish.export.reissue import reissue
from dagster_project.publish.export.writing import CHECKSUMS, is_free, require_free, write_export
from dagster_project.publish.release import MANIFEST, latest_release, lies_in_results
from dagster_project.publish.unsuppressed import UNSUPPRESSED
from dagster_project.schema.records import FORMAT_VERSION
from dagster_project.schema.results import result_tables
from dagster_project.support.files import rename
from dagster_project.support.scratch import scratch_folder


@dataclass(frozen=True)
class Cleared:
    """A release as it may leave the office."""

    release: Path
    source: Path  # the folder with its tables, which is another if more had to be suppressed
    left_out: list[str]
    unprotected: list[str]  # why it may not be published, if it leaves all the same
    more_suppressed: int  # cells, beyond the release's own


def export(out: Path, target: Path, allow_unprotected: bool = False) -> tuple[Cleared, list[str]]:
    """Export the latest release in `out`, or the one release or monthly edition that `out` is. Gives its files."""
    with cleared(out, target, allow_unprotected, documents=True) as leaving:
        return leaving, _write(leaving.source, target, leaving.unprotected)


@contextmanager
def cleared(out: Path, target: Path, allow_unprotected: bool, *, documents: bool) -> Iterator[Cleared]:
    """The way out for everything. The release counts as exported, unless nothing is written to `target`.

    A finished release never changes, so a run may be going on.
    """
    release = (latest_release(Project(out, out)) or out).resolve()
    if target.is_relative_to(release) or lies_in_results(target, out):
        raise UsageError(f"{target} is among the results in {out}. Export to a place of its own.")
    manifest = _manifest(release)
    try:
        left_out = [name for name in manifest["files"] if not _is_public(name)]
        # An edition is safe by its rounding, and a copy of an export tells no more than the export.
        as_it_is = "month" in manifest or (not left_out and (release / CHECKSUMS).is_file())
        reasons = unprotected(manifest) or ([] if as_it_is else _cannot_be_compared(release, manifest))
    except (LookupError, TypeError, AttributeError, ValueError):
        raise RefusedError(f"{release / MANIFEST} is not the manifest of a release.") from None
    if reasons and not allow_unprotected:
        raise RefusedError(
            f"{release} may not be published, so nothing was exported.\n"
            + "".join(f"  {reason}\n" for reason in reasons)
            + "For a reader who may see confidential figures, add --unprotected."
        )
    require_free(target)
    if reasons or as_it_is:
        yield Cleared(release, release, left_out, reasons, 0)
        return

    project = Project(release.parents[1], release.parents[1])
    with earlier_exports(project, may_have_left(project)) as records, scratch_folder() as draft:
        source, more = reissue(Stored(release), records, draft, documents)
        # Recorded first: after a crash, an export that is thought to have left costs cells, and the opposite a leak.
        is_new = all(record.release != release.name for record in records)
        added = add_record(project, release.name, source) if is_new else None
        try:
            yield Cleared(release, source, left_out, [], more)
        finally:
            if added and is_free(target):
                shutil.rmtree(rename(added, added.with_name("draft")))


def _cannot_be_compared(release: Path, manifest: dict[str, Any]) -> list[str]:
    if UNSUPPRESSED not in manifest["files"]:
        return [
            "An earlier version made it, whose suppression lets small counts be worked out. "
            "Run again with this version of folkbok."
        ]
    if release.parent.name != "releases":
        return [
            "It is not in its output folder, which knows what has been exported before. "
            "Put it back under releases/ there."
        ]
    return []


def _write(source: Path, target: Path, reasons: list[str]) -> list[str]:
    manifest = _manifest(source)
    files = {name: checksum for name, checksum in manifest["files"].items() if _is_public(name)}
    public = public_manifest(manifest, files, reasons)
    return write_export(source, files, json.dumps(public, indent=1, ensure_ascii=False) + "\n", target)


def _manifest(release: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((release / MANIFEST).read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise UsageError(f"{release} was written by a newer folkbok. Upgrade to use it.")
    except FileNotFoundError:
        editions = sorted(release.glob(f"monthly/*/*/{MANIFEST}")) or sorted(
            release.glob(f"[0-9]*/{MANIFEST}")
        )
        example = f", or a monthly edition such as {editions[-1].parent}" if editions else ""
        raise UsageError(
            f"{release} holds no release. Give the folder that a run wrote to{example}."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise RefusedError(f"{release / MANIFEST} is not the manifest of a release.") from None
    return manifest


def _is_public(name: str) -> bool:
    path = PurePosixPath(name)
    if PureWindowsPath(name).anchor or "\\" in name or ".." in path.parts or name != path.as_posix():
        raise ValueError("a file outside the release")
    private = {table.name for table in result_tables().values() if table.folder == "private"}
    return path.parts[0].lower() != "private" and path.stem not in private
