"""Which years a table and its columns cover, and the warnings about what is not there."""

from collections.abc import Collection, Iterator

from dagster_project.errors import RefusedError
from dagster_project.intake.part_years import part_years
from dagster_project.intake.records import FileRecord, listed
from dagster_project.schema.delivery import StoredTable, StoredYear
from dagster_project.schema.inputs import EVENTS
from dagster_project.schema.table import Table
from dagster_project.settings.input import InputSettings
from dagster_project.support.messages import Message, Text

# Columns that only one kind of event has a use for.
_EVENT_OF = {"new_civil_status": "civil_status", "to_unknown_address": "domestic_move", "mother_id": "birth"}
_STANDS_IN = {"address_changed": "action"}
# These cover every year from their first date to their last.
_SPANNING = ("events", "impulses", "permits")


def cover(
    table: Table, records: list[FileRecord], years: dict[int, StoredYear], settings: InputSettings
) -> StoredTable:
    inferred = (
        set(years) - part_years(records, years, settings) if table.declared else _span(table, set(years))
    )
    covered = set(settings.years.get(table.name, inferred))
    covered -= set(settings.incomplete.get(table.name, []))
    columns = {}
    for name in table.names:
        having = [record for record in records if name in record.columns]
        if f"{table.name}.{name}" in settings.years:
            found = set(settings.years[f"{table.name}.{name}"])
        elif not having:
            continue
        else:
            # A year without rows is covered unless the files around it lack the column.
            lacking = _years(table, [r for r in _relevant(name, records) if name not in r.columns])
            given = _years(table, having)
            found = given | (_span(table, given) - lacking) if lacking else covered
        columns[name] = sorted(found & covered)
    mid_year = [record.name for record in records if record.mid_year]
    stocks = [
        r.name for r in records if r.rows and not r.mid_year and {"count", "population"} & set(r.columns)
    ]
    if mid_year and stocks:
        raise RefusedError(
            f"{listed(mid_year)}: it counts people in the middle of the year, and {listed(stocks)} at its end: "
            "deliver one kind"
        )
    return StoredTable(years=years, covered=sorted(covered), covered_columns=columns, mid_year=bool(mid_year))


def _span(table: Table, years: set[int]) -> set[int]:
    return set(range(min(years), max(years) + 1)) if table.name in _SPANNING and years else years


def _years(table: Table, records: list[FileRecord]) -> set[int]:
    return {year for record in records for year in _span(table, set(record.parts))}


def _relevant(name: str, records: list[FileRecord]) -> list[FileRecord]:
    """The files whose rows have a use for a column."""
    return [
        record
        for record in records
        if record.rows and (name not in _EVENT_OF or _EVENT_OF[name] in record.events)
    ]


def absent_columns(
    table: Table,
    records: list[FileRecord],
    years: set[int],
    columns: dict[str, list[int]],
    merged: set[int],
    unmissed: Collection[str] = (),
) -> Iterator[Message]:
    """Warnings about columns that some files lack, given the years that the table and its columns cover."""
    if table.name == "national":
        return  # the projection says what stands in for each
    lacks: dict[tuple[Text, Message], list[str]] = {}
    for column in table.columns:
        names = {column.name, _STANDS_IN.get(column.name, column.name)}
        covered = {year for name in names for year in columns.get(name, [])}
        without = [record for record in _relevant(column.name, records) if not names & set(record.columns)]
        without = [record for record in without if "net" not in record.columns]  # it stands for every flow
        optional = column.optional or column.name in unmissed
        if not without or (optional and (not covered or table.group == "aggregate")):
            continue
        files = listed([record.name for record in without])
        if missing := years - covered:
            effect = (
                Message("not covered in {years:years}", years=missing) if covered else Message("not covered")
            )
            lacks.setdefault((files, effect), []).append(column.name)
        if partly := (_years(table, without) & covered) - merged:
            effect = Message("empty in these rows, though covered in {years:years}", years=partly)
            lacks.setdefault((files, effect), []).append(column.name)
    for (files, effect), absent in lacks.items():
        one = Message(
            "{files}: the column {absent} is absent, and so {effect}",
            files=files,
            absent=absent,
            effect=effect,
        )
        many = Message("{files}: the columns {absent} are absent, and so {effect}", **one.values)
        yield many if len(absent) > 1 else one


def absent_events(
    table: Table, records: list[FileRecord], covered: set[int], unmissed: Collection[str]
) -> Iterator[Message]:
    """Warnings about kinds of event that may have been left out of the delivery."""
    years: dict[str, set[int]] = {}
    for record in records:
        for kind, found in record.events.items():
            years.setdefault(kind, set()).update(found)
    if years and (never := [kind for kind in EVENTS if kind not in (*years, *unmissed)]):
        yield Message("events holds no {never}, which is read as none having happened", never=never)
    # Where each file has all kinds, a year without one is a true zero.
    kinds = [len(record.events) for record in records]
    for kind in sorted(years):
        if max(kinds) < len(years) and min(kinds) <= 2 and covered - years[kind]:
            yield Message(
                "events holds no {kind} in {years:years}, which is read as none having happened: "
                "deliver those years, or narrow input.years",
                kind=kind,
                years=covered - years[kind],
            )


def thin_years(table: Table, stored: StoredTable, settings: InputSettings) -> Iterator[Message]:
    """Warnings about covered years that look partly delivered."""
    rows = {year: stored.years[year].rows if year in stored.years else 0 for year in stored.covered}
    counts, name = list(rows.values()), table.name
    for i, year in enumerate(rows):
        # Two neighbours on each side, so that two thin years in a row do not hide each other.
        usual = min(
            (max(side) for side in (counts[max(i - 2, 0) : i], counts[i + 1 : i + 3]) if side), default=0
        )
        if usual >= settings.thin_year_min_rows and 0 < rows[year] < settings.thin_year_share * usual:
            yield Message(
                "{name} has far fewer rows in {year} than in the years around it, and may be partly delivered",
                name=name,
                year=year,
            )
    if table.dated_by and (unread := set(stored.years) - set(stored.covered)):
        yield Message(
            "{name} has rows dated {years:years}, which input.years leaves out: they count "
            "in no year, not even as history",
            name=name,
            years=unread,
        )
    stated = settings.years.get(name, stored.years)
    left_out = set(stated) - set(stored.covered) - set(settings.incomplete.get(name, []))
    if table.declared and left_out:
        yield Message(
            "{name} has only stray rows or some of the months in {years:years}, and is not read there: deliver "
            "whole years, or state those that it covers under [input.years]",
            name=name,
            years=left_out,
        )
    empty = {year for year in rows if not rows[year]}
    if (table.dated_by or table.declared) and empty and sum(counts) >= settings.thin_year_min_rows:
        yield Message(
            "{name} covers {years:years} without a single row; input.years can say otherwise",
            name=name,
            years=empty,
        )
