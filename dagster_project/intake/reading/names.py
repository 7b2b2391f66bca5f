"""The names and codes that are recognised without any setting: ours, SCB's, and plain Swedish."""

import re
from functools import lru_cache

from dagster_project import sweden
from dagster_project.intake.statements import folded
from dagster_project.schema.countries import COUNTRY_CODES
from dagster_project.schema.table import Column

# Every key below is as `plain` gives it.
COLUMN_NAMES = {
    "person_id": ("lopnr", "lopnrpersonnr", "personlopnr", "lopnrpersonnummer", "lopnrpnr"),
    "year": ("ar", "aar"),
    "sex": ("kon",),
    "age": ("alder",),
    "count": ("antal",),
    "birth_year": ("fodelsear", "fodar", "fodelsearman", "fodarman"),
    "municipality": ("kommun",),
    "region": ("kommun",),
    "area": ("omrade", "delomrade", "deso", "regso"),
    "name": ("namn",),
    "family_id": ("famid", "lopnrfamid"),
    "civil_status": ("civil",),
    "new_civil_status": ("civil",),
    "immigration_year": ("seninvar", "seninvarman"),
    "event": ("posttyp",),
    "date": ("datum", "dato"),
    "amount": ("belopp", "beløp", "beløb"),
    "mother_id": ("lopnrmor", "morlopnr"),
    "mother_age": ("modernsalder", "aldermoder", "mammansalder"),
    "population": ("folkmangd",),
    "births": ("fodda",),
    "deaths": ("doda",),
    "immigration": ("invandringar", "utrikesinflyttningar"),
    "emigration": ("utvandringar", "utrikesutflyttningar"),
    "in_same_county": ("inflyttningarfrankommunerinomlanet",),
    "in_other_county": ("inflyttningarfranovrigalan",),
    "out_same_county": ("utflyttningartillkommunerinomlanet",),
    "out_other_county": ("utflyttningartillovrigalan",),
    "net": ("flyttningsnetto", "flyttningsnettototalt"),
    "employed": ("syssstat", "syssstatj", "syssstat11", "syssstat19"),
    "workplace_municipality": ("astkommun",),
    "disposable_income": ("cdisp04", "dispink04"),
    "floor_area": ("boarea",),
}
# A column that gives the region a second time, by its name or by another code.
BESIDE_REGION = {
    "municipality": ("kommunnamn", "municipalityname"),
    "region": (
        *("code", "kod", "regioncode", "regionkod", "kommunkod", "lanskod", "nuts", "nuts3", "nutsid", "geo"),
        *("name", "namn", "regionname", "regionnamn", "kommunnamn", "lansnamn", "kommun"),
    ),
}
MISSING_WORDS = (
    r"(uppgift |värde )?saknas|ingen uppgift|okän[dt]|ej (angive[nt]|känd|tillämpligt?|svar)|bortfall|vet ej"
    r"|missing( value| data)?|unknown|not (stated|known|available|applicable)|no (data|answer)|uoplyst|uoppgitt"
)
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
    "true": ("1", "true", "t", "yes", "y", "ja", "j", "sant", "sann", "sand", "tosi", "kyllä"),
    "false": ("0", "false", "f", "no", "n", "nej", "falskt", "nei", "usann", "falsk", "epätosi", "ei"),
}
_CIVIL_STATUSES = {
    "OG": ("ogift", "ogifta", "unmarried", "never married", "single"),
    "G": ("gift", "gifta", "married"),
    "S": ("skild", "skilda", "frånskild", "divorced"),
    "Ä": ("a", "a\u0308", "änka", "änkling", "änka/änkling", "änkling/änka", "widowed", "widow/widower"),
    "RP": ("registrerad partner", "registered partner"),
    "SP": ("skild partner", "divorced partner"),
    "EP": ("efterlevande partner", "surviving partner"),
}
MEN = (
    *("man", "män", "men", "male", "males", "pojkar", "boys"),
    *("mann", "menn", "mand", "mænd", "miehet", "karlar"),
)
WOMEN = (
    *("kvinna", "kvinnor", "woman", "women", "female", "females", "flickor", "girls"),
    *("kvinne", "kvinner", "kvinde", "kvinder", "naiset", "konur"),
)
_OTHER_SPELLINGS: dict[str, dict[str, tuple[str, ...]]] = {
    "sex": {"1": ("m", *MEN), "2": ("k", "f", *WOMEN)},
    "term": {"1": ("vt", "spring", "vår", "vårtermin"), "2": ("ht", "autumn", "höst", "hösttermin")},
    "civil_status": _CIVIL_STATUSES,
    "new_civil_status": _CIVIL_STATUSES,
    "citizenship": {"unknown": ("okänt", "okänd")},
    "address_status": {"unknown": ("okänt", "okänd")},
    "event": {"immigration": ("inv", "invandring"), "emigration": ("utv", "utvandring")},
    "birth_country": {code: (code.lower(),) for code in COUNTRY_CODES} | {sweden.CODE: sweden.SPELLINGS},
}


def words(name: str) -> list[str]:
    """A name's words, in lower case and without accents."""
    return re.findall(r"[^\W_]+", folded(name))


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A column's name without case, accents, separators or a project prefix such as P1105_."""
    parts = words(re.sub(r"^(ï\.\.|X\.U\.FEFF\.|ï»¿)", "", name))  # what R makes of a byte-order mark
    while len(parts) > 1 and re.fullmatch(r"[a-z]+\d{3,}|lev", parts[0]):
        del parts[0]
    return "".join(parts)


def spellings(column: Column) -> dict[str, str]:
    """The lower-case ways of writing a column's codes, each with the code it means."""
    others = _FLAGS if column.kind == "flag" else _OTHER_SPELLINGS.get(column.name, {})
    found = {str(code).lower().replace("_", gap): str(code) for code in column.codes for gap in "_ -"}
    return found | {spelling: code for code, ways in others.items() for spelling in ways}
