"""Settings to start from, for the files and columns of a delivery that are not recognised."""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

from dagster_project.errors import FolkbokError
from dagster_project.intake.discover import find_files
from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.formats import READERS, open_file, suffix_of
from dagster_project.intake.formats.packing import unpacked
from dagster_project.intake.formats.raw import Request, is_value
from dagster_project.intake.reading.columns import Matcher
from dagster_project.intake.reading.opening import is_export
from dagster_project.intake.source import Source
from dagster_project.intake.sql import connect
from dagster_project.schema.inputs import TABLES
from dagster_project.settings.root import Settings
from dagster_project.support.scratch import scratch_folder
from dagster_project.support.sql import Connection

_INTRODUCTION = "# For folkbok.toml. Lines with # are not read: remove the # from those you complete."
_SHOWN_COLUMNS = 60
_CANDIDATES = [name for name, table in TABLES.items() if table.group != "truth"]


@dataclass(frozen=True)
class _HeaderReader:
    db: Connection
    scratch: Path
    settings: Settings

    def names(self, source: Source, tables: list[str]) -> list[str] | None:
        """A file's column names: none where its first row may be data, and None if it cannot be opened."""
        matchers = [Matcher(replace(source, table=table)) for table in tables]

        def knows(name: str) -> bool:
            return any(matcher.knows(name) for matcher in matchers)

        settings, is_text = self.settings.input, READERS.get(suffix_of(source.name)) == "text"
        try:
            with redact_file_errors(source.name):
                path = unpacked(source.path, source.member, self.scratch, settings, only_head=is_text)
                request = Request(path, source.rule, settings, self.db, self.scratch, knows, names_only=True)
                names = None if is_export(path, source, settings) else open_file(request).names
        except FolkbokError:
            return None
        return names if not names or any(map(knows, names)) or not any(map(is_value, names)) else []


def suggest_mapping(source: Path, settings: Settings) -> str:
    """TOML for what is not recognised in `source`, or nothing. No guess in it takes effect unedited."""
    try:
        found = find_files(source, settings.input)
    except FolkbokError:
        return ""
    entries: list[str] = []
    with (
        scratch_folder() as folder,
        connect(settings.engine, folder) as db,
    ):
        headers = _HeaderReader(db, folder, settings)
        for each in found.sources:
            entries += _for_columns(each, headers.names(each, [each.table]))
        for name, each in found.unrecognised.items():
            if suffix_of(name) in READERS:
                each = replace(each, table="population")
                entries += _for_file(each, headers.names(each, _CANDIDATES) or [])
    return "\n\n".join([_INTRODUCTION, *dict.fromkeys(entries)]) + "\n" if entries else ""


def _for_columns(source: Source, names: list[str] | None) -> list[str]:
    lines = [] if names is None else _column_lines(source, names)
    return (
        ["\n".join(["[[input.files]]", _pattern(source), f"table = {_text(source.table)}", *lines])]
        if lines
        else []
    )


def _for_file(source: Source, names: list[str]) -> list[str]:
    """An entry for each table that the file's columns point to, all commented out."""
    fits = {}
    for table in _CANDIDATES:
        matcher = Matcher(replace(source, table=table))
        match = matcher.match(names)
        own = set(match.cells) - {"person_id", "year"}
        fits[table] = (not matcher.missing(match), len(own)) if own else (False, 0)
    best = max(fits, key=lambda table: fits[table])
    likely = [table for table, (complete, _) in fits.items() if complete] or ([best] if fits[best][1] else [])
    entries = []
    for table in sorted(likely, key=lambda table: -fits[table][1])[:2]:
        entries.append([f"table = {_text(table)}", *_column_lines(replace(source, table=table), names)])
    if not likely:
        entries.append(
            [f'table = ""  # one of {", ".join(_CANDIDATES)}', *([_listing(names)] if names else [])]
        )
    return [
        "\n".join(
            line if line.startswith("#") else f"# {line}"
            for line in ("[[input.files]]", _pattern(source), *lines)
        )
        for lines in entries
    ]


def _column_lines(source: Source, names: list[str]) -> list[str]:
    matcher = Matcher(source)
    if not names:
        return [
            "# The file has no row of column names. List them in the file's order:",
            f"# header = {_text(matcher.table.names)}",
        ]
    match = matcher.match(names)
    absent = [
        c
        for c in matcher.table.columns
        if c.name not in match and not c.optional and c.name not in source.rule.columns
    ]
    if not (match.problems or matcher.missing(match) or (absent and match.unused)):
        return []
    lines = [f"# {_one_line(problem)}" for problem in match.problems]
    lines += [_listing(match.unused)] if match.unused else []
    lines += [f"# columns.{name} = {_text(names[match.cells[name][0]])}" for name in match.ambiguous]
    return lines + [f'# columns.{c.name} = ""  # {"REQUIRED. " * c.required}{c.description}' for c in absent]


def _pattern(source: Source) -> str:
    """One pattern for the files of all years."""
    escaped = re.sub(r"[*?\[]", r"[\g<0>]", source.name)
    return "pattern = " + _text(escaped.replace(str(source.year), "????") if source.year else escaped)


def _listing(names: list[str]) -> str:
    more = f" and {len(names) - _SHOWN_COLUMNS} more" if len(names) > _SHOWN_COLUMNS else ""
    return f"# Unused columns in the file: {_one_line(', '.join(names[:_SHOWN_COLUMNS]))}{more}"


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
