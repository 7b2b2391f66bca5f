"""Where each fact of a person-year lies in its few 64-bit words, which are all that is stored and held in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from dagster_project.schema.signs import LIVELIHOODS, Sign

_FLAGS = """
    registered woman married protected parish_address unknown_address foreign_postal_address other_adult
    pupil_in_family moved moved_to_unknown_address naturalised gave_birth immigrated emigrated
"""
# Each with its bits: what person_year has from the population register, and what life_events adds.
PERSON = dict.fromkeys(_FLAGS.split(), 1) | {
    "others_in_family": 2,
    "background": 3,
    "ground": 3,
    "stay": 4,
    "age": 7,
}
EVENTS = dict.fromkeys(("died", "emigration", "permit_granted", "permit_lapsed"), 1)

LEVELS = 1024  # of an amount: 0 for none, and then 12 to a doubling
LEVEL_OF_100 = 360  # so that an amount in millions has a level too
_WORD = 63  # SQL's integers are signed


@dataclass(frozen=True)
class Field:
    word: int
    place: int
    bits: int


def parts(sign: Sign) -> dict[str, tuple[int, int]]:
    """The place and bits of each part of a sign's number: its rows, its amount's level and its last month."""
    rows = 1 if sign.one_row else 4
    level = (LEVELS - 1).bit_length() if sign.amount else 0
    return {"rows": (0, rows), "level": (rows, level), "month": (rows + level, 4 if sign.date else 0)}


def in_family(sign: Sign) -> str:
    """The field that has the sign as another adult of the family shows it."""
    return f"family_{sign.name}"


def _widths(signs: tuple[Sign, ...]) -> Iterator[tuple[str, int]]:
    yield from (EVENTS | PERSON).items()
    for sign in signs:
        yield sign.name, sum(parts(sign)["month"])
        if sign.kind in LIVELIHOODS:
            yield in_family(sign), sum(parts(sign)["month"])


@cache
def layout(signs: tuple[Sign, ...]) -> dict[str, Field]:
    """Each field goes in the first word that has room for it, so the population register's are in word 0."""
    used: list[int] = []
    fields = {}
    for name, bits in _widths(signs):
        word = next((number for number, taken in enumerate(used) if taken + bits <= _WORD), len(used))
        used += [0] * (word == len(used))
        fields[name] = Field(word, used[word], bits)
        used[word] += bits
    return fields


def words(signs: tuple[Sign, ...]) -> int:
    return 1 + max(field.word for field in layout(signs).values())


def for_dbt(signs: tuple[Sign, ...]) -> dict[str, Any]:
    """The variable `packing`, from which the macros in signs.sql write their SQL."""
    return {
        "signs": [
            vars(sign)
            | {"parts": parts(sign), "in_family": in_family(sign) if sign.kind in LIVELIHOODS else None}
            for sign in signs
        ],
        "fields": [
            vars(field) | {"name": name} for name, field in layout(signs).items() if name not in EVENTS
        ],
        "top_level": LEVELS - 1,
        "level_of_100": LEVEL_OF_100,
    }
