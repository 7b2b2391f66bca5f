"""What a council is handed: for each municipality two pages, their charts as files, and a short workbook."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

from dagster_project.errors import UsageError
from dagster_project.publish.brief.page import page
from dagster_project.publish.brief.places import Places
from dagster_project.publish.brief.reading import read
from dagster_project.publish.brief.slides import slides
from dagster_project.publish.brief.svg import as_svg
from dagster_project.publish.brief.workbook import workbook
from dagster_project.publish.export.exporting import Cleared, cleared
from dagster_project.publish.export.record import Stored
from dagster_project.publish.export.writing import new_files
from dagster_project.publish.language import speaking, tr
from dagster_project.publish.report.source import Source
from dagster_project.settings.report import Language

BRIEF = "brief.html"


def write_briefs(
    out: Path,
    target: Path,
    regions: Sequence[str] = (),
    language: str | None = None,
    allow_unprotected: bool = False,
) -> tuple[Cleared, dict[str, str]]:
    """From the latest release in `out`, or the one that `out` is. Gives each municipality's folder in `target`."""
    if language not in (None, *get_args(Language)):
        raise UsageError(f"language must be {' or '.join(get_args(Language))}, not {language!r}.")
    with cleared(out, target, allow_unprotected, documents=False) as leaving:
        publication, codes = read(Stored(leaving.release), Stored(leaving.source), regions)
        with speaking(language or publication.settings.report.language), new_files(target) as create:
            places, folders = Places(Source(publication)), {}
            warnings = [tr("SIMULATED DATA")] * publication.manifest.simulated
            warnings += [tr("NOT FOR PUBLICATION")] * bool(leaving.unprotected)
            taken: set[str] = set()
            for code in codes:
                folders[code] = _file_name(" ".join(dict.fromkeys((code, places.rows[code]["name"]))), taken)
                for name, content in _files(places, code, " · ".join(warnings)):
                    with create(f"{folders[code]}/{name}") as file:
                        file.write(content)
        return leaving, folders


def _files(places: Places, region: str, warning: str) -> Iterator[tuple[str, bytes]]:
    yield BRIEF, page(places, region, warning).encode()
    yield "tables.xlsx", workbook(places, region, warning)
    for number, figure in enumerate(slides(places, region, warning), 1):
        yield (
            f"charts/{_file_name(f'{number:02} {figure.title}'.lower(), set())}.svg",
            as_svg(figure).encode(),
        )


def _file_name(text: str, taken: set[str]) -> str:
    """One that every system allows, and that is not `taken` in either case."""
    name = re.sub(r"[^\w+]+", "-", text)[:50].strip("-")
    while not name or name.casefold() in taken:
        name += "_"
    taken.add(name.casefold())
    return name
