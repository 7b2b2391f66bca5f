"""Which of a file's columns is which of ours."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Relabelling
from dagster_project.intake.reading import names
from dagster_project.intake.reading.ages import UNKNOWN_AGE
from dagster_project.intake.reading.labels import relabel
from dagster_project.intake.reading.names import plain
from dagster_project.intake.regions import Regions
from dagster_project.intake.source import Source
from dagster_project.schema.declared import input_table, with_dates_only
from dagster_project.schema.table import Column, Table

FLAG = Column("faulty", "flag", "A reused or faulty identity number.")


def table_as_delivered(name: str) -> Table:
    """A table as its files hold it. Births are summed over the child's sex before they are stored."""
    table = input_table(name)
    if name != "regional_births":
        return table
    columns = [replace(c, minimum=UNKNOWN_AGE) if c.name == "mother_age" else c for c in table.columns]
    sex = Column("sex", "integer", "The child's sex.", optional=True, codes=(1, 2))
    return replace(table, columns=(*columns, sex), key=(*table.key, "sex"))


@dataclass
class Match:
    cells: dict[str, list[int]] = field(default_factory=dict)  # our column, and its places in the file
    constants: dict[str, object] = field(default_factory=dict)
    beside_region: int | None = None  # the column that gives the region a second time
    faulty_id_flags: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    ambiguous: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    further: list[int] = field(default_factory=list)  # the places of the others, in a table that keeps them

    @property
    def places(self) -> list[int]:
        return [place for places in self.cells.values() for place in places]

    def __contains__(self, name: str) -> bool:
        return name in self.cells or name in self.constants


