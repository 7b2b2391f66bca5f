"""The manifest of an export: how the figures were made, and nothing of the confidential files or the office."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from dagster_project.publish.export.protection import MARK, minimum_of

# A small file can be guessed from its checksum, and its rows counted from its size. Notes describe its cells.
_EMPTIED: dict[str, Any] = {"inputs": [], "notes": [], "fingerprint": ""}
# These name the office's files, codes and servers. With the seed, a register's holder could redraw the sample.
_WITHHELD_SETTINGS = {"input", "engine", "fetch", "alerts", "schedule", "survey.seed"}
# A stored manifest is plain English, in which an earlier version may have left a small count.
_COUNTED = re.compile(r"(?<![\w.,])(?<!than )([1-9][\d,]*) (row|person|id)s?\b( does\b)?")


def public_manifest(
    manifest: Mapping[str, Any], files: Mapping[str, str], reasons: Sequence[str]
) -> dict[str, Any]:
    minimum = minimum_of(manifest)
    public = {key: _EMPTIED.get(key, value) for key, value in manifest.items()} | {"files": dict(files)}
    if "settings" in public:
        public["settings"] = _settings(public["settings"])
    public["checks"] = [
        check | {"finding": check["finding"] and _without_small_counts(check["finding"], minimum)}
        for check in public["checks"]
    ]
    warnings = [_without_small_counts(text, minimum) for text in public.get("warnings", [])]
    if warnings := list(dict.fromkeys([*(MARK + reason for reason in reasons), *warnings])):
        public["warnings"] = warnings
    return public


def _without_small_counts(text: str, minimum: int) -> str:
    def shown(found: re.Match[str]) -> str:
        if int(found[1].replace(",", "")) >= minimum:
            return found[0]
        return f"fewer than {minimum} {found[2]}s{' do' if found[3] else ''}"

    return _COUNTED.sub(shown, text)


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
