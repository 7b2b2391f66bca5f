"""What the steps after the regional engine share, so that one function serves a run and `folkbok.project`."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

import pandas as pd

from dagster_project.methods.projection.results import Results
from dagster_project.methods.projection.thousandths import bounds_in_thousandths, in_thousandths
from dagster_project.schema.notes import NOT_ASKED_FOR, table_title
from dagster_project.schema.results.table import UNROUNDED, ResultTable
from dagster_project.settings import Settings
from dagster_project.steps.step import Run
from dagster_project.support.messages import Message

Inputs = Mapping[str, pd.DataFrame]  # by name; a table that was not delivered has no rows
# Refuses and warns at once, and adds its tables to the earlier steps', as frames or functions.
AddTables = Callable[[Results, Inputs, Settings], None]
_ROUNDED = {
    **dict.fromkeys(("projection", "projection_areas", "projection_scenario_areas"), in_thousandths),
    "projection_age_groups": bounds_in_thousandths,
}


def run_after_projection(
    run: Run,
    add_tables: AddTables,
    inputs: Iterable[str],
    reads: Iterable[ResultTable],
    writes: Iterable[ResultTable],
) -> None:
    results = Results()
    for table in reads:
        if not run.why_not(table):
            results.tables[table.name.removesuffix(UNROUNDED)] = partial(run.load, table)
    add_tables(results, inputs_of(run, inputs), run.settings)
    save_results(run, results, writes)


def keep_unrounded(results: Results, *names: str) -> None:
    """For later steps. Only on demand, since these are larger than all else that a run saves."""
    for name in results.tables.keys() & names:
        results.tables[name + UNROUNDED] = partial(results.tables.__getitem__, name)


def inputs_of(run: Run, names: Iterable[str]) -> Inputs:
    return {name: run.local.frame(f"select * from raw.{name} order by all") for name in names}


def save_results(run: Run, results: Results, writes: Iterable[ResultTable]) -> None:
    """A table that is neither made nor unavailable was not asked for, and nobody is told of it."""
    for table in writes:
        if table.name in results.tables:
            rows = results.tables[table.name]
            run.save(table, _ROUNDED[table.name](rows) if table.name in _ROUNDED else rows)
        elif reason := results.unavailable.get(table.name):
            run.skip(table, reason)
            run.unavailable(table_title(table.name), reason)
        else:
            run.skip(table, NOT_ASKED_FOR)
    for text in results.warnings:
        run.warn(Message("Projection: {text}", text=text))
