"""Simulates a country, a year at a time over independent blocks, and writes it as a delivery."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from dagster_project.errors import UsageError
from dagster_project.schema.declared import input_table
from dagster_project.schema.inputs import TABLES
from dagster_project.simulation import aggregates, other_country
from dagster_project.simulation.block import Block
from dagster_project.simulation.country import COUNTRIES, Country
from dagster_project.simulation.encoding import to_arrow
from dagster_project.simulation.folder import Files, describe, prepare
from dagster_project.simulation.own_registers import KINDS
from dagster_project.simulation.society import Plan
from dagster_project.sweden.amounts import price_base_amounts
from dagster_project.sweden.geography import sweden_regions

BLOCK_SIZE = 125_000  # part of the format: another size gives another country
MIN_PERSONS, MAX_PERSONS = 100, 100_000_000
_THREADS = min(os.cpu_count() or 1, 4)

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def simulate(
    folder: Path,
    persons: int = 40_000,
    years: tuple[int, int] = (2005, 2019),
    seed: int = 1,
    country: Country = COUNTRIES["baseline"],
    progress: Callable[[str], None] | None = None,
) -> None:
    """Write every input table of a made-up country to `folder`, and the truth to `folder/truth`.

    `persons` is about the registered population in the middle of `years`, whose ends are both included.
    The result depends on the arguments alone.
    """
    base_amounts = price_base_amounts()
    _validate(persons, years, seed, country, base_amounts)
    blocks = -(-persons // BLOCK_SIZE)
    plan = Plan(country, seed, blocks, persons / blocks, *years)
    arguments = {"persons": persons, "years": years, "seed": seed, "country": asdict(country)}
    try:
        prepare(folder, country.own_registers)
        describe(folder, arguments, complete=False)  # lets an interrupted simulation be replaced
        _write(folder, plan, base_amounts, progress or (lambda _: None))
        describe(folder, arguments, complete=True)
    except OSError as error:
        raise UsageError(f"Cannot write to {folder}: {error.strerror or error}.") from error


def _validate(
    persons: int, years: tuple[int, int], seed: int, country: Country, base_amounts: dict[int, float]
) -> None:
    if not MIN_PERSONS <= persons <= MAX_PERSONS:
        raise UsageError(f"persons must be between {MIN_PERSONS} and {MAX_PERSONS:,}, not {persons:,}.")
    first, last = years
    if first > last:
        raise UsageError(f"years must run forwards, not {first}-{last}.")
    if first not in base_amounts or last not in base_amounts:
        known = f"{min(base_amounts)}-{max(base_amounts)}"
        raise UsageError(
            f"years must lie within {known}, which have a price base amount, not {first}-{last}."
        )
    if seed < 0:
        raise UsageError(f"seed must be 0 or more, not {seed}.")
    for name, rate in asdict(country).items():
        if name != "late_sources" and not 0 <= rate < math.inf:
            raise UsageError(f"The country's {name} must be 0 or more, not {rate}.")
    for source in country.late_sources:
        name, _, column = source.partition(".")
        table = input_table(name) if name in KINDS else TABLES.get(name)
        if not table or table.group != "register" or (column and column not in table.names):
            raise UsageError(f"late_sources: {source} is neither a register nor a column of one.")


def _write(folder: Path, plan: Plan, base_amounts: dict[int, float], progress: Callable[[str], None]) -> None:
    national = {}
    with ThreadPoolExecutor(_THREADS) as pool, closing(Files(folder)) as whole:
        progress(f"Simulating the years before {plan.first_year}")
        blocks = list(_in_order(pool, partial(Block, plan), range(plan.blocks)))
        for year in range(plan.first_year, plan.last_year + 1):
            progress(f"Simulating {year}")
            counts: aggregates.Counts = {}
            live = partial(Block.next_year, base_amount=base_amounts[year])
            with closing(Files(folder, f"_{year}")) as yearly:
                for tables, counted in _in_order(pool, live, blocks):
                    for name, rows in _as_delivered(tables, plan, year).items():
                        (whole if input_table(name).group == "truth" else yearly).append(name, rows)
                    counts = {name: counts.get(name, 0) + cells for name, cells in counted.items()}
            if plan.country.own_registers:  # that country is projected from its registers
                continue
            for name, cells in aggregates.regional_tables(counts).items():
                whole.append(name, to_arrow(name, [cells], year))
            national[year] = aggregates.nationwide(counts)
        if plan.country.own_registers:
            return whole.append("regions", other_country.regions())
        projection = aggregates.national_table(national, plan.country.total_fertility)
        whole.append("national", to_arrow("national", projection, plan.last_year))
        whole.append("regions", _regions())


def _in_order(pool: Executor, work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Like `pool.map`, but never far ahead of the reader, so that results do not pile up in memory."""
    pending: deque[Future[_Result]] = deque()
    for item in items:
        pending.append(pool.submit(work, item))
        if len(pending) > _THREADS:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _as_delivered(tables: dict[str, pa.Table], plan: Plan, year: int) -> dict[str, pa.Table]:
    """Leave out what an extract made a year after the period would not hold."""
    reported = pc.field("reported_date")
    in_time = reported.is_null() | (reported <= date(plan.last_year + 1, 12, 31))
    tables["events"] = tables["events"].filter(in_time)
    if plan.country.own_registers:
        tables = other_country.as_held(tables)
    if year < (plan.first_year + plan.last_year + 1) // 2:
        for source in plan.country.late_sources:
            name, _, column = source.partition(".")
            if not column:
                tables.pop(name, None)
            elif name in tables:
                rows = tables[name]
                empty = pa.nulls(len(rows), rows[column].type)
                tables[name] = rows.set_column(rows.column_names.index(column), column, empty)
    return tables


def _regions() -> pa.Table:
    columns = TABLES["regions"].columns
    schema = pa.schema({c.name: pa.float64() if c.kind == "number" else pa.string() for c in columns})
    return pa.Table.from_pandas(sweden_regions().assign(parent=None), schema, preserve_index=False)
