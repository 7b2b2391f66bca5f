"""What was known of each month at the end of another month's wait."""

from collections.abc import Mapping
from datetime import date, timedelta

import pandas as pd

from dagster_project.schema.monthly import COUNTS, LATE_NOTIFICATIONS, REVISIONS
from dagster_project.schema.notes import SUPPRESSED

IMPULSE = "impulse"
_KEY = ["month", "measure"]


def cut_off(month: str, wait_days: int) -> date:
    """The last day on which a report still counts in the month's edition."""
    return pd.Period(month, "M").end_time.date() + timedelta(wait_days)


def latest_due(today: date, wait_days: int) -> str:
    """The latest month whose wait is over."""
    return str(pd.Period(today - timedelta(wait_days), "M") - 1)


def months_between(first: str, last: str) -> list[str]:
    return [str(month) for month in pd.period_range(first, last, freq="M")]


def edition(arrivals: pd.DataFrame, cells: pd.DataFrame, month: str) -> dict[str, pd.DataFrame]:
    """One edition's exact tables.

    `arrivals` counts each month and measure by the edition in which it is first `known`. `cells` lists the
    months and measures that the delivery covers.
    """
    cells = cells[cells["month"] <= month]

    def summed(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(_KEY)["count"].sum().reindex(pd.MultiIndex.from_frame(cells[_KEY]), fill_value=0)

    now, before = (
        summed(arrivals[known]) for known in (arrivals["known"] <= month, arrivals["known"] < month)
    )
    both = pd.DataFrame({"previous": before, "revised": now}).reset_index()
    late = arrivals[(arrivals["known"] == month) & (arrivals["month"] < month)]
    measures = pd.Index(sorted(set(cells["measure"]) - {IMPULSE}), name="measure", dtype=object)
    return {
        COUNTS.name: now.reset_index(),
        LATE_NOTIFICATIONS.name: late.groupby("measure")["count"]
        .sum()
        .reindex(measures, fill_value=0)
        .reset_index(),
        REVISIONS.name: both[(both["month"] < month) & (both["previous"] != both["revised"])],
    }


def protected(tables: Mapping[str, pd.DataFrame], minimum: int) -> dict[str, pd.DataFrame]:
    """The tables with each count rounded down to a multiple of `minimum`, and suppressed below it.

    Suppression alone would not do. A revision of two is the difference between two editions, and a lone
    suppressed month is the difference from the annual release's total.
    """
    result = {}
    for name, table in tables.items():
        figures = table[table.columns.intersection(["count", "previous", "revised"])].astype("Int64")
        if minimum > 1:
            figures = (figures // minimum * minimum).mask(figures < minimum)
        notes = figures.isna().any(axis=1).map({True: SUPPRESSED, False: None})
        result[name] = table.assign(**figures, note=notes)
    revisions = result[REVISIONS.name]
    # A row without a visible change would still say that somebody was reported.
    result[REVISIONS.name] = revisions[revisions["previous"].fillna(0) != revisions["revised"].fillna(0)]
    return result
