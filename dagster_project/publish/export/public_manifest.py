"""The manifest of an export: how the figures were made, and nothing of the confidential files or the office."""

from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from dagster_project.publish.export.protection import MARK, minimum_of
from dagster_project.publish.small_counts import without_small_counts

# A small file can be guessed from its checksum, and its rows counted from its size. Notes describe its cells.
_EMPTIED: dict[str, Any] = {"inputs": [], "notes": [], "fingerprint": ""}
# These name the office's files, codes and servers. With the seed, a register's holder could redraw the sample.
_WITHHELD_SETTINGS = {"input", "engine", "fetch", "alerts", "schedule", "survey.seed"}


def public_manifest(
    manifest: Mapping[str, Any], files: Mapping[str, str], reasons: Sequence[str]
) -> dict[str, Any]:
    minimum = minimum_of(manifest)
    public = {key: _EMPTIED.get(key, value) for key, value in manifest.items()} | {"files": dict(files)}
    if "settings" in public:
        public["settings"] = _settings(public["settings"])
    public["checks"] = [
        check | {"finding": check["finding"] and without_small_counts(check["finding"], minimum)}
        for check in public["checks"]
    ]
    warnings = [without_small_counts(text, minimum) for text in public.get("warnings", [])]
    if warnings := list(dict.fromkeys([*(MARK + reason for reason in reasons), *warnings])):
        public["warnings"] = warnings
    return public


def _settings(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {
            name: _settings(inner, f"{key}{name}.")
            for name, inner in value.items()
            if key + name not in _WITHHELD_SETTINGS
        }
    if isinstance(value, list):
        return [_settings(inner, key) for inner in value]
    # A path of either system keeps only its file's name. A pattern can begin with a backslash, and is no path.
    if isinstance(value, str) and (value.startswith("/") or PureWindowsPath(value).is_absolute()):
        return PureWindowsPath(value).name
    return value
