"""The files of a by_year model: a folder for each year, on every engine."""

import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

import duckdb

from dagster_project.engines.database import Database, DuckDB
from dagster_project.support.sql import exact_path


def remove_other_years(folder: Path, years: Collection[int]) -> None:
    """Remove all else, since the leftovers of an interrupted write would be added to the next."""
    kept = {f"year={year}" for year in years}
    for path in folder.iterdir():
        if path.name not in kept:
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def point_views_at(database: DuckDB, folder: Path) -> None:
    """The views find their files through this macro, so that a moved or copied output folder reads its own."""
    folder.mkdir(exist_ok=True)
    database.execute(f"create or replace macro by_year_folder() as {exact_path(folder)}")


def rows_by_year(database: Database, model: str) -> dict[int, int]:
    counted = database.arrow(f"select year, count(*) as found from {model} group by year")
    return {row["year"]: row["found"] for row in counted.to_pylist()}


def is_whole(database: Database, model: str, written: Mapping[int, int]) -> bool:
    """Whether these years still have their rows. A view that has lost a file is silently shorter."""
    try:
        found = rows_by_year(database, model)
    except duckdb.Error:
        return False
    return all(found.get(year, 0) == rows for year, rows in written.items())
