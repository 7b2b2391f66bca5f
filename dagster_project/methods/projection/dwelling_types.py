"""Types of dwelling: which the delivery names, and who lives in a new one."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError, refusals_concern
from dagster_project.methods.projection.ages import AgeGroup
from dagster_project.methods.projection.arrays import NOTHING, Array, shares
from dagster_project.settings.ages import age_name, age_span
from dagster_project.settings.housing import DWELLING_TYPES, DwellingType
from dagster_project.settings.projection import ProjectionSettings

UNTYPED = ""
_OTHER_NAMES = {
    "house": ("houses", "småhus"),
    "flat": ("flats", "apartment", "apartments", "flerbostadshus"),
    "student": ("students", "studentbostad", "studentbostäder"),
    "elderly": ("äldreboende", "äldrebostad", "äldrebostäder"),
}


def named_types(table: pd.DataFrame, settings: ProjectionSettings, source: str) -> pd.DataFrame:
    """The dwellings of regions or areas, with each `type` as the settings name it, or `UNTYPED`."""
    known = {other: name for name, others in _OTHER_NAMES.items() for other in others}
    known |= {name: name for name in (UNTYPED, *settings.dwelling_types)}
    given = table.reindex(columns=["type"])["type"].astype("string").fillna(UNTYPED).str.strip()
    table = table.assign(type=given.str.casefold().map(known))
    with refusals_concern(source):
        if len(unknown := given[table["type"].isna()]):
            raise RefusedError(
                f"{source}: column type has {unknown.min()!r}, whose occupants are not known. Use "
                f"{', '.join(settings.dwelling_types)} or an empty cell, or describe the type under "
                "[projection.dwelling_types.NAME]. If such rows are totals, remove them"
            )
        _refuse_totals(table, source)
    return table


def _refuse_totals(table: pd.DataFrame, source: str) -> None:
    key, is_typed = ["area" if "area" in table else "region", "year"], table["type"] != UNTYPED
    typed = table[is_typed].groupby(key, as_index=False)["completed"].agg(["sum", "size"])
    both = table[~is_typed & (table["completed"] != 0)].merge(typed, on=key)
    # A single row can equal a single type by chance.
    if both["size"].sum() > 1 and np.allclose(both["completed"], both["sum"]):
        place, year = both[key].iloc[0]
        raise RefusedError(
            f"{source}: the rows with an empty type equal the sum of those with one, as for {place} in {year}, "
            "so the dwellings would be counted twice: remove the totals"
        )


def types_table(names: Iterable[str], settings: ProjectionSettings) -> pd.DataFrame:
    """The occupants of those of the names that are types."""
    rows = []
    for name in sorted(set(names) - {UNTYPED}):
        kind = settings.dwelling_types[name]
        is_default = name in DWELLING_TYPES and kind.occupants == DWELLING_TYPES[name].occupants
        for ages, persons in kind.occupants.items():
            span = age_span(ages)
            rows.append((name, age_name(*span), span[0], persons, kind.turnover, kind.newcomers, is_default))
    columns = ["type", "age_group", "first_age", "occupants", "turnover", "newcomers", "is_default"]
    return pd.DataFrame(rows, columns=columns).astype({"newcomers": float})


def occupants(kind: DwellingType, population: Array) -> Array:
    """Persons a dwelling by sex and single age. Each class is spread as `population` is, whose top age is open."""
    found = np.zeros(population.shape)
    for ages, persons in kind.occupants.items():
        first, last = age_span(ages)
        cells = AgeGroup(ages, min(first, population.shape[-1] - 1), last).cells
        found[cells] += persons * shares(population[cells] + np.sqrt(NOTHING))
    return found
