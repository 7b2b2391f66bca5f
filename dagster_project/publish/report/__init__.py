"""report.html: one self-contained page, for reading and printing."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from dagster_project.publish.display import SIMULATED
from dagster_project.publish.language import speaking, spoken, tr
from dagster_project.publish.publication import Publication
from dagster_project.publish.report.blocks import Section
from dagster_project.publish.report.layout import lay_out
from dagster_project.publish.report.sections import SECTIONS, areas
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import Source, period


def write_report(publication: Publication, path: Path) -> None:
    with speaking(publication.settings.report.language, publication.settings.country.code):
        path.write_text(_page(publication), encoding="utf-8", newline="\n")


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(language=spoken().code, **values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    environment.globals.update(tr=tr, asset=_asset)
    return environment


def _asset(name: str) -> Markup:
    return Markup(files(__name__).joinpath("templates", name).read_text(encoding="utf-8"))


def _page(publication: Publication) -> str:
    source, script = Source(publication), _asset("picker.js")
    return render(
        "report.html",
        **_titles(source),
        sections=_sections(source),
        manifest=publication.manifest,
        simulated=tr(SIMULATED) if publication.manifest.simulated else "",
        style=_asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode("utf-8")).digest()).decode("ascii"),
    )


def _sections(source: Source) -> list[Section]:
    """The sections that have anything to show."""
    sections: list[Section] = []
    for name, title, parts in SECTIONS:
        if blocks := [block for part in parts for block in part(source)]:
            sections.append(Section(name, tr(title), lay_out(blocks, len(sections) + 1)))
    return sections


def _titles(source: Source) -> dict[str, str]:
    subjects = {}
    if source.headline:
        years = period(source.tables["registration_error"]["year"].tolist())
        subjects[tr("Errors in the population register")] = tr("Estimates for {years}", years=years)
    if "projection_regions" in source.tables:
        setting = Setting.of(source)
        years, place = period(range(setting.base + 1, setting.selected_years[-1] + 1)), setting.subject
        name = place["name"] if place else ""
        subjects[
            tr("Population projection for {name}", name=name)
            if place
            else tr("Regional population projection")
        ] = (
            tr("projection for {years}", years=years)
            if subjects
            else tr("Projection for {years}", years=years)
        )
    elif not subjects and "projection_area_names" in source.tables:
        subjects = dict([areas.titles(source)])
    return {
        "title": next(iter(subjects), tr("The population register")),
        "subtitle": ", ".join(subjects.values()),
    }
