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

__all__ = ["ALTERNATIVES", "NEEDS", "PARTS", "RELIABILITY", "first_page", "outlook"]

PARTS: list[Part] = [growth.introduction, growth.ranking, views.picker, growth.areas]
ALTERNATIVES: list[Part] = [
    adjustments.adjustments,
    *alternatives.PARTS,
    building.housing,
    households.dwelling_types,
]
NEEDS: list[Part] = [needs.needs, households.households]
RELIABILITY: list[Part] = [*follow_up.PARTS, *accuracy.PARTS, *review.PARTS]
