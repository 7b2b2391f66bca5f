"""The areas within municipalities: where people will live, and how well that can be told."""

from dagster_project.publish.report.sections.areas import method, places
from dagster_project.publish.report.sections.areas.overview import first_page, titles
from dagster_project.publish.report.source import Part

__all__ = ["PARTS", "first_page", "titles"]

PARTS: list[Part] = [*places.PARTS, *method.PARTS]
