"""The record of each asset: what it was built from, and how its checks went.

Dagster lets any asset be materialised alone, and a blocking check that never ran blocks nothing. So every
stage asks the ledger itself whether what it reads is current and has passed.
"""

from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.schema.records import Record
from dagster_project.support.files import write_text


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            (self._folder / f"{name}.json").unlink(missing_ok=True)

    def write(self, name: str, record: Record) -> None:
        write_text(self._folder / f"{name}.json", record.model_dump_json(round_trip=True))

    def last(self, name: str) -> Record:
        """The asset's record as it was left, or an empty one."""
        try:
            return Record.model_validate_json((self._folder / f"{name}.json").read_bytes())
        except (FileNotFoundError, ValidationError):
            return Record()

    def require(self, name: str, token: str) -> Record:
        """The asset's record, if it was built from today's input and passed its blocking checks."""
        record = self.last(name)
        if record.token != token:
            raise FolkbokError(
                f"{name} has not been built from the current delivery and settings. "
                "Materialise it first, or run everything."
            )
        if record.failures:
            raise RefusedError(f"A blocking check has failed. {record.failures[0]}")
        return record
