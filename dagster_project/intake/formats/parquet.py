"""Parquet, which DuckDB reads where it lies."""

from dataclasses import replace

import duckdb

from dagster_project.intake.formats.raw import Raw, Request, from_relation, unreadable
from dagster_project.support.sql import parquet


def read(request: Request) -> Raw:
    try:
        raw = from_relation(request, parquet(request.path))
    except duckdb.Error:
        raise unreadable(request.path, "a Parquet file") from None
    return replace(raw, files=[request.path], in_files={i: i for i in raw.types})
