"""Which of a delivery's files hold which table, and what their names say about them."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import EXPORT_SUFFIXES, READERS, suffix_of
from dagster_project.intake.reading.names import EVENT_NAMES, TABLE_NAMES, words
from dagster_project.schema.delivery import Note
from dagster_project.schema.inputs import TABLES
from dagster_project.settings.input import FileRule, InputSettings

STORE_MARK = "folkbok-store"  # a file by which a store is known, so that no run reads another's
_OUTPUT_FOLDERS = ("work", "tables", "private", "releases")
_NOT_DATA = re.compile(
    r"[._~].*|folkbok\.toml\.txt|.*\.(md|pdf|docx?|html?|toml|log|lock|ini|png|py|r|sas|do|sql|sha256|md5)"
    r"|expectations.*\.ya?ml(\.txt)?"
    r"|(readme|l[äa]smig|licen[cs]e).*|thumbs\.db|results\.xlsx|(manifest|simulation|provenance)\.json",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Source:
    """A file, to be read as one table."""

    path: Path
    name: str  # as messages and the manifest show it
    table: str
    rule: FileRule

    @property
    def year(self) -> int | None:
        """The one year that the file's name gives, or else its folder's."""
        *folders, file = PurePosixPath(self.name).parts
        # The name of a Spark part is random digits.
        for part in ([] if file.startswith("part-") else [file]) + folders[::-1]:
            text = " ".join(_without_prefix(words(part), keep_years=True))
            if years := set(re.findall(r"(?<!\d)((?:19|20)\d\d)(?:1231)?(?!\d)", text)):
                return int(years.pop()) if len(years) == 1 else None
        return None

    @property
    def event(self) -> str | None:
        """The one kind of event that the file's name gives."""
        kinds = _event_kinds(self.name)
        return kinds[0] if len(kinds) == 1 else None


@dataclass(frozen=True)
class Found:
    sources: list[Source]
    unrecognised: dict[str, Path]
    notes: list[Note]


def find_files(folder: Path, settings: InputSettings, store: Path | None = None) -> Found:
    if not folder.is_dir():
        raise RefusedError(
            f"{folder}: " + ("a delivery is a folder" if folder.exists() else "no such folder")
        )
    sources, unrecognised, notes, names = [], {}, [], []
    for path in sorted(_walk(folder, store)):
        name = shown(path.relative_to(folder).as_posix())
        if any(matches(pattern, name) for pattern in settings.ignore):
            continue
        names.append(name)
        tables = list(dict.fromkeys(r.table for r in settings.files if r.table and matches(r.pattern, name)))
        if _NOT_DATA.fullmatch(path.name) and not (tables and _readable(name, tables[0])):
            continue
        if not tables and (table := table_named(name)):
            if not _readable(name, table):
                text = f"{name} looks like part of {table} but was NOT read: save it as CSV or Parquet"
                notes.append(Note(level="warning", table=table, text=text))
                continue
            tables = [table]
        sources += [Source(path, name, table, rule_for(name, table, settings)) for table in tables]
        if not tables:
            unrecognised[name] = path
    texts = [
        f"{what} not read: map it under [[input.files]], or list it in input.ignore"
        for what in _grouped(list(unrecognised))
    ]
    texts += [
        f"the settings' pattern '{rule.pattern}' matches no file"
        for rule in settings.files
        if not any(matches(rule.pattern, name) for name in names)
    ]
    notes += [Note(level="warning", table="delivery", text=text) for text in texts]
    return Found(sources, unrecognised, notes)


def lone_file(path: Path, table: str, settings: InputSettings) -> Source:
    """A file outside any delivery. Its folders count as its name up to the one that is the table's."""
    parts = [shown(part) for part in path.absolute().parts]
    for depth in (2, 3):
        name = "/".join(parts[-depth:])
        by_rule = any("/" in rule.pattern and matches(rule.pattern, name) for rule in settings.files)
        if depth < len(parts) and (by_rule or table_named(name) == table):
            break
    else:
        name = parts[-1]
    return Source(path, name, table, rule_for(name, table, settings))


def regions_beside(source: Source, settings: InputSettings) -> list[Source]:
    """The table `regions` of the delivery that a lone file lies in."""
    folder = source.path.absolute().parents[source.name.count("/")]
    found = [path for path in sorted(folder.glob("[Rr]egions.*")) if _readable(path.name, "regions")]
    return [Source(path, path.name, "regions", rule_for(path.name, "regions", settings)) for path in found]


