"""One of the API's tables: checked against what it should hold, then fetched in parts that are kept."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake.fetch.client import Client, Selection
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.cube import Cube, Dimension, listed
from dagster_project.intake.pxweb.jsonstat import parse_jsonstat
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.intake.pxweb.tabulate import plan_for, roles_of, tabulate
from dagster_project.intake.regions import NATION
from dagster_project.schema.table import Table


@dataclass(frozen=True)
class Source:
    """A table of the API, as its metadata describes it."""

    table_id: str
    updated: str | None
    cube: Cube
    roles: list[words.Role]

    @property
    def years(self) -> set[int]:
        dimension = self.cube.dimensions[self.roles.index("year")]
        return {year for value in dimension.values if (year := words.year(value))}


@dataclass(frozen=True)
class Order:
    """The cells to ask a source for, and the table they become."""

    source: Source
    table: Table
    years: list[int]
    dimensions: tuple[Dimension, ...]


@contextmanager
def naming(table_id: str) -> Iterator[None]:
    try:
        yield
    except RefusedError as error:
        # The readers' last sentence is a remedy for someone who exports by hand.
        problem = str(error).partition(". Export")[0].removesuffix(".")
        raise RefusedError(
            f"Table {table_id} cannot be used: {problem}. Check its id under [fetch.tables]."
        ) from None


def describe(client: Client, table_ids: list[str], gazetteer: Gazetteer) -> Iterator[Source]:
    for table_id in dict.fromkeys(table_ids):
        text = client.metadata(table_id).decode("utf-8-sig", errors="replace")
        with naming(table_id):
            cube = parse_jsonstat(text, with_cells=False)
            source = Source(table_id, json.loads(text).get("updated"), cube, roles_of(cube, gazetteer))
            if not {"year", "content"} <= set(source.roles) or not source.years:
                raise RefusedError("it is no table of yearly counts")
        yield source


def orders(
    sources: list[Source],
    table: Table,
    columns: list[str],
    years: Iterable[int],
    regions: set[str],
    gazetteer: Gazetteer,
) -> Iterator[Order]:
    """Each year comes from the last source that has it."""
    last = {year: source for source in sources for year in source.years}
    for source in sources:
        if its_years := [year for year in years if last.get(year) is source]:
            yield _order(source, table, columns, its_years, regions, gazetteer)


def _order(
    source: Source,
    table: Table,
    columns: list[str],
    years: list[int],
    regions: set[str],
    gazetteer: Gazetteer,
) -> Order:
    """Choose the cells that give these columns, for these municipalities if it has any, or refuse the source."""
    dimensions = []
    for dimension, role in zip(source.cube.dimensions, source.roles, strict=True):
        values = dimension.values
        if role == "year":
            values = tuple(value for value in values if words.year(value) in years)
        elif role == "region" and "region" not in table.key:
            values = tuple(value for value in values if value.code == NATION) or values
        elif role == "region":
            values = tuple(value for value in values if gazetteer.find(value) in regions)
        dimensions.append(replace(dimension, values=values))
    with naming(source.table_id):
        if "region" in table.key:
            held = dimensions[source.roles.index("region")].values if "region" in source.roles else ()
            if lacking := sorted(set(regions) - set(map(gazetteer.find, held))):
                raise RefusedError(f"it does not have all the municipalities, such as {lacking[0]}")
        plan = plan_for(replace(source.cube, dimensions=tuple(dimensions)), table, gazetteer)
        if lacking := [column for column in columns if plan.measures.get(column) is None]:
            raise RefusedError(f"its contents do not include {listed(lacking)} for {table.name}")
    chosen = []
    for dimension, role, choice in zip(dimensions, plan.roles, plan.choices, strict=True):
        groups = [choice.groups[key] for key in (columns if role == "content" else choice.groups)]
        chosen.append(dimension.only(at for group in groups for at in group))
    return Order(source, table, years, tuple(chosen))


def split(shape: tuple[int, ...], max_cells: int) -> list[tuple[slice, ...]]:
    """Few blocks that cover an array once, none with more than `max_cells`."""
    steps, room = [1] * len(shape), max_cells
    # Short axes stay whole, so the longest, which can be cut most finely, fills each block.
    for axis in sorted(range(len(shape)), key=shape.__getitem__):
        steps[axis] = min(shape[axis], room)
        room //= steps[axis]
    cuts = (
        [slice(at, at + step) for at in range(0, size, step)] for size, step in zip(shape, steps, strict=True)
    )
    return list(itertools.product(*cuts))


def download(client: Client, wanted: Order, kept: Path) -> np.ndarray:
    """The order's cells. Parts already in the folder `kept` are not asked for again."""
    source = wanted.source
    cells = np.empty([len(dimension.values) for dimension in wanted.dimensions])
    blocks = split(cells.shape, client.max_cells)
    with naming(source.table_id):
        for number, block in enumerate(blocks, 1):
            client.progress(f"{wanted.table.name}: {source.table_id}, part {number} of {len(blocks)}")
            selection = {
                dimension.name.code: [value.code for value in dimension.values[cut]]
                for dimension, cut in zip(wanted.dimensions, block, strict=True)
            }
            cells[block] = _part(client, source, selection, kept)
    return cells


def as_table(wanted: Order, cells: np.ndarray, gazetteer: Gazetteer) -> tuple[pd.DataFrame, list[str]]:
    """The cells as the order's table, with notes."""
    cube = replace(wanted.source.cube, dimensions=wanted.dimensions)
    may_lack = wanted.table.name == "regional_dwellings"  # a projection can do without a year of them
    with naming(wanted.source.table_id):
        frame, notes = tabulate(
            replace(cube, cells=np.nan_to_num(cells) if may_lack else cells), wanted.table, gazetteer
        )
    if may_lack and np.isnan(cells).any():
        numbers, _ = tabulate(replace(cube, cells=np.isfinite(cells) * 1.0), wanted.table, gazetteer)
        frame = frame[numbers["completed"] == numbers["completed"].max()]
        notes.append(f"Left out {len(numbers) - len(frame):,} rows without a number.")
    return frame, list(map(str, notes))


def _part(client: Client, source: Source, selection: Selection, kept: Path) -> np.ndarray:
    # A revised table has a new date, so its parts are never mixed with older ones.
    key = json.dumps([client.base_url, source.table_id, source.updated, selection])
    path = kept / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    with suppress(FileNotFoundError, RefusedError):  # a part that was half written is fetched again
        return _as_selected(path.read_bytes(), selection)
    answer = client.data(source.table_id, selection)
    cells = _as_selected(answer, selection)
    path.write_bytes(answer)
    return cells


def _as_selected(answer: bytes, selection: Selection) -> np.ndarray:
    """The answer's cells in the order asked for, whatever order the server chose."""
    cube = parse_jsonstat(answer.decode("utf-8-sig", errors="replace"))
    sent = {dimension.name.code: [value.code for value in dimension.values] for dimension in cube.dimensions}
    if {name: sorted(codes) for name, codes in sent.items()} != {n: sorted(c) for n, c in selection.items()}:
        raise RefusedError("the server sent other cells than were asked for")
    cells = cube.cells.transpose([list(sent).index(name) for name in selection])
    return cells[np.ix_(*([sent[name].index(code) for code in codes] for name, codes in selection.items()))]
