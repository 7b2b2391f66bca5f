"""Everyone's histories, in a file for each bucket of persons, so that a few buckets at a time are in memory."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import feather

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
        rows = warehouse.count("person_year")
        self._count = 1 + rows * len(self._words) // _BUCKET
        numbers = rows / len(delivered) * (len(self._words) + 2)
        parts = 1 + int(numbers / (engine.memory_gb * _FETCHED_PER_GB))
        for number in range(self._count):
            (folder / str(number)).mkdir()
        warehouse.map_queries(partial(self._split, "signs"), self._sign_queries(warehouse, parts))
        self._split("events", warehouse.arrow(self._event_query(warehouse)))
        self.ids = list(pool.map(self._lay_out, range(self._count)))  # by bucket and column of its histories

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

    def _keys(self, warehouse: Database) -> str:
        bucket = f"cast({warehouse.bucket('person_id', self._count)} as smallint)"
        return f"person_id, cast(year - {self._years[0]} as smallint) as place, {bucket} as bucket"

    def _sign_queries(self, warehouse: Database, parts: int) -> Iterator[str]:
        """A year each, or one of that many parts of it."""
        columns = ", ".join([self._keys(warehouse), *self._words])
        for year, part in product(self._years, range(parts)):
            split = f" and {warehouse.bucket('person_id', parts)} = {part}" * (parts > 1)
            yield f"select {columns} from person_year where year = {year}{split}"

    def _event_query(self, warehouse: Database) -> str:
        places = packing.layout(self._covered.signs)
        flags = " + ".join(f"cast({name} as bigint) * {2 ** places[name].place}" for name in packing.EVENTS)
        years = f"year between {self._years[0]} and {self._years[-1]}"
        return f"select {self._keys(warehouse)}, {flags} as word_0 from life_events where {years}"

    def _split(self, kind: str, rows: pa.Table) -> None:
        """Into a file in each bucket's folder."""
        buckets = rows["bucket"].to_numpy()
        ordered = rows.drop_columns("bucket").take(np.argsort(buckets, kind="stable"))
        ends = np.bincount(buckets, minlength=self._count).cumsum()
        for number, (start, end) in enumerate(pairwise([0, *ends])):
            file = self._folder / str(number) / f"{uuid4()}.{kind}"
            feather.write_feather(ordered[start:end], file, compression="uncompressed", chunksize=_BUCKET)

    def _take(self, kind: str, number: int) -> pa.Table:
        """The files are removed at once, so that the histories take their place in memory and on disk."""
        parts = []
        for file in sorted((self._folder / str(number)).glob(f"*.{kind}")):
            parts.append(feather.read_table(file, memory_map=False))
            file.unlink()
        return pa.concat_tables(parts)

    def _lay_out(self, number: int) -> pa.Array:
        """Save the bucket's histories, and give its persons in the order of their columns."""
        signs, events = self._take("signs", number), self._take("events", number)
        persons = signs["person_id"].combine_chunks().dictionary_encode()
        ids = persons.dictionary
        cells = np.zeros((len(self._words), len(self._years), len(ids)), np.int64)
        places = signs["place"].to_numpy().astype(np.intp) * len(ids) + persons.indices.to_numpy()
        for word, name in zip(cells, self._words, strict=True):
            word.ravel()[places] = signs[name].to_numpy()
        events = events.append_column("person", pc.index_in(events["person_id"], ids))
        events = events.drop_null()  # of those who were never registered
        at = events["place"].to_numpy(), events["person"].to_numpy()
        np.bitwise_or.at(cells[0], at, events["word_0"].to_numpy())
        np.save(self._folder / f"{number}.npy", cells.reshape(len(cells) * len(self._years), len(ids)))
        return ids
