"""The warehouse on Apache Spark."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from dagster_project.engines.by_year import remove_other_years
from dagster_project.engines.database import Database
from dagster_project.engines.spark.folder import SparkFolder, StoredTable
from dagster_project.engines.spark.session import require_workers, start_session
from dagster_project.settings.engine import EngineSettings

_INPUT = "input_"  # before the name of a table that holds files from intake


class Spark(Database):
    """A session that knows the folder's tables. dbt and Great Expectations find it, and work in it."""

    def __init__(self, path: Path, engine: EngineSettings, spill: Path) -> None:
        self.engine = engine
        self.folder = SparkFolder(path)
        self.folder.save()
        self.session: Any = start_session(engine, path, spill)
        self._scanned: set[str] = set()
        if not engine.master.startswith("local"):
            require_workers(self.session, self.folder.catalogue_file, engine)
        self._register_catalogue()

    def execute(self, sql: str) -> None:
        self.session.sql(sql)

    def arrow(self, sql: str) -> pa.Table:
        return self.session.sql(sql).toArrow()

    def close(self) -> None:
        """The session lasts as long as the process, since starting one is slow."""

    def table_names(self) -> set[str]:
        return set(self.folder.tables)

    def bucket(self, column: str, buckets: int) -> str:
        return f"pmod(xxhash64({column}), {buckets})"

    def scan(self, name: str, paths: Sequence[Path]) -> str:
        from pyspark.sql.pandas.types import from_arrow_schema

        table = _INPUT + name
        self.folder.link_parts(table, paths)
        columns = from_arrow_schema(pq.read_schema(paths[0])).toDDL()
        self.folder.tables[table] = StoredTable(columns=columns, by_year=False)
        self.execute(f"drop table if exists {table}")
        self._register(table)
        self._scanned.add(table)
        return table

    @contextmanager
    def building(self, kept: Mapping[str, Collection[int]], models: Sequence[str]) -> Iterator[None]:
        """Around a run of dbt, which fills each table in `kept` but for those years.

        `models` names every model, each after its parents.
        """
        for name in {*kept, *self.folder.tables}:
            if kept.get(name):
                remove_other_years(self.folder.location(name), kept[name])
            elif name in kept or name not in {*models, *self._scanned}:
                self.execute(f"drop table if exists {name}")
                self.folder.remove(name)
        self.folder.save()
        _keep_ansi_mode()
        yield
        self._update_catalogue(kept, models)
        self.folder.save()

    def _register_catalogue(self) -> None:
        from pyspark.errors import AnalysisException

        self.execute("create schema raw")
        for name in self.folder.tables:
            self._register(name)
        for statement in self.folder.views.values():
            with suppress(AnalysisException):  # it reads a table that is gone, and dbt will make both again
                self.execute(statement)

    def _register(self, name: str) -> None:
        table = self.folder.tables[name]
        location = self.folder.location(name).as_posix().replace("'", r"\'")
        self.execute(
            f"create table {name} ({table.columns}) using parquet "
            f"{'partitioned by (year)' if table.by_year else ''} location '{location}'"
        )
        if table.by_year:
            self.execute(f"repair table {name}")  # which finds its years

    def _update_catalogue(self, built: Iterable[str], models: Sequence[str]) -> None:
        for name in filter(self.session.catalog.tableExists, built):
            self.folder.tables[name] = StoredTable(
                columns=self.session.table(name).schema.toDDL(),
                by_year="PARTITIONED BY" in self._definition(name),
            )
        inputs, staged = (
            {row.viewName for row in self.session.sql(f"show views in {schema}").collect()}
            for schema in ("raw", "default")
        )
        views = [*(f"raw.{name}" for name in sorted(inputs)), *(name for name in models if name in staged)]
        self.folder.views = {name: self._definition(name) for name in views}

    def _definition(self, name: str) -> str:
        return str(self.session.sql(f"show create table {name}").collect()[0][0])


def _keep_ansi_mode() -> None:
    """dbt-spark turns ANSI mode off before each statement, and an overflow would then wrap without a word."""
    from dbt.adapters.spark import session

    session.Connection.cursor = lambda _: session.Cursor()


_running: list[Spark] = []


def spark_warehouse(path: Path, engine: EngineSettings, spill: Path) -> Spark:
    """The one that is running, if it is this one. A process has one session at a time."""
    if not any(each.folder.path == path and each.engine == engine for each in _running):
        _running.clear()
        _running.append(Spark(path, engine, spill))
    return _running[0]
