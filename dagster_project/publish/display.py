"""What the report and the workbook share: names for readers, and the marks for empty values."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]

SUPPRESSED, UNAVAILABLE = "×", ".."
GAPS = {SUPPRESSED: "Suppressed, to protect individuals", UNAVAILABLE: "Unavailable"}
SIMULATED = "Simulated data. The persons are made up, and no figure here describes a real population."
ERROR_KINDS = ("overcoverage", "undercoverage", "wrong_address")


def gap(note: object, column: str) -> str:
    """What stands in for an empty value, given its row's note. Nothing, where no value applies."""
    if not isinstance(note, str):
        return ""
    if "suppressed" not in note:
        return UNAVAILABLE
    # A row can have both kinds of gap. Its note then names the unavailable columns.
    lacking = (part for part in note.split(";") if part.strip().startswith("unavailable"))
    return UNAVAILABLE if any(column in part.replace(",", " ").split() for part in lacking) else SUPPRESSED


def words(code: str) -> str:
    """A table's, column's or category's name, for a reader."""
    text = re.sub(r"\b(over|under)cover", r"\1-cover", code.replace("_", " "))
    return text[:1].upper() + text[1:]


def plain(description: str) -> str:
    """A declaration's text, with quotation marks for its Markdown."""
    return re.sub("`([^`]*)`", r"“\1”", description)


def region_names(regions: pd.DataFrame) -> dict[str, str]:
    named = regions.dropna(subset="name")
    return dict(zip(named["region"], named["name"], strict=True))


def floats(values: pd.Series) -> Array:
    return values.to_numpy(float, na_value=np.nan, copy=True)


def nearest(values: Array) -> Array:
    """Whole numbers, with a half going up as readers expect, also where a sum has left it a hair short."""
    return np.floor(values + 0.5 + 1e-7)
