"""Registers whose ids meet nobody in the population, which would make everyone look absent."""

from collections.abc import Iterator

from dagster_project.intake.records import warning
from dagster_project.intake.storing.parts import Store, rows_of
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import Note, StoredTable, StoredYear
from dagster_project.support.messages import Message, tr_noop
from dagster_project.support.sql import Connection

_UNLINKED = tr_noop(
    "no {column} of {name} is in population in {years:years}: the files may use different ids"
)
_FIRST_LOOK = "limit 1000"  # ids tried before a whole year is
_TOO_FEW_ROWS = 20
_DECISIVE = ("stativ", "iot")  # tried in every year, like the declared tables, and the others in their last


def unlinked_register_notes(
    db: Connection, store: Store, tables: dict[str, StoredTable], text_ids: set[str]
) -> Iterator[Note]:
    def meet(ours: StoredYear, theirs: StoredYear, cell: str) -> bool:
        one, other = (rows_of(year.files(store.folder)) for year in (ours, theirs))
        query = f"select 1 from {one} where {cell} in (select {cell} from {other}"
        return any(db.execute(f"{query} {limit}) limit 1").fetchall() for limit in (_FIRST_LOOK, ""))

    linked = [name for name in tables if input_table(name).group == "register" and name != "population"]
    for name in linked if "population" in tables else ():
        ours, theirs, column = (
            tables["population"],
            tables[name].years,
            "dwelling_id" if name == "apartment" else "person_id",
        )
        cell = column + ("::varchar" if input_table(name)[column].domain in text_ids else "")
        years = sorted(theirs.keys() & ours.years.keys() & set(ours.covered_columns.get(column, [])))
        in_every_year = name in _DECISIVE or input_table(name).declared
        tried = [y for y in (years if in_every_year else years[-1:]) if theirs[y].rows >= _TOO_FEW_ROWS]
        if lost := [year for year in tried if not meet(ours.years[year], theirs[year], cell)]:
            yield warning(name, Message(_UNLINKED, column=column, name=name, years=lost))
