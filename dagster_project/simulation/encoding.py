"""From the simulator's numbers to the input tables' declared columns and types."""

from functools import cache

import numpy as np
import pyarrow as pa

from dagster_project.schema.declared import input_table
from dagster_project.schema.table import Column
from dagster_project.simulation.authority import ACTIONS
from dagster_project.simulation.people import BIRTH_COUNTRIES, NEVER, NONE
from dagster_project.simulation.places import places
from dagster_project.simulation.society import Rows

_TEXTS = {"birth_country": BIRTH_COUNTRIES, "action": ACTIONS}
_DTYPES = {"INTEGER": np.int32, "DOUBLE": np.float64, "BOOLEAN": np.bool_, "DATE": np.int32}


def to_arrow(table: str, parts: list[Rows], year: int) -> pa.Table:
    """Each part's first column is an array. Text is given as positions, and NONE or NEVER is empty."""
    sizes = [len(next(iter(part.values()))) for part in parts]
    arrays = {}
    for column in input_table(table).columns:
        if column.optional and column.name not in parts[0]:
            continue
        dtype = np.int64 if column.kind == "id" else _DTYPES.get(column.sql_type, np.int32)
        values: np.ndarray = np.empty(sum(sizes), dtype)
        start = 0
        for part, size in zip(parts, sizes, strict=True):
            values[start : start + size] = (
                part.get("year", year) if column.name == "year" else part[column.name]
            )
            start += size
        arrays[column.name] = _array(column, values)
    return pa.table(arrays)


def _array(column: Column, values: np.ndarray) -> pa.Array:
    if column.sql_type in ("DOUBLE", "BOOLEAN"):
        return pa.array(values)
    present = values != (NEVER if column.kind == "date" else NONE)
    validity = None if present.all() else pa.py_buffer(np.packbits(present, bitorder="little"))
    kind = pa.date32() if column.kind == "date" else pa.from_numpy_dtype(values.dtype)
    array = pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(values)])
    if column.kind in ("region", "code", "text"):
        return pa.DictionaryArray.from_arrays(array, _labels(column), safe=False)
    return array


@cache
def _labels(column: Column) -> pa.Array:
    return pa.array(places().codes if column.kind == "region" else column.codes or _TEXTS[column.name])
