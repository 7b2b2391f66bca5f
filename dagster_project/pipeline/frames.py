"""A projection of frames in memory. They pass through intake, as a delivery's files do."""

from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dagster_project.engines.database import DuckDB
from dagster_project.engines.sources import attach_sources
from dagster_project.errors import RefusedError, UsageError
from dagster_project.intake.store import take_in
from dagster_project.methods.projection.results import LazyTables, Results
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.table import ResultTable
from dagster_project.schema.scope import is_for_areas_alone
from dagster_project.settings import Settings
from dagster_project.steps import areas, households, needs, other_projections, projection
from dagster_project.support.scratch import scratch_folder

# The steps after the regional engine, in order. Each has its INPUTS and `add_tables`.
_LATER = (other_projections, areas, households, needs)
_LATER_INPUTS = tuple(dict.fromkeys(name for step in _LATER for name in step.INPUTS))
_INPUTS = tuple(dict.fromkeys((*projection.INPUTS, *_LATER_INPUTS)))


def project_frames(frames: Mapping[str, pd.DataFrame], settings: Settings) -> Results:
    if not frames or not set(frames) <= set(_INPUTS):
        others = "".join(f", and not {name!r}" for name in frames if name not in _INPUTS)
        raise UsageError(f"A projection takes the tables {', '.join(_INPUTS)}{others}.")
    with scratch_folder() as folder:
        source, store = folder / "frames", folder / "store"
        source.mkdir()
        for name, frame in frames.items():
            _write(_arrow(name, frame), source / f"{name}.parquet")
        delivery = take_in(source, store, settings, only=frames)
        with closing(DuckDB(None, settings.engine, folder / "spill")) as inputs:
            attach_sources(inputs, _INPUTS, delivery, store, settings)
            regions = projection.read_regions(inputs, settings)
            inputs.execute("set preserve_insertion_order = true")  # as repeatable as a sort, and quicker
            areas.require_municipalities(delivery)
            country = None
            if not is_for_areas_alone(delivery.tables):
                country = projection.delivered_country(inputs, delivery, regions, settings, order="")
            given = {name: inputs.frame(f"select * from raw.{name}") for name in _LATER_INPUTS}
    results = projection.project_country(country, regions, settings) if country else Results()
    for step in _LATER:
        step.add_tables(results, given, settings)
    results.warnings[:0] = [note.text for note in delivery.notes if note.level == "warning"]
    declared = result_tables()
    made, results.tables = results.tables, LazyTables()
    for name in (name for name in made if declared[name].folder):
        results.tables[name] = partial(_as_declared, declared[name], made)
    return results


def _write(rows: pa.Table, path: Path) -> None:
    """As quickly as can be, since the file is read once. Only text gains from a dictionary."""
    text = [field.name for field in rows.schema if not pa.types.is_primitive(field.type)]
    pq.write_table(rows, path, compression="none", use_dictionary=text, write_statistics=False)


def _arrow(name: str, frame: pd.DataFrame) -> pa.Table:
    if not isinstance(frame, pd.DataFrame):
        raise UsageError(f"{name} is a {type(frame).__name__}, where a pandas DataFrame is needed.")
    # Grouping leaves the key in the index.
    frame = frame.reset_index(
        [level for level in frame.index.names if level is not None and level not in frame]
    )
    names = [str(column) for column in frame.columns]
    if twice := [column for column in names if names.count(column) > 1]:
        raise RefusedError(f"{name}: column {twice[0]} is there twice")
    return pa.table([_cells(values) for _, values in frame.items()], names)


def _cells(values: pd.Series) -> pa.Array:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # numbers and text in one column, for intake to judge
        return pa.array(values.astype("string"), from_pandas=True)


def _as_declared(table: ResultTable, made: LazyTables) -> pd.DataFrame:
    frame = made[table.name][list(table.columns)]
    # The table by sex and age is made in its key's order, and sorting it would take longer than projecting.
    return table.typed(frame if table.parquet else frame.sort_values(list(table.key), ignore_index=True))
