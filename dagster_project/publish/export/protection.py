"""Whether a release was made with the protection that publishing needs, judged from its manifest."""

import csv
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dagster_project.publish.release import MANIFEST
from dagster_project.publish.small_counts import without_small_counts
from dagster_project.schema.results.revisions import REVISIONS

MARK = "NOT FOR PUBLICATION: "  # before each reason, among the warnings of an export made all the same
_PROJECTION = "projection"  # with which the name of each of its tables begins


def unprotected(release: Path, manifest: Mapping[str, Any]) -> list[str]:
    """Each reason why the release may not be published, with its remedy."""
    marked = [text.removeprefix(MARK) for text in manifest.get("warnings", []) if text.startswith(MARK)]
    return list(dict.fromkeys([*marked, *_reasons(release, manifest)]))


def minimum_of(manifest: Mapping[str, Any]) -> int:
    """Of an annual release or a monthly edition."""
    return (
        manifest["rounded_down_to"] if "month" in manifest else manifest["settings"]["disclosure"]["minimum"]
    )


def has_bare_projection(manifest: Mapping[str, Any]) -> bool:
    """Whether its projection starts from the registers' own counts, which follow from the first year."""
    if not any(name.startswith(f"tables/{_PROJECTION}") for name in manifest["files"]):
        return False
    if stated := manifest.get("projection_base"):
        return stated not in ("aggregates", "protected")
    # A release that does not say was made before any base was protected.
    corrected = manifest["settings"]["projection"]["base"] == "corrected"
    return corrected or not manifest["coverage"].get("regional_population")


def _reasons(release: Path, manifest: Mapping[str, Any]) -> Iterator[str]:
    if (minimum := minimum_of(manifest)) < 2:
        yield "Small counts are shown, as disclosure.minimum is below 2. Raise it (the default is 5) and run again."
        return
    if has_bare_projection(manifest):
        yield (
            "The projection starts from unprotected counts in the registers, and single persons can be worked out "
            "from it. Run again with this version of folkbok, which protects them."
        )
    elif _revises_bare_projection(release, manifest):
        yield (
            f"{REVISIONS.file} quotes an earlier projection from unprotected counts. "
            "Delete work/last_run and run again."
        )
    if any(without_small_counts(text, minimum) != text for text in manifest.get("warnings", [])):
        yield f"A warning in the report counts fewer than {minimum} rows. Run again with this version of folkbok."


def _revises_bare_projection(release: Path, manifest: Mapping[str, Any]) -> bool:
    with suppress(FileNotFoundError, KeyError, TypeError):  # there is no release before, or it is gone
        if has_bare_projection(
            json.loads((release.parent / manifest["previous_release"] / MANIFEST).read_bytes())
        ):
            with (release / REVISIONS.file).open(encoding="utf-8", newline="") as file:
                return any(
                    row["before"] for row in csv.DictReader(file) if row["table"].startswith(_PROJECTION)
                )
    return False
