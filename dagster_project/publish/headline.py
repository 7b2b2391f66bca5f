"""The figures that the report's first page and the terminal lead with."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dagster_project.publish.display import ERROR_KINDS
from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.schema.notes import SUPPRESSED
from dagster_project.support.messages import Message, clauses, joined

SOURCES = ("best_estimate", "registration_error", "overcoverage", "audited_shares", *ERROR_KINDS[1:])
INTERVALS = {"confidence": tr_noop("95% interval"), "judgement": tr_noop("judgement interval")}


def headline_year(tables: Mapping[str, pd.DataFrame]) -> int | None:
    """The latest complete year. Failing that, a recent survey's year, or the latest of the fullest."""
    if "best_estimate" not in tables or "registration_error" not in tables:
        return None
    best = tables["best_estimate"]

    def years(rows: pd.DataFrame) -> list[int]:
        return rows["year"].tolist()

    whole = best[best["complete"].fillna(False).astype(bool)]
    if complete := years(whole[whole["kind"] == "total"]):
        return max(complete)
    estimated, surveyed, lacking = years(whole[whole["kind"] == "overcoverage"]), [], []
    if (shares := tables.get("audited_shares")) is not None:
        surveyed = [year for year in shares["survey_year"].dropna() if year >= best["year"].max() - 1]
    for parts in (tables[kind] for kind in ERROR_KINDS[1:] if kind in tables):
        lacking += years(
            parts[(parts["component"] != "total") & ~parts["complete"].fillna(False).astype(bool)]
        )
    return max(
        years(best), key=lambda year: (year in estimated, year in surveyed, -lacking.count(year), year)
    )


def interval_title(row: Mapping[str, Any]) -> str:
    """What a row's interval is called, with a capital."""
    name = tr(INTERVALS[row["interval"]])
    return name[0].upper() + name[1:]


def remark(note: object) -> Message | None:
    """What a row's note says of its estimate, apart from what is suppressed in it."""
    return joined(part for part in clauses(note) if part != SUPPRESSED)
