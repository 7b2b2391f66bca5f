"""The Dagster instance in OUT/work/dagster, which the commands and the UI share."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy
import yaml
from dagster._core.storage.event_log import SqliteEventLogStorage

from dagster_project.project import Project
from dagster_project.support.bundled import INSTANCE_SETTINGS
from dagster_project.support.files import write_text

_OWN_STORAGE = {"storage", "event_log_storage", "run_storage", "schedule_storage"}


def instance_settings(project: Project) -> Path:
    """The instance's dagster.yaml. It is written once, and is then the user's to edit."""
    path = project.dagster_home / "dagster.yaml"
    if not path.exists():
        write_text(path, INSTANCE_SETTINGS.read_text(encoding="utf-8"))
    return path


def open_instance(project: Project) -> dg.DagsterInstance:
    overrides = {}
    if not _OWN_STORAGE & set(yaml.safe_load(instance_settings(project).read_bytes()) or {}):
        config = {"base_dir": str(project.dagster_home / "history" / "runs")}
        overrides["event_log_storage"] = {"module": __name__, "class": "QuickEventLog", "config": config}
    return dg.DagsterInstance.local_temp(
        str(project.dagster_home), overrides
    )  # temporary only without a folder


class QuickEventLog(SqliteEventLogStorage):
    """Dagster's own event log, in the same files, without opening them and waiting for the disk at each event.

    A power cut can lose the last events, but cannot damage the log, which is written ahead.
    """

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "QuickEventLog":
        return cls(inst_data=inst_data, **config_value)

    @cached_property
    def _engines(self) -> dict[str, sqlalchemy.Engine]:
        return {}

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in self._engines:
            with super()._connect(shard):  # which creates the file and its tables
                engine = sqlalchemy.create_engine(
                    self.conn_string_for_shard(shard), connect_args={"timeout": 30}
                )
                sqlalchemy.event.listen(engine, "connect", _relax)
                self._engines[shard] = engine
        with self._db_lock, self._engines[shard].begin() as connection:
            yield connection

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()


def _relax(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("pragma synchronous = normal")
