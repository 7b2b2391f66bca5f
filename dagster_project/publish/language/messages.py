"""The documents' own text, looked up by its English. Values are put in afterwards, and are never looked up."""

from numbers import Real
from string import Formatter
from typing import Any

from dagster_project.publish.language.catalogue import CODE, spoken
from dagster_project.publish.language.numbers import local_number


class _Filler(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return local_number(text) if isinstance(value, Real) else text


_FILLER = _Filler()


def tr(message: str, /, **values: object) -> str:
    return tr_in(None, message, **values)


def tr_in(context: str | None, message: str, /, **values: object) -> str:
    """For English that has two meanings, such as "Figure"."""
    text = spoken().messages.get((context, message), (message,))[0]
    return _FILLER.vformat(text, (), values) if values else text


def tr_plural(one: str, several: str, count: int, /, **values: object) -> str:
    language = spoken()
    forms = language.messages.get((None, one))
    text = forms[language.plural(count)] if forms else one if count == 1 else several
    return _FILLER.vformat(text, (), {"count": count, **values})


def tr_noop(message: str) -> str:
    """Mark a constant for the catalogue. Whoever uses it calls `tr`, once the language is known."""
    return message


def tr_code(code: str, english: str, context: str = CODE) -> str:
    """What a table, a column or a category is called. Users' text is never passed through this."""
    return spoken().messages.get((context, code), (english,))[0]
