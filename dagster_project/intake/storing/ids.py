"""Ids that are written in more than one way in a delivery, and so would silently fail to link."""

from collections.abc import Callable
from dataclasses import dataclass

from dagster_project.errors import RefusedError
from dagster_project.intake.reading.values import matches
from dagster_project.intake.records import FileRecord, IdShape, listed, warning
from dagster_project.intake.sql import aggregate, count_where
from dagster_project.intake.storing.parts import Store
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import Note
from dagster_project.schema.table import Table
from dagster_project.support.counts import IDS, IDS_OF_KIND, counted
from dagster_project.support.digests import digest
from dagster_project.support.messages import Message
from dagster_project.support.sql import Connection, literal, quoted

# Month 00 and day 60 are legal in a coordination number, which has 60 added to its day.
# An interim number has a letter among its last four.
_IDENTITY_NUMBER = (
    r"(?i)(18|19|20)?\d\d-?(0\d|1[0-2])-?(0[1-9]|[126-8]\d|[39][01]) ?[-+–]? ?[\dA-Z]{3}[\dA-Z]"
)
_TWELVE = "9" * 12
_ENOUGH_IDS = 10_000  # to tell identity numbers from other ids
_Written = list[tuple[FileRecord, str, IdShape]]


@dataclass(frozen=True)
class IdRepair:
    """One way of writing a domain's ids."""

    sql: Callable[[str, str], str]  # from the SQL for an id as text and for its row's year
    needed: Callable[[IdShape], bool]
    key: str  # changes when the result may
    note: Note
    prepare: str | None = None  # a statement that `sql` relies on


def _ten_digits(value: str) -> str:
    """Those born from 2000 on lose leading zeros where the number is stored as a number."""
    return f"case when {matches(value, '[0-9]{7,9}')} then lpad({value}, 10, '0') else {value} end"


def _is_identity_number(value: str) -> str:
    return matches(_ten_digits(value), _IDENTITY_NUMBER)


def _bare(value: str) -> str:
    return f"upper(regexp_replace({_ten_digits(value)}, '[-+– ]', '', 'g'))"


def mark_identity_numbers(db: Connection, store: Store, record: FileRecord) -> None:
    for name, shape in record.ids.items():
        if input_table(record.table)[name].domain != "person" or shape.longest < 10:
            continue
        ids = f"(select {name}::varchar as id from {store.rows(record.parts.values())} where {name} is not null)"
        shaped = count_where(_is_identity_number("id"))
        hyphened = count_where(f"{_is_identity_number('id')} and {matches('id', '.{6,8}[-+–].{4}')}")
        first = aggregate(db, f"(from {ids} limit {_ENOUGH_IDS})", [shaped, hyphened, "count(*)"])
        # One in twelve random numbers of ten digits looks like one, but hardly with the hyphen too.
        if first[shaped] <= first["count(*)"] / 2 and not (first[hyphened] and first[shaped] > 1):
            continue
        if not shape.text and shape.shortest == shape.longest:
            shape.identity_forms = ["9" * shape.longest]
            continue
        forms = (
            f"list(distinct regexp_replace(id, '[0-9A-Z]', '9', 'g')) filter ({_is_identity_number('id')})"
        )
        found = aggregate(db, ids, [forms, shaped, "count(*)"])
        shape.identity_forms, shape.other_ids = sorted(found[forms]), found["count(*)"] - found[shaped]


def plan_id_repairs(db: Connection, store: Store, records: list[FileRecord]) -> dict[str, IdRepair]:
    """For each domain whose ids are written in several ways, how to make them one."""
    domains: dict[str, _Written] = {}
    for record in records:
        for name, shape in record.ids.items():
            domains.setdefault(str(input_table(record.table)[name].domain), []).append((record, name, shape))
    plans = {
        domain: _twelve_digits(store, written) or _lost_zeros(db, store, domain, written)
        for domain, written in domains.items()
    }
    return {domain: plan for domain, plan in plans.items() if plan}


