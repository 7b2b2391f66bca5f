"""Adding components up when some of them are unavailable."""

from collections.abc import Sequence

import pandas as pd

from dagster_project.schema.notes import unavailable
from dagster_project.support.messages import Message


def unavailable_note(reason: pd.Series) -> pd.Series:
    """The `note` for a column of reasons, which is empty where the value is available."""
    return reason.map(unavailable, na_action="ignore")


def with_total(components: pd.DataFrame, values: Sequence[str]) -> pd.DataFrame:
    """Add each year's total to rows of year, component, values and reason.

    Where a component is unavailable, the total is the sum of the rest and is marked incomplete.
    """
    parts = components.assign(
        complete=components["reason"].isna(), note=unavailable_note(components["reason"])
    )
    totals = []
    for year, rows in parts.groupby("year"):
        missing = list(rows.loc[~rows["complete"], "component"])
        note = Message("incomplete: without {parts:code}", parts=missing) if missing else None
        if not rows["complete"].any():
            note = Message("unavailable: no component is available")
        sums = rows[list(values)].astype(float).sum(min_count=1)
        totals.append({"year": year, "component": "total", **sums, "complete": not missing, "note": note})
    return pd.concat([parts.drop(columns="reason"), pd.DataFrame(totals)], ignore_index=True)
