"""The published figures that moved since the previous release."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.publish.export.protection import PROJECTION, has_bare_projection
from dagster_project.publish.release import MANIFEST
from dagster_project.publish.table_files import read_csv
from dagster_project.schema.notes import SUPPRESSED, is_suppressed
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.registration_error import BEST_ESTIMATE, REGISTRATION_ERROR
from dagster_project.schema.results.revisions import REVISIONS
from dagster_project.schema.results.table import ResultTable
from dagster_project.support.message_columns import messages_in, with_messages
from dagster_project.support.messages import Message, Text

# The kind of error whose method decides a column of `registration_error`, where that is not its name.
_KIND_OF = {
    "corrected_population": "overcoverage",
    "overcovered_in_widest": "overcoverage",
    "counted_twice": "total",
}


def revisions(
    previous: Path | None,
    tables: Mapping[str, pd.DataFrame],
    minimum: int,
    public_aggregates: bool = True,
) -> pd.DataFrame:
    """Compare with the release in `previous`. Both sides are as published, so nothing new is disclosed."""
    found = [pd.DataFrame(columns=list(REVISIONS.columns))]
    for name, table in sorted(result_tables().items()):
        if previous and table.folder == "tables" and not table.parquet and (previous / table.file).is_file():
            found += _moved(table, read_csv(table, previous / table.file), tables.get(name))
    moved = pd.concat(found, ignore_index=True).astype({"before": float, "after": float})
    if not previous:
        return moved
    # A release that was protected less was perhaps never meant to leave the office.
    before = json.loads((previous / MANIFEST).read_bytes())
    hidden = pd.Series(before["settings"]["disclosure"]["minimum"] < minimum, moved.index)
    if minimum > 1 and has_bare_projection(before, public_aggregates):
        hidden |= moved["table"].astype("string").str.startswith(PROJECTION)
    return moved.assign(before=moved["before"].mask(hidden), note=moved["note"].mask(hidden, SUPPRESSED))


def row_keys(table: ResultTable, rows: pd.DataFrame) -> pd.Series:
    """Such as "year 2015, method weights": a message with a value for each column of the key."""
    template = ", ".join(f"{name} {{{name}}}" for name in table.key)
    cells = ([_key_cell(cell) for cell in rows[name]] for name in table.key)
    keys = [Message(template, **dict(zip(table.key, key, strict=True))) for key in zip(*cells, strict=True)]
    return pd.Series(keys, rows.index, object)


def _key_cell(cell: object) -> Text:
    if isinstance(cell, Message):
        return cell
    return "(none)" if pd.isna(cell) else str(cell)


def as_before(table: ResultTable, now: pd.DataFrame, moved: pd.DataFrame) -> pd.DataFrame:
    """Today's rows with the previous release's figures."""
    keys, earlier = row_keys(table, now), {}
    for column, rows in moved[moved["table"] == table.name].groupby("column"):
        figures = keys.map(rows.set_index("row")["before"]).astype(float)
        earlier[str(column)] = figures.where(keys.isin(rows["row"]), now[column].astype(float))
    return now.assign(**earlier)


def _moved(table: ResultTable, before: pd.DataFrame, after: pd.DataFrame | None) -> list[pd.DataFrame]:
    key = list(table.key)
    after = before.iloc[:0] if after is None else after
    if "note" not in after:
        after = after.assign(note=None)
    matched = before[key].merge(after.astype(before[key].dtypes.to_dict()), on=key, how="left")
    suppressed = matched["note"].map(is_suppressed).to_numpy(bool)
    found, earlier_methods = [], _earlier_methods(table, before, after)
    keys = cache(lambda: row_keys(table, with_messages(before[key], messages_in(after[key]))))
    for column, (kind, _) in table.columns.items():
        if kind not in ("integer", "number") or column in key or column not in before:
            continue
        old, new = (rows[column].to_numpy(float, na_value=np.nan) for rows in (before, matched))
        moved = ~np.isnan(old) & ~np.isclose(old, new, rtol=1e-9, atol=1e-9)
        if not moved.any():
            continue
        gone, hidden = np.isnan(new[moved]), np.isnan(new[moved]) & suppressed[moved]
        rows = {
            "table": table.name,
            "row": keys()[moved],
            "column": column,
            # The earlier value of a number now suppressed would be a good guess at it.
            "before": np.where(hidden, np.nan, old[moved]),
            "after": new[moved],
            "note": np.array([None, Message("unavailable: no longer published"), SUPPRESSED])[
                gone.astype(int) + hidden
            ],
        }
        if earlier_methods:
            kinds = before["kind"] if "kind" in before else [_KIND_OF.get(column, column)] * len(before)
            methods = np.array(
                [earlier_methods.get(pair) for pair in zip(before["year"], kinds, strict=True)]
            )
            rows["earlier_method"] = methods[moved]
        found.append(pd.DataFrame(rows))
    return found


def _earlier_methods(
    table: ResultTable, before: pd.DataFrame, after: pd.DataFrame
) -> dict[tuple[int, str], str]:
    """By year and kind of error, each method that has given way to another."""
    old, new = (_methods(table, rows) for rows in (before, after))
    changed = {key: method for key, method in old.items() if new.get(key, method) != method}
    # Where both have changed, the total names that of over-coverage.
    return changed | {(year, "total"): changed[year, kind] for year, kind in sorted(changed, reverse=True)}


def _methods(table: ResultTable, rows: pd.DataFrame) -> dict[tuple[int, str], str]:
    if table is BEST_ESTIMATE:
        return {(row.year, row.kind): row.method for row in rows.dropna(subset="method").itertuples()}
    if table is not REGISTRATION_ERROR:
        return {}
    # A release without the column always took the submodels.
    address = rows.get("wrong_address_method", ["submodels"] * len(rows))
    return {
        (year, kind): method
        for kind, methods in (("overcoverage", rows["method"]), ("wrong_address", address))
        for year, method in zip(rows["year"], methods, strict=True)
    }
