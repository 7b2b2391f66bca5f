"""One run's hold on an output folder: its lock, settings, stored delivery and databases."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property

from filelock import FileLock, Timeout

from dagster_project.engines.database import Database, DuckDB
from dagster_project.engines.sources import attach_sources
from dagster_project.engines.spark.folder import SparkFolder
from dagster_project.engines.spark.warehouse import Spark, spark_warehouse
from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.fingerprints import (
    code_fingerprint,
    own_expectations_fingerprint,
    settings_fingerprint,
)
from dagster_project.pipeline.ledger import Ledger
from dagster_project.project import Project
from dagster_project.publish.cell_secret import needs_secret, read_secret
from dagster_project.publish.release import check_folder, finish_switch
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import FORMAT_VERSION, Record
from dagster_project.settings import Settings
from dagster_project.settings.derived import with_derived_sources
from dagster_project.support.digests import digest
from dagster_project.support.files import write_text
from dagster_project.support.sql import parquet


@contextmanager
def locked(project: Project, wait: bool = False) -> Iterator[None]:
    """Hold the output folder. The system drops the lock when a process dies, so none is ever left stale."""
    check_folder(project)
    project.out.mkdir(parents=True, exist_ok=True)
    project.work.mkdir(mode=0o700, exist_ok=True)
    lock = FileLock(project.work / "lock", is_singleton=True, thread_local=False, mode=0o600)
    try:
        lock.acquire(blocking=wait)
    except Timeout:
        raise FolkbokError(f"Another run is using {project.out}. Try again when it has finished.") from None
    # DuckDB, dbt and Dagster all create files, and every one of them is for the owner alone.
    mask = os.umask(0o077)
    try:
        finish_switch(project)
        yield
    finally:
        os.umask(mask)
        lock.release()


class Workspace:
    def __init__(self, project: Project, settings: Settings) -> None:
        self.project = project
        self.settings = settings
        self.ledger = Ledger(project.work / "ledger")
        self.spill = project.work / "spill"
        self.on_spark = settings.engine.name == "spark"
        self.spark_folder = project.spark_warehouse(settings.engine.warehouse)
        self.built_years = (self.spark_folder if self.on_spark else project.work) / "built_years.json"
        self._delivery_file = project.work / "delivery.json"

    @cached_property
    def delivery(self) -> Delivery:
        if not self._delivery_file.exists():
            raise FolkbokError(
                "No delivery has been accepted. Materialise the inputs first, or run everything."
            )
        return Delivery.model_validate_json(self._delivery_file.read_bytes())

    def accept(self, delivery: Delivery | None) -> None:
        """Make this the delivery that later stages read; None while there is none to trust."""
        for derived in ("delivery", "covered", "secret", "token"):
            self.__dict__.pop(derived, None)
        if delivery is None:
            self._delivery_file.unlink(missing_ok=True)
        else:
            write_text(self._delivery_file, delivery.model_dump_json(round_trip=True))

    @cached_property
    def covered(self) -> Delivery:
        return with_derived_sources(self.delivery, self.settings)

    @cached_property
    def secret(self) -> bytes | None:
        return read_secret(self.project) if needs_secret(self.covered.years, self.settings) else None

    @cached_property
    def token(self) -> str:
        given = settings_fingerprint(self.settings), own_expectations_fingerprint(self.project)
        return digest(code_fingerprint(), given, self.delivery.model_dump_json(), self.secret)

    def require(self, name: str) -> Record:
        return self.ledger.require(name, self.token)

    def record(self, name: str, record: Record) -> Record:
        record.token = self.token
        self.ledger.write(name, record)
        return record

    @contextmanager
    def local(self, names: Iterable[str]) -> Iterator[DuckDB]:
        """DuckDB over the named inputs (`raw.iot`) and result tables."""
        with closing(DuckDB(None, self.settings.engine, self.spill)) as database:
            for name in names:
                self.attach(database, name)
            yield database

    def attach(self, database: Database, name: str) -> None:
        if name.startswith(RAW):
            attach_sources(
                database, [name.removeprefix(RAW)], self.delivery, self.project.store, self.settings
            )
        else:
            scan = parquet(self.project.result(name))
            database.execute(f"create or replace view {name} as select * from {scan}")

    @contextmanager
    def warehouse_tables(self) -> Iterator[Database]:
        """The warehouse's tables for a look-up, which should neither wait for a cluster nor tell it an id."""
        scans = SparkFolder(self.spark_folder).scans() if self.on_spark else {}
        with self.local([]) if self.on_spark else self.warehouse() as database:
            for name, rows in scans.items():
                database.execute(f"create view {name} as select * from {rows}")
            yield database

    def spark(self) -> Spark:
        return spark_warehouse(self.spark_folder, self.settings.engine, self.spill)

    @contextmanager
    def warehouse(self) -> Iterator[Database]:
        """The database that dbt builds."""
        if self.on_spark:
            yield self.spark()
            return
        with closing(DuckDB(self.project.warehouse, self.settings.engine, self.spill)) as database:
            database.execute(
                f"create table if not exists folkbok_format as select {FORMAT_VERSION} as version"
            )
            if database.value("select version from folkbok_format") != FORMAT_VERSION:
                raise UsageError(
                    f"{self.project.warehouse} was written by a newer folkbok. Upgrade to use it."
                )
            yield database
