"""Numbers in the language's own symbols. Python rounds them, so every language shows the same digits."""

import re

from dagster_project.publish.language.catalogue import spoken

_NUMBER = re.compile(r"\d+(?:,\d{3}(?!\d))*(?:\.\d+)?%?")


def local_number(english: str) -> str:
    """Such as "1 234,5 %" for "1,234.5%"."""
    return english.translate(symbols) if (symbols := spoken().symbols) else english


def local_figures(english: str) -> str:
    """The numbers and ranges in a list such as "2005-2007, 2010"."""
    return _NUMBER.sub(lambda found: local_number(found[0]), re.sub(r"(?<=\d)-(?=\d)", "–", english))
