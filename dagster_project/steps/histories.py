"""Everyone's histories, in a file for each bucket of persons, so that a few buckets at a time are in memory."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dagster_project.engines.database import Database
from dagster_project.methods.presence.histories import Histories
from dagster_project.schema import packing
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import population_years
from dagster_project.settings.engine import EngineSettings
from dagster_project.support.sql import parquet

_FETCHED_PER_GB = 4_000_000  # numbers, of which a row has its words and two more
_BUCKET = 4_000_000  # words. Larger arrays would each get fresh memory from the system, which is slow.
_AHEAD = 16  # buckets whose results may wait to be taken
T = TypeVar("T")


@dataclass(frozen=True)
class Bucket:
    number: int
    histories: Histories


class Buckets:
    """The warehouse gives a year at a time, which is split by bucket. Each bucket's years are then laid side by side.

    In SQL that takes several times as long, since every look-up of a person misses the processor's cache.
    """

    def __init__(
        self, warehouse: Database, covered: Delivery, engine: EngineSettings, folder: Path, pool: Executor
    ) -> None:
        """`folder` is empty, and the caller's to remove."""
        delivered = population_years(covered)
        self._years = range(delivered[0], delivered[-1] + 1)
        self._covered, self._folder, self._pool = covered, folder, pool
        self._words = [f"word_{number}" for number in range(packing.words(covered.signs))]
        rows = warehouse.count("packed_signs")
        self._count = 1 + rows * len(self._words) // _BUCKET
        splits = 1 + int(
            rows / len(delivered) * (len(self._words) + 2) / (engine.memory_gb * _FETCHED_PER_GB)
        )

        keys = f"person_id, cast({warehouse.bucket('person_id', self._count)} as smallint) as bucket"
        part = f" and {warehouse.bucket('person_id', splits)} = {{}}" * (splits > 1)
        signs = [
            (
                year,
                f"select {keys}, {', '.join(self._words)} from packed_signs where year = {year}{part.format(n)}",
            )
            for year in delivered
            for n in range(splits)
        ]
        places = packing.layout(covered.signs)
        flags = " + ".join(f"cast({name} as bigint) * {2 ** places[name].place}" for name in packing.EVENTS)
        events = (
            f"select {keys}, year, {flags} as word_0 from life_events "
            f"where year between {delivered[0]} and {delivered[-1]}"
        )
        self._events, *files = warehouse.map_queries(self._split, [events, *(sql for _, sql in signs)])
        self._signs = [(year, file) for (year, _), file in zip(signs, files, strict=True)]
        self.ids = list(pool.map(self._lay_out, range(self._count)))  # by bucket and column of its histories
        for file in files:
            file.unlink()

    def map(self, work: Callable[[Bucket], T]) -> Iterator[T]:
        """`work` on each bucket, in the pool."""

        def load_and_work(number: int) -> T:
            cells = np.load(self._folder / f"{number}.npy")
            return work(Bucket(number, Histories(cells, self._years, self._covered)))

        for first in range(0, self._count, _AHEAD):
            yield from self._pool.map(load_and_work, range(self._count)[first : first + _AHEAD])

    def keep(self, name: str, bucket: Bucket, rows: pd.DataFrame) -> None:
        """Keep rows whose `person` is a column of the bucket's histories."""
        ids = self.ids[bucket.number].take(rows["person"].to_numpy())
        table = pa.Table.from_pandas(rows.drop(columns="person"), preserve_index=False).append_column(
            "person_id", ids
        )
        pq.write_table(
            table, self._folder / f"{bucket.number}.{name}", compression="none", use_dictionary=False
        )

    def kept(self, name: str) -> str:
        """SQL for all buckets' rows of that name, with `person_id`."""
        return parquet(*(self._folder / f"{number}.{name}" for number in range(self._count)), alike=True)

    def _split(self, rows: pa.Table) -> Path:
        """Into an Arrow file with a batch for each bucket."""
        buckets = rows["bucket"].to_numpy()
        ordered = rows.drop_columns("bucket").take(np.argsort(buckets, kind="stable"))
        batch = pa.record_batch([column.combine_chunks() for column in ordered.columns], ordered.schema)
        path = self._folder / f"{uuid4()}.arrow"
        with pa.OSFile(str(path), "wb") as file, pa.ipc.new_file(file, batch.schema) as writer:
            for start, end in pairwise([0, *np.bincount(buckets, minlength=self._count).cumsum()]):
                writer.write_batch(batch[start:end])
        return path

    def _lay_out(self, number: int) -> pa.Array:
        """Save the bucket's histories, and give its persons in the order of their columns."""
        batches = [_read(file, number) for _, file in self._signs]
        persons = pa.concat_arrays([rows["person_id"] for rows in batches]).dictionary_encode()
        columns = np.split(
            persons.indices.to_numpy().astype(np.intp), np.cumsum(list(map(len, batches[:-1])), dtype=int)
        )
        cells = np.zeros((len(self._words), len(self._years), len(persons.dictionary)), np.int64)
        for (year, _), rows, places in zip(self._signs, batches, columns, strict=True):
            for word, name in zip(cells[:, self._years.index(year)], self._words, strict=True):
                word[places] = rows[name].to_numpy()
        events = _read(self._events, number)
        person = pc.index_in(events["person_id"], persons.dictionary)
        events = events.filter(person.is_valid())  # of those who were ever registered
        at = events["year"].to_numpy() - self._years[0], person.drop_null().to_numpy()
        np.bitwise_or.at(cells[0], at, events["word_0"].to_numpy())
        np.save(self._folder / f"{number}.npy", cells.reshape(len(cells) * len(self._years), -1))
        return persons.dictionary


def _read(path: Path, number: int) -> pa.RecordBatch:
    with pa.OSFile(str(path)) as file:
        return pa.ipc.open_file(file).get_batch(number)
