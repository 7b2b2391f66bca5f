"""Working on two files at once, so that one uses the cores while the other waits for the disk."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock, get_ident
from typing import TypeVar

from dagster_project.intake.sql import configured, connect
from dagster_project.settings.engine import EngineSettings
from dagster_project.support.sql import Connection

Item = TypeVar("Item")
Done = TypeVar("Done")


class Workers:
    def __init__(self, engine: EngineSettings, spill: Path) -> None:
        self._engine, self._spill = engine, spill
        self._pool = ThreadPoolExecutor(1 if engine.threads == 1 else 2)
        self._lock = Lock()
        self._database: Connection | None = None  # a run with nothing new opens none
        self._connections: dict[int, Connection] = {}

    @property
    def db(self) -> Connection:
        """This thread's connection. All share one database, and so one memory limit."""
        with self._lock:
            self._database = self._database or connect(self._engine, self._spill)
            if get_ident() not in self._connections:
                self._connections[get_ident()] = configured(self._database.cursor())
            return self._connections[get_ident()]

    def map(self, work: Callable[[Item], Done], items: Iterable[Item]) -> list[Done]:
        """The results in order. Of several failures, the first in that order is raised."""
        return list(self._pool.map(work, items))

    def close(self) -> None:
        with self._lock:
            for connection in self._connections.values():
                connection.interrupt()  # after a refusal or Ctrl-C, the other file is of no use
        self._pool.shutdown(cancel_futures=True)
        if self._database:
            self._database.close()
