"""Published tables as CSV: UTF-8, commas, unrounded, and empty where a value is unavailable or suppressed."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dagster_project.schema.results.table import ResultTable

# A spreadsheet would run text that starts with one of these as a formula.
_FORMULA = r"([=+\-@\t\r])"


def write_csv(table: ResultTable, frame: pd.DataFrame, path: Path) -> None:
    columns = []
    for name in frame.columns:
        values, kind = frame[name], table.columns[name][0] if name in table.columns else "text"
        if kind == "flag":
            cells = pa.array(values.map({True: "true", False: "false"}).astype("string"), pa.string())
        elif kind == "text":
            cells = _texts(values)
        else:
            cells = _numbers(values.astype(float).to_numpy() + 0.0)
        columns.append(cells.fill_null(""))
    lines = [",".join(frame.columns), *pc.binary_join_element_wise(*columns, ",").to_pylist(), ""]
    path.write_bytes("\n".join(lines).encode())


def never_a_formula(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, f"^{_FORMULA}", r"'\1")


def _texts(values: pd.Series) -> pa.Array:
    codes, texts = pd.factorize(values.astype("string"))
    safe = never_a_formula(pa.array(list(texts), pa.string())).to_pylist()
    cells = ['"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text for text in safe]
    return pa.array(cells, pa.string()).take(pa.array(codes, mask=codes < 0))


def _numbers(values: NDArray[np.float64]) -> pa.Array:
    """Whole numbers have no decimals, and the rest the shortest digits that read back exactly."""
    cells = pa.array(values, from_pandas=True).cast(pa.string())
    # Arrow is many times as fast as repr, and writes the same but for where it begins to use an exponent.
    extreme = (np.abs(values) >= 1e9) | ((np.abs(values) < 1e-4) & (values != 0))
    written = pa.array([repr(value).removesuffix(".0") for value in values[extreme].tolist()], pa.string())
    return pc.replace_with_mask(cells, pa.array(extreme), written)


def read_csv(table: ResultTable, path: Path) -> pd.DataFrame:
    """Read back what write_csv wrote, in this release or an earlier one."""
    frame = pd.read_csv(path, dtype="string", keep_default_na=False, na_values=[""], encoding="utf-8")
    for name in frame.columns:
        kind = table.columns[name][0] if name in table.columns else "text"
        if kind == "flag":
            frame[name] = frame[name].map({"true": True, "false": False}).astype("boolean")
        elif kind == "text":
            frame[name] = frame[name].str.replace(f"^'{_FORMULA}", r"\1", regex=True)
        else:
            frame[name] = (
                frame[name].map(float, na_action="ignore").astype("Int64" if kind == "integer" else float)
            )
    return frame
