"""Moves that an export gives as sums, such as all domestic moves in, taken apart into the table's columns."""

import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.schema.inputs import MOVES
from dagster_project.support.messages import Text

# The first of each three is the sum of the other two.
_IDENTITIES = (
    ("all in-moves", "domestic in-moves", "immigration"),
    ("all out-moves", "domestic out-moves", "emigration"),
    ("domestic in-moves", "in_same_county", "in_other_county"),
    ("domestic out-moves", "out_same_county", "out_other_county"),
    ("domestic in-moves", "domestic out-moves", "domestic net"),
    ("immigration", "emigration", "foreign net"),
    ("all in-moves", "all out-moves", "net"),
    ("net", "domestic net", "foreign net"),
)
SUMS_OF_MOVES = tuple(dict.fromkeys(name for names in _IDENTITIES for name in names if " " in name))


def with_sums_taken_apart(frame: pd.DataFrame, notes: list[Text]) -> pd.DataFrame:
    if not (sums := [name for name in SUMS_OF_MOVES if name in frame]):
        return frame
    known = _completed({name: frame[name] for name in frame if name != "net"})
    # Statistics Finland's "Net migration" is only that from abroad, so a net that follows from the rest goes first.
    known = _completed(dict(frame.items()) | known)
    for way in ("in", "out"):
        if f"{way}_other_county" not in known and f"domestic {way}-moves" in known:
            known[f"{way}_other_county"] = known[f"domestic {way}-moves"]
            notes.append(
                f"Its domestic moves {way} are not split by county, so {way}_other_county has them all."
            )
    if not known.keys() & {*MOVES, "net"}:
        raise RefusedError(f"it has only {' and '.join(sums)}. Export the moves both in and out.")
    if added := [name for name in (*MOVES, "net") if name in known and name not in frame]:
        notes.append(f"Worked out {', '.join(added)} from its other moves.")
    return pd.DataFrame(known)


def _completed(known: dict) -> dict:
    """With all that follows from the identities. Noise could make a difference negative."""
    for total, one, other in _IDENTITIES:
        if len(lacking := {total, one, other} - known.keys()) == 1:
            (name,) = lacking
            rest = other if name == one else one
            value = known[one] + known[other] if name == total else known[total] - known[rest]
            return _completed(known | {name: value if name.endswith("net") else value.clip(lower=0)})
    return known
