"""Deciding whether an impulse changed an address, from its flag or a caseworker's free text."""

import re
import unicodedata

import pandas as pd

from dagster_project.settings.wrong_address import WrongAddressSettings
from dagster_project.support.messages import Message, Text

BY_FLAG, NO_PATTERN = Message("(the flag)"), Message("(no pattern)")


def code_impulses(impulses: pd.DataFrame, settings: WrongAddressSettings) -> pd.DataFrame:
    """Add `changed`, and `coded_by`: the flag where it is filled in, else the first pattern that matches."""
    patterns = [(pattern, False) for pattern in settings.unchanged_patterns]
    patterns += [(pattern, True) for pattern in settings.changed_patterns]

    def first_match(text: str) -> Text:
        plain = " ".join(unicodedata.normalize("NFC", text).split())
        return next((p for p, _ in patterns if re.search(p, plain, re.IGNORECASE)), NO_PATTERN)

    text = impulses["action_text"].where(impulses["address_changed"].isna())
    coded_by = text.map({each: first_match(each) for each in text.dropna().unique()}).astype(object)
    changing = set(settings.changed_patterns) - set(settings.unchanged_patterns)
    flagged = impulses["address_changed"].to_numpy(bool, na_value=False)
    return impulses.assign(changed=flagged | coded_by.isin(changing), coded_by=coded_by.fillna(BY_FLAG))
