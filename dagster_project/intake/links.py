"""Registers whose ids meet nobody in the population, which would make everyone look absent."""

from dagster_project.intake.storing.parts import Store
from dagster_project.schema.delivery import Note, StoredTable
from dagster_project.schema.inputs import TABLES
from dagster_project.support.messages import Message
from dagster_project.support.sql import Connection, parquet

_FIRST_LOOK = 1000  # ids tried before a whole year is
_TOO_FEW_ROWS = 20
_LINKED = {name for name, table in TABLES.items() if table.group == "register"} - {"population"}
_DECISIVE = ("stativ", "iot")  # tried in every year, and the others in their last


def unlinked_register_notes(
    db: Connection, store: Store, tables: dict[str, StoredTable], text_ids: set[str]
) -> list[Note]:
    notes, population = [], tables.get("population")
    for name, stored in tables.items():
        column = "dwelling_id" if name == "apartment" else "person_id"
        if not population or name not in _LINKED:
            continue
        cell = column + ("::varchar" if TABLES[name][column].domain in text_ids else "")
        lost = []
        years = sorted(
            stored.years.keys() & population.years.keys() & set(population.covered_columns.get(column, []))
        )
        for year in years if name in _DECISIVE else years[-1:]:
            theirs, ours = (
                parquet(*(store.folder / p for p in t.years[year].parts)) for t in (stored, population)
            )
            queries = (
                f"select 1 from {ours} where {cell} in (select {cell} from {theirs} {limit}) limit 1"
                for limit in (f"limit {_FIRST_LOOK}", "")
            )
            if stored.years[year].rows >= _TOO_FEW_ROWS and not any(
                db.execute(query).fetchall() for query in queries
            ):
                lost.append(year)
        if lost:
            text = Message(
                "no {column} of {name} is in population in {years:years}: the files may use different ids",
                column=column,
                name=name,
                years=lost,
            )
            notes.append(Note(level="warning", table=name, text=text))
    return notes
