"""Why the headline has changed since an earlier release: each year's revision by cause, and what was changed."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dagster_project.publish.basis import CAUSES, Between, Made, causes, changes
from dagster_project.publish.export.record import Stored
from dagster_project.publish.table_files import read_csv
from dagster_project.schema.notes import FOLDED_PARTS, SUPPRESSED, UNSEPARATED_PARTS, is_suppressed
from dagster_project.schema.results.overcoverage import OVERCOVERAGE
from dagster_project.schema.results.registration_error import (
    BEST_ESTIMATE,
    REGISTRATION_ERROR,
    UNDERCOVERAGE,
    WRONG_ADDRESS,
)
from dagster_project.schema.results.revisions import CHANGES, HEADLINE_REVISIONS, NOT_SEPARATED
from dagster_project.support.messages import Message, joined

_SAME = 1e-6  # persons
_SOURCES = (BEST_ESTIMATE, REGISTRATION_ERROR, OVERCOVERAGE, UNDERCOVERAGE, WRONG_ADDRESS)
_METHODS = "methods"
Tables = Mapping[str, pd.DataFrame]


def why_revised(
    previous: Stored | None, now: Made, tables: Tables, *, for_export: bool = False
) -> dict[str, pd.DataFrame]:
    """`headline_revisions` and `changes`. Both ends are as published. An export names tables, and not files."""
    rows, changed = [], []
    if previous:
        before = Made.read(previous.folder, previous.manifest)
        changed = changes(before, now)
        rows = _by_year(before, headline_tables(previous.folder), now, tables, previous.release)
    listed = [(each.cause, each.public_name if for_export else each.name, each.change) for each in changed]
    numbers = {name: float for name, (kind, _) in HEADLINE_REVISIONS.columns.items() if kind == "number"}
    return {
        HEADLINE_REVISIONS.name: pd.DataFrame(rows, columns=list(HEADLINE_REVISIONS.columns)).astype(numbers),
        CHANGES.name: pd.DataFrame(dict.fromkeys(listed).keys(), columns=list(CHANGES.columns)),
    }


def headline_tables(folder: Path) -> dict[str, pd.DataFrame]:
    return {
        each.name: read_csv(each, folder / each.file) for each in _SOURCES if (folder / each.file).is_file()
    }


def _totals(tables: Tables) -> pd.Series:
    """By year, each total that is published or suppressed."""
    if BEST_ESTIMATE.name in tables:
        rows = tables[BEST_ESTIMATE.name].query("kind == 'total'").rename(columns={"estimate": "total"})
    else:  # of a release from before that table, or of none
        rows = tables.get(REGISTRATION_ERROR.name, pd.DataFrame(columns=["year", "total", "note"]))
    known = rows["total"].notna() | rows["note"].map(is_suppressed).astype(bool)
    return rows[known].set_index("year")["total"].astype(float)


def totals_between(best: pd.DataFrame, others: Sequence[pd.DataFrame], minimum: int) -> dict[int, Between]:
    """By year, from a `best_estimate` that is not published, and the others that it may be subtracted from."""
    told = pd.concat(_tells_of(best, other) for other in others)
    return {
        int(row.year): Between(total=row.estimate, tells_of=sorted(set(told[told.index == row.year])))
        for row in best[(best["kind"] == "total") & (best["estimate"] >= minimum)].itertuples()
    }


def _tells_of(best: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """By year, the published figures that the difference between the two totals is made of."""
    parts = best[best["kind"] != "total"].merge(other, "left", ["year", "kind"], suffixes=("", "_other"))
    one, two = (parts[name].astype(float) for name in ("estimate", "estimate_other"))
    other_method = parts["method"].fillna("") != parts["method_other"].fillna("")
    # A second over-coverage by the same method is published nowhere. From a person up, it hides the rest.
    unpublished = (parts["kind"] == "overcoverage") & ~other_method
    hidden = parts["year"].isin(parts["year"][unpublished & ((one - two).abs() >= 1)])
    differs = other_method | ~(unpublished | np.isclose(one, two, equal_nan=True))
    return (
        parts["kind"].mask(other_method, _METHODS).set_axis(parts["year"])[(differs & ~hidden).to_numpy(bool)]
    )


def _suppressed(tables: Tables) -> Iterator[tuple[int, str]]:
    """Each year, and what a total between could tell of in it, that has a suppressed figure."""
    for source, table, column, condition in (
        (_METHODS, OVERCOVERAGE, "overcovered", "year > 0"),
        (_METHODS, WRONG_ADDRESS, "mean", "component == 'total'"),
        (_METHODS, BEST_ESTIMATE, "estimate", "kind == 'wrong_address'"),
        ("wrong_address", WRONG_ADDRESS, "mean", "year > 0"),
        ("undercoverage", UNDERCOVERAGE, "estimate", "year > 0"),
    ):
        if table.name in tables:
            rows = tables[table.name].query(condition)
            hidden = rows[column].isna() & rows["note"].map(is_suppressed).astype(bool)
            yield from ((year, source) for year in rows["year"][hidden])


def _by_year(before: Made, earlier: Tables, now: Made, tables: Tables, release: str) -> list[dict[str, Any]]:
    old_minimum, minimum = (each.manifest["settings"]["disclosure"]["minimum"] for each in (before, now))
    between = now.basis.between if now.basis and now.basis.compared_with == release else {}
    old, new, found = _totals(earlier), _totals(tables), causes(before, now)
    suppressed, rows = {*_suppressed(earlier), *_suppressed(tables)}, []
    for year in sorted(set(old.index) & set(new.index)):
        # As in `revisions`, which does not quote a release that was protected less.
        if np.isnan(old[year] + new[year]) or old_minimum < minimum:
            rows.append({"year": year, "after": new[year], "note": SUPPRESSED})
            continue
        known = {
            cause: by_year[year].total
            for cause, by_year in between.items()
            if year in by_year and suppressed.isdisjoint((year, source) for source in by_year[year].tells_of)
        }
        parts = split(old[year], new[year], found, known, minimum)
        rows.append({"year": year, "before": old[year], "after": new[year], **parts})
    return rows


def split(
    before: float, after: float, found: Mapping[str, str], between: Mapping[str, float], minimum: int
) -> dict[str, Any]:
    """The parts and their note. `between` has the total after some of the causes that were `found`.

    Causes with no total between them are not separated. A part below the minimum goes into the largest.
    """
    parts = dict.fromkeys([*CAUSES, NOT_SEPARATED], 0.0)
    last, waiting, together, notes = before, [], list[str](), []
    for at, (cause, counts_as) in enumerate(found.items(), 1):
        waiting.append(counts_as)
        if (total := after if at == len(found) else between.get(cause)) is not None:
            shared = len(set(waiting)) > 1
            parts[NOT_SEPARATED if shared else counts_as] += total - last
            last, waiting, together = total, [], together + waiting * shared
    parts[NOT_SEPARATED] += after - last + sum(parts.pop(cause, 0.0) for cause in together)

    largest = max(parts, key=lambda name: abs(parts[name]))
    for name in [name for name in parts if name != largest and abs(parts[name]) < _SAME]:
        parts[largest], parts[name] = parts[largest] + parts[name], 0.0
    small = [name for name in parts if _SAME <= abs(parts[name]) < minimum]
    if largest in small and len(set(found.values())) > 1:
        # Only the whole, which the two releases show anyway, and not that one cause alone is behind it.
        together, notes = list(found.values()), [Message("too small to be split")]
        parts = {name: 0.0 for name in CAUSES if name not in together} | {NOT_SEPARATED: after - before}
    elif hidden := [name for name in small if name != largest]:
        parts[largest] += sum(map(parts.pop, hidden))
        notes += [SUPPRESSED, Message(FOLDED_PARTS, parts=hidden)]
    if together := [cause for cause in CAUSES if cause in together]:
        notes.append(Message(UNSEPARATED_PARTS, parts=together))
    return parts | {"note": joined(notes)}
