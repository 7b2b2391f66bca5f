"""Which rows of the needs the report and the workbook show."""

from collections.abc import Mapping

import pandas as pd

_MANY_ROWS = 20_000


def without_suppressed(rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A place whose population is suppressed is not shown by age."""
    if (regions := tables.get("projection_regions")) is None:
        return rows
    return rows[~rows["region"].isin(regions.loc[regions["base_population"].isna(), "region"])]


def need_sheets(tables: Mapping[str, pd.DataFrame], horizon: int) -> dict[str, pd.DataFrame]:
    """A long table ends at the horizon, and has its areas in the first and the last of those years."""
    shown = {}
    for name in tables.keys() & {"projection_needs", "projection_scenario_needs"}:
        rows = without_suppressed(tables[name], tables)
        if len(rows) > _MANY_ROWS:
            ahead = rows["year"] - rows["year"].min() + 1
            last = min(horizon, ahead.max())
            rows = rows[(ahead <= last) & (rows["area"].isna() | ahead.isin([1, last]))]
        shown[name] = rows
    return shown
