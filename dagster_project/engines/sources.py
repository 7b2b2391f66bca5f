"""The stored delivery as SQL views in the schema `raw`, where dbt's sources and the steps find it."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import pyarrow.parquet as pq

from dagster_project.engines.database import Database
from dagster_project.schema.declared import input_table
from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.schema.table import Column, Table
from dagster_project.settings import Settings
from dagster_project.settings.derived import price_base_amounts

PRICE_BASE_AMOUNTS = "price_base_amounts"


def source_names(settings: Settings) -> list[str]:
    return [*settings.tables, PRICE_BASE_AMOUNTS]


def attach_sources(
    database: Database, names: Iterable[str], delivery: Delivery, store: Path, settings: Settings
) -> None:
    database.execute("create schema if not exists raw")
    for name in names:
        if name == PRICE_BASE_AMOUNTS:
            rows = ", ".join(f"({year}, {sek})" for year, sek in price_base_amounts(settings).items())
            query = f"select year, cast(sek as double) as sek from (values {rows}) as amounts (year, sek)"
        else:
            query = _covered_rows(database, input_table(name), delivery, store)
        database.execute(f"create or replace view raw.{name} as {query}")


def id_type(domain: str | None, delivery: Delivery) -> str:
    return "string" if domain in delivery.text_ids else "bigint"


def _covered_rows(database: Database, table: Table, delivery: Delivery, store: Path) -> str:
    """The covered years' rows, with a column empty in the years that it does not cover."""
    alike: dict[tuple[tuple[str, ...], str, str], list[Path]] = {}
    stored = delivery.tables.get(table.name) or StoredTable(years={}, covered=[], covered_columns={})
    for year in sorted(set(stored.years) & set(stored.covered)):
        covered = tuple(
            c.name for c in table.columns if c.required or year in stored.covered_columns.get(c.name, [])
        )
        for file, cells in stored.years[year].files(store):
            alike.setdefault((covered, cells, _column_types(file)), []).append(file)

    def select(covered: tuple[str, ...]) -> str:
        values = (f'"{column.name}"' if column.name in covered else "null" for column in table.columns)
        return "select " + ", ".join(
            f'cast({value} as {_type(column, delivery)}) as "{column.name}"'
            for value, column in zip(values, table.columns, strict=True)
        )

    parts = [
        f"{select(covered)} from (select {cells} from {database.scan(f'{table.name}_{number}', paths)}) as part"
        for number, ((covered, cells, _), paths) in enumerate(alike.items())
    ]
    return " union all ".join(parts) or f"{select(())} where false"


def _column_types(part: Path) -> str:
    """Parts differ where some ids are text, and delivered files in any way."""
    return _cached_column_types(part, part.stat().st_mtime_ns)


@lru_cache(maxsize=4096)
def _cached_column_types(part: Path, written: int) -> str:
    schema = pq.read_schema(part)
    return str((schema.names, schema.types))


def _type(column: Column, delivery: Delivery) -> str:
    if column.kind == "id":
        return id_type(column.domain, delivery)
    return "string" if column.sql_type == "VARCHAR" else column.sql_type
