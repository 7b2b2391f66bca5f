"""Published values with their marks, and how they are written. An empty value stays empty throughout."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dagster_project.publish.display import GAPS, UNAVAILABLE, gap, nearest
from dagster_project.publish.language import (
    local_number,
    tr_noop,
)

PROVISIONAL, INCOMPLETE = "p", "i"
MARKS = {
    **GAPS,
    PROVISIONAL: tr_noop("Provisional"),
    INCOMPLETE: tr_noop("Incomplete: a part is missing, so it cannot be compared with a complete figure"),
}

Row = Mapping[str, Any]


class Value(NamedTuple):
    number: float
    mark: str = ""  # why the number is empty, or why it needs care

    @property
    def known(self) -> bool:
        return self.number == self.number


MISSING = Value(math.nan, UNAVAILABLE)


class Cell(NamedTuple):
    """A number as text."""

    text: str
    mark: str = ""

    def __str__(self) -> str:
        return self.text or self.mark


Format = Callable[[Value | float], Cell]


def records(frame: pd.DataFrame) -> list[Row]:
    columns = {name: cells.tolist() for name, cells in frame.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def is_set(flag: object) -> bool:
    return pd.notna(flag) and bool(flag)


def value(row: Row, column: str, *, flagged: bool = False) -> Value:
    """A row's value. If `flagged`, it is marked when the row says that it is incomplete or provisional."""
    number = row[column]
    if pd.isna(number) or math.isinf(number):
        return Value(math.nan, gap(row.get("note"), column))
    if flagged and not is_set(row.get("complete", True)):
        return incomplete(number)
    return Value(float(number), PROVISIONAL if flagged and is_set(row.get("provisional")) else "")


def incomplete(number: float) -> Value:
    """A sum that lacks a part. If the rest is 0, nothing is known of it."""
    return Value(float(number), INCOMPLETE) if abs(number) >= 0.5 else MISSING


def values(frame: pd.DataFrame, column: str, by: str = "year", *, flagged: bool = False) -> dict[Any, Value]:
    return {row[by]: value(row, column, flagged=flagged) for row in records(frame)}


def difference(one: Value, other: Value) -> Value:
    """Between the whole numbers that are shown, so that a reader's own subtraction agrees."""
    first, second = nearest(np.array([one.number, other.number])).tolist()
    return next((each for each in (one, other) if not each.known), Value(first - second))


def share(part: Value, base: Value) -> Value:
    if not part.known or not base.known:
        return base if part.known else part
    return Value(part.number / base.number, part.mark) if base.number else Value(math.nan)


def total(rows: Iterable[Row], column: str) -> Value:
    """A column's sum, which is empty if any of its values is."""
    terms = [value(row, column) for row in rows]
    return next((term for term in terms if not term.known), Value(sum(term.number for term in terms)))


def written(pattern: str) -> Format:
    def write(given: Value | float) -> Cell:
        number, mark = given if isinstance(given, Value) else (given, "")
        number *= 1 + 1e-12  # a half goes up, as in the workbook
        text = "" if number != number else format(number, pattern).replace("-", "−")
        return Cell(local_number(text if text.strip("+0.%") else text.removeprefix("+")), mark)

    return write


whole, signed = written("z,.0f"), written("+z,.0f")
percent, signed_percent, rough_percent = written("z.1%"), written("+z.1%"), written("z.0%")
decimal = written("z,.2f")


def between(lower: Value, upper: Value, write: Format = whole) -> Cell:
    if lower.known and upper.known:
        return Cell(f"{write(lower)}–{write(upper)}", lower.mark)
    return write(upper if lower.known else lower)
