"""What a delivery is for, so that nothing need be said of what it does not ask for."""

from collections.abc import Collection

from dagster_project.schema.inputs import TABLES


def is_for_projection_only(delivered: Collection[str]) -> bool:
    return {TABLES[name].group for name in delivered if name in TABLES} - {"reference"} == {"aggregate"}


def is_for_areas_alone(delivered: Collection[str]) -> bool:
    """Whether the areas add up to someone else's projection, so that the regional engine is not missed."""
    own = {"regional_population", "national"}
    return {"area_population", "regional_projection"} <= set(delivered) and own.isdisjoint(delivered)