class Matcher:
    def __init__(self, source: Source) -> None:
        self.source, self.rule, self.table = source, source.rule, table_as_delivered(source.table)

    def _mapped(self, name: str) -> list[str]:
        given = self.rule.columns.get(name, [])
        return [each for each in ([given] if isinstance(given, str) else given) if each]

    def _aliases(self, name: str) -> tuple[str, ...]:
        deaths = names.DEATH_DATES if (self.table.name, name) == ("events", "date") else ()
        return names.COLUMN_NAMES.get(name, ()) + deaths

    @property
    def _beside_region(self) -> tuple[str, ...]:
        columns = self.table.names if self.table.name != "regions" else []
        ways = (way for name in columns for way in names.BESIDE_REGION.get(name, ()))
        # Beside an area, a bare `name` or `code` is the area's.
        return tuple(way for way in ways if "area" not in columns or way.startswith(("region", "kommun")))

    @cached_property
    def _known(self) -> dict[str, Column | None]:
        known: dict[str, Column | None] = dict.fromkeys(self._beside_region)
        if "person_id" in self.table.names:
            known |= dict.fromkeys(names.FAULTY_ID_FLAGS)
        if "dwelling_id" in self.table.names:
            known |= dict.fromkeys(names.DWELLING_PARTS, self.table["dwelling_id"])
        for column in self.table.columns:
            known |= {plain(way): column for way in (column.name, *self._aliases(column.name))}
        return known | {plain(way): c for c in self.table.columns for way in self._mapped(c.name)}

    def knows(self, name: str) -> bool:
        return len(name) < 200 and plain(name) in self._known

    def spellings(self, column: Column, theirs: str) -> dict[str, str]:
        """The codes of the file's variable, where it has its own, and otherwise our column's."""
        own = names.VARIABLE_CODES.get(plain(theirs)) if column.kind == "flag" else None
        mapped = {"true": "true", "false": "false"} if column.name in self.rule.codes else {}
        return own | mapped if own else names.spellings(column)

    def relabel(self, name: str, labels: dict, regions: Regions | None) -> Relabelling:
        column = self._known.get(plain(name))
        if column is None:
            if plain(name) in names.FAULTY_ID_FLAGS:
                return relabel(name, labels, FLAG, names.spellings(FLAG), True, None)
            return Relabelling(labels)
        if codes := {key.lower() for key in self.rule.codes.get(column.name, {})}:
            by_labels = codes & {str(label).lower() for label in labels.values()}
            return (
                Relabelling(labels, note=f"read {name} by its value labels") if by_labels else Relabelling()
            )
        return relabel(
            name, labels, column, self.spellings(column, name), plain(name) in names.VARIABLE_CODES, regions
        )

    def match(self, header: list[str]) -> Match:
        found, keys = Match(), [plain(name) for name in header]
        mapped = {
            name: self._places(name, header, found) for name in self.table.names if name in self.rule.columns
        }
        taken = {i for places in mapped.values() for i in places}
        keys = ["" if i in taken else key for i, key in enumerate(keys)]
        for name in (name for name in self.table.names if name != self.table.further):
            if name in self.rule.values:
                found.constants[name] = self.rule.values[name]
            elif places := mapped[name] if name in mapped else self._recognise(name, header, keys, found):
                found.cells[name] = places
        if "person_id" in self.table.names:
            found.faulty_id_flags = [i for i, key in enumerate(keys) if key in names.FAULTY_ID_FLAGS]
        self._find_region_again(found, keys)
        self._imply(found, header)
        used = {found.beside_region, *found.faulty_id_flags, *found.places}
        others = [i for i, name in enumerate(header) if i not in used and name]
        found.further, found.unused = (
            (others, []) if self.table.further else ([], [header[i] for i in others])
        )
        theirs = {name: " + ".join(header[i] for i in places) for name, places in found.cells.items()}
        if renamed := [f"{was} as {name}" for name, was in theirs.items() if was.lower() != name]:
            found.notes.insert(0, f"read {', '.join(renamed)}")
        return found

    def table_of(self, found: Match) -> Table:
        """The table as this file holds it."""
        is_dated = self.table.declared and "date" in found and "year" not in found
        return with_dates_only(self.table) if is_dated else self.table

    def missing(self, found: Match) -> list[str]:
        names = [c.name for c in self.table_of(found).columns if c.required and c.name not in found]
        return ["year or date" if self.table.declared and name == "year" else name for name in names]

    def check(self, header: list[str]) -> Match:
        """The match, unless it is ambiguous or lacks a required column."""
        if not header:
            needed = ", ".join(self.missing(Match()))
            raise RefusedError(
                f"no row of column names was found, and {self.table.name} needs {needed}: "
                "add one, or set `header` for the file under [[input.files]]"
            )
        found = self.match(header)
        if missing := self.missing(found):
            remedy = (
                "add it, or map it under [[input.files]] (`folkbok check` prints a mapping to start from)"
            )
            if {"year", "year or date"} & set(missing):
                remedy += ", or put the year in the file's name"
            if not found.cells:
                remedy += ", or list the file in input.ignore"
            if self.table.group == "aggregate":
                key = [name for name in self.table.key if self.table[name].required]
                remedy += f"; the table must be split by {', '.join(key)}"
            found.problems.append(
                f"the column {', '.join(missing)} is missing, and {self.table.name} needs it: {remedy}"
            )
        if found.problems:
            raise RefusedError("; ".join(found.problems))
        return found

    def _places(self, name: str, header: list[str], found: Match) -> list[int]:
        """Where the columns that the settings name are. A file of one year may lack what others have."""
        places = []
        for wanted in self._mapped(name):
            same = [i for i, each in enumerate(header) if each == wanted]
            same = same or [i for i, each in enumerate(header) if plain(each) == plain(wanted)]
            if len(same) > 1:
                found.problems.append(f"{len(same)} columns are called {wanted}: remove all but one")
            if not same:
                found.notes.append(f"has no column {wanted}, which the settings read as {name}")
                return []
            places.append(same[0])
        return places

    def _recognise(self, name: str, header: list[str], keys: list[str], found: Match) -> list[int]:
        places = [i for i, key in enumerate(keys) if key == plain(name)]
        places = places or [i for i, key in enumerate(keys) if key in self._aliases(name)]
        if name in ("birth_year", "immigration_year") and len({keys[i] for i in places}) == len(places):
            return places[:1]  # the year, and the year with its month, say the same
        if len(places) > 1:
            found.ambiguous.append(name)
            found.problems.append(
                f"the columns {' and '.join(header[i] for i in places)} could each be {name}: "
                "remove one, or choose with `columns` under [[input.files]]"
            )
        if not places and name == "dwelling_id" and all(part in keys for part in names.DWELLING_PARTS):
            return [keys.index(part) for part in names.DWELLING_PARTS]
        return places[:1]

    def _find_region_again(self, found: Match, keys: list[str]) -> None:
        others = [keys.index(way) for way in self._beside_region if way in keys]
        others = [place for place in others if place not in found.places]
        if len(others) > 1 and "region" in self.table.names and "region" not in found:
            found.cells["region"] = [others.pop(0)]
        found.beside_region = others[-1] if others else None

    def _imply(self, found: Match, header: list[str]) -> None:
        """Take from the file's name what its columns do not say."""
        if self.table_of(found).year_sql == '"year"' and "year" not in found and self.source.year:
            found.constants["year"] = self.source.year
            found.notes.append("took the year from the file's name")
        if self.table.name == "events" and "event" not in found:
            death = any(plain(header[i]) in names.DEATH_DATES for i in found.cells.get("date", []))
            if death and self.source.event not in (None, "death"):
                found.problems.append(f"its name says {self.source.event}, but its date is a date of death")
            if event := "death" if death else self.source.event:
                found.constants["event"] = event
                found.notes.append(f"read every row as the event {event}")
