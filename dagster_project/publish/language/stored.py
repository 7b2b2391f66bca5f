"""Translating the English that the tables and the manifest hold: notes, reasons and warnings.

Those files are the same in every language, so the floors below write plain English. The catalogue has their
f-strings as patterns, such as "{0} does not cover {1}". A text is read as such phrases, nested or joined by
punctuation, in the way that accounts for most of it. What no pattern accounts for stays as it is.

A translation says what a slot holds: `{0:number}`, `{0:code}` for the product's codes, or `{0:verbatim}` for
users' text. Any other slot is read like a whole text.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from string import Formatter
from typing import NamedTuple

from dagster_project.publish.language.catalogue import CODE, ENGLISH, STORED, Language, spoken
from dagster_project.publish.language.messages import lower_first, tr_message
from dagster_project.publish.language.numbers import local_figures
from dagster_project.support.messages import Text

SLOT_KINDS = ("", "number", "code", "verbatim")
_JOINT = re.compile(r"([.;:,] |\.$|^\(| \(|\)$)")
_FIGURES = r"[-+]?\d(?:[\d.,%+-]|, (?=\d))*"
_CLAUSE_END = re.compile("[.;] ")


class _Phrase(NamedTuple):
    pattern: re.Pattern[str]
    longest: str  # of its fixed parts: a text without it cannot match
    letters: int
    kinds: list[str]  # of its slots
    translation: str


class _Reading(NamedTuple):
    letters: int  # of the English that it accounts for
    text: str


def tr_stored(text: Text, *, codes: bool = False) -> str:
    """With `codes`, a part that is no phrase can be one of the product's codes, as in "without students"."""
    if not isinstance(text, str):
        return tr_message(text)
    return text if spoken() is ENGLISH else _translated(spoken(), text, codes)


@lru_cache(4096)
def _translated(language: Language, text: str, codes: bool) -> str:
    return _Reader(language, text).read(text, codes).text


@cache
def _phrases(language: Language) -> list[_Phrase]:
    return [
        _phrase(english, forms[0]) for (kind, english), forms in language.messages.items() if kind == STORED
    ]


def _phrase(english: str, translation: str) -> _Phrase:
    if english.startswith(("has ", "is ")):  # of a file or a column, whose name may stand before it
        translation = "{0:verbatim}" + re.sub(r"\{(\d+)", lambda slot: f"{{{int(slot[1]) + 1}", translation)
        english = "{0}" + re.sub(r"\{(\d+)", lambda slot: f"{{{int(slot[1]) + 1}", english)
    said = {slot: kind or "" for _, slot, kind, _ in Formatter().parse(translation) if slot}
    parts = [(fixed, slot) for fixed, slot, _, _ in Formatter().parse(english)]
    slots = {slot: f"({_FIGURES})" if said.get(slot) == "number" else "(.*?)" for _, slot in parts if slot}
    return _Phrase(
        re.compile("".join(re.escape(fixed) + slots.get(slot or "", "") for fixed, slot in parts), re.DOTALL),
        max((fixed for fixed, _ in parts), key=len),
        sum(character.isalpha() for fixed, _ in parts for character in fixed),
        [said.get(slot, "") for slot in slots],
        re.sub(r"(\{\d+):\w+\}", r"\1}", translation),
    )


class _Reader:
    def __init__(self, language: Language, whole: str) -> None:
        self._messages = language.messages
        self._phrases = [phrase for phrase in _phrases(language) if phrase.longest in whole]
        self.read = cache(self._read)

    def _read(self, text: str, codes: bool) -> _Reading:
        readings = [self._piece(text, codes)]
        if any(phrase.longest in text for phrase in self._phrases):
            for joint in _JOINT.finditer(text):
                first, rest = self._piece(text[: joint.start()], codes), self.read(text[joint.end() :], codes)
                readings.append(_Reading(first.letters + rest.letters, first.text + joint[0] + rest.text))
        return max(readings, key=lambda each: each.letters)

    def _piece(self, text: str, codes: bool) -> _Reading:
        found = max(self._as_phrase(text, self._phrases), key=lambda each: each.letters, default=None)
        return found or _Reading(0, "".join(self._plain(part, codes) for part in _JOINT.split(text)))

    def _plain(self, text: str, codes: bool) -> str:
        if re.fullmatch(_FIGURES, text):
            return local_figures(text)
        if codes and (name := self._messages.get((CODE, text.lower().replace(" ", "_")))):
            return name[0] if text[0].isupper() else lower_first(name[0])
        return text

    def _as_phrase(self, text: str, phrases: Sequence[_Phrase]) -> Iterator[_Reading]:
        for phrase in phrases:
            if phrase.longest in text and (found := phrase.pattern.fullmatch(text)):
                slots = [
                    _Reading(0, value) if kind == "verbatim" else self.read(value, kind == "code")
                    for value, kind in zip(found.groups(), phrase.kinds, strict=True)
                ]
                # Two clauses are read side by side, rather than one inside the other.
                spanning = sum(bool(_CLAUSE_END.search(value)) for value in found.groups())
                letters = phrase.letters + sum(slot.letters for slot in slots) - spanning
                yield _Reading(letters, phrase.translation.format(*(slot.text for slot in slots)))
