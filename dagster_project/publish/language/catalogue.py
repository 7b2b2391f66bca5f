"""A language's messages and number symbols, and which language is being written."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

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


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _spoken.set(ENGLISH if code == ENGLISH.code else load(code))
    try:
        yield
    finally:
        _spoken.reset(token)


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
