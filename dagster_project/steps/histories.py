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
from dagster_project.methods.presence.histories import Histories
from dagster_project.schema import packing
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import population_years
from dagster_project.settings.engine import EngineSettings
from dagster_project.support.sql import parquet

_FETCHED_PER_GB = 6_000_000  # numbers, of which a row has its words and two more
_MOST_THREADS = 4  # more would only wait for Python's lock
T = TypeVar("T")
_BUCKET = 4_000_000  # words. Larger arrays would each get fresh memory from the system, which is slow.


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
        self._words = [f"word_{number}" for number in range(packing.words(covered.signs))]
        rows = warehouse.count("packed_signs")
        self._count = 1 + rows * len(self._words) // _BUCKET
        numbers = rows * (len(self._words) + 2)
        queries = self._queries(warehouse, 1 + int(numbers / (engine.memory_gb * _FETCHED_PER_GB)))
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
        bucket = f"cast({warehouse.bucket('person_id', self._count)} as smallint)"
        keys = f"person_id, cast(year - {first} as smallint) as place, {bucket} as bucket"
        for stretch in stretches:
            yield f"select {keys}, {', '.join(self._words)} from packed_signs where {stretch}"
        places = packing.layout(self._covered.signs)
        events = " + ".join(f"cast({name} as bigint) * {2 ** places[name].place}" for name in packing.EVENTS)
        others = "".join(f", cast(0 as bigint) as {word}" for word in self._words[1:])
        yield f"select {keys}, {events} as word_0{others} from life_events where year between {first} and {last}"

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
        rows = self._rows.to_table(["person_id", "place", *self._words], filter=ds.field("bucket") == number)
        persons = rows["person_id"].combine_chunks().dictionary_encode()
        cells = np.zeros((len(self._words) * len(self._years), len(persons.dictionary)), np.int64)
        places = rows["place"].to_numpy().astype(np.intp) * cells.shape[1] + persons.indices.to_numpy()
        for word, name in zip(cells.reshape(len(self._words), -1), self._words, strict=True):
            np.bitwise_or.at(word, places, rows[name].to_numpy())
        ever = Histories(cells, self._years, self._covered)["registered"].any(axis=0)
        histories = Histories(cells.compress(ever, axis=1), self._years, self._covered)
        return Bucket(number, persons.dictionary.filter(ever), histories)
