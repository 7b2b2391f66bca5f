"""From a file, a member of an archive or a database's view to its cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import EXPORT_SUFFIXES, open_file, suffix_of
from dagster_project.intake.formats.packing import unpacked
from dagster_project.intake.formats.raw import Raw, Relabelling, Request, from_relation
from dagster_project.intake.reading.columns import Matcher
from dagster_project.intake.regions import Regions
from dagster_project.intake.source import Source
from dagster_project.schema.declared import input_table
from dagster_project.settings.country import CountrySettings
from dagster_project.settings.input import InputSettings
from dagster_project.support.sql import Connection


@dataclass(frozen=True)
class Reader:
    """What the reading of any file needs."""

    db: Connection
    settings: InputSettings
    country: CountrySettings
    regions: Callable[[], Regions | None]
    in_place: bool = False  # whether a large Parquet file may stand for its rows, behind SQL for DuckDB


def open_source(reader: Reader, source: Source, matcher: Matcher, scratch: Path) -> Raw:
    def relabel(name: str, labels: dict) -> Relabelling:
        return matcher.relabel(name, labels, reader.regions())

    view, settings = source.view, reader.settings
    path = (
        view.download(scratch / "view.parquet")
        if view
        else unpacked(source.path, source.member, scratch, settings)
    )
    request = Request(
        path,
        source.rule,
        settings,
        reader.db,
        scratch,
        matcher.knows,
        relabel,
        every_column=bool(matcher.table.further),
    )
    if is_export(path, source, settings) and not _is_plain_table_of_areas(request, matcher):
        return _open_export(reader, source, request)
    return open_file(request)


def _is_plain_table_of_areas(request: Request, matcher: Matcher) -> bool:
    """With Swedish column names it looks like an export."""
    if "area" not in matcher.table.names or suffix_of(request.path.name) in EXPORT_SUFFIXES:
        return False
    try:
        return not matcher.missing(matcher.match(open_file(replace(request, names_only=True)).names))
    except RefusedError:
        return False


def is_export(path: Path, source: Source, settings: InputSettings) -> bool:
    """Whether a file is an export from PxWeb, and not a table with a column for each thing."""
    suffix, rule = suffix_of(path.name), source.rule
    if input_table(source.table).group != "aggregate" or suffix == ".parquet" or rule.columns or rule.header:
        return suffix in EXPORT_SUFFIXES
    from dagster_project.intake.pxweb.files import looks_like_export

    return looks_like_export(path, settings, rule)


def _open_export(reader: Reader, source: Source, request: Request) -> Raw:
    from dagster_project.intake.pxweb.areas import tabulate_areas
    from dagster_project.intake.pxweb.files import read_cube
    from dagster_project.intake.pxweb.regions import Gazetteer
    from dagster_project.intake.pxweb.tabulate import tabulate_fully

    if (table := input_table(source.table)).group != "aggregate":
        raise RefusedError(f"a {request.path.suffix} file can hold an aggregate table, but not {table.name}")
    if not (regions := reader.regions()):
        raise RefusedError("an export's regions are read against the table regions: deliver it too")
    tabulate = tabulate_areas if "area" in table.key else tabulate_fully
    frame, notes = tabulate(read_cube(request.path, request.settings, source.rule), table, Gazetteer(regions))
    reader.db.register("export", frame)
    return replace(from_relation(request, "export", notes), mid_year=frame.attrs["mid_year"])
