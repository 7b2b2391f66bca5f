"""Reading everyone's packed signs into one compact array, a bucket of persons at a time."""

from functools import partial

import numpy as np
import pyarrow as pa

from dagster_project.engines.database import Database
from dagster_project.methods.presence.signs import Histories, Signs, pack
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import population_years
from dagster_project.settings.engine import EngineSettings

_PERSON_YEARS_PER_GB = 6_000_000


def load_histories(
    warehouse: Database, covered: Delivery, engine: EngineSettings
) -> tuple[pa.ChunkedArray, Histories]:
    """The ids of all who were ever registered, and their histories in the same order: 4 bytes a year."""
    delivered = population_years(covered)
    years = range(delivered[0], delivered[-1] + 1)
    buckets = 1 + int(warehouse.count("person_year") / (engine.memory_gb * _PERSON_YEARS_PER_GB))
    rows = f"""
        select person_id, cast(year - {years[0]} as smallint) as place, signs from life_signs
        where year between {years[0]} and {years[-1]} and {warehouse.bucket("person_id", buckets)}
    """
    parts = warehouse.map_queries(
        partial(_by_person, years=len(years)), (f"{rows} = {n}" for n in range(buckets))
    )
    ids = pa.chunked_array([persons for persons, _ in parts])
    signs, end = np.empty((len(years), len(ids)), np.uint32), len(ids)
    while parts:  # each is freed as it is copied
        part = parts.pop()[1]
        signs[:, end - part.shape[1] : end] = part
        end -= part.shape[1]
    return ids, Histories(signs, years, covered)


def _by_person(rows: pa.Table, years: int) -> tuple[pa.Array, Signs]:
    """A pivot. In SQL it takes three times as long, since each row is first widened to every year."""
    numbered = rows["person_id"].dictionary_encode()
    ids = numbered.chunk(0).dictionary if len(rows) else pa.array([], rows["person_id"].type)
    signs = np.zeros((years, len(ids)), np.uint32)
    for batch in rows.set_column(0, "person", numbered).to_batches():
        cells = batch["place"].to_numpy().astype(np.intp) * len(ids) + batch["person"].indices.to_numpy()
        np.bitwise_or.at(signs.reshape(-1), cells, batch["signs"].to_numpy().astype(np.uint32))
    registered = signs.max(axis=0) >= pack(stage=1)
    return ids.filter(registered), signs.compress(registered, axis=1)
