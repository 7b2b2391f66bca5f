"""SQL that turns a cell into one of our values, or into NULL where it cannot be understood.

Each parser takes the SQL of a text cell.
"""

from collections.abc import Mapping

from dagster_project.intake.sql import lookup
from dagster_project.support.sql import literal, literals

_SPACE = r"\s\x{00a0}\x{2009}\x{202f}\x{200b}\x{feff}"
# What R, pandas, SAS, Stata, SPSS and the databases write for a missing value.
MARKS = r"|NULL|[<(]NULL[>)]|#NULL!|<NA>|\\N|N/A|n\.a\.|-?NaN|NaT|None|\.[a-z_]?|\$sysmis"
SIGNS = r"[-–—.?*_]+"
# #N/A, #SAKNAS!, #DIV/0! and so on in every language, a column too narrow, and LibreOffice's own.
ERROR_CELL = r"#[¡¿]?\pL[\pL/._ -]*(/0)?[!?]?|#+|(Err|Fel|Feil|Fejl|Virhe|Fehler) ?: ?\d{3}"
_CLOCK = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?"
_ZONE = r" ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)"
_TIME = r"([ tT:]\d{1,2}[:.]\d\d.*)?"
_DAY_AND_MONTH = rf"^(\d\d?)[-/.](\d\d?)[-/. ](\d{{4}}){_TIME}$"
_MONTH_NAMES = ("%d%b%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
_EXPONENT = r"\d([.,]\d+)?[eE]\+0\d"
_EPOCHS = {"excel": "1899-12-30", "sas": "1960-01-01"}


def matches(cell: str, pattern: str) -> str:
    return f"regexp_full_match({cell}, {literal(pattern)})"


def cleaned(cell: str, missing: str = f"{MARKS}|NA") -> str:
    """A cell without surrounding space, or NULL where it is `missing`."""
    # ="0114" and '0114 are how spreadsheets are made to keep zeros.
    wrapped = rf"""(?s)^[{_SPACE}]*(?:="(.*)"|'(\d+)|(.*?))[{_SPACE}]*$"""
    trimmed = (
        f"case when {matches(cell, '[-0-9A-Za-z]([ -~]*[!-~])?')} then {cell} "
        f"else regexp_replace({cell}, {literal(wrapped)}, '\\1\\2\\3') end"
    )
    return f"case when not {matches(cell, f'(?i)[{_SPACE}]*({missing})[{_SPACE}]*')} then {trimmed} end"


def _whole(cell: str) -> str:
    """SAS and pandas write 12 as 12.0."""
    return rf"regexp_replace({cell}, '^(-?\d+)[.,]0+$', '\1')"


def age(cell: str) -> str:
    return rf"case when {matches(cell, '[0-9]{1,3}([.,]0+)?')} then {_whole(cell)}::integer end"


def without_exponent(cell: str) -> str:
    """NumPy writes the year 2016 as 2.016000000000000000e+03."""
    value = f"try_cast(replace({cell}, ',', '.') as double)"
    whole = rf"{matches(cell, _EXPONENT)} and {value} = floor({value})"
    return f"case when {whole} then try_cast({value} as bigint)::varchar else {cell} end"


def code(cell: str, spellings: Mapping[str, str]) -> str:
    return lookup(_whole(f"lower({cell})"), spellings)


def recoded(cell: str, codes: Mapping[str, object]) -> str:
    """A cell after the settings' codes, in which the empty text is an empty cell and * any other."""
    table = {
        key.strip().lower(): str(value).lower() if isinstance(value, bool) else value
        for key, value in codes.items()
    }
    key = _whole(f"lower(coalesce({cell}, ''))")
    others = f"case when {cell} is not null then {literal(table['*'])} end" if "*" in table else cell
    return f"nullif(coalesce({lookup(key, table)}, {others}), '')"


def identifier(cell: str) -> str:
    """An id as it is written, unless a program has formatted it as a number."""
    # R writes 100000 as 1e+05 and loses nothing; a spreadsheet's 1.98E+11 has lost digits.
    exact = r"\de\+\d\d|\d[.,]\d?[1-9]e\+0\d|\dE\+0\d|\d\.\d{15,}e\+(0\d|1[0-4])"
    formatted = rf"-?\d+[.,{_SPACE}][\d.,{_SPACE}]*([eE]\+?\d+)?|\d[eE]\+\d+"
    grouped = rf"[1-9]\d{{0,2}}([,{_SPACE}]\d{{3}})+"
    whole, lossy = r"-?\d+[.,]0+", r".*[eE].*|\d+[.,]\d+|[1-9]\d{0,2}(\.\d{3})+"
    either = r"[1-9]\d{0,2}[.,]000"
    return (
        f"case when not {matches(cell, formatted)} then {cell} "
        f"when {matches(cell, either)} then null "
        f"when {matches(cell, whole)} then {_whole(cell)} "
        f"when {matches(cell, grouped)} then regexp_replace({cell}, '[^0-9]', '', 'g') "
        f"when {matches(cell, exact)} then try_cast(replace({cell}, ',', '.')::double as bigint)::varchar "
        f"when not {matches(cell, lossy)} then {cell} end"
    )


def number(cell: str, decimal: str | None) -> str:
    """A number with either decimal mark. Only a case like 1,234 needs `decimal` to be read."""
    bare = f"replace(regexp_replace({cell}, '[{_SPACE}''’]', '', 'g'), '−', '-')"
    forms = []
    for mark, other in ((",", "."), (".", ",")) if decimal == "," else ((".", ","), (",", ".")):
        if decimal in (None, mark):
            grouped = rf"[1-9]\d{{0,2}}(([{_SPACE}'’]\d{{3}})+|([{other}]\d{{3}})+)"
            pattern = rf"[-+−]?((\d+|{grouped})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d\d?)?"
            text = f"replace(replace({bare}, '{other}', ''), ',', '.')"
            forms.append(f"when {matches(cell, pattern)} then try_cast({text} as double)")
    mark = decimal or ".,"
    simple = rf"-?\d{{1,15}}([{mark}]\d+)?"
    return f"case when {matches(cell, simple)} then replace({cell}, ',', '.')::double {' '.join(forms)} end"


def either_mark(cell: str, mark: str) -> str:
    """Whether `mark` could be the decimal mark or a thousands separator."""
    return f"contains({cell}, '{mark}') and {matches(cell, rf'[-+−]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}')}"


def shows_decimal(cell: str, mark: str) -> str:
    """Whether a cell can only be read with `mark` as the decimal mark."""
    other = "," if mark == "." else "."
    last = matches(cell, f"[^{mark}]*[{mark}][0-9]+")
    repeated = matches(cell, f".*[{other}][0-9]{{3}}[{other}][0-9]{{3}}")
    return (
        f"case when contains({cell}, '{mark}') then {last} and not ({either_mark(cell, mark)}) "
        f"when contains({cell}, '{other}') then {repeated} end"
    )


def year(cell: str) -> str:
    """A year, also from a year with its month or a whole date. SCB's months may be 00 or over 12."""
    pattern = (
        r"[0-9]{4}([.,]0+)?|(18|19|20)[0-9]{2}([mM][0-9]|[-mM]?[0-9]{2})(-?[0-9]{2})?([.,]0+|[ T][0-9:.]+)?"
    )
    grouped = rf"[12][,{_SPACE}]\d{{3}}"
    return (
        f"case when {matches(cell, pattern)} then left({cell}, 4)::integer "
        f"when {matches(cell, grouped)} then (left({cell}, 1) || right({cell}, 3))::integer end"
    )


def is_zero(cell: str) -> str:
    """SCB writes 0000 for no year and 00000000 for no date."""
    return f"(starts_with({cell}, '0') and {matches(cell, '0+([-.,]0+)*')})"


def region(cell: str, spellings: Mapping[str, str]) -> str:
    """A known region, from its code with or without leading zeros, its name, or both."""
    key = rf"regexp_replace(lower({cell}), '^0*(\d+)([.,]0+|[ -]+\pL.*)?$', '\1')"
    return lookup(key, spellings)


def date(cell: str, form: str | None, time_zone: str) -> str:
    """A date. An unknown day is the 15th, and an unknown month makes it 1 July."""
    if form in _EPOCHS:
        days = f"try_cast(regexp_extract({cell}, '^(-?[0-9]{{1,7}})([.,][0-9]+)?$', 1) as integer)"
        stated = f"date '{_EPOCHS[form]}' + {days}"
    elif form in ("day first", "month first"):
        order = r"\3-\2-\1" if form == "day first" else r"\3-\1-\2"
        stated = f"try_cast(regexp_replace({cell}, {literal(_DAY_AND_MONTH)}, '{order}') as date)"
        stated = f"case when {matches(cell, _DAY_AND_MONTH)} then {stated} end"
    else:
        stated = f"try_strptime({cell}, {literal(form)})::date" if form else "null::date"
    compact = rf"regexp_replace({cell}, '^(\d{{4}})(\d\d)(\d\d)([.,]0+|[ T]\d\d:?\d\d.*)?$', '\1-\2-\3')"
    dashed = rf"regexp_replace({compact}, '^(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}$', '\1-\2-\3')"
    no_day = rf"regexp_replace({dashed}, '^(\d{{4}}-\d\d)(-00)?$', '\1-15')"
    no_month = rf"regexp_replace({no_day}, '^(\d{{4}})-00-[0-3]\d$', '\1-07-01')"
    english = f"replace(replace(lower(regexp_replace({cell}, '{_TIME}$', '')), 'maj', 'may'), 'okt', 'oct')"
    return (
        f"coalesce({_local_day(cell, time_zone)}, {stated}, "
        f"case when {matches(cell, '[0-9]{4}([-/.][0-9]|[0-9]{4}).*')} "
        f"then try_strptime({no_month}, '%Y-%m-%d')::date "
        f"when {matches(cell, '.*[a-zA-Z]{3}.*[0-9]{4}.*')} "
        f"then try_strptime({english}, [{literals(_MONTH_NAMES)}])::date end)"
    )


def _local_day(cell: str, time_zone: str) -> str:
    """The country's day of a time with a zone. Midnight, in whatever zone, is the day as written."""
    zoned = f"{matches(cell, _CLOCK + _ZONE)} and not {matches(cell, '.{11}00:00(:00.*|[^:].*)')}"
    parts = literal(f"^({_CLOCK}){_ZONE}$")
    clock = f"try_cast(regexp_extract({cell}, {parts}, 1) as timestamp)::varchar"
    zone = f"regexp_replace(regexp_extract({cell}, {parts}, 4), '[A-Z]+', '+00')"
    return f"case when {zoned} then timezone('{time_zone}', try_cast({clock} || {zone} as timestamptz))::date end"


def like_midnight_in_utc(cell: str) -> str:
    return matches(cell, r".*\d[ T:]2[23]:00(:00(\.0+)?)?")


def incomplete_date(cell: str) -> str:
    return matches(cell, r"\d{4}(-\d\d|[-/.]?(00[-/.]?\d\d|\d\d[-/.]?00)([.,]0+)?)")


def day_and_month(cell: str, above_twelve: int | None = None) -> str:
    """Whether a date ends in its year; with `above_twelve`, and that one of its two first parts is a day."""
    if above_twelve is None:
        return matches(cell, _DAY_AND_MONTH)
    part = f"regexp_extract({cell}, {literal(_DAY_AND_MONTH)}, {above_twelve})"
    return f"try_cast(nullif({part}, '') as integer) > 12"
