"""From a file, a member of an archive or a database's view to its cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import EXPORT_SUFFIXES, open_file, suffix_of
from dagster_project.intake.formats.packing import unpacked
from dagster_project.intake.formats.raw import Raw, Request, from_relation
from dagster_project.intake.reading.columns import Matcher
from dagster_project.intake.regions import Regions
from dagster_project.intake.source import Source
from dagster_project.schema.inputs import TABLES
from dagster_project.settings.input import InputSettings
from dagster_project.support.sql import Connection


@dataclass(frozen=True)
class Reader:
    """What the reading of any file needs."""

    db: Connection
    settings: InputSettings
    regions: Callable[[], Regions | None]


def open_source(reader: Reader, source: Source, matcher: Matcher, scratch: Path) -> Raw:
    def request(path: Path) -> Request:
        return Request(
            path,
            source.rule,
            reader.settings,
            reader.db,
            scratch,
            matcher.knows,
            lambda name, labels: matcher.relabel(name, labels, reader.regions()),
        )

    if source.view:
        return open_file(request(source.view.download(scratch / "view.parquet")))
    path = unpacked(source.path, source.member, scratch, reader.settings)
    is_one = is_export(path, source, reader.settings)
    return _open_export(reader, source, request(path)) if is_one else open_file(request(path))


def is_export(path: Path, source: Source, settings: InputSettings) -> bool:
    """Whether a file is an export from PxWeb, and not a table with a column for each thing."""
    suffix, rule = suffix_of(path.name), source.rule
    if suffix in EXPORT_SUFFIXES:
        return True
    if TABLES[source.table].group != "aggregate" or suffix == ".parquet" or rule.columns or rule.header:
        return False
    from dagster_project.intake import pxweb

    return pxweb.is_export(path, settings, rule)


def _open_export(reader: Reader, source: Source, request: Request) -> Raw:
    if TABLES[source.table].group != "aggregate":
        raise RefusedError(
            f"a {request.path.suffix} file can hold an aggregate table, but not {source.table}"
        )
    import pandas as pd

    from dagster_project.intake import pxweb

    regions = reader.regions()
    rows = (
        [(code, name, regions.parents.get(code)) for code, name in regions.names.items()] if regions else []
    )
    known, table = pd.DataFrame(rows, columns=["region", "name", "parent"]), TABLES[source.table]
    frame, notes = pxweb.read_export(
        request.path, table, known, request.settings, source.rule, by_mother=True
    )
    reader.db.register("export", frame)
    return replace(from_relation(request, "export", notes), mid_year=frame.attrs["mid_year"])
