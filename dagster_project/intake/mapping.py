"""Settings to start from, for the files and columns of a delivery that are not recognised."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from dagster_project.errors import FolkbokError
from dagster_project.intake.declarations import declaration, likely_columns, name_for
from dagster_project.intake.discover import find_files
from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.formats import READERS, open_file, suffix_of
from dagster_project.intake.formats.packing import unpacked
from dagster_project.intake.formats.raw import Request, is_value
from dagster_project.intake.reading.columns import Matcher
from dagster_project.intake.reading.opening import is_export
from dagster_project.intake.source import Source, table_named
from dagster_project.intake.sql import connect
from dagster_project.schema.inputs import TABLES
from dagster_project.settings.input import InputSettings
from dagster_project.settings.root import Settings
from dagster_project.support.scratch import scratch_folder
from dagster_project.support.sql import Connection

_INTRODUCTION = "# For folkbok.toml. Lines with # are not read: remove the # from those you complete."
_SHOWN_COLUMNS = 60
_CANDIDATES = [name for name, table in TABLES.items() if table.group != "truth"]


def suggest_mapping(source: Path, settings: Settings) -> str:
    """TOML for what is not recognised in `source`, or nothing. No guess in it takes effect unedited."""
    try:
        found = find_files(source, settings)
    except FolkbokError:
        return ""
    entries = []
    with scratch_folder() as folder, connect(settings.engine, folder) as db:
        read = partial(_header, db, folder, settings.input)
        for each in found.sources:
            names = read(each, [each.table])
            if names is not None and (lines := _column_lines(each, names)):
                entries.append(
                    "\n".join(["[[input.files]]", _pattern(each), f"table = {_text(each.table)}", *lines])
                )
        for each in (replace(each, table="population") for each in found.unrecognised.values()):
            if suffix_of(each.name) in READERS:
                entries += _for_file(each, read(each, _CANDIDATES) or [], settings)
    return "\n\n".join([_INTRODUCTION, *dict.fromkeys(entries)]) + "\n" if entries else ""


def _header(
    db: Connection, scratch: Path, settings: InputSettings, source: Source, tables: list[str]
) -> list[str] | None:
    """A file's column names: none where its first row may be data, and None if it cannot be opened."""
    matchers = [Matcher(replace(source, table=table)) for table in tables]

    def knows(name: str) -> bool:
        return any(matcher.knows(name) for matcher in matchers)

    with suppress(FolkbokError), redact_file_errors(source.name):
        is_text = READERS.get(suffix_of(source.name)) == "text"
        path = unpacked(source.path, source.member, scratch, settings, only_head=is_text)
        if not is_export(path, source, settings):
            names = open_file(Request(path, source.rule, settings, db, scratch, knows, names_only=True)).names
            return names if any(map(knows, names)) or not any(map(is_value, names)) else []
    return None


def _for_file(source: Source, names: list[str], settings: Settings) -> list[str]:
    """An entry for each table that the file's columns point to, commented out, and a declaration if it can have one."""
    declaring = _as_declared(replace(source, table=name_for(source.name)), names, settings)
    fits = {}
    for table in _CANDIDATES:
        matcher = Matcher(replace(source, table=table))
        match = matcher.match(names)
        own = set(match.cells) - {"person_id", "year", *["date"] * bool(declaring)}
        fits[table] = (not matcher.missing(match), len(own)) if own else (False, 0)
    best = max(fits, key=lambda table: fits[table])
    likely = [table for table, (complete, _) in fits.items() if complete] or ([best] if fits[best][1] else [])
    if declaring and not likely:
        return declaring
    entries = [
        [f"table = {_text(table)}", *_column_lines(replace(source, table=table), names)]
        for table in sorted(likely, key=lambda table: -fits[table][1])[:2]
    ] or [
        [
            f'table = ""  # one of {", ".join([*_CANDIDATES, *settings.signs])}',
            *([_listing(names)] if names else []),
        ]
    ]
    texts = ("\n".join(["[[input.files]]", _pattern(source), *lines]) for lines in entries)
    return [re.sub("(?m)^(?!#)", "# ", text) for text in (*texts, *declaring)]


def _as_declared(source: Source, names: list[str], settings: Settings) -> list[str]:
    """The entries that make a sign of life of a file with a person and a year or date. They lack the kind."""
    match = Matcher(source).match(names)
    guessed = {ours: theirs for ours, theirs in likely_columns(match.unused).items() if ours not in match}
    if "date" in match or "date" in guessed:
        guessed.pop("year", None)
    given = {*match.cells, *match.constants, *guessed}
    if "person_id" not in given or not given & {"year", "date"}:
        return []
    entries = [] if source.table in settings.signs else [declaration(source.table)]
    if guessed or table_named(source.name, [*settings.signs, source.table]) != source.table:
        lines = [f"# columns.{ours} = {_text(theirs)}" for ours, theirs in guessed.items()]
        entries.append(["[[input.files]]", _pattern(source), f"table = {_text(source.table)}", *lines])
    return ["\n".join(lines) for lines in entries]


def _column_lines(source: Source, names: list[str]) -> list[str]:
    matcher = Matcher(source)
    if not names:
        return [
            "# The file has no row of column names. List them in the file's order:",
            f"# header = {_text(matcher.table.names)}",
        ]
    match = matcher.match(names)
    given = {*match.cells, *match.constants, *source.rule.columns}
    absent = [column for column in matcher.table.columns if column.name not in given and not column.optional]
    if not (match.problems or matcher.missing(match) or (absent and match.unused)):
        return []
    lines = [f"# {_one_line(problem)}" for problem in match.problems]
    lines += [_listing(match.unused)] if match.unused else []
    lines += [f"# columns.{name} = {_text(names[match.cells[name][0]])}" for name in match.ambiguous]
    return lines + [f'# columns.{c.name} = ""  # {"REQUIRED. " * c.required}{c.description}' for c in absent]


def _pattern(source: Source) -> str:
    """One pattern for the files of all years, and for all of Spark's parts."""
    escaped = re.sub(r"[*?\[]", r"[\g<0>]", source.name)
    escaped = re.sub(r"/part-[^/]*$", "/part-*", escaped)
    return "pattern = " + _text(escaped.replace(str(source.year), "????") if source.year else escaped)


def _listing(names: list[str]) -> str:
    more = f" and {len(names) - _SHOWN_COLUMNS} more" if len(names) > _SHOWN_COLUMNS else ""
    return f"# Unused columns in the file: {_one_line(', '.join(names[:_SHOWN_COLUMNS]))}{more}"


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
