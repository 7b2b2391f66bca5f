"""The three kinds of error added up, and the population corrected for them."""

import pandas as pd

from dagster_project.schema.notes import INCOMPLETE_PARTS, UNAVAILABLE_PARTS
from dagster_project.support.messages import Message, joined

_PARTS = ["overcoverage", "undercoverage", "wrong_address"]


def add_up(
    overcoverage: pd.DataFrame,
    undercoverage: pd.DataFrame,
    wrong_address: pd.DataFrame,
    best_estimate: pd.DataFrame,
) -> pd.DataFrame:
    """From the result tables of those names: a row a year, with the chosen figures and then SCB's."""
    over = overcoverage[overcoverage["chosen"]].set_index("year")
    under = undercoverage[undercoverage["component"] == "total"].set_index("year")
    address = wrong_address[wrong_address["component"] == "total"].set_index("year")
    chosen = best_estimate[best_estimate["kind"] == "wrong_address"].set_index("year")
    surveyed = chosen["method"] == "audited"
    table = pd.DataFrame(
        {
            "registered": over["registered"],
            "overcoverage": over["overcovered"].astype(float),
            "undercoverage": under["estimate"].astype(float),
            "wrong_address": chosen["estimate"].astype(float).where(surveyed, address["mean"].astype(float)),
            "method": over["method"],
            "provisional": over["provisional"],
            "wrong_address_method": chosen["method"],
            "scb_overcoverage": overcoverage.query("method == 'weights'").set_index("year")["overcovered"],
            "scb_wrong_address": address["mean"],
        }
    )
    table["total"] = table[_PARTS].sum(axis=1, min_count=1)
    table["corrected_population"] = table["registered"] - table["overcoverage"] + table["undercoverage"]
    whole = pd.DataFrame(
        {"overcoverage": True, "undercoverage": under["complete"], "wrong_address": chosen["complete"]}
    )

    def note(year: int) -> Message | None:
        missing = [part for part in _PARTS if pd.isna(table.at[year, part])]
        partial = [part for part in _PARTS if part not in missing and not whole.at[year, part]]
        found = ((UNAVAILABLE_PARTS, missing), (INCOMPLETE_PARTS, partial))
        return joined(Message(id, parts=parts) for id, parts in found if parts)

    table["note"] = [note(year) for year in table.index]
    return table.assign(complete=table["note"].isna()).reset_index()
