"""Parquet, read by DuckDB once its pages' checksums are verified."""

from dataclasses import replace

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Raw, Request, from_relation, unreadable
from dagster_project.support.sql import parquet, quoted


def read(request: Request) -> Raw:
    try:
        raw = from_relation(request, parquet(request.path))
    except duckdb.Error:
        raise unreadable(request.path, "a Parquet file") from None
    if not request.names_only:
        _verify_pages(request)
    return replace(raw, file=request.path, cells_in_file=dict(enumerate(map(quoted, raw.names))))


def _verify_pages(request: Request) -> None:
    """DuckDB ignores checksums, so PyArrow reads through the columns that are used."""
    try:
        used = list(filter(request.knows, pq.read_schema(request.path).names))
        # Text is left as its dictionary's codes, which halves the time.
        with pq.ParquetFile(request.path, page_checksum_verification=True, read_dictionary=used) as file:
            for group in range(file.num_row_groups):
                for _ in file.iter_batches(row_groups=[group], columns=used, use_threads=False):
                    pass
    except (OSError, pa.ArrowException):
        raise RefusedError("a page of it is damaged: copy or save it again") from None
