"""One file, member of an archive or view to be read as one table, and what its name says about it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Protocol
from zipfile import ZipInfo

from dagster_project.intake.reading.names import EVENT_NAMES, TABLE_NAMES, words
from dagster_project.schema.inputs import TABLES
from dagster_project.settings.input import FileRule
from dagster_project.settings.signs import PLAIN_LETTERS


class View(Protocol):
    """Rows in a database."""

    @property
    def fingerprint(self) -> str: ...

    def download(self, file: Path) -> Path: ...


@dataclass(frozen=True)
class Source:
    path: Path  # of the file, or of the archive that holds it
    name: str  # as messages and the manifest show it
    table: str
    rule: FileRule
    member: ZipInfo | None = None
    view: View | None = None

    @property
    def year(self) -> int | None:
        """The one year that the file's name gives, or else its folder's."""
        *folders, file = PurePosixPath(self.name).parts
        # The name of a Spark part is random digits.
        for part in ([] if file.startswith("part-") else [file]) + folders[::-1]:
            text = " ".join(without_prefix(words(part), keep_years=True))
            if years := set(re.findall(r"(?<!\d)((?:19|20)\d\d)(?:1231)?(?!\d)", text)):
                return int(years.pop()) if len(years) == 1 else None
        return None

    @property
    def event(self) -> str | None:
        """The one kind of event that the file's name gives."""
        kinds = _event_kinds(self.name)
        return kinds[0] if len(kinds) == 1 else None

    @property
    def has_longer_name(self) -> bool:
        """Whether a word follows the table's name, as in visits_abroad.csv."""
        stem = "" if "/" in self.name else _joined(words(self.name.partition(".")[0]))
        return bool(re.search(f"{_joined(words(self.table))}_(?!part)[a-z]{{3}}", stem))


def table_named(name: str, declared: Collection[str]) -> str | None:
    """The table that a path's first part is named for."""
    if name.lower().endswith(".geojson"):
        return "area_shapes"
    first, *rest = PurePosixPath(name).parts
    own = {_joined(words(table)): table for table in declared}
    if first.lower() == "truth" and rest:
        parts, candidates = ["truth", *words(rest[0])], [t for t in TABLES if TABLES[t].group == "truth"]
    else:
        parts, candidates = words(first), [t for t in TABLES if TABLES[t].group != "truth"]
        if not any(f"{_joined(parts)}_".startswith(f"{way}_") for way in own):
            parts = without_prefix(parts)
    text = _joined(parts) + "_"
    called = {way: table for table in candidates for way in (table, *TABLE_NAMES.get(table, ()))}
    if "events" in candidates:
        called |= {way: "events" for kind, ways in EVENT_NAMES.items() for way in ways}
        called |= dict.fromkeys(("birth", "death", "immigration", "emigration", "domestic_move"), "events")
        called |= own
    for way in sorted(called, key=len, reverse=True):
        for spelling in (way, way.replace("_", "")):
            if text.startswith(spelling + "_"):
                # RTB is both the stock and its events: rtb_doda is not the population.
                if way == "rtb" and text != "rtb_" and (table := table_named(text[4:], declared)):
                    return table
                # A folder called population_old is not the table's folder.
                is_exact = re.fullmatch(r"[\d_]*(parquet_)?", text[len(spelling) :])
                return called[way] if is_exact or not rest or first.lower() == "truth" else None
    return None


def _joined(parts: list[str]) -> str:
    return re.sub(r"(?<=[a-z])(?=\d)", "_", "_".join(parts).translate(PLAIN_LETTERS))


def without_prefix(parts: list[str], keep_years: bool = False) -> list[str]:
    """Drop what SCB puts first: a project number, and anything up to `lev` (delivery)."""
    if "lev" in parts[:-1]:
        parts = parts[parts.index("lev") + 1 :]
    while len(parts) > 1 and re.fullmatch(r"p\d+" if keep_years else r"p?\d+", parts[0]):
        parts = parts[1:]
    return parts


def _event_kinds(name: str) -> list[str]:
    text = "_" + "_".join(re.findall(r"[a-z]+", " ".join(words(name)))) + "_"
    return [kind for kind, ways in EVENT_NAMES.items() if any(f"_{way}_" in text for way in (kind, *ways))]
