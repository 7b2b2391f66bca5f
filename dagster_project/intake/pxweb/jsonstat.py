"""JSON-stat, which is also what the API sends, for metadata as for data."""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dagster_project.errors import RefusedError
from dagster_project.intake.pxweb.cube import MAX_CELLS, Cube, Dimension, Label, checked_shape


def parse_jsonstat(text: str, *, with_cells: bool = True, limit: int = MAX_CELLS) -> Cube:
    """The dataset. Without cells, as for a table's metadata, it may be of any size."""
    try:
        return _cube(_dataset(json.loads(text)), with_cells, limit)
    except json.JSONDecodeError as error:
        raise RefusedError(f"it is cut short or is no JSON (line {error.lineno}). Export it again.") from None
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise RefusedError("it is no well-formed JSON-stat dataset. Export it as JSON-stat 2.") from None


def _dataset(document: dict[str, Any]) -> dict[str, Any]:
    if "dimension" in document:
        return document
    # Version 1 wraps the dataset, and keeps id, size and role among the dimensions.
    (dataset,) = document.values()
    return dataset | {key: dataset["dimension"].get(key, {}) for key in ("id", "size", "role")}


def _cube(dataset: dict[str, Any], with_cells: bool, limit: int) -> Cube:
    described = [dataset["dimension"][code] for code in dataset["id"]]
    metrics = (dataset.get("role") or {}).get("metric") or []
    dimensions = tuple(
        Dimension(Label(entry.get("label") or "", code), _values(entry["category"]), code in metrics)
        for code, entry in zip(dataset["id"], described, strict=True)
    )
    if [len(dimension.values) for dimension in dimensions] != dataset["size"]:
        raise RefusedError("its 'size' does not match its dimensions. Export it again.")
    px = (dataset.get("extension") or {}).get("px") or {}
    return Cube(
        dimensions,
        _cells(dataset, checked_shape(dimensions, limit)) if with_cells else np.empty(0),
        titles=(str(dataset.get("label") or ""),),
        footnotes=tuple(str(note) for entry in (dataset, *described) for note in entry.get("note") or []),
        references=(str(px.get("matrix", "")), str(px.get("tableid", "")), str(dataset.get("source", ""))),
        units=_by_content(described, lambda entry: entry["category"].get("unit")),
        periods=_by_content(described, lambda entry: (entry.get("extension") or {}).get("refperiod")),
    )


def _by_content(described: list[dict[str, Any]], said: Callable[[dict[str, Any]], Any]) -> dict[str, str]:
    """What is said of each content, by its text. A unit is an object, which may have a power of ten."""
    found = {}
    for entry in described:
        for code, text in (said(entry) or {}).items():
            if isinstance(text, dict):
                power = f"({10 ** min(abs(int(text['multiplier'])), 9)})" if text.get("multiplier") else ""
                text = f"{text.get('base') or text.get('label') or ''} {power}".strip()
            found[str((entry["category"].get("label") or {}).get(code) or code)] = str(text)
    return found


def _values(category: dict[str, Any]) -> tuple[Label, ...]:
    labels = category.get("label") or {}
    index = category.get("index") or list(labels)
    if isinstance(index, dict):
        by_place = {place: code for code, place in index.items()}
        index = [by_place[place] for place in range(len(index))]
    return tuple(Label(str(labels.get(code, "")), str(code)) for code in index)


def _cells(dataset: dict[str, Any], shape: tuple[int, ...]) -> np.ndarray:
    cells, values = np.full(math.prod(shape), np.nan), dataset["value"]
    if isinstance(values, list) and len(values) != cells.size:
        raise RefusedError(
            f"it has {len(values):,} values where its dimensions call for {cells.size:,}. "
            "Export the table's data, not its metadata."
        )
    for place, value in _placed(values):
        cells[place] = np.nan if value is None else value
    for place, status in _placed(dataset.get("status")):
        if status == "-" and np.isnan(cells[place]):
            cells[place] = 0
    if np.isinf(cells).any():
        raise ValueError
    return cells.reshape(shape)


def _placed(entries: object) -> Iterable[tuple[int, Any]]:
    """Values and statuses are a list, or an object keyed by position."""
    if isinstance(entries, dict):
        if not all(place.isdigit() for place in entries):
            raise ValueError
        return ((int(place), entry) for place, entry in entries.items())
    return enumerate(entries) if isinstance(entries, list) else ()
