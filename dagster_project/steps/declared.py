"""The warehouse as one step sees it."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import pyarrow as pa

from dagster_project.engines.database import Database

_TABLE = re.compile(r"\b(?:from|join)\s+([\w.]+)", re.IGNORECASE)


class DeclaredOnly(Database):
    """Refuses a table that the step does not declare. The step's results would be kept after that had changed."""

    def __init__(self, warehouse: Database, undeclared: Collection[str]) -> None:
        self._warehouse, self._undeclared = warehouse, set(undeclared)

    def _checked(self, sql: str) -> str:
        if names := self._undeclared.intersection(_TABLE.findall(sql)):
            raise ValueError(f"the step does not declare that it reads {min(names)}")
        return sql

    def execute(self, sql: str) -> None:
        self._warehouse.execute(self._checked(sql))

    def arrow(self, sql: str) -> pa.Table:
        return self._warehouse.arrow(self._checked(sql))

    def close(self) -> None:
        self._warehouse.close()

    def table_names(self) -> set[str]:
        return self._warehouse.table_names() - self._undeclared

    def bucket(self, column: str, buckets: int) -> str:
        return self._warehouse.bucket(column, buckets)

    def scan(self, name: str, paths: Sequence[Path]) -> str:
        return self._warehouse.scan(name, paths)
