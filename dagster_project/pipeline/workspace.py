"""One run's hold on an output folder: its lock, settings, stored delivery and databases."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path

from filelock import FileLock, Timeout

from dagster_project.engines.by_year import is_whole, point_views_at
from dagster_project.engines.database import Database, DuckDB
from dagster_project.engines.dbt_folder import BUILT_BY_HAND
from dagster_project.engines.dbt_models import Model, models
from dagster_project.engines.sources import attach_sources
from dagster_project.engines.spark.folder import SparkFolder
from dagster_project.engines.spark.warehouse import Spark, spark_warehouse
from dagster_project.engines.validation.suites import Expected
from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.intake.database import find_views
from dagster_project.intake.storing.checksums import FilesInPlace
from dagster_project.pipeline.arrival import file_states
from dagster_project.pipeline.records import Records
from dagster_project.pipeline.versions import ModelInputs
from dagster_project.project import Project
from dagster_project.publish.cell_secret import needs_secret, read_secret
from dagster_project.publish.release import check_folder, finish_switch
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Record
from dagster_project.settings import Settings
from dagster_project.settings.derived import with_derived_sources
from dagster_project.settings.file import FILE_NAME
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
        self.records = Records(self)
        self.spill = project.work / "spill"
        self.on_spark = settings.engine.name == "spark"
        self.spark_folder = project.spark_warehouse(settings.engine.warehouse)
        self._delivery_file = project.work / "delivery.json"
        self._has_opened_warehouse = False

    @property
    def models(self) -> dict[str, Model]:
        return models(self.settings)

    @cached_property
    def files_version(self) -> str:
        """Of the delivery's files and database views, as the run found them."""
        project = self.project
        files = file_states(project)
        for path in (project.config, project.source / FILE_NAME, *project.own_expectations):
            files.pop(str(path), None)  # these have versions of their own
        return digest(
            files, {each.name: each.view.fingerprint for each in find_views(self.settings) if each.view}
        )

    @cached_property
    def own_expectations(self) -> dict[str, list[Expected]]:
        from dagster_project.pipeline.own_checks import own_expectations

        return own_expectations(self.project, self.settings)

    @cached_property
    def earlier_fit(self) -> Path | None:
        from dagster_project.pipeline.replay import earlier_fit

        return earlier_fit(self)

    def has_delivery(self) -> bool:
        return self._delivery_file.exists() and self.project.store.exists()

    @cached_property
    def delivery(self) -> Delivery:
        if not self.has_delivery():
            raise FolkbokError(
                "No delivery has been accepted. Materialise the inputs first, or run everything."
            )
        return Delivery.model_validate_json(self._delivery_file.read_bytes())

    def accept(self, delivery: Delivery | None) -> None:
        """Make this the delivery that later stages read; None while there is none to trust."""
        for derived in ("delivery", "covered", "secret", "delivery_version", "model_inputs", "_in_place"):
            self.__dict__.pop(derived, None)
        if delivery is None:
            self._delivery_file.unlink(missing_ok=True)
        else:
            write_text(self._delivery_file, delivery.model_dump_json(round_trip=True))

    @cached_property
    def _in_place(self) -> FilesInPlace:
        return FilesInPlace(self.project.store, self.delivery)

    def require_unchanged_files(self, tables: Collection[str] | None = None, sum_all: bool = False) -> None:
        """Of those that are read where they lie. Unless `sum_all`, an untouched file is taken to be the same."""
        if not self.has_delivery():
            return
        if name := self._in_place.changed_unseen() if sum_all else self._in_place.changed(tables):
            if sum_all:
                self.accept(None)
            raise RefusedError(
                f"{name} has changed or gone since it was checked, and it is read where it lies: "
                "put it back, or run again once it is fully delivered"
            )

    @cached_property
    def covered(self) -> Delivery:
        return with_derived_sources(self.delivery, self.settings)

    @cached_property
    def secret(self) -> bytes | None:
        return read_secret(self.project) if needs_secret(self.covered.years, self.settings) else None

    @cached_property
    def delivery_version(self) -> str:
        return digest(
            [each.model_dump_json() for each in (self.delivery, self.covered, self.covered.extract)]
        )

    @cached_property
    def model_inputs(self) -> ModelInputs:
        return ModelInputs(self.delivery, self.covered, self.settings)

    @cached_property
    def trusted_models(self) -> set[str]:
        """What the warehouse holds; nothing after a dbt build by hand, which may have been cut short or altered."""
        if self.on_spark:
            folder = SparkFolder(self.spark_folder)
            return {*folder.tables, *folder.views}
        with self.warehouse() as database:
            found = set(database.frame("select table_name from information_schema.tables")["table_name"])
            if BUILT_BY_HAND not in found:
                written = {name: self.records.get(name).rows_by_year for name in found & self.models.keys()}
                return {name for name, rows in written.items() if not rows or is_whole(database, name, rows)}
            for name in self.models:
                self.records.put(name, Record())
            database.execute(f"drop table {BUILT_BY_HAND}")
        return set()

    @contextmanager
    def local(self, names: Iterable[str]) -> Iterator[DuckDB]:
        """DuckDB over the named inputs (`raw.iot`) and result tables."""
        with closing(DuckDB(None, self.settings.engine, self.spill)) as database:
            for name in names:
                self.attach(database, name)
            yield database

    def attach(self, database: Database, name: str) -> None:
        if name.startswith(RAW):
            tables = [name.removeprefix(RAW)]
            self.require_unchanged_files(tables)
            attach_sources(database, tables, self.delivery, self.project.store, self.settings)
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
            if not self._has_opened_warehouse:
                point_views_at(database, self.project.by_year)
                self._has_opened_warehouse = True
            yield database
