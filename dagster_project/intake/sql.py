"""DuckDB as intake uses it: bounded and offline, with many aggregates from one scan."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import duckdb

from dagster_project.settings.engine import EngineSettings
from dagster_project.support.sql import Connection, limits, literals

_COUNT = re.compile(r"count\(case when (.*) then 1 end\)", re.DOTALL)


def connect(engine: EngineSettings, spill: Path) -> Connection:
    options = limits(engine.memory_gb, engine.threads, spill) | {"autoload_known_extensions": False}
    return configured(duckdb.connect(config=dict(options)))


def configured(db: Connection) -> Connection:
    """With the options that each connection has of its own."""
    db.execute("set enable_progress_bar = false")
    db.execute("set partitioned_write_max_open_files = 1000")
    return db


def lookup(key: str, mapping: Mapping[str, object]) -> str:
    """SQL for `mapping.get(key)` as text. An enum makes it a hash look-up, where a map is searched."""
    if not mapping:
        return "null::varchar"
    place = f"enum_code(try_cast({key} as enum({literals(mapping)})))::integer + 1"
    return f"[{literals(mapping.values())}][{place}]"


def aggregate(db: Connection, source: str, expressions: Iterable[str]) -> dict:
    """Each aggregate's value over `source`, by its expression, from one scan."""
    unique = list(dict.fromkeys(expressions))
    (row,) = db.execute(f"select {', '.join(unique)} from {source}").fetchall()
    return dict(zip(unique, row, strict=True))


def aggregate_by_filters(db: Connection, source: str, expressions: Iterable[str]) -> dict:
    """As `aggregate`, with each count as a filter, which Parquet mostly answers from its dictionaries."""
    conditions = {sql: _COUNT.fullmatch(sql) for sql in expressions}
    others = [sql for sql, condition in conditions.items() if not condition]
    found = aggregate(db, source, others) if others else {}
    for sql, condition in conditions.items():
        if condition:
            ((found[sql],),) = db.execute(f"select count(*) from {source} where {condition[1]}").fetchall()
    return found


def count_where(condition: str) -> str:
    return f"count(case when {condition} then 1 end)"
