"""Keeping person-level values out of error messages."""

import copy
import errno
import os
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dagster_project.errors import FolkbokError

DEBUG = "FOLKBOK_DEBUG"

_REMEDIES = {
    r"No space left on device|disk is full|Disk quota exceeded|not enough space on the disk": (
        "the disk is full. Free some space and run again; the last results are untouched."
    ),
    # What SQLite says when it has no room for its journal.
    r"disk I/O error|unable to open database file": (
        "the disk is full, or cannot be written to. Mend that and run again; the last results are untouched."
    ),
    r"Out of Memory Error": "there is too little memory. Raise engine.memory_gb in the settings.",
    r"java\.lang\.OutOfMemoryError": (
        "Spark has too little memory. Raise engine.memory_gb, or spark.executor.memory in engine.options."
    ),
    r"Could not set lock on file|being used by another process": (
        "another program has the warehouse open. Close it and run again."
    ),
}


def safe_cause(kind: str, message: str) -> str:
    """What may be said of a library's error. Its own words can quote the data, so they are withheld."""
    if os.environ.get(DEBUG):
        return f"{kind}: {message}"
    for pattern, remedy in _REMEDIES.items():
        if re.search(pattern, message):
            return remedy
    return f"unexpected {kind}. Its text is withheld, as it may quote personal data; {DEBUG}=1 shows it."


@contextmanager
def safe_errors(doing: str) -> Iterator[None]:
    """Turn any failure into a FolkbokError that is safe to show, with nothing chained to it."""
    try:
        yield
        return
    except FolkbokError as error:
        failure = copy.copy(error)
    except Exception as error:
        if os.environ.get(DEBUG):
            traceback.print_exc()
        if isinstance(error, OSError) and error.strerror and error.errno not in (errno.ENOSPC, None):
            cause = f"{error.strerror}: {error.filename or 'a file'}"
        else:
            place = traceback.extract_tb(error.__traceback__)[-1]
            cause = safe_cause(
                f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}", str(error)
            )
        failure = FolkbokError(f"{doing} failed: {cause}")
    try:
        raise failure
    finally:
        # Dagster logs the whole chain, even what `from None` would hide.
        failure.__context__ = None
