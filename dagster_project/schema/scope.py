"""Whether a delivery is for the projection alone, so that nothing need be said of registers."""

from collections.abc import Collection

from dagster_project.schema.inputs import TABLES


def is_for_projection_only(delivered: Collection[str]) -> bool:
    return {TABLES[name].group for name in delivered if name in TABLES} - {"reference"} == {"aggregate"}
