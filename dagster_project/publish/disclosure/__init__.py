"""Disclosure control: suppress small counts, and whatever else would let them be worked out."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dagster_project.publish.disclosure.audit import Audit, audit
from dagster_project.publish.disclosure.complement import hide, hide_beside, hide_lines
from dagster_project.publish.disclosure.reader import Reader
from dagster_project.publish.disclosure.versions import Version, Versions
from dagster_project.schema.results import result_tables, topics
from dagster_project.schema.results.cells import Cells
from dagster_project.settings import Settings

__all__ = ["describe", "protect", "protect_and_audit", "protect_beside", "suppress"]

Tables = dict[str, pd.DataFrame]


def protect(tables: Mapping[str, pd.DataFrame], settings: Settings) -> Tables:
    """The tables as they may be published together: a suppressed value is empty, and `note` says so."""
    return protect_and_audit(tables, settings)[0]


def protect_and_audit(
    tables: Mapping[str, pd.DataFrame], settings: Settings, *, exact_base: bool = True
) -> tuple[Tables, Audit | None]:
    """With protection turned off, there is no audit."""
    if not settings.disclosure.minimum:
        return dict(tables), None
    return suppress(describe(tables, settings, exact_base=exact_base))


def suppress(cells: Cells) -> tuple[Tables, Audit]:
    reader = Reader(cells)
    hidden, changes = hide(reader)
    alone = Versions((cells, hidden[: len(cells.values)]))
    reader, hidden, changes = hide_lines(alone, reader, hidden, changes)
    published = cells.blanked(hidden)
    return published, audit(reader, cells.places, cells.empty_in(published), changes)


def protect_beside(
    cells: Cells, published: Mapping[str, pd.DataFrame], earlier: Sequence[Version]
) -> tuple[Tables, Audit]:
    """Suppress more in the `published` tables, until no small count of theirs or of the `earlier` follows from all."""
    versions = Versions((cells, cells.empty_in(published)), earlier)
    reader, hidden, changes = hide_beside(versions)
    reader, hidden, changes = hide_lines(versions, reader, hidden, changes)
    published = cells.blanked(hidden, published)
    empty = np.concatenate([cells.empty_in(published), versions.hidden[~versions.is_today]])
    return published, audit(reader, cells.places, empty, changes)


def describe(tables: Mapping[str, pd.DataFrame], settings: Settings, *, exact_base: bool = True) -> Cells:
    """The tables' counts and the identities between them, as each topic declares them."""
    years, minimum = settings.projection.review_years, settings.disclosure.minimum
    tables = {name: _with_every_column(name, rows) for name, rows in tables.items()}
    cells = Cells(tables, years, minimum=minimum, exact_base=exact_base)
    for topic in topics().values():
        if hasattr(topic, "protection"):
            topic.protection(cells)
    for name in sorted(tables.keys() - cells.described):
        # Without a rule, every number is taken for a count of persons.
        for column, (kind, _) in result_tables()[name].columns.items():
            if kind in ("integer", "number") and column not in result_tables()[name].key:
                cells.counts(name, column)
    return cells


def _with_every_column(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A table that an older folkbok exported lacks the columns that came later."""
    declared = result_tables()[name].columns if name in result_tables() else ()
    return rows.assign(**{column: None for column in declared if column not in rows})
