"""What a file says of itself in its title, its units and its notes: the day that it counts on, and its scale."""

import re
import unicodedata
from collections.abc import Iterable

from dagster_project.errors import RefusedError
from dagster_project.support.messages import tr_noop

YEAR_END, NEW_YEAR, MID_YEAR = "31 December", tr_noop("1 January"), tr_noop("the middle of the year")
# The tables that count a population on a day, with the column that does.
STOCKS = dict.fromkeys(("regional_population", "area_population", "regional_projection"), "count") | {
    "national": "population"
}
STOCK_AND_FLOWS = (
    "it counts people on 1 January, beside the events of the year that follows. Export them apart."
)
_DAYS = {(31, 12): YEAR_END, (1, 1): NEW_YEAR, (30, 6): MID_YEAR, (1, 7): MID_YEAR}
_MONTHS = {
    "January": "jan|tammik",
    "February": "feb|helmik",
    "March": "mar|maalisk",
    "April": "apr|huhtik",
    "May": "ma[yji]|toukok",
    "June": "jun|kesak",
    "July": "jul|heinak",
    "August": "aug|elok",
    "September": "sep|syysk",
    "October": "o[ck]t|lokak",
    "November": "nov|marrask",
    "December": "de[cs]|jouluk",
}
_PHRASES = {
    r"(beginning|start) of (the |each )?(year|period)|arets (borjan|ingang|begynd)|(borjan|inngangen) (av|til) aret"
    r"|\bprimo\b|vuoden alussa|first day of the quarter|\b1\. i kvartalet": NEW_YEAR,
    r"mid-? ?year|middle of (the )?year|\bmedio\b|arets mitt|mitten av aret|halvarsskiftet": MID_YEAR,
}
# Dates of something else: the table's number, its boundaries, or when it was made.
_OTHER_DATES = (
    r"\btab\w* [\d.]+|(indelning|inddeling|inndeling|division|aluejako|boundaries|uppdater|updated|uttag|hamtad"
    r"|skapad|created|extracted|exporte|publi[cs])[^,;()]*"
)
_SCALES = {
    1_000_000: r"miljon|million|\bm(kr|sek)\b",
    1000: r"\b1[ ,.]?000[- ]?(tal|s\b|'s|person|pers\b|inv|inhab|henk|kr|sek)|tusen|tusind|thousand|tuhat|tuhan"
    r"|[(\[x×] ?1[ ,.]?000\b|^1[ ,.]?000$|['’(]000s?\b|\b(tkr|[kt]sek|kkr)\b",
    100: r"\b100[- ]?(tal|kr|sek)|hundratal|hundreds",
}


def folded(text: str) -> str:
    """In lower case, without accents, and with one kind of space."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(letters).casefold().split())


def days_named(text: str) -> set[str]:
    """The days on which a text says that people were counted."""
    text = re.sub(_OTHER_DATES, "", folded(text))
    dates = [
        (int(d), int(m))
        for d, m in re.findall(r"(?<![\d./])(1|3[01])(?:\.(?=\d\d?\.|12\b)|/)(\d\d?)\b", text)
    ]
    dates += [(int(d), int(m)) for m, d in re.findall(r"\b\d{4}-(0[17]|11|06|12)-(01|3[01])\b", text)]
    for month, starts in enumerate(_MONTHS.values(), 1):
        name = rf"(?:{starts})(?:[a-z]*(?:ar[iy]?|ber|ust[i]?|uuta|uun)|ch|s|ts|il|[eiy])?\b"
        written = rf"\b(0?1|3[01])(?:st|th|:a|:e|\.)? ?(?:of )?{name}|\b{name}\.? (1|3[01])(?:st|th)?\b"
        dates += [(int(before or after), month) for before, after in re.findall(written, text)]
    found = {_DAYS.get((d, m), f"{d} {list(_MONTHS)[m - 1]}") for d, m in dates if 1 <= m <= 12}
    return found | {day for phrase, day in _PHRASES.items() if re.search(phrase, text)}


def reference_day(texts: Iterable[str]) -> str:
    """The day on which a population was counted: the year's end, unless it says otherwise."""
    days = sorted({day for text in texts for day in days_named(text)})
    if len(days) > 1:
        raise RefusedError(
            f"it says that it counts people both on {' and on '.join(days)}. Export one of them."
        )
    if days and days[0] not in _DAYS.values():
        raise RefusedError(f"it counts people on {days[0]}. Export the table for 31 December.")
    return days[0] if days else YEAR_END


def day_notes(day: str) -> list[str]:
    return {
        NEW_YEAR: ["it counts people on 1 January, which was read as 31 December of the year before"],
        MID_YEAR: ["it counts people in the middle of the year, and so do the results"],
    }.get(day, [])


def scale_named(texts: Iterable[str]) -> int | None:
    """The multiple in which a file says that its numbers are given, such as 1000."""
    said = [folded(text) for text in texts]
    return next((scale for scale, words in _SCALES.items() if any(re.search(words, s) for s in said)), None)


def require_persons(texts: Iterable[str]) -> None:
    if scale := scale_named(texts):
        raise RefusedError(
            f"its unit is {scale:,} persons, so its numbers are rounded and not counts. Export single persons."
        )
