"""A message is an id and its values, and becomes words when it is shown.

The id is the English template, as in gettext, and must be written out so that Babel finds it. A value is a
number, another message, a list, or text, which is shown as it is and never read as a template.

    Message("{table} does not cover {years:years}", table="iot", years=[2005, 2006])

Beside Python's own formats, `years` gives "2005-2006", and `code` marks one of the product's own codes, which
other languages have words for. Any other format of a list is what stands between its items.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import total_ordering
from string import Formatter
from typing import Any, TypeAlias

from pydantic_core import core_schema

from dagster_project.support.spans import spans

_ROW = "{parts:%s}"


@total_ordering
class Message:
    """It prints, compares and sorts as its English. It is no `str`, since pandas would keep only the text."""

    def __init__(self, id: str, /, **values: Any) -> None:
        self.id, self.values = id, {name: _plain(value) for name, value in values.items()}
        self._english = English().fill(self.id, self.values)

    def __str__(self) -> str:
        return self._english

    def __format__(self, spec: str) -> str:
        return format(self._english, spec)

    def __repr__(self) -> str:
        return f"Message({self._english!r})"

    def __hash__(self) -> int:
        return hash(self._english)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message | str) and self._english == str(other)

    def __lt__(self, other: "Text") -> bool:
        return self._english < str(other)

    def __contains__(self, words: str) -> bool:
        return words in self._english

    def as_json(self) -> dict[str, Any]:
        return {"id": self.id, "values": {name: _as_json(value) for name, value in self.values.items()}}

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """A model dumps its messages in English, or with `round_trip=True` so that they are read back whole."""
        return core_schema.no_info_plain_validator_function(
            _from_json,
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda text, info: _as_json(text) if info.round_trip else str(text), info_arg=True
            ),
        )


# Plain text is the same in every language: what a user wrote, or what a stored release says.
Text: TypeAlias = Message | str


class English(Formatter):
    """Puts messages into words. Another language overrides the first three methods."""

    def template(self, id: str) -> str:
        return id

    def code(self, code: str) -> str:
        return code

    def years(self, years: Iterable[int]) -> str:
        return spans(years)

    def fill(self, id: str, values: dict[str, Any]) -> str:
        return self.vformat(self.template(id), (), values) if values else self.template(id)

    def format_field(self, value: Any, spec: str) -> str:
        if isinstance(value, Message):
            return self.fill(value.id, value.values)
        if spec == "years":
            return self.years(_listed(value))
        if spec == "code":
            return ", ".join(map(self.code, _listed(value)))
        if isinstance(value, list):
            return (spec or ", ").join(self.format_field(each, "") for each in value)
        return format(value, spec)


def tr_noop(id: str) -> str:
    """Mark a constant for the catalogue. It is looked up when it is shown."""
    return id


def joined(parts: Iterable[Text | None], between: str = "; ") -> Message | None:
    """The parts that say anything, in a row; None if none does."""
    said = [part for part in parts if part]
    return Message(_ROW % between, parts=said) if said else None


def clauses(text: object) -> list[Text]:
    """What was joined by semicolons, such as the parts of a row's note. An empty cell has none."""
    if isinstance(text, Message) and text.id == _ROW % "; ":
        return [clause for part in text.values["parts"] for clause in clauses(part)]
    return [text] if isinstance(text, Message | str) else []


def find(text: object, id: str) -> Message | None:
    """The message with this id, at any depth."""
    return next(find_all(text, id), None)


def find_all(text: object, id: str) -> Iterator[Message]:
    return (message for message in _within(text) if message.id == id)


def replaced(text: Any, change: Callable[[Message], Message]) -> Any:
    """With each message in it changed, from the innermost out."""
    if isinstance(text, Message):
        return change(Message(text.id, **{name: replaced(v, change) for name, v in text.values.items()}))
    return [replaced(each, change) for each in text] if isinstance(text, list) else text


def years_in(text: Text) -> list[list[int]]:
    """The values that have the format `years`, in the order in which `with_years` replaces them."""
    return [_listed(message.values[name]) for message in _within(text) for name in _dated(message)]


def with_years(text: Text, years: Iterator[list[int]]) -> Text:
    return replaced(
        text, lambda old: Message(old.id, **old.values | {name: next(years) for name in _dated(old)})
    )


def reason_of(error: Exception) -> Message:
    """The message that it was raised with."""
    return error.args[0]


def _within(value: object) -> Iterator[Message]:
    """From the innermost out."""
    if isinstance(value, Message):
        yield from _within(list(value.values.values()))
        yield value
    for each in value if isinstance(value, list) else ():
        yield from _within(each)


def _dated(message: Message) -> list[str]:
    return [name for name in message.values if f"{{{name}:years}}" in message.id]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _plain(value: Any) -> Any:
    """As one of the types that JSON gives back."""
    if isinstance(value, Message | str | int | float):
        return value
    if isinstance(value, Iterable):
        return [_plain(each) for each in value]
    return value.item() if hasattr(value, "item") else str(value)


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_json(each) for each in value]
    return value.as_json() if isinstance(value, Message) else value


def _from_json(value: Any) -> Any:
    if isinstance(value, dict):
        return Message(value["id"], **{name: _from_json(each) for name, each in value["values"].items()})
    return [_from_json(each) for each in value] if isinstance(value, list) else value
