"""The PC-Axis format: `KEYWORD[language]("subkey")=value;` entries, then the data."""

import math
import re
import sys
from itertools import islice

import numpy as np

from dagster_project.errors import RefusedError
from dagster_project.intake.pxweb.cube import (
    MAX_CELLS,
    Cube,
    Dimension,
    Label,
    check_size,
    checked_shape,
    numbers,
)

_KEY = re.compile(r'[\s;]*([A-Za-z][\w-]*)\s*(?:\[([\w-]+)\])?\s*(?:\(((?:"[^"]*"|[^")])*+)\))?\s*=')
_VALUE = re.compile(r'((?:"[^"]*"|[^";]+)*+);')
_ITEM = re.compile(r'(?:"[^"]*"\s*)+|[^\s,"]+')
_CELL = re.compile(r'"([^"]*)"|([^\s,;"]+)')
_Entries = dict[tuple[str, ...], list[str]]  # by keyword and subkeys


def parse_px(text: str, limit: int = MAX_CELLS) -> Cube:
    languages, data = _split(text)
    entries = _in_known_language(languages)

    def first(*key: str) -> str:
        return next(iter(entries.get(key, [])), "")

    dimensions = []
    for name in entries.get(("STUB",), []) + entries.get(("HEADING",), []):
        texts = entries.get(("VALUES", name), [])
        codes = entries.get(("CODES", name), [""] * len(texts))
        if not texts or len(codes) != len(texts):
            raise RefusedError(f"VALUES of '{name}' are missing or do not match its CODES. Export it again.")
        values = tuple(map(Label, texts, codes))
        dimensions.append(
            Dimension(Label(name, first("VARIABLECODE", name)), values, name == first("CONTVARIABLE"))
        )
    shape = checked_shape(dimensions, limit)

    keys = _keys(languages[""])
    # Older files have no closing ';'. Their cells can be counted, but the last must be seen to end.
    if not data.rstrip().endswith(";") and (keys or not data[-1:].isspace()):
        raise RefusedError("its DATA has no closing ';', so it is cut short. Export it again.")
    cells = [sys.intern(found[1] or found[2] or "") for found in islice(_CELL.finditer(data), limit + 1)]
    check_size(len(cells), limit)

    def by_content(keyword: str) -> dict[str, str]:
        return {"".join(key[1:]): " ".join(value) for key, value in entries.items() if key[0] == keyword}

    return Cube(
        tuple(dimensions),
        _sparse(cells, shape, keys) if keys else _dense(cells, shape),
        titles=(first("TITLE") or first("DESCRIPTION") or first("CONTENTS"),),
        footnotes=tuple(" ".join(value) for key, value in entries.items() if "NOTE" in key[0]),
        references=(first("MATRIX"), first("TABLEID"), first("SOURCE")),
        units=by_content("UNITS"),
        periods=by_content("REFPERIOD"),
    )


def _split(text: str) -> tuple[dict[str, _Entries], str]:
    """The entries of each language ("" is the default one), and the text after `DATA=`."""
    languages: dict[str, _Entries] = {"": {}}
    position = 0
    while key := _KEY.match(text, position):
        keyword, language, subkeys = key.groups("")
        if keyword.upper() == "DATA":
            return languages, text[key.end() :]
        if not (value := _VALUE.match(text, key.end())):
            break
        languages.setdefault(language.lower(), {})[(keyword.upper(), *_items(subkeys))] = _items(value[1])
        position = value.end()
    line = text.count("\n", 0, position) + 1
    raise RefusedError(f"it is cut short or is no PX file: no entry follows line {line}. Export it again.")


def _items(value: str) -> list[str]:
    # Strings with no comma between them are one string, broken over lines.
    return ["".join(re.findall(r'"([^"]*)"', item)) if '"' in item else item for item in _ITEM.findall(value)]


def _in_known_language(languages: dict[str, _Entries]) -> _Entries:
    default = languages[""]
    if default.get(("LANGUAGE",)) not in (["sv"], ["en"]):
        for language in ("sv", "en"):
            if language in languages:
                return default | languages[language]
    return default


def _dense(cells: list[str], shape: tuple[int, ...]) -> np.ndarray:
    if len(cells) != math.prod(shape):
        raise RefusedError(
            f"its DATA has {len(cells):,} cells where its VALUES call for {math.prod(shape):,}. "
            "Export it again."
        )
    return numbers(cells).reshape(shape)


def _keys(entries: _Entries) -> list[dict[str, int]]:
    """For each dimension with KEYS, the position of each value by the key that stands for it."""
    kinds = [
        (entries["KEYS", name][0], name) for name in entries.get(("STUB",), []) if entries.get(("KEYS", name))
    ]
    return [{key: place for place, key in enumerate(entries.get(kind, []))} for kind in kinds]


def _sparse(cells: list[str], shape: tuple[int, ...], places: list[dict[str, int]]) -> np.ndarray:
    """With KEYS, each row begins with its stub values, and rows of zeros are left out."""
    array, keyed = np.zeros(shape), len(places)
    width = keyed + math.prod(array.shape[keyed:])
    for start in range(0, len(cells), width):
        row = cells[start : start + width]
        if len(row) < width or any(key not in known for key, known in zip(row, places, strict=False)):
            raise RefusedError(
                f"row {start // width + 1} of its DATA does not fit its KEYS. Export it again."
            )
        at = tuple(known[key] for key, known in zip(row, places, strict=False))
        array[at] = numbers(row[keyed:]).reshape(array.shape[keyed:])
    return array
