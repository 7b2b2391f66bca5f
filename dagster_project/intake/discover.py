"""Which of a delivery's files hold which table, and what their names say about them."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from zipfile import ZipInfo

from dagster_project.errors import RefusedError
from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.formats import EXPORT_SUFFIXES, READERS, suffix_of
from dagster_project.intake.formats.packing import members
from dagster_project.intake.records import warning
from dagster_project.intake.source import Source, table_named
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import Note
from dagster_project.settings import Settings
from dagster_project.settings.input import FileRule, InputSettings, Rule
from dagster_project.support.messages import Message, tr_noop

STORE_MARK = "folkbok-store"  # a file by which a store is known, so that no run reads another's
_OUTPUT_FOLDERS = ("work", "tables", "private", "releases")
_OWN_EXPECTATIONS = r"expectations.*\.ya?ml(\.txt)?"
_NOT_DATA = re.compile(
    r"[._~].*|folkbok\.toml\.txt|.*\.(md|pdf|docx?|html?|toml|log|lock|ini|png|py|r|sas|do|sql|sha256|md5)"
    f"|{_OWN_EXPECTATIONS}"
    r"|(readme|l[äa]smig|licen[cs]e).*|thumbs\.db|results\.xlsx|(manifest|simulation|provenance)\.json",
    re.IGNORECASE,
)
_IN_ARCHIVE = tr_noop(
    "{name} was NOT used, since it is in the archive: put it beside a settings file given with --config"
)
_UNREADABLE = tr_noop("{name} looks like part of {table} but was NOT read: save it as CSV or Parquet")
_BESIDE_FILES = tr_noop("{name} was NOT read, as {table} has files outside the archive: unpack it, or map it")
_IN_FOLDER = tr_noop("{folder}/ holds {count} files that are not recognised, and was not read")


@dataclass(frozen=True)
class Found:
    sources: list[Source]
    unrecognised: dict[str, Source]
    notes: list[Note]


def find_files(folder: Path, settings: Settings, store: Path | None = None) -> Found:
    """The files of a delivery, which is a folder or a zip archive."""
    found, names, rules, declared = Found([], {}, []), [], settings.input.files, settings.signs

    def warn(text: Message, table: str = "delivery") -> None:
        found.notes.append(warning(table, text))

    def mapped(name: str) -> list[str]:
        return list(dict.fromkeys(r.table for r in rules if r.table and matches(r.pattern, name)))

    for name, path, member in _entries(folder, settings, store):
        if any(matches(pattern, name) for pattern in settings.input.ignore):
            continue
        names.append(name)
        if member and re.fullmatch(_OWN_EXPECTATIONS, name, re.IGNORECASE):
            warn(Message(_IN_ARCHIVE, name=name))
        tables = mapped(name)
        if _is_no_data(name, declared) and not (tables and _readable(name, tables[0])):
            continue
        archive, _, inside = name.partition("/") if member and path != folder else ("", "", name)
        if not tables and (
            table := table_named(inside, declared) or (archive and table_named(archive, declared))
        ):
            if not _readable(name, table):
                warn(Message(_UNREADABLE, name=name, table=table), table)
                continue
            tables = [table]
        found.sources.extend(_source(path, name, table, settings.input, member) for table in tables)
        if not tables:
            found.unrecognised[name] = _source(path, name, "", settings.input, member)
    # An archive beside the files of its table is as likely a backup as more of the delivery.
    loose = {source.table for source in found.sources if not source.member}
    for source in [s for s in found.sources if s.member and s.table in loose and not mapped(s.name)]:
        found.sources.remove(source)
        warn(Message(_BESIDE_FILES, name=source.name, table=source.table), source.table)
    # A declared table has no key, so nothing later would tell a backup or another register from more of it.
    own = [s for s in found.sources if s.table in declared]
    plainly_named = {source.table for source in own if not source.has_longer_name}
    for source in [s for s in own if s.has_longer_name and s.table in plainly_named and not mapped(s.name)]:
        found.sources.remove(source)
        found.unrecognised[source.name] = source
    for what in _grouped(list(found.unrecognised)):
        warn(Message("{what}: map it under [[input.files]], or list it in input.ignore", what=what))
    for rule in rules:
        if not any(matches(rule.pattern, name) for name in names):
            warn(Message("the settings' pattern '{pattern}' matches no file", pattern=rule.pattern))
    return found


def _source(
    path: Path, name: str, table: str, settings: InputSettings, member: ZipInfo | None = None
) -> Source:
    return Source(path, name, table, rule_for(name, table, settings.files), member)


def single_source(path: Path, table: str, settings: Settings) -> Source:
    """A file outside any delivery. Its folders count as its name up to the one that is the table's."""
    parts = [shown(part) for part in path.absolute().parts]
    for depth in (2, 3):
        name = "/".join(parts[-depth:])
        by_rule = any("/" in rule.pattern and matches(rule.pattern, name) for rule in settings.input.files)
        if depth < len(parts) and (by_rule or table_named(name, settings.signs) == table):
            break
    else:
        name = parts[-1]
    member = None
    if _is_zip(path):
        inside = {
            n: m for n, m in _zipped(path, settings.signs).items() if not _is_no_data(n, settings.signs)
        }
        inside = {n: m for n, m in inside.items() if table_named(n, settings.signs) == table} or inside
        if len(inside) != 1:
            raise RefusedError(
                f"{name}: the archive has {len(inside)} files that could hold {table}: unpack one, or give the "
                "archive to `folkbok check`"
            )
        ((inner, member),) = inside.items()
        name = f"{name}/{inner}"
    return _source(path, name, table, settings.input, member)


