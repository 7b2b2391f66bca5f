"""A language's messages and number symbols, and which language is being written."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

from dagster_project import sweden

# The contexts of the catalogue that are not the documents' own sentences.
CODE, SHEET = "code", "sheet"


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    # By context and English text. A message has one form, or one for each of the language's plurals.
    messages: Mapping[tuple[str | None, str], tuple[str, ...]] = field(default_factory=dict)
    plural: Callable[[int], int] = lambda count: count != 1
    symbols: Mapping[int, str] = field(default_factory=dict)  # in place of English , . and %


ENGLISH = Language("en")
_spoken = ContextVar("language", default=ENGLISH)
spoken = _spoken.get
_SWEDISH_BORN = "Swedish-born"
_natives = ContextVar("natives", default=_SWEDISH_BORN)


@contextmanager
def speaking(code: str, country: str = sweden.CODE) -> Iterator[None]:
    from babel import Locale

    name = Locale(ENGLISH.code).territories.get(country, country)
    natives = _natives.set(_SWEDISH_BORN if country == sweden.CODE else f"{name}-born")
    token = _spoken.set(ENGLISH if code == ENGLISH.code else load(code))
    try:
        yield
    finally:
        _spoken.reset(token)
        _natives.reset(natives)


def of_the_country(text: str) -> str:
    """With the country's own natives, such as the Norway-born. Other languages have a word that names none."""
    return text.replace(_SWEDISH_BORN, _natives.get())


@cache
def load(code: str) -> Language:
    """Read from the .po file itself, so that there is no compiled copy to go stale."""
    import gettext

    from babel import Locale, numbers
    from babel.messages.pofile import read_po

    with files(__package__).joinpath(f"{code}.po").open("rb") as file:
        catalogue = read_po(file, code, abort_invalid=True)
    messages = {
        (each.context, _forms(each.id)[0]): _forms(each.string)
        for each in catalogue
        if each.id and not each.fuzzy and all(_forms(each.string))
    }
    symbols = {
        ",": numbers.get_group_symbol(code),
        ".": numbers.get_decimal_symbol(code),
        "%": Locale(code).percent_formats[None].suffix[0],
    }
    return Language(code, messages, gettext.c2py(catalogue.plural_expr), str.maketrans(symbols))


def _forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return tuple(text) if isinstance(text, tuple | list) else (text or "",)
