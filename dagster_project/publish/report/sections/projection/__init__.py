"""The projection: the years that are planned for, each region, alternatives, accuracy and the review."""

from dagster_project.publish.report.sections.projection import (
    accuracy,
    adjustments,
    alternatives,
    building,
    follow_up,
    growth,
    households,
    needs,
    review,
    views,
)
from dagster_project.publish.report.sections.projection.overview import first_page, outlook
from dagster_project.publish.report.source import Part

__all__ = ["PARTS", "first_page", "outlook"]

PARTS: list[Part] = [
    growth.introduction,
    growth.ranking,
    views.picker,
    growth.areas,
    needs.needs,
    households.households,
    building.housing,
    households.dwelling_types,
    adjustments.adjustments,
    *alternatives.PARTS,
    *follow_up.PARTS,
    *accuracy.PARTS,
    *review.PARTS,
]