def regions_beside(source: Source, settings: InputSettings) -> list[Source]:
    """The table `regions` of the delivery that a lone file lies in."""
    outside = source.name.lower().partition(".zip/")[0]
    folder = source.path.absolute().parents[outside.count("/")]
    paths = sorted(folder.glob("[Rr]egions.*"))
    return [
        _source(path, path.name, "regions", settings) for path in paths if _readable(path.name, "regions")
    ]


def shown(name: str) -> str:
    """A file's name as valid, composed Unicode, whichever system wrote it."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode("utf-8", "replace"))


def matches(pattern: str, name: str) -> bool:
    pattern, name = shown(pattern).replace("\\", "/").removeprefix("./").lower(), name.lower()
    return name.startswith(pattern.rstrip("/") + "/") or any(
        each == pattern or fnmatchcase(each, pattern) for each in (name, PurePosixPath(name).name)
    )


def rule_for(name: str, table: str, rules: Sequence[Rule]) -> FileRule:
    """All the rules for one file and table, as one."""
    merged: dict = {}
    for rule in rules:
        if rule.table in (None, table) and matches(rule.pattern, name):
            for key, value in rule.model_dump(exclude_defaults=True).items():
                both = isinstance(value, dict) and isinstance(merged.get(key), dict)
                merged[key] = merged[key] | value if both else value
    return FileRule(**merged | {"pattern": name, "table": None})


def _is_no_data(name: str, declared: Collection[str]) -> bool:
    """A licence is no data, but licences.csv may be a declared table."""
    file = PurePosixPath(name).name
    table = table_named(file, declared) if declared and file[0].isalpha() else None
    return bool(_NOT_DATA.fullmatch(file)) and not (table in declared and _readable(file, str(table)))


def _readable(name: str, table: str) -> bool:
    suffix = suffix_of(name)
    return suffix in READERS or (suffix in EXPORT_SUFFIXES and input_table(table).group == "aggregate")


def _grouped(names: list[str]) -> Iterator[Message]:
    """Loose files one by one, and other folders' files by folder."""
    counts = Counter(name.partition("/")[0] for name in names if "/" in name)
    for name in (name for name in names if counts[name.partition("/")[0]] < 2):
        yield Message("{name} is not recognised, and was not read", name=name)
    for folder, count in counts.items():
        if count > 1:
            yield Message(_IN_FOLDER, folder=folder, count=count)


def _entries(
    folder: Path, settings: Settings, store: Path | None
) -> Iterator[tuple[str, Path, ZipInfo | None]]:
    """Each file's name, where it is on disk, and what it is in the archive there."""
    declared, ignored = settings.signs, settings.input.ignore
    if _is_zip(folder):
        yield from ((name, folder, member) for name, member in _zipped(folder, declared).items())
        return
    if not folder.is_dir():
        cause = "a delivery is a folder or a zip archive" if folder.exists() else "no such folder"
        raise RefusedError(f"{folder}: {cause}")
    for path in sorted(_walk(folder, store, declared)):
        name = shown(path.relative_to(folder).as_posix())
        unwanted = _is_no_data(name, declared) or any(matches(each, name) for each in ignored)
        if _is_zip(path) and not unwanted:
            yield from (
                (f"{name}/{inner}", path, member) for inner, member in _zipped(path, declared).items()
            )
        else:
            yield name, path, None


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def _zipped(archive: Path, declared: Collection[str]) -> dict[str, ZipInfo]:
    """Without hidden folders, and without the folder that was zipped, unless that is a table's."""
    with redact_file_errors(archive.name):
        found = {shown(name): member for name, member in sorted(members(archive).items())}
    found = {name: member for name, member in found.items() if not re.search(r"(^|/)[._][^/]*/", name)}
    tops = {name.partition("/")[0] + "/" for name in found}
    if (
        len(tops) == 1
        and all("/" in name for name in found)
        and not table_named(f"{min(tops)}file", declared)
    ):
        return {name.removeprefix(min(tops)): member for name, member in found.items()}
    return found


def _walk(folder: Path, store: Path | None, declared: Collection[str]) -> Iterator[Path]:
    """Every file, but for those of hidden folders and of our own output."""

    def refuse(error: OSError) -> None:
        raise RefusedError(f"{error.filename}: the folder cannot be read ({error.strerror})")

    seen = {store.resolve()} if store else set()
    for root, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(root)
        seen.add(here.resolve())
        is_output = _is_output(here, store)
        # Results may have been written among the tables, which must then still be read.
        among_tables = here == folder or table_named(f"{here.name}/", declared)
        if (here / STORE_MARK).exists() or (is_output and not among_tables):
            folders.clear()
            continue
        folders[:] = [
            name
            for name in sorted(folders)
            if not name.startswith((".", "_"))
            and (here / name).resolve() not in seen
            and not (is_output and name in _OUTPUT_FOLDERS)
        ]
        yield from (here / name for name in files)


def _is_output(folder: Path, store: Path | None) -> bool:
    """Whether a folder is this run's output folder or an earlier one's."""
    ours = store is not None and store.resolve().is_relative_to(folder.resolve() / "work")
    published = (folder / "manifest.json").exists() and (folder / "report.html").exists()
    return ours or published or any(folder.glob(f"work/*/{STORE_MARK}"))
