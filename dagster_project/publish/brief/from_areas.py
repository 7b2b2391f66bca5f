"""Where the areas add up to someone else's projection, their sums stand in for the regional engine's tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from dagster_project.methods.projection.adjustment_tables import adjustments_table
from dagster_project.schema.results import result_tables
from dagster_project.settings.projection import Scenario

_AGES = ["age_group", "first_age", "last_age"]
_SUMS = {
    "projection_history": ("projection_area_history", []),
    "projection_totals": ("projection_area_totals", []),
    "projection_age_history": ("projection_municipal_base", _AGES),
    "projection_age_groups": ("projection_area_age_groups", _AGES),
}


def summed(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """A sum leaves out the few persons whose counts are suppressed, or one small area would hide everything."""
    found = {}
    for name, (of_areas, by) in _SUMS.items():
        if (rows := tables.get(of_areas)) is not None:
            if "age" in rows:
                rows = rows.assign(first_age=rows["age"].fillna(0))
            groups = rows.reindex(columns=["region", *by, "year", "population", "note"]).groupby(
                ["region", *by, "year"], dropna=False
            )
            sums = groups["population"].sum(min_count=1).to_frame().join(groups["note"].first())
            found[name] = _as(name, sums[sums["population"].notna() | (not by)].reset_index())
    return found


def regions(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    names = tables["projection_area_names"].drop_duplicates("region")
    rows = names.assign(name=names["region_name"], level="municipality", year=names["base_year"])
    history = summed({"projection_area_history": tables["projection_area_history"]})["projection_history"]
    rows = rows.merge(history.rename(columns={"population": "base_population"}), "left", ["region", "year"])
    return _as("projection_regions", rows)


def assumptions(scenarios: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """From the manifest's settings. Such scenarios can change only the building plan."""
    return adjustments_table({}, tuple(map(Scenario.model_validate, scenarios)))


def _as(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    table = result_tables()[name]
    rows = rows.reindex(columns=list(table.columns)).sort_values(list(table.key), ignore_index=True)
    return table.typed(rows).assign(**rows.filter(["note"]))
