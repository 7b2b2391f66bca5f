"""Ids that are written in more than one way in a delivery, and so would silently fail to link."""

from collections.abc import Callable
from dataclasses import dataclass

from dagster_project.errors import RefusedError
from dagster_project.intake.reading.values import matches
from dagster_project.intake.records import FileRecord, IdShape, counted, listed
from dagster_project.intake.sql import aggregate, count_where
from dagster_project.intake.storing.parts import Store
from dagster_project.schema.delivery import Note
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.table import Table
from dagster_project.support.digests import digest
from dagster_project.support.sql import Connection, literal, quoted

# Month 00 and day 60 are legal in a coordination number, which has 60 added to its day.
_IDENTITY_NUMBER = r"(18|19|20)?\d\d(0\d|1[0-2])(0[1-9]|[126-8]\d|[39][01])[-+]?\d{4}"
_ENOUGH_IDS = 10_000  # to tell identity numbers from other ids
_Written = list[tuple[FileRecord, str, IdShape]]


@dataclass(frozen=True)
class Mending:
    """One way of writing a domain's ids."""

    sql: Callable[[str, str], str]  # from the SQL for an id as text and for its row's year
    needed: Callable[[IdShape], bool]
    key: str  # changes when the result may
    note: Note
    prepare: str | None = None  # a statement that `sql` relies on


def _ten_digits(value: str) -> str:
    """Those born from 2000 on lose leading zeros where the number is stored as a number."""
    return f"case when strlen({value}) between 7 and 9 then lpad({value}, 10, '0') else {value} end"


def mark_identity_numbers(db: Connection, store: Store, record: FileRecord) -> None:
    for name, shape in record.ids.items():
        if (
            TABLES[record.table][name].domain == "person"
            and shape.shortest >= 7
            and 10 <= shape.longest <= 13
        ):
            shaped = count_where(matches(_ten_digits(f"{name}::varchar"), _IDENTITY_NUMBER))
            first = f"(from {store.rows(record.parts.values())} where {name} is not null limit {_ENOUGH_IDS})"
            found = aggregate(db, first, [shaped, f"count({name})"])
            shape.identity_numbers = found[shaped] > 0.9 * found[f"count({name})"]


def plan_mendings(db: Connection, store: Store, records: list[FileRecord]) -> dict[str, Mending]:
    """For each domain whose ids are written in several ways, how to make them one."""
    domains: dict[str, _Written] = {}
    for record in records:
        for name, shape in record.ids.items():
            domains.setdefault(str(TABLES[record.table][name].domain), []).append((record, name, shape))
    plans = {
        domain: _twelve_digits(store, written) or _lost_zeros(db, store, domain, written)
        for domain, written in domains.items()
    }
    return {domain: plan for domain, plan in plans.items() if plan}


def _twelve_digits(store: Store, written: _Written) -> Mending | None:
    shapes = [shape for _, _, shape in written if shape.identity_numbers]
    if len({length for shape in shapes for length in (shape.shortest, shape.longest)}) < 2:
        return None
    # Ten digits lack the century. The population knows it; anyone else is taken to be under 100.
    parts = [
        p
        for r, name, _ in written
        if (r.table, name) == ("population", "person_id")
        for p in r.parts.values()
    ]
    people = store.rows(parts) if parts else "(select '' as person_id, 0 as birth_year)"
    prepare = f"""
        create temp table if not exists centuries as
        select right(lpad(replace(replace(person_id::varchar, '-', ''), '+', ''), 12, '0'), 10) as ten,
            min(birth_year // 100) as century
        from {people} group by ten having min(birth_year // 100) = max(birth_year // 100)"""

    def sql(value: str, year: str) -> str:
        digits = f"replace(replace({_ten_digits(value)}, '-', ''), '+', '')"
        youngest = (
            f"({year} - try_cast(left({digits}, 2) as integer)) // 100 - contains({value}, '+')::integer"
        )
        century = f"coalesce((select century from centuries where ten = {digits}), {youngest})"
        return (
            f"case when not {matches(_ten_digits(value), _IDENTITY_NUMBER)} then {value} "
            f"when strlen({digits}) = 12 then {digits} "
            f"else {century}::varchar || {digits} end"
        )

    text = "identity numbers are written in several ways, and were all read as 12 digits without a hyphen"
    note = Note(level="info", table="delivery", text=text)
    key = digest([part.fingerprint for part in parts])
    return Mending(sql, lambda shape: shape.digits != (12, 12) or shape.longest != 12, key, note, prepare)


def _lost_zeros(db: Connection, store: Store, domain: str, written: _Written) -> Mending | None:
    widths = {width for _, _, shape in written if shape.zero_led for width in shape.digits or ()}
    if len(widths) != 1:
        if widths:
            _refuse_near_misses(db, store, written)
        return None
    (width,) = widths

    def needed(shape: IdShape) -> bool:
        return shape.digits is not None and shape.digits[0] < width

    def sql(value: str, year: str) -> str:
        short = matches(value, f"[0-9]{{1,{width}}}")
        return f"case when {short} then lpad({value}, {width}, '0') else {value} end"

    if not (files := list(dict.fromkeys(record.name for record, _, shape in written if needed(shape)))):
        return None
    text = f"{listed(files)}: restored the leading zeros of {domain} ids, which have {width} digits elsewhere"
    return Mending(sql, needed, str(width), Note(level="warning", table="delivery", text=text))


def _refuse_near_misses(db: Connection, store: Store, written: _Written) -> None:
    """007 and 7 are two ids where one column holds both. Otherwise nobody can tell."""
    ids = " union all ".join(
        f"select {literal(f'{record.name} ({name})')} as place, {quoted(name)}::varchar as id "
        f"from {store.rows(record.parts.values())}"
        for record, name, _ in written
    )
    ((clashes, places),) = db.execute(f"""
        with spelt as (
            select place, ltrim(id, '0') as number, min(id) as id, min(id) <> max(id) as apart
            from ({ids}) where {matches("id", "[0-9]+")} group by place, number
        ), clashes as (
            select [first(place order by id, place), last(place order by id, place)] as places
            from spelt group by number having not bool_or(apart) and min(id) <> max(id)
        )
        select count(*), min(places) from clashes""").fetchall()
    if clashes:
        raise RefusedError(
            f"{' and '.join(places)}: {counted(clashes, 'id')} differ only by leading zeros, "
            "and would not be linked: export the ids as text, in the same way in every file"
        )


def mended(table: Table, record: FileRecord, mendings: dict[str, Mending]) -> dict[str, Mending]:
    """The columns of a file that need mending."""
    found = {name: mendings.get(str(table[name].domain)) for name in record.ids}
    return {name: mending for name, mending in found.items() if mending and mending.needed(record.ids[name])}
