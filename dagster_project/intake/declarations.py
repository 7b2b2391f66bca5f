"""Declarations to start from, for unknown files that have a person and a year or date."""

import re
from pathlib import PurePosixPath
from typing import get_args

from dagster_project.intake.reading.names import plain, words
from dagster_project.intake.source import without_prefix
from dagster_project.settings.signs import SignSettings, usable_name

KINDS = get_args(SignSettings.model_fields["kind"].annotation)
# How the words of a name may begin, in English and the Nordic languages. The first kind that fits is offered.
_HINTS = {
    "abroad": "abroad|foreign|return|undeliver|utland|udland|retur|obestallbar",
    "pension": "pension|pensjon|capital|kapital|interest|dividend",
    "support": "support|allowance|benefit|unemploy|assistance|welfare|bidrag|bistand|stod|dagpeng|arbetslos",
    "study": "stud|school|enrol|educat|universit|pupil|skol|elev|utbild|utdann|uddann",
    "attendance": "visit|doctor|patient|hospital|prescri|pharma|drug|dent|vaccin|lakar|lakemed|lege|resept|recept",
    "work": "wage|salar|employ|payroll|job|earning|work|lon|arbet|arbeid|arbejd|anstall",
}
_COLUMNS = {
    "person_id": r"p?id|pnr|fnr|cpr(nr)?|personnummer|personnr|.*(person|lopnr|løpenr|patientid).*",
    "date": r".*(date|datum|dato)a?|date.*",
    "year": r".*year|(inkomst|kalender)ar",
}


def name_for(file: str) -> str:
    """From the file's name, or else its nearest folder's, without years and SCB's prefix."""
    for part in reversed(PurePosixPath(file).parts):
        name = " ".join(without_prefix(words(part.partition(".")[0])))
        name = re.sub(r"(?<!\d)(19|20)\d\d(1231)?(?!\d).*", "", name).strip()
        if not re.fullmatch(r"part( .*)?|(year|ar|data)?[\d ]*", name):
            return usable_name(name)
    return usable_name("")


def likely_columns(names: list[str]) -> dict[str, str]:
    """For our columns, the first of a file's unknown ones that is named like it."""
    found = {
        ours: [name for name in names if re.fullmatch(pattern, plain(name))]
        for ours, pattern in _COLUMNS.items()
    }
    return {ours: theirs[0] for ours, theirs in found.items() if theirs}


def declaration(name: str) -> list[str]:
    """Its lines. A kind that the name points to is only offered: a wrong one gives a wrong estimate."""
    kinds = ", ".join(KINDS)
    likely = next((kind for kind, starts in _HINTS.items() if re.search(f"(^|_)({starts})", name)), None)
    remark = f"a guess from the name; the kinds are {kinds}" if likely else f"one of {kinds}"
    return [f"[signs.{name}]", f'# kind = "{likely or ""}"  # {remark}']
