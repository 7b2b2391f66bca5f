"""Everyone's histories, as Parquet partitioned into buckets of persons, so that one bucket at a time is in memory."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from dagster_project.engines.database import Database
from dagster_project.methods.presence.histories import Histories, as_one_number
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import population_years
from dagster_project.settings.engine import EngineSettings
from dagster_project.support.sql import parquet

_FETCHED_PER_GB = 2_000_000  # rows
_MOST_THREADS = 4  # more would only wait for Python's lock
T = TypeVar("T")
_BUCKET = 2_000_000  # person-years. Larger arrays would each get fresh memory from the system, which is slow.


@dataclass(frozen=True)
class Bucket:
    number: int
    ids: pa.Array  # of the persons, in the order of the histories' columns
    histories: Histories


class Buckets:
    def __init__(self, warehouse: Database, covered: Delivery, engine: EngineSettings, folder: Path) -> None:
        """`folder` is empty, and the caller's to remove."""
        delivered = population_years(covered)
        self._years, self._covered, self._folder = range(delivered[0], delivered[-1] + 1), covered, folder
        self._threads = min(engine.threads or os.cpu_count() or 1, _MOST_THREADS)
        rows = warehouse.count("person_year")
        self._count = 1 + rows // _BUCKET
        queries = self._queries(warehouse, 1 + int(rows / (engine.memory_gb * _FETCHED_PER_GB)))
        warehouse.map_queries(self._store, list(queries))
        self._rows = ds.dataset(folder / "rows", partitioning="hive")

    def map(self, work: Callable[[Bucket], T]) -> Iterator[T]:
        """`work` on each bucket, a few at a time. A bucket has its persons in the same order every time."""
        with ThreadPoolExecutor(self._threads) as pool:
            for numbers in np.array_split(range(self._count), -(-self._count // (4 * self._threads))):
                yield from pool.map(lambda number: work(self._bucket(number)), numbers.tolist())

    def keep(self, name: str, bucket: Bucket, rows: pd.DataFrame) -> None:
        """Keep rows whose `person` is a column of the bucket's histories."""
        ids = bucket.ids.take(rows["person"].to_numpy())
        table = pa.Table.from_pandas(rows.drop(columns="person")).append_column("person_id", ids)
        pq.write_table(
            table, self._folder / f"{bucket.number}.{name}", compression="none", use_dictionary=False
        )

    def kept(self, name: str) -> str:
        """SQL for all buckets' rows of that name, with `person_id`."""
        return parquet(*(self._folder / f"{number}.{name}" for number in range(self._count)), alike=True)

    def _queries(self, warehouse: Database, parts: int) -> Iterator[str]:
        """A stretch of years each. A year that is too large for one is split by person."""
        first, last = self._years[0], self._years[-1]
        years, splits = max(1, len(self._years) // parts), -(-parts // len(self._years))
        stretches = [
            f"year between {year} and {min(year + years - 1, last)}"
            + (f" and {warehouse.bucket('person_id', splits)} = {split}" if splits > 1 else "")
            for year in self._years[::years]
            for split in range(splits)
        ]
        for table, conditions in (
            ("life_signs", stretches),
            ("life_events", [f"year between {first} and {last}"]),
        ):
            cell = as_one_number(warehouse.arrow(f"select * from {table} limit 0").column_names)
            bucket = f"cast({warehouse.bucket('person_id', self._count)} as smallint)"
            columns = (
                f"person_id, cast(year - {first} as smallint) as place, {cell} as cell, {bucket} as bucket"
            )
            yield from (f"select {columns} from {table} where {condition}" for condition in conditions)

    def _store(self, rows: pa.Table) -> None:
        pq.write_to_dataset(
            rows,
            self._folder / "rows",
            partition_cols=["bucket"],
            max_partitions=self._count,
            row_group_size=_BUCKET,
            min_rows_per_group=_BUCKET,
            compression="none",
            use_dictionary=False,
        )

    def _bucket(self, number: int) -> Bucket:
        """In SQL the pivot takes three times as long, since each row is first widened to every year."""
        rows = self._rows.to_table(["person_id", "place", "cell"], filter=ds.field("bucket") == number)
        persons = rows["person_id"].combine_chunks().dictionary_encode()
        cells = np.zeros((len(self._years), len(persons.dictionary)), np.int64)
        places = rows["place"].to_numpy().astype(np.intp) * cells.shape[1] + persons.indices.to_numpy()
        np.bitwise_or.at(cells.reshape(-1), places, rows["cell"].to_numpy())
        ever = Histories(cells, self._years, self._covered)["registered"].any(axis=0)
        histories = Histories(cells.compress(ever, axis=1), self._years, self._covered)
        return Bucket(number, persons.dictionary.filter(ever), histories)
