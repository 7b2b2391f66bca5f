"""A copy of a release to hand over: real files, only those that may be published, with checksums."""

import json
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from dagster_project.errors import RefusedError, UsageError
from dagster_project.project import Project
from dagster_project.publish.export.protection import unprotected
from dagster_project.publish.export.public_manifest import public_manifest
from dagster_project.publish.export.writing import write_export
from dagster_project.publish.release import MANIFEST, latest_release, lies_in_results
from dagster_project.schema.records import FORMAT_VERSION
from dagster_project.schema.results import result_tables


@dataclass(frozen=True)
class Exported:
    release: Path
    files: list[str]
    left_out: list[str]
    unprotected: list[str]  # why it may not be published, if it was exported all the same


def export(out: Path, target: Path, allow_unprotected: bool = False) -> Exported:
    """Export the latest release in `out`, or the one release or monthly edition that `out` is.

    A finished release never changes, so no lock is needed, and a run may be going on.
    """
    release = (latest_release(Project(out, out)) or out).resolve()
    if target.is_relative_to(release) or lies_in_results(target, out):
        raise UsageError(f"{target} is among the results in {out}. Export to a place of its own.")
    manifest = _manifest(release)
    try:
        files = {name: checksum for name, checksum in manifest["files"].items() if _is_public(name)}
        reasons = unprotected(manifest)
        public = public_manifest(manifest, files, reasons)
    except (LookupError, TypeError, AttributeError, ValueError):
        raise RefusedError(f"{release / MANIFEST} is not the manifest of a release.") from None
    if reasons and not allow_unprotected:
        raise RefusedError(
            f"{release} may not be published, so nothing was exported.\n"
            + "".join(f"  {reason}\n" for reason in reasons)
            + "For a reader who may see confidential figures, add --unprotected."
        )
    names = write_export(release, files, json.dumps(public, indent=1, ensure_ascii=False) + "\n", target)
    return Exported(release, names, [name for name in manifest["files"] if name not in files], reasons)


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
