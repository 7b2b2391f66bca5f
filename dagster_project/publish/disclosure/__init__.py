"""Disclosure control: suppress small counts, and whatever else would let them be worked out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from dagster_project.publish.disclosure.audit import Audit, audit, leaks
from dagster_project.publish.disclosure.complement import hide, hide_more
from dagster_project.publish.disclosure.earlier import shown_before
from dagster_project.publish.disclosure.reader import Reader
from dagster_project.schema.results import result_tables, topics
from dagster_project.schema.results.cells import SUPPRESSED, Cells
from dagster_project.settings import Settings

__all__ = ["SUPPRESSED", "describe", "protect", "protect_and_audit"]

Tables = dict[str, pd.DataFrame]


def protect(tables: Mapping[str, pd.DataFrame], settings: Settings) -> Tables:
    """The tables as they may be published together: a suppressed value is empty, and `note` says so."""
    return protect_and_audit(tables, settings)[0]


def protect_and_audit(
    tables: Mapping[str, pd.DataFrame],
    settings: Settings,
    *,
    exact_base: bool = True,
    earlier: Iterable[Path] = (),
) -> tuple[Tables, Audit | None]:
    """With protection turned off, there is no audit."""
    if not settings.disclosure.minimum:
        return dict(tables), None
    cells = describe(tables, settings, exact_base=exact_base)
    hidden, changes = hide(Reader(cells))
    with_earlier = False
    if hidden.any() and (seen := shown_before(cells, tables, earlier)).any():
        informed = Reader(cells, seen)
        if settings.disclosure.heed_earlier_releases:
            hidden, changes = hide_more(informed, hidden, changes)
        with_earlier = leaks(informed, hidden, changes)
    published = cells.blanked(hidden)
    return published, replace(audit(cells, published, changes), with_earlier=with_earlier)


def describe(tables: Mapping[str, pd.DataFrame], settings: Settings, *, exact_base: bool = True) -> Cells:
    """The tables' counts and the identities between them, as each topic declares them."""
    method, years = settings.overcoverage.method, settings.projection.review_years
    cells = Cells(tables, method, years, minimum=settings.disclosure.minimum, exact_base=exact_base)
    for topic in topics().values():
        if hasattr(topic, "protection"):
            topic.protection(cells)
    for name in sorted(tables.keys() - cells.described):
        # Without a rule, every number is taken for a count of persons.
        for column, (kind, _) in result_tables()[name].columns.items():
            if kind in ("integer", "number") and column not in result_tables()[name].key:
                cells.counts(name, column)
    return cells
