"""Completed dwellings, which count no persons and so pass by the reader of population tables."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake.fetch.download import Order, Source, naming
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.cube import Dimension, Label
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.schema.inputs import TABLES

_COMPLETED = r"färdigställda lägenheter.*|completed dwellings.*|bo0101a5"
_HOUSES = (r"flerbo.*|multi-dwelling.*", r"småhus|one- or two-dwelling.*")


def order_dwellings(
    source: Source, years: list[int], regions: Collection[str], gazetteer: Gazetteer
) -> Order:
    def chosen(dimension: Dimension, role: words.Role) -> list[Label]:
        if role == "year":
            return [value for value in dimension.values if words.year(value) in years]
        if role == "region":
            return [value for value in dimension.values if gazetteer.find(value) in regions]
        if role == "content":
            return [value for value in dimension.values if value.says(_COMPLETED)][:1]
        if totals := [value for value in dimension.values if value.says(words.TOTAL)]:
            return totals[:1]
        kinds = [[value.says(kind) for value in dimension.values].count(True) for kind in _HOUSES]
        return list(dimension.values) if kinds == [1, 1] and len(dimension.values) == 2 else []

    dimensions = tuple(
        replace(dimension, values=tuple(chosen(dimension, role)))
        for dimension, role in zip(source.cube.dimensions, source.roles, strict=True)
    )
    with naming(source.table_id):
        if "region" not in source.roles or not all(dimension.values for dimension in dimensions):
            raise RefusedError("it does not give completed dwellings by municipality, for all types of house")
    return Order(source, TABLES["regional_dwellings"], years, dimensions)


def dwellings_table(order: Order, cells: np.ndarray, gazetteer: Gazetteer) -> tuple[pd.DataFrame, list[str]]:
    axes = [order.source.roles.index("region"), order.source.roles.index("year")]
    regions, years = (order.dimensions[axis].values for axis in axes)
    index = pd.MultiIndex.from_product(
        [[gazetteer.find(value) for value in regions], [words.year(value) for value in years]],
        names=["region", "year"],
    )
    summed = np.moveaxis(cells, axes, [0, 1]).reshape(len(index), -1).sum(1)
    # A municipality that has changed its code comes twice, each with its own years.
    completed = pd.Series(summed, index, name="completed").groupby(level=[0, 1]).max()
    notes = ["Summed over the types of house."]
    if missing := int(completed.isna().sum()):
        notes.append(f"Left out {missing:,} rows without a number.")
    return completed.dropna().reset_index(), notes