def _twelve_digits(store: Store, written: _Written) -> IdRepair | None:
    forms = {form for _, _, shape in written for form in shape.identity_forms}
    if len(forms) < 2 and not any(_has_lost_zeros(shape) for _, _, shape in written if forms):
        return None
    # Ten digits lack the century. Twelve elsewhere or the population know it; anyone else is under 100.
    known, parts = ["select '' as ten, 0 as century"], []
    for record, name, shape in written:
        rows, bare = store.rows(record.parts.values()), _bare(f"{name}::varchar")
        if any(form.count("9") > 10 for form in shape.identity_forms):
            known.append(
                f"select right({bare}, 10), try_cast(left({bare}, 2) as int) from {rows} where strlen({bare}) = 12"
            )
        elif (record.table, name) == ("population", "person_id"):
            known.append(f"select {bare}, birth_year // 100 from {rows}")
        else:
            continue
        parts += [part.fingerprint for part in record.parts.values()]
    prepare = f"""
        create temp table if not exists centuries as
        select ten, min(century) as century from ({" union all ".join(known)})
        group by ten having min(century) = max(century)"""

    def sql(value: str, year: str) -> str:
        digits = _bare(value)
        youngest = (
            f"({year} - try_cast(left({digits}, 2) as integer)) // 100 - contains({value}, '+')::integer"
        )
        century = f"(select century from centuries where ten = {digits} and not contains({value}, '+'))"
        return (
            f"case when not {_is_identity_number(value)} then {value} "
            f"when strlen({digits}) = 12 then {digits} "
            f"else coalesce({century}, {youngest})::varchar || {digits} end"
        )

    def needed(shape: IdShape) -> bool:
        return shape.identity_forms != [_TWELVE] and shape.longest >= 7

    text = Message(
        "identity numbers are written in several ways, and were read as 12 digits without a hyphen"
    )
    note = Note(level="info", table="delivery", text=text)
    if others := sum(shape.other_ids for _, _, shape in written):
        files = listed(list(dict.fromkeys(record.name for record, _, shape in written if shape.other_ids)))
        text = Message(
            "{text}, but {ids} in {files} could not be made alike, and may fail to link",
            text=text,
            ids=counted(others, IDS),
            files=files,
        )
        note = warning("delivery", text)
    return IdRepair(sql, needed, digest(parts), note, prepare)


def _has_lost_zeros(shape: IdShape) -> bool:
    """Whether a column may hold only identity numbers that were stored as numbers, of those born from 2000."""
    return not shape.text and shape.shortest >= 7 and shape.longest <= 9


def _lost_zeros(db: Connection, store: Store, domain: str, written: _Written) -> IdRepair | None:
    widths = {width for _, _, shape in written if shape.zero_led for width in shape.digits or ()}
    if len(widths) != 1:
        if not widths or not (apart := _near_misses(db, store, written)):
            return None
        text = Message(
            "{ids} come both with and without leading zeros, and were read as different",
            ids=counted(apart, IDS_OF_KIND, kind=domain),
        )
        return IdRepair(lambda value, _: value, lambda _: False, "", warning("delivery", text))
    (width,) = widths

    def needed(shape: IdShape) -> bool:
        return shape.digits is not None and shape.digits[0] < width

    def sql(value: str, year: str) -> str:
        short = matches(value, f"[0-9]{{1,{width}}}")
        return f"case when {short} then lpad({value}, {width}, '0') else {value} end"

    if not (files := list(dict.fromkeys(record.name for record, _, shape in written if needed(shape)))):
        return None
    text = Message(
        "{files}: restored the leading zeros of {domain} ids, which have {width} digits elsewhere",
        files=listed(files),
        domain=domain,
        width=width,
    )
    return IdRepair(sql, needed, str(width), warning("delivery", text))


def _near_misses(db: Connection, store: Store, written: _Written) -> int:
    """007 and 7 are two ids where one column holds both, and those are counted. Otherwise nobody can tell."""
    ids = " union all ".join(
        f"select {literal(f'{record.name} ({name})')} as place, {quoted(name)}::varchar as id "
        f"from {store.rows(record.parts.values())}"
        for record, name, _ in written
    )
    ((clashes, places, apart),) = db.execute(f"""
        with spelt as (
            select place, ltrim(id, '0') as number, min(id) as id, min(id) <> max(id) as apart
            from ({ids}) where {matches("id", "[0-9]+")} group by place, number
        ), clashes as (
            select [first(place order by id, place), last(place order by id, place)] as places
            from spelt group by number having not bool_or(apart) and min(id) <> max(id)
        )
        select count(*), min(places), (select count(distinct number) from spelt where apart) from clashes""").fetchall()
    if clashes:
        raise RefusedError(
            f"{' and '.join(places)}: {counted(clashes, IDS)} differ only by leading zeros, "
            "and would not be linked: export the ids as text, in the same way in every file"
        )
    return int(apart)


def repairs_for(table: Table, record: FileRecord, repairs: dict[str, IdRepair]) -> dict[str, IdRepair]:
    """The columns of a file whose ids need repair."""
    found = {name: repairs.get(str(table[name].domain)) for name in record.ids}
    return {name: repair for name, repair in found.items() if repair and repair.needed(record.ids[name])}
