"""The failures a user is meant to read. Their messages never hold a person-level value."""

from collections.abc import Iterator
from contextlib import contextmanager


class FolkbokError(Exception):
    """A failure with a message that is safe to show and to log."""

    exit_status = 1


class RefusedError(FolkbokError):
    """The data cannot be used as it is."""

    table: str | None = None  # the one at fault, whose check then fails in Dagster


class UsageError(FolkbokError):
    """The command or the settings are wrong."""

    exit_status = 2


class UnavailableError(FolkbokError):
    """The delivery cannot support an estimate. The message is the reason, and the run goes on."""


@contextmanager
def refusals_concern(table: str) -> Iterator[None]:
    try:
        yield
    except RefusedError as error:
        error.table = error.table or table
        raise
