"""What the report and the workbook share: names for readers, and the marks for empty values."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dagster_project.publish.language import (
    spoken,
    tr,
    tr_code,
    tr_message,
    tr_noop,
)
from dagster_project.publish.language.catalogue import CODE, ENGLISH, SHEET
from dagster_project.schema.notes import UNAVAILABLE_PARTS, is_suppressed, parts_in
from dagster_project.schema.results.groups import NATIVE
from dagster_project.settings.projection import MAIN, WITHOUT_ADJUSTMENTS, WITHOUT_PLAN
from dagster_project.support.messages import Message, Text, clauses

Array = NDArray[Any]

SUPPRESSED, UNAVAILABLE = "×", ".."
GAPS = {SUPPRESSED: tr_noop("Suppressed, to protect individuals"), UNAVAILABLE: tr_noop("Unavailable")}
SIMULATED = tr_noop(
    "Simulated data. The persons are made up, and no figure here describes a real population."
)
ERROR_KINDS = ("overcoverage", "undercoverage", "wrong_address")
_OWN_NAMES = {
    "why",
    "file",
    "regions",
    "region",
    "parent",
    "name",
    "group",
    "grouping",
    "type",
    "coded_by",
    "sign",
}
_COUNTRY, _AGES = re.compile("[A-Z]{2}"), re.compile(r"\d+-\d+")


def gap(note: object, column: str) -> str:
    """What stands in for an empty value, given its row's note. Nothing, where no value applies."""
    if not clauses(note):
        return ""
    # A row can have both kinds of gap. Its note then names the unavailable columns.
    hidden = is_suppressed(note) and column not in parts_in(note, UNAVAILABLE_PARTS)
    return SUPPRESSED if hidden else UNAVAILABLE


def words(code: Text) -> str:
    """A table's, column's or category's name, for a reader."""
    if isinstance(code, Message):
        return _upper_first(tr_message(code))
    return _upper_first(tr_code(code.lower().replace(" ", "_"), "")) or _spaced(code)


def table_name(name: str) -> str:
    return tr_code(name, _spaced(name), SHEET)


def row_name(key: Mapping[str, Text]) -> str:
    """By the values of a row's key in `revisions`, such as "Year 2017, Method weights"."""
    return ", ".join(f"{words(column)} {cell_text(column, cell)}" for column, cell in key.items())


def cell_text(column: str, text: Text) -> str:
    """A cell of a result table: a message, one of the product's codes, or a user's own name, which stays."""
    if spoken() is ENGLISH:
        return str(text)
    if isinstance(text, Message):
        return row_name(text.values) if column == "row" else tr_message(text)
    if (
        (column in _OWN_NAMES and (column, text) != ("parent", NATIVE))
        or (column == "area" and text != "nation")
        or _COUNTRY.fullmatch(text)
        or (column == "scenario" and text not in (MAIN, WITHOUT_PLAN, WITHOUT_ADJUSTMENTS))
    ):
        return text
    if _AGES.fullmatch(text):
        return text.replace("-", "–")
    return tr_code(text.lower().replace(" ", "_"), text, SHEET if column == "table" else CODE)


def _spaced(code: str) -> str:
    text = re.sub(r"\b(over|under)cover", r"\1-cover", code.replace("_", " "))
    return _upper_first(text)


def _upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def plain(description: str) -> str:
    """A declaration's text, with quotation marks for its Markdown."""
    return re.sub("`([^`]*)`", lambda found: tr("“{name}”", name=found[1]), tr(description))


def region_names(regions: pd.DataFrame) -> dict[str, str]:
    named = regions.dropna(subset="name")
    return dict(zip(named["region"], named["name"], strict=True))


def floats(values: pd.Series) -> Array:
    return values.to_numpy(float, na_value=np.nan, copy=True)


def nearest(values: Array) -> Array:
    """Whole numbers, with a half going up as readers expect, also where a sum has left it a hair short."""
    return np.floor(values + 0.5 + 1e-7)
