"""The names and codes that are recognised without any setting: ours, SCB's, and plain Swedish."""

import re
import unicodedata
from functools import lru_cache

from dagster_project.schema.table import Column

# Every key below is as `plain` gives it.
COLUMN_NAMES = {
    "person_id": ("lopnr", "lopnrpersonnr", "personlopnr", "lopnrpersonnummer", "lopnrpnr"),
    "year": ("ar",),
    "sex": ("kon",),
    "age": ("alder",),
    "count": ("antal",),
    "birth_year": ("fodelsear", "fodar", "fodelsearman", "fodarman"),
    "municipality": ("kommun",),
    "region": ("kommun",),
    "family_id": ("famid", "lopnrfamid"),
    "civil_status": ("civil",),
    "new_civil_status": ("civil",),
    "immigration_year": ("seninvar", "seninvarman"),
    "event": ("posttyp",),
    "date": ("datum",),
    "mother_id": ("lopnrmor", "morlopnr"),
    "mother_age": ("modernsalder",),
    "employed": ("syssstat", "syssstatj", "syssstat11", "syssstat19"),
    "workplace_municipality": ("astkommun",),
    "disposable_income": ("cdisp04", "dispink04"),
    "floor_area": ("boarea",),
}
DEATH_DATES = ("doddatum", "doddat", "dodsdat")
DWELLING_PARTS = ("fastlopnr", "lghlopnr")
FAULTY_ID_FLAGS = ("aterpnr", "ateranv", "felpersonnr")
IN_HUNDREDS = ("dispink04",)
# Codes that belong to one of SCB's variables, and replace those of our column.
VARIABLE_CODES = {
    **dict.fromkeys(("syssstatj", "syssstat11"), {"1": "true", "7": "true", "5": "false", "6": "false"}),  # noqa: RUF024
    **dict.fromkeys(("syssstat", "syssstat19"), {"1": "true", "5": "false", "6": "false"}),  # noqa: RUF024
}

TABLE_NAMES = {
    "population": ("rtb",),
    "events": ("migration", "migrationer", "invutv"),
    "household": ("hushall",),
    "apartment": ("lagenhet", "lagenheter"),
    "permits": ("moa",),
}
# What a file of one kind of event may be called, besides the kind itself.
EVENT_NAMES = {
    "birth": ("births", "fodda"),
    "death": ("deaths", "doda", "dod", "dodsfall"),
    "immigration": ("immigrations", "inv", "invandring", "invandringar", "invandrade"),
    "emigration": ("emigrations", "utv", "utvandring", "utvandringar", "utvandrade"),
    "domestic_move": ("domestic_moves", "inrikes_flyttningar", "inrikes_flytt"),
    "civil_status": ("civilstandsandringar",),
    "citizenship": ("medborgarskapsbyten",),
}

_FLAGS = {
    "true": ("1", "true", "t", "yes", "y", "ja", "j", "sant"),
    "false": ("0", "false", "f", "no", "n", "nej", "falskt"),
}
_OTHER_SPELLINGS: dict[str, dict[str, tuple[str, ...]]] = {
    "sex": {
        "1": ("m", "man", "män", "men", "male"),
        "2": ("k", "f", "kvinna", "kvinnor", "woman", "women", "female"),
    },
    "term": {"1": ("vt", "spring"), "2": ("ht", "autumn")},
    "civil_status": {"Ä": ("a", "a\u0308")},
    "new_civil_status": {"Ä": ("a", "a\u0308")},
    "event": {"immigration": ("inv",), "emigration": ("utv",)},
    "birth_country": {"SE": ("se", "swe", "sverige", "sweden")},
}


def words(name: str) -> list[str]:
    """A name's words, in lower case and without accents."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare.casefold())


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A column's name without case, accents, separators or a project prefix such as P1105_."""
    parts = words(name)
    while len(parts) > 1 and re.fullmatch(r"[a-z]+\d{3,}|lev", parts[0]):
        del parts[0]
    return "".join(parts)


def spellings(column: Column) -> dict[str, str]:
    """The lower-case ways of writing a column's codes, each with the code it means."""
    others = _FLAGS if column.kind == "flag" else _OTHER_SPELLINGS.get(column.name, {})
    found = {str(code).lower().replace("_", gap): str(code) for code in column.codes for gap in "_ -"}
    return found | {spelling: code for code, ways in others.items() for spelling in ways}
