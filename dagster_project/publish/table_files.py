"""Published tables as CSV: UTF-8, commas, unrounded, and empty where a value is unavailable or suppressed."""

from pathlib import Path

import pandas as pd

from dagster_project.schema.results.table import ResultTable

# A spreadsheet would run text that starts with one of these as a formula.
_FORMULA = r"^(?=[=+\-@\t\r])"


def write_csv(table: ResultTable, frame: pd.DataFrame, path: Path) -> None:
    columns = {}
    for name in frame.columns:
        values, kind = frame[name], table.columns[name][0] if name in table.columns else "text"
        if kind == "flag":
            values = values.map({True: "true", False: "false"})
        elif kind == "text":
            values = values.astype("string").str.replace(_FORMULA, "'", regex=True)
        else:
            # Whole numbers have no decimals, and the rest the shortest digits that read back exactly.
            values = (
                values.astype(float)
                .add(0.0)
                .map(repr, na_action="ignore")
                .astype("string")
                .str.removesuffix(".0")
            )
        columns[name] = values
    pd.DataFrame(columns).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def read_csv(table: ResultTable, path: Path) -> pd.DataFrame:
    """Read back what write_csv wrote, in this release or an earlier one."""
    frame = pd.read_csv(path, dtype="string", keep_default_na=False, na_values=[""], encoding="utf-8")
    for name in frame.columns:
        kind = table.columns[name][0] if name in table.columns else "text"
        if kind == "flag":
            frame[name] = frame[name].map({"true": True, "false": False}).astype("boolean")
        elif kind == "text":
            frame[name] = frame[name].str.replace("^'" + _FORMULA[1:], "", regex=True)
        else:
            frame[name] = (
                frame[name].map(float, na_action="ignore").astype("Int64" if kind == "integer" else float)
            )
    return frame
