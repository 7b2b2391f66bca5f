"""What every export format is read into: labelled dimensions and an array of numbers."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dagster_project.errors import RefusedError
from dagster_project.settings.input import InputSettings
from dagster_project.support.messages import Message, Text

MAX_CELLS = InputSettings().max_export_cells  # Statistikdatabasen hands out 150,000 at a time
_LONG_NUMBER = re.compile(r"\b(?!0000)\d{6,}([-+]\d{4})?")
_DASHES = str.maketrans("–—−‐‑", "-----")


def plain(text: str) -> str:
    """The text as it is compared: lower case, one kind of dash and of space."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).lower().split())


def listed(things: Iterable[object], most: int = 5) -> Text:
    """The first few, quoted. Long numbers are hidden, in case a register was given as an export."""
    names = [_LONG_NUMBER.sub("#", f"'{str(thing)[:60]}'") for thing in dict.fromkeys(things)]
    if len(names) <= most:
        return ", ".join(names)
    return Message("{first} and {others} more", first=names[:most], others=len(names) - most)


@dataclass(frozen=True)
class Label:
    """The name of a dimension, or of one of its values. Either part may be empty."""

    text: str
    code: str = ""

    def __str__(self) -> str:
        return self.text or self.code

    @cached_property
    def readings(self) -> tuple[str, ...]:
        """What it may say, surest first. A text may hold its code too: "1 män", "1 - män"."""
        text, code = plain(self.text), plain(self.code)
        first, _, rest = text.partition(" ")
        readings = [text]
        if rest.startswith("- "):
            readings += [rest[2:], first]
        elif rest and (first in (code, rest) or (not code and _is_code_then_text(self.text))):
            readings.append(rest)
        return tuple(reading for reading in (*readings, code) if reading)

    def says(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, reading) for reading in self.readings)


def _is_code_then_text(text: str) -> bool:
    first, *rest = text.split()
    return looks_like_code(first) and not all(map(looks_like_code, rest))


def looks_like_code(text: str) -> bool:
    return " " not in text and (text.isupper() or bool(re.search(r"\d|^(?i:tot|totsa|samt|us|ialt)$", text)))


@dataclass(frozen=True)
class Dimension:
    name: Label
    values: tuple[Label, ...]
    is_content: bool = False  # the file marks it as saying what is counted

    def __str__(self) -> str:
        return str(self.name) or str(listed(self.values[:1])).strip("'") + ", ..."

    def only(self, places: Iterable[int]) -> "Dimension":
        return replace(self, values=tuple(self.values[place] for place in places))


@dataclass(frozen=True)
class Cube:
    dimensions: tuple[Dimension, ...]
    cells: np.ndarray  # an axis a dimension; NaN is missing
    titles: tuple[str, ...] = ()
    footnotes: tuple[str, ...] = ()
    references: tuple[str, ...] = ()  # the table's id or content code, and its source
    # By a content's text, or under "" for them all.
    units: Mapping[str, str] = field(default_factory=dict)
    periods: Mapping[str, str] = field(default_factory=dict)  # such as "31 december respektive år"
    notes: list[Text] = field(default_factory=list)  # for the user, about the file itself

    def with_dimension(self, axis: int, dimension: Dimension) -> "Cube":
        return replace(self, dimensions=(*self.dimensions[:axis], dimension, *self.dimensions[axis + 1 :]))


def check_size(cells: int, limit: int) -> None:
    if cells > limit:
        raise RefusedError(
            f"it is larger than an export may be, {limit:,} cells (input.max_export_cells). Export it in parts, "
            "or save it as a plain table."
        )


def checked_shape(dimensions: Sequence[Dimension], limit: int) -> tuple[int, ...]:
    shape = tuple(len(dimension.values) for dimension in dimensions)
    if not shape or 0 in shape:
        raise RefusedError("it holds no table. Export it again.")
    if len(shape) > 20:
        raise RefusedError("it has more than 20 dimensions. Export it with fewer.")
    check_size(math.prod(shape), limit)
    return shape


def numbers(cells: Sequence[str]) -> np.ndarray:
    """Cells as numbers: `-` is zero, and dots or nothing are missing."""
    texts = {cell: plain(cell).replace(" ", "") for cell in set(cells)}
    grouping = _thousands_mark(set(texts.values()))
    parsed = {cell: _number(text.replace(grouping, "")) for cell, text in texts.items()}
    if wrong := sum(parsed[cell] is None for cell in cells):
        raise RefusedError(f"{wrong:,} cells hold something other than a number. Export it again.")
    return np.fromiter(map(parsed.__getitem__, cells), float, len(cells))


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d., ]*(e[-+]?\d+)?|na|nan|null", plain(cell)))


def _number(text: str) -> float | None:
    if text == "-":
        return 0.0
    if not text.strip(".") or text in ("na", "nan", "null", ":"):
        return math.nan
    if re.fullmatch(r"[-+]?(\d{1,15}([.,]\d*)?|[.,]\d+)(e[-+]?\d\d?)?", text, re.ASCII):
        return float(text.replace(",", "."))
    return None


def _thousands_mark(texts: set[str]) -> str:
    """The mark between thousands, or "" where every comma and point is a decimal one."""
    for mark, other in ((",", "."), (".", ",")):
        marked = [text for text in texts if mark in text and text.strip(".")]
        grouped = rf"-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d+)?"
        if marked and all(re.fullmatch(grouped, text) for text in marked):
            if any(text.count(mark) > 1 or other in text for text in marked):
                return mark
            if not any(re.fullmatch(r"-?\d{4,}", text) for text in texts):
                raise RefusedError(
                    f"in {len(marked):,} different numbers '{mark}' may mark thousands or decimals. "
                    "Save it without thousands separators."
                )
    return ""
