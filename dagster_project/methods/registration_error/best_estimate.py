"""Each kind of error by the chosen method, and their total with an interval."""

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
from dagster_project.schema.results.overcoverage import BOUNDS, CONFIDENCE, JUDGEMENT
from dagster_project.schema.results.registration_error import BEST_ESTIMATE
from dagster_project.settings.overcoverage import Method
from dagster_project.support.messages import Message, joined

Row = dict[str, Any]


def best_estimates(
    overcoverage: pd.DataFrame,
    undercoverage: pd.DataFrame,
    wrong_address: pd.DataFrame,
    audited_shares: pd.DataFrame,
    method: Method,
    minimum: int,
) -> pd.DataFrame:
    """From the result tables of those names. A part below `minimum` will be suppressed, so no total holds it."""
    under, submodels = (
        _by_year(table[table["component"] == "total"]) for table in (undercoverage, wrong_address)
    )
    surveyed = audited_shares.query("error == 'wrong_address' and `class` == 'total'")
    # Whoever names a method of the registers gets the registers' figures throughout.
    audited, rows = _by_year(surveyed) if method in ("best", "audited") else {}, []
    for year, over in _by_year(overcoverage[overcoverage["chosen"]]).items():
        parts = {
            "overcoverage": _overcoverage(over),
            "undercoverage": _components(under[year], "components", "estimate"),
            "wrong_address": _audited_address(audited[year])
            if year in audited
            else _submodels(submodels[year]),
        }
        parts["total"] = total_of(parts, minimum)
        rows += [{"year": year, "kind": kind, "provisional": False, **part} for kind, part in parts.items()]
    return pd.DataFrame(rows, columns=list(BEST_ESTIMATE.columns))


def _by_year(table: pd.DataFrame) -> dict[int, Row]:
    return {row["year"]: row for row in table.to_dict("records")}


def _overcoverage(row: Row) -> Row:
    return {
        **{column: row[column] for column in ("method", "lower", "upper", "interval", "note", *BOUNDS)},
        "estimate": row["overcovered"],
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
        **{column: total[column] for column in ("estimate", "lower", "upper", *BOUNDS)},
        "method": "audited",
        "interval": JUDGEMENT if carried else CONFIDENCE,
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
    uncertain = [part for part in summed.values() if pd.notna(part.get("interval"))]
    if pd.isna(parts["overcoverage"]["interval"]) or not uncertain:
        return total
    below, above = (
        np.abs([part[end] - part["estimate"] for part in uncertain]) for end in ("lower", "upper")
    )
    # Unrelated errors partly cancel. A range of definitions is no such error, and is added in full.
    add = np.sum if any(part["method"] == "submodels" for part in uncertain) else np.linalg.norm
    return total | {
        "lower": total["estimate"] - add(below),
        "upper": total["estimate"] + add(above),
        "interval": CONFIDENCE if all(part["interval"] == CONFIDENCE for part in uncertain) else JUDGEMENT,
    }
