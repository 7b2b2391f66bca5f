"""Disclosure control: suppress small counts, and whatever else would let them be worked out."""

from collections.abc import Mapping

import pandas as pd

from dagster_project.publish.disclosure.complement import hide
from dagster_project.schema.results import result_tables, topics
from dagster_project.schema.results.cells import SUPPRESSED, Cells
from dagster_project.settings import Settings

__all__ = ["SUPPRESSED", "describe", "protect"]


def protect(tables: Mapping[str, pd.DataFrame], settings: Settings) -> dict[str, pd.DataFrame]:
    """The tables as they may be published together: a suppressed value is empty, and `note` says so."""
    if not settings.disclosure.minimum:
        return dict(tables)
    cells = describe(tables, settings)
    for name in tables.keys() - cells.described:
        # Without a rule, every number is taken for a count of persons.
        for column, (kind, _) in result_tables()[name].columns.items():
            if kind in ("integer", "number") and column not in result_tables()[name].key:
                cells.counts(name, column)
    return cells.blanked(hide(cells, settings.disclosure.minimum))


def describe(tables: Mapping[str, pd.DataFrame], settings: Settings) -> Cells:
    """The tables' counts and the identities between them, as each topic declares them."""
    cells = Cells(tables, settings.overcoverage.method, settings.projection.review_years)
    for topic in topics().values():
        if hasattr(topic, "protection"):
            topic.protection(cells)
    return cells
