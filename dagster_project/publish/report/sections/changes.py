"""What changed in the main findings."""

import pandas as pd

from dagster_project.publish.display import ERROR_KINDS
from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.sections.estimates import Best, estimate_of
from dagster_project.publish.report.source import Source, label, listed
from dagster_project.publish.report.values import (
    is_set,
    whole,
)
from dagster_project.schema.notes import CARRIED, any_says


def since_last_year(source: Source, best: Best) -> str:
    """Against the latest earlier year that can be compared: only complete totals are, by the same methods.

    Without Swedish registers no total is, so over-coverage is compared alone.
    """
    compared = ERROR_KINDS[:1] if source.own_registers else ERROR_KINDS
    total = best["overcoverage" if source.own_registers else "total"]
    earlier = [
        each["year"]
        for each in source.rows("best_estimate", kind=total["kind"])
        if each["year"] < total["year"] and is_set(each["complete"]) and pd.notna(each["estimate"])
    ]
    if not earlier or not is_set(total["complete"]) or pd.isna(total["estimate"]):
        return tr("There are no two complete years to compare.")
    before = source.best(earlier[-1])
    if any(before[kind]["method"] != best[kind]["method"] for kind in compared):
        return tr(
            "{earlier} is estimated by another method, and cannot be compared with {year}.",
            earlier=earlier[-1],
            year=total["year"],
        )
    changes = {
        kind: row["estimate"] - before[kind]["estimate"]
        for kind, row in best.items()
        if estimate_of(row).known and estimate_of(before[kind]).known
    }

    def moved(kind: str) -> str:
        change = changes[kind]
        if not change:
            return tr("did not change")
        return (tr("rose by {}") if change > 0 else tr("fell by {}")).format(whole(abs(change)))

    kinds = [
        tr("{kind} {moved}", kind=label(kind).lower(), moved=moved(kind))
        for kind in compared
        if kind in changes
    ]
    years = {"earlier": earlier[-1], "year": total["year"]}
    if source.own_registers:
        text = tr("From {earlier} to {year} {change}.", **years, change=kinds[0])
    else:
        text = tr("From {earlier} to {year} the total {moved}", **years, moved=moved("total"))
        text += f": {listed(kinds)}." if kinds else "."
    if any_says((rows[kind]["note"] for rows in (before, best) for kind in compared), CARRIED):
        text += tr(" The change is what the registers show: one survey cannot measure it.")
    if is_set(total["provisional"]):
        text += tr(" Part of a change in over-coverage can come from the year being provisional.")
    return text