def shown(name: str) -> str:
    """A file's name as valid, composed Unicode, whichever system wrote it."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode("utf-8", "replace"))


def matches(pattern: str, name: str) -> bool:
    pattern, name = shown(pattern).replace("\\", "/").removeprefix("./").lower(), name.lower()
    return name.startswith(pattern.rstrip("/") + "/") or any(
        each == pattern or fnmatchcase(each, pattern) for each in (name, PurePosixPath(name).name)
    )


def rule_for(name: str, table: str, settings: InputSettings) -> FileRule:
    """All the rules for one file and table, as one."""
    merged: dict = {}
    for rule in settings.files:
        if rule.table in (None, table) and matches(rule.pattern, name):
            for key, value in rule.model_dump(exclude_defaults=True).items():
                both = isinstance(value, dict) and isinstance(merged.get(key), dict)
                merged[key] = merged[key] | value if both else value
    return FileRule(**merged | {"pattern": name, "table": None})


def table_named(name: str) -> str | None:
    """The table that a path's first part is named for."""
    first, *rest = PurePosixPath(name).parts
    if first.lower() == "truth" and rest:
        parts, candidates = ["truth", *words(rest[0])], [t for t in TABLES if TABLES[t].group == "truth"]
    else:
        parts, candidates = _without_prefix(words(first)), [t for t in TABLES if TABLES[t].group != "truth"]
    text = re.sub(r"(?<=[a-z])(?=\d)", "_", "_".join(parts)) + "_"
    called = {way: table for table in candidates for way in (table, *TABLE_NAMES.get(table, ()))}
    if "events" in candidates:
        called |= {way: "events" for kind, ways in EVENT_NAMES.items() for way in ways}
        called |= dict.fromkeys(("birth", "death", "immigration", "emigration", "domestic_move"), "events")
    for way in sorted(called, key=len, reverse=True):
        for spelling in (way, way.replace("_", "")):
            if text.startswith(spelling + "_"):
                # RTB is both the stock and its events: rtb_doda is not the population.
                if way == "rtb" and (table := table_named(text.removeprefix("rtb_") or "rtb_0")):
                    return table
                # A folder called population_old is not the table's folder.
                if (
                    rest
                    and first.lower() != "truth"
                    and not re.fullmatch(r"[\d_]*(parquet_)?", text[len(spelling) :])
                ):
                    return None
                return called[way]
    return None


def _without_prefix(parts: list[str], keep_years: bool = False) -> list[str]:
    """Drop what SCB puts first: a project number, and anything up to `lev` (delivery)."""
    if "lev" in parts[:-1]:
        parts = parts[parts.index("lev") + 1 :]
    while len(parts) > 1 and re.fullmatch(r"p\d+" if keep_years else r"p?\d+", parts[0]):
        parts = parts[1:]
    return parts


def _event_kinds(name: str) -> list[str]:
    text = "_" + "_".join(re.findall(r"[a-z]+", " ".join(words(name)))) + "_"
    return [kind for kind, ways in EVENT_NAMES.items() if any(f"_{way}_" in text for way in (kind, *ways))]


def _readable(name: str, table: str) -> bool:
    suffix = suffix_of(name)
    return suffix in READERS or (suffix in EXPORT_SUFFIXES and TABLES[table].group == "aggregate")


def _grouped(names: list[str]) -> list[str]:
    """Loose files one by one, and other folders' files by folder."""
    counts = Counter(name.partition("/")[0] for name in names if "/" in name)
    single = [name for name in names if counts[name.partition("/")[0]] < 2]
    return [f"{name} is not recognised, and was" for name in single] + [
        f"{folder}/ holds {count} files that are not recognised, and was"
        for folder, count in counts.items()
        if count > 1
    ]


def _walk(folder: Path, store: Path | None) -> Iterator[Path]:
    """Every file, but for those of hidden folders and of our own output."""

    def refuse(error: OSError) -> None:
        raise RefusedError(f"{error.filename}: the folder cannot be read ({error.strerror})")

    seen = {store.resolve()} if store else set()
    for root, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(root)
        seen.add(here.resolve())
        is_output = _is_output(here, store)
        # Results may have been written among the tables, which must then still be read.
        among_tables = here == folder or table_named(f"{here.name}/")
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
