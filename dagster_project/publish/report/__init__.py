"""report.html: one self-contained page, for reading and printing."""

import base64
import hashlib
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from dagster_project.publish.display import SIMULATED
from dagster_project.publish.publication import Publication
from dagster_project.publish.report.blocks import Section
from dagster_project.publish.report.layout import lay_out
from dagster_project.publish.report.sections import SECTIONS
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import Source, period


def write_report(publication: Publication, path: Path) -> None:
    source = Source(publication)
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    style, script = (
        files(__name__).joinpath("templates", name).read_text(encoding="utf-8")
        for name in ("report.css", "picker.js")
    )
    page = environment.get_template("report.html").render(
        **_titles(source),
        sections=_sections(source),
        manifest=publication.manifest,
        simulated=SIMULATED if publication.manifest.simulated else "",
        style=Markup(style),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode("utf-8")).digest()).decode("ascii"),
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _sections(source: Source) -> list[Section]:
    """The sections that have anything to show."""
    sections: list[Section] = []
    for name, title, parts in SECTIONS:
        if blocks := [block for part in parts for block in part(source)]:
            sections.append(Section(name, title, lay_out(blocks, len(sections) + 1)))
    return sections


def _titles(source: Source) -> dict[str, str]:
    subjects = {}
    if source.headline:
        years = period(source.tables["registration_error"]["year"].tolist())
        subjects["Errors in the population register"] = f"Estimates for {years}"
    if regions := source.rows("projection_regions"):
        years = period(range(regions[0]["base_year"] + 1, regions[0]["end_year"] + 1))
        place = Setting.of(source).subject
        name = place["name"] if place else ""
        subjects[f"Population projection for {name}" if place else "Regional population projection"] = (
            f"{'projection' if subjects else 'Projection'} for {years}"
        )
    return {
        "title": next(iter(subjects), "The population register"),
        "subtitle": ", ".join(subjects.values()),
    }
