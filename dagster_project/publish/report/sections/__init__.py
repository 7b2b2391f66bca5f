"""The report's sections, in order. A part yields blocks, and a section without any is left out."""

from dagster_project.publish.report.sections import (
    components,
    findings,
    foreign_born,
    notes,
    overcoverage,
    places,
    presence,
    projection,
    quality,
    scores,
    survey,
)
from dagster_project.publish.report.source import Part

SECTIONS: list[tuple[str, str, list[Part]]] = [
    ("findings", "Main findings", findings.PARTS),
    ("where", "Where, and who", places.PARTS),
    ("overcoverage", "Over-coverage", [*overcoverage.PARTS, *presence.PARTS]),
    ("undercoverage", "Under-coverage", components.UNDERCOVERAGE),
    ("address", "Wrong address", components.WRONG_ADDRESS),
    ("survey", "The audit survey", survey.PARTS),
    ("foreign-born", "The foreign-born", foreign_born.PARTS),
    ("truth", "Against the truth", scores.PARTS),
    ("projection", "The projection", projection.PARTS),
    ("quality", "Data quality", quality.PARTS),
    ("unavailable", "What was unavailable", [notes.unavailable]),
    ("about", "About this report", [notes.about]),
]
