"""From a release's files to what its briefs are made of."""

from collections.abc import Sequence
from difflib import get_close_matches

import pandas as pd
import pyarrow.parquet as pq

from dagster_project.errors import UnavailableError, UsageError
from dagster_project.publish.brief import from_areas
from dagster_project.publish.export.record import Stored
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.publication import Publication
from dagster_project.publish.table_files import read_csv
from dagster_project.publish.unsuppressed import UNSUPPRESSED
from dagster_project.schema.results import projection_accuracy, result_tables, tables_of
from dagster_project.schema.results.follow_up import PREVIOUS_PROJECTION
from dagster_project.settings import Settings

# Long, and for whoever judges the method.
_UNUSED = {table.name for table in tables_of(projection_accuracy)} - {"projection_intervals"}
_UNUSED |= {"projection_national"}
_AREA_TOTALS = ["scenario", "area", "region", "year"]


def read(release: Stored, cleared: Stored, wanted: Sequence[str]) -> tuple[Publication, list[str]]:
    """With the codes of the `wanted` municipalities. `cleared` has the CSV tables as they may leave."""
    stored, files = release.manifest, release.manifest["files"]
    declared = [
        table
        for name, table in result_tables().items()
        if name.startswith("projection")
        and name not in _UNUSED
        and table.file in files
        and table.folder == "tables"
    ]
    tables = {t.name: read_csv(t, cleared.file(t.file)) for t in declared if not t.parquet}
    if PREVIOUS_PROJECTION.file in files:
        tables[PREVIOUS_PROJECTION.name] = read_csv(
            PREVIOUS_PROJECTION, release.file(PREVIOUS_PROJECTION.file)
        )
    if UNSUPPRESSED in files:
        tables = {name: release.unsuppressed.with_messages(rows) for name, rows in tables.items()}
    has_engine = "projection_regions" in tables
    if not has_engine and "projection_area_names" not in tables:
        raise UnavailableError(f"{release.folder} has no projection, so there is nothing to brief on.")

    settings = Settings.model_validate(
        {name: stored["settings"].get(name, {}) for name in ("report", "disclosure")}
    )
    regions = tables["projection_regions"] if has_engine else from_areas.regions(tables)
    codes = _municipalities(regions, wanted)
    # A place whose population is suppressed is not shown by age.
    shown = sorted(set(codes) & set(regions.loc[regions["base_population"].notna(), "region"]))
    for table in (table for table in declared if table.parquet and "region" in table.columns and shown):
        # Beside the engine's cells, those of the areas only tell which ages they cover.
        ahead = 1 if has_engine and table.name == "projection_areas" else settings.report.horizon
        last = int(regions["base_year"].iloc[0]) + ahead
        rows = pq.read_table(
            release.file(table.file), filters=[("region", "in", shown), ("year", "<=", last)]
        )
        if table.name == "projection_scenario_areas":  # of which the totals are enough
            sums = rows.group_by(_AREA_TOTALS, use_threads=False).aggregate([("population", "sum")])
            rows = sums.rename_columns({"population_sum": "population"})
        key = [name for name in table.key if name in rows.column_names]
        tables[table.name] = table.typed(rows.to_pandas()).sort_values(key, ignore_index=True)
    if not has_engine:
        tables |= from_areas.summed(tables) | {"projection_regions": regions}
        tables["projection_adjustments"] = from_areas.assumptions(
            stored["settings"]["projection"]["scenarios"]
        )
    return Publication(tables, regions, Manifest.model_validate(stored), settings), codes


def _municipalities(regions: pd.DataFrame, wanted: Sequence[str]) -> list[str]:
    """By code or name. A county stands for its municipalities, or for itself if none is projected."""
    lowest = regions[~regions["region"].isin(regions["parent"].dropna())]
    chosen = pd.Series(not wanted, lowest.index)
    for text in wanted:
        is_named = regions["name"].str.casefold() == text.casefold()
        codes = {text} & set(regions["region"]) or set(regions.loc[is_named, "region"])
        if not codes:
            close = get_close_matches(text, [*regions["region"], *regions["name"]], n=1)
            hint = "".join(f" Did you mean {each}?" for each in close)
            raise UsageError(f"No projected region has the code or name {text!r}.{hint}")
        chosen |= lowest["region"].isin(codes) | lowest["parent"].isin(codes)
    return lowest.loc[chosen, "region"].tolist()
