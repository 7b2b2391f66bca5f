"""The documents' own text, looked up by its English. Values are put in afterwards, and are never looked up."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from dagster_project.publish.language.catalogue import CODE, ENGLISH, of_the_country, spoken
from dagster_project.publish.language.numbers import local_number
from dagster_project.support.messages import English, Text
from dagster_project.support.spans import spans


class _Spoken(English):
    def template(self, id: str) -> str:
        return tr_in(None, id)

    def code(self, code: str) -> str:
        name = tr_code(code.lower().replace(" ", "_"), code)
        return name if code[:1].isupper() else lower_first(name)

    def years(self, years: Iterable[int]) -> str:
        return spans(years) if spoken() is ENGLISH else spans(years).replace("-", "–")

    def format_field(self, value: Any, spec: str) -> str:
        text = super().format_field(value, spec)
        return local_number(text) if isinstance(value, Real) else text


_FILLER = _Spoken()


def tr_message(text: Text) -> str:
    """A note, a reason or a warning. Plain text stays as it is."""
    return _FILLER.format_field(text, "")


def tr(message: str, /, **values: object) -> str:
    return tr_in(None, message, **values)


def tr_in(context: str | None, message: str, /, **values: object) -> str:
    """For English that has two meanings, such as "Figure"."""
    text = of_the_country(spoken().messages.get((context, message), (message,))[0])
    return _FILLER.vformat(text, (), values) if values else text


def tr_plural(one: str, several: str, count: int, /, **values: object) -> str:
    language = spoken()
    forms = language.messages.get((None, one))
    text = forms[language.plural(count)] if forms else one if count == 1 else several
    return _FILLER.vformat(text, (), {"count": count, **values})


def tr_code(code: str, english: str, context: str = CODE) -> str:
    """What a table, a column or a category is called. Users' text is never passed through this."""
    return spoken().messages.get((context, code), (english,))[0]


def lower_first(text: str) -> str:
    """For the middle of a sentence. An abbreviation keeps its capitals."""
    return text[:1].lower() + text[1:] if not any(map(str.isupper, text[1:3])) else text
