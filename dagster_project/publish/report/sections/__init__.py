"""The report's sections, in order. A part yields blocks, and a section without any is left out."""

from dagster_project.publish.language import tr_noop
from dagster_project.publish.report.sections import (
    areas,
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
    sensitivity,
    survey,
)
from dagster_project.publish.report.source import Part

SECTIONS: list[tuple[str, str, list[Part]]] = [
    ("findings", tr_noop("Main findings"), findings.PARTS),
    ("where", tr_noop("Where, and who"), places.PARTS),
    ("overcoverage", tr_noop("Over-coverage"), [*overcoverage.PARTS, *presence.PARTS, *sensitivity.PARTS]),
    ("undercoverage", tr_noop("Under-coverage"), components.UNDERCOVERAGE),
    ("address", tr_noop("Wrong address"), components.WRONG_ADDRESS),
    ("survey", tr_noop("The audit survey"), survey.PARTS),
    ("foreign-born", tr_noop("The foreign-born"), foreign_born.PARTS),
    ("truth", tr_noop("Against the truth"), scores.PARTS),
    ("projection", tr_noop("The projection"), projection.PARTS),
    ("alternatives", tr_noop("Plans, adjustments and scenarios"), projection.ALTERNATIVES),
    ("areas", tr_noop("The areas"), areas.PARTS),
    ("needs", tr_noop("What will be needed"), projection.NEEDS),
    ("reliability", tr_noop("How reliable the projection is"), projection.RELIABILITY),
    ("quality", tr_noop("Data quality"), quality.PARTS),
    ("unavailable", tr_noop("What was unavailable"), [notes.unavailable]),
    ("about", tr_noop("About this report"), [notes.about]),
]
