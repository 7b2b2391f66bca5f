"""Whether a release was made with the protection that publishing needs, judged from its manifest."""

from collections.abc import Iterator, Mapping
from typing import Any

from dagster_project.schema.scope import is_for_areas_alone

MARK = "NOT FOR PUBLICATION: "  # before each reason, among the warnings of an export made all the same
PROJECTION = "projection"  # with which the name of each of its tables begins
AUDITED = "release"  # the asset that the audit of suppression is a check on


def unprotected(manifest: Mapping[str, Any]) -> list[str]:
    """Each reason why the release may not be published, with its remedy."""
    marked = [text.removeprefix(MARK) for text in manifest.get("warnings", []) if text.startswith(MARK)]
    return list(dict.fromkeys([*marked, *_reasons(manifest)]))


def minimum_of(manifest: Mapping[str, Any]) -> int:
    """Of an annual release or a monthly edition."""
    return (
        manifest["rounded_down_to"] if "month" in manifest else manifest["settings"]["disclosure"]["minimum"]
    )


def has_public_base(manifest: Mapping[str, Any]) -> bool:
    """Whether its projection starts from regional tables that are public, and so has no noise."""
    is_public = manifest["settings"]["disclosure"].get("public_aggregates", True)
    return bool(manifest["coverage"].get("regional_population") and is_public)


def has_bare_projection(manifest: Mapping[str, Any], public_aggregates: bool = True) -> bool:
    """Whether its projection starts from confidential counts without noise, which follow from the first year.

    Without `public_aggregates`, regional tables are confidential, whatever the release took them for.
    """
    if not any(name.startswith(f"tables/{PROJECTION}") for name in manifest["files"]):
        return False
    if is_for_areas_alone(manifest["coverage"]):  # their small counts are pooled
        return False
    settings, has_aggregates = manifest["settings"], manifest["coverage"].get("regional_population")
    if has_aggregates and not public_aggregates and settings["disclosure"].get("public_aggregates", True):
        return True
    if stated := manifest.get("projection_base"):
        return stated not in ("aggregates", "protected")
    # A release that does not say was made before any base was protected.
    return settings["projection"]["base"] == "corrected" or not has_aggregates


def _reasons(manifest: Mapping[str, Any]) -> Iterator[str]:
    if minimum_of(manifest) < 2:
        yield "Small counts are shown, as disclosure.minimum is below 2. Raise it (the default is 5) and run again."
    elif has_bare_projection(manifest):
        yield (
            "The projection starts from unprotected counts in the registers, and single persons can be worked out "
            "from it. Run again with this version of folkbok, which protects them."
        )
    elif "month" not in manifest and not any(
        c["table"] == AUDITED and c["passed"] for c in manifest["checks"]
    ):
        yield (
            "Its suppression was not audited, and small counts may follow from the other figures. "
            "Run again with this version of folkbok, which audits it."
        )
