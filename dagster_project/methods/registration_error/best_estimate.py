"""Each kind of error by the best method that the delivery supports, and their total with an interval."""

from typing import Any

import numpy as np
import pandas as pd

from dagster_project.schema.notes import (
    CARRIED,
    INCOMPLETE_PARTS,
    LEAVES_OUT,
    UNAVAILABLE_PARTS,
    about_column,
)
from dagster_project.support.messages import Message, joined

CONFIDENCE, JUDGEMENT = "confidence", "judgement"
_COLUMNS = [
    "year",
    "kind",
    "method",
    "estimate",
    "lower",
    "upper",
    "interval",
    "complete",
    "provisional",
    "note",
]

Row = dict[str, Any]


def best_estimates(
    overcoverage: pd.DataFrame,
    undercoverage: pd.DataFrame,
    wrong_address: pd.DataFrame,
    audited_shares: pd.DataFrame,
    minimum: int,
) -> pd.DataFrame:
    """From the result tables of those names. A part below `minimum` will be suppressed, so no total holds it."""
    under, submodels = (
        _by_year(table[table["component"] == "total"]) for table in (undercoverage, wrong_address)
    )
    audited = _by_year(audited_shares.query("error == 'wrong_address' and `class` == 'total'"))
    too_small, rows = _too_small(overcoverage, audited_shares), []
    for year, methods in overcoverage.groupby("year"):
        parts = {
            "overcoverage": _overcoverage(
                {row["method"]: row for row in methods.to_dict("records")}, year in too_small
            ),
            "undercoverage": _components(under[year], "components", "estimate"),
            "wrong_address": _audited_address(audited[year])
            if year in audited
            else _submodels(submodels[year]),
        }
        parts["total"] = total_of(parts, minimum)
        rows += [{"year": year, "kind": kind, "provisional": False, **part} for kind, part in parts.items()]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _by_year(table: pd.DataFrame) -> dict[int, Row]:
    return {row["year"]: row for row in table.to_dict("records")}


def _too_small(overcoverage: pd.DataFrame, audited_shares: pd.DataFrame) -> set[int]:
    """The years that rest on a survey so small that it neither improves on the model nor contradicts it."""
    survey, model = (
        overcoverage[overcoverage["method"] == name].set_index("year")[["lower", "upper"]].astype(float)
        for name in ("audited", "presence")
    )
    model = model.reindex(survey.index)
    agree = (survey["lower"] <= model["lower"]) & (model["upper"] <= survey["upper"])
    vague = survey.index[agree & (survey["upper"] - survey["lower"] > 2 * (model["upper"] - model["lower"]))]
    absent = audited_shares[audited_shares["error"] == "absent"]
    return set(absent.loc[absent["survey_year"].isin(vague), "year"])


def _overcoverage(methods: dict[str, Row], without_survey: bool) -> Row:
    wanted = ["presence", "audited"] if without_survey else ["audited", "presence"]
    found = (methods[name] for name in wanted if name in methods and pd.notna(methods[name]["overcovered"]))
    row = next(found, methods["weights"])
    return {
        **{column: row[column] for column in ("method", "lower", "upper", "note")},
        "estimate": row["overcovered"],
        "interval": CONFIDENCE if pd.notna(row["lower"]) else None,
        "complete": pd.notna(row["overcovered"]),
        "provisional": pd.notna(row["provisional"]) and bool(row["provisional"]),
    }


def _components(total: Row, method: str, column: str) -> Row:
    part = {"method": method, "estimate": total[column], "complete": total["complete"], "note": total["note"]}
    # Finding nobody in some of the components does not say that there is nobody.
    if not total["complete"] and pd.notna(total[column]) and total[column] < 0.5:
        return part | {
            "estimate": np.nan,
            "note": Message("unavailable: the components that are available find nobody"),
        }
    return part


def _submodels(total: Row) -> Row:
    part = _components(total, "submodels", "mean")
    if pd.isna(part["estimate"]):
        return part
    return part | {"lower": total["minimum"], "upper": total["maximum"], "interval": JUDGEMENT}


def _audited_address(total: Row) -> Row:
    carried = total["survey_year"] != total["year"]
    return {
        **{column: total[column] for column in ("estimate", "lower", "upper")},
        "method": "audited",
        "interval": CONFIDENCE,
        "complete": True,
        "note": Message(CARRIED, year=total["survey_year"]) if carried else None,
    }


def total_of(parts: dict[str, Row], minimum: int) -> Row:
    """One year's total, from its row for each kind."""
    known = {kind: part for kind, part in parts.items() if pd.notna(part["estimate"])}
    large = {kind: part for kind, part in known.items() if not 0 < part["estimate"] < minimum}
    summed = large if any(part["estimate"] for part in large.values()) else known
    kinds = {
        UNAVAILABLE_PARTS: [kind for kind in parts if kind not in known],
        INCOMPLETE_PARTS: [kind for kind, part in known.items() if not part["complete"]],
    }
    notes = [Message(id, parts=names) for id, names in kinds.items() if names]
    if left_out := [kind for kind in known if kind not in summed]:
        notes.append(about_column("estimate", Message(LEAVES_OUT, parts=left_out)))
    total: Row = {
        "estimate": sum(part["estimate"] for part in summed.values()) if summed else np.nan,
        "complete": all(part["complete"] for part in parts.values()),
        "provisional": parts["overcoverage"]["provisional"],
        "note": joined(notes),
    }
    # Under-coverage is counted, and has no interval. Without one for over-coverage, the total's would mislead.
    uncertain = [part for part in summed.values() if part.get("interval")]
    if not parts["overcoverage"]["interval"] or not uncertain:
        return total
    below, above = (
        np.abs([part[end] - part["estimate"] for part in uncertain]) for end in ("lower", "upper")
    )
    # Chance errors partly cancel. A range of definitions is no chance error, and is added in full.
    by_chance = all(part["interval"] == CONFIDENCE for part in uncertain)
    add = np.linalg.norm if by_chance else np.sum
    return total | {
        "lower": total["estimate"] - add(below),
        "upper": total["estimate"] + add(above),
        "interval": CONFIDENCE if by_chance else JUDGEMENT,
    }
