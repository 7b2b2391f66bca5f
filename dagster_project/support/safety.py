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
    r"java\.lang\.OutOfMemoryError": (
        "Spark has too little memory. Raise engine.memory_gb, or spark.executor.memory in engine.options."
    ),
    r"Could not set lock on file|being used by another process": (
        "another program has the warehouse open. Close it and run again."
    ),
}
# In the words of Python, NumPy and Arrow, DuckDB, C++, ReadStat and the system.
_MACHINE_IS_FULL = (
    r"MemoryError|Out of Memory Error|bad_alloc|(Unable to|Cannot) allocate memory|[Nn]ot enough memory"
)


def lack_of_memory(said: str) -> str | None:
    """The cause and its remedy, if an error's kind and text say that memory ran out."""
    if "Out of Memory Error" in said and "max_temp_directory_size" in said:
        return "the disk has no room for what does not fit in memory. Free some space, or raise engine.memory_gb."
    if limit := re.search(r"Out of Memory Error.*/([\d.]+ \w+) used\)", said):
        return (
            f"DuckDB needs more memory than its limit of {limit[1]}. Raise engine.memory_gb in the settings."
        )
    if re.search(_MACHINE_IS_FULL, said):
        return (
            "the machine is out of memory. Close other programs, or lower engine.memory_gb, so that DuckDB "
            "uses the disk sooner."
        )
    return None


def safe_cause(kind: str, message: str) -> str:
    """What may be said of a library's error. Its own words can quote the data, so they are withheld."""
    if os.environ.get(DEBUG):
        return f"{kind}: {message}"
    for pattern, remedy in _REMEDIES.items():
        if re.search(pattern, message):
            return remedy
    return lack_of_memory(f"{kind}: {message}") or (
        f"unexpected {kind}. Its text is withheld, as it may quote personal data; {DEBUG}=1 shows it."
    )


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
        if (
            isinstance(error, OSError)
            and error.strerror
            and error.errno not in (errno.ENOSPC, errno.ENOMEM, None)
        ):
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
