"""What the report and the workbook share: names for readers, and the marks for empty values."""

import re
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
    tr_stored,
)
from dagster_project.publish.language.catalogue import CODE, ENGLISH, SHEET
from dagster_project.settings.projection import MAIN, WITHOUT_PLAN
from dagster_project.support.messages import Message, Text, clauses

Array = NDArray[Any]

SUPPRESSED, UNAVAILABLE = "×", ".."
GAPS = {SUPPRESSED: tr_noop("Suppressed, to protect individuals"), UNAVAILABLE: tr_noop("Unavailable")}
SIMULATED = tr_noop(
    "Simulated data. The persons are made up, and no figure here describes a real population."
)
ERROR_KINDS = ("overcoverage", "undercoverage", "wrong_address")
_OWN_NAMES = {"region", "parent", "name", "group"}
_COUNTRY = re.compile("[A-Z]{2}")


def gap(note: object, column: str) -> str:
    """What stands in for an empty value, given its row's note. Nothing, where no value applies."""
    if not clauses(note):
        return ""
    note = str(note)
    if "suppressed" not in note:
        return UNAVAILABLE
    # A row can have both kinds of gap. Its note then names the unavailable columns.
    lacking = (part for part in note.split(";") if part.strip().startswith("unavailable"))
    return UNAVAILABLE if any(column in part.replace(",", " ").split() for part in lacking) else SUPPRESSED


def words(code: Text) -> str:
    """A table's, column's or category's name, for a reader."""
    if isinstance(code, Message):
        return _upper_first(tr_message(code))
    named = tr_code(code.lower().replace(" ", "_"), "") or tr_stored(code)
    return _spaced(code) if named == code else _upper_first(named)


def table_name(name: str) -> str:
    return tr_code(name, _spaced(name), SHEET)


def row_name(key: str) -> str:
    """A row's key as `revisions` gives it, such as "year 2017, method weights"."""
    parts = (part.partition(" ") for part in key.split(", "))
    return ", ".join(f"{words(column)} {cell_text(column, cell)}" for column, _, cell in parts)


def cell_text(column: str, text: str) -> str:
    """A cell of a result table. Users' own names stay as they are, in every language."""
    if column in _OWN_NAMES or spoken() is ENGLISH or _COUNTRY.fullmatch(text):
        return text
    if column == "row":
        return row_name(text)
    if column == "scenario" and text not in (MAIN, WITHOUT_PLAN):
        return text
    code = text.lower().replace(" ", "_")
    return tr_code(code, "", SHEET if column == "table" else CODE) or tr_stored(text, codes=column != "note")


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
