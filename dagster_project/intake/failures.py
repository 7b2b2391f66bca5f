"""Failures of DuckDB and of the disk, reworded without the values that they quote."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.support.safety import lack_of_memory

_NO_ROOM = ("No space left", "not enough space", "Disk quota", "File too large", "Could not write")


@contextmanager
def redact_file_errors(name: str, name_refusals: bool = True) -> Iterator[None]:
    """Let no library's message through, since it may quote a cell, and say which file failed."""
    try:
        yield
    except (RefusedError, duckdb.Error, OSError, MemoryError) as error:
        if isinstance(error, RefusedError) and not name_refusals:
            raise
        failure = _redacted(name, error)
        # Loggers print the chain of causes, even a suppressed one.
        error.args, error.__context__, error.__cause__ = (), None, None
        raise failure from None


def _redacted(name: str, error: Exception) -> FolkbokError:
    message = str(error)
    # A reader takes any failure of its library for damage, so the failure behind its refusal counts too.
    for cause in filter(None, (error, error.__context__)):
        if lack := lack_of_memory(f"{type(cause).__name__}: {cause}"):
            return FolkbokError(f"{name} could not be read: {lack}")
    if isinstance(error, RefusedError):
        return RefusedError(message if message.startswith(name) else f"{name}: {message}")
    if isinstance(error, OSError | duckdb.IOException) and any(sign in message for sign in _NO_ROOM):
        return FolkbokError(f"the disk is full, so {name} could not be stored: free some space and run again")
    if isinstance(error, OSError):
        place = f" ({error.filename})" if error.filename else ""
        return RefusedError(f"{name}: {error.strerror or 'it cannot be read'}{place}")
    if isinstance(error, duckdb.ProgrammingError) and not isinstance(error, duckdb.InvalidInputException):
        return RefusedError(f"{name}: folkbok cannot read its kind of content ({type(error).__name__})")
    if line := re.search(r"CSV Error on Line: (\d+)", message):
        return RefusedError(
            f"{name}: row {line[1]} of the table has a quote that is not closed, or text after a closing quote: "
            "mend it, or export it again"
        )
    return RefusedError(
        f"{name}: it is cut short or damaged ({type(error).__name__}): copy or export it again"
    )
