"""The areas' projection: from the input tables and the municipalities' projection to the result tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.methods.areas.classes import OLDEST
from dagster_project.methods.areas.municipalities import read_municipalities, targets, with_rest
from dagster_project.methods.areas.observed import as_written_in, municipalities_of, read_areas
from dagster_project.methods.projection.arrays import ratio
from dagster_project.methods.projection.results import Results
from dagster_project.methods.projection.tables import long_table


def project_areas(results: Results, given: Mapping[str, pd.DataFrame]) -> None:
    cells = pd.concat([results.tables[name] for name in ("projection_base", "projection")])
    cells = cells[["region", "year", "sex", "age"]].assign(count=cells["population"], last_age=np.nan)
    cells.loc[cells["age"] == cells["age"].max(), "last_age"] = OLDEST
    base_year = int(cells["year"].min())
    population = given["area_population"].query("year <= @base_year")
    if population.empty:
        raise RefusedError(f"area_population has no year up to the base year, {base_year}")
    listed = given["areas"].assign(area=as_written_in(given["areas"]["area"], {*population["area"].unique()}))
    projected = set(cells["region"].unique())
    municipality = municipalities_of(population, listed, projected)
    areas, doubts = read_areas(population, municipality[municipality.isin(projected)], cells["age"].max())
    whole = read_municipalities(cells, "regional_population", areas)
    areas, more = with_rest(areas, whole)
    results.warnings += doubts + more
    base, years = areas.cells[areas.base_year] + 1e-9, whole.years[1:]
    guide = np.broadcast_to(
        areas.by_region(base), (years[-1] - areas.base_year, *areas.by_region(base).shape)
    )
    target = targets(areas, whole, guide)[-len(years) :]
    persons = np.moveaxis(target[:, areas.region_of] * ratio(base, areas.in_region(base)), 0, 1)
    classes = areas.classes
    axes = {
        "at": range(len(areas.codes)),
        "year": years,
        "sex": range(1, classes.sexes + 1),
        "age": classes.first,
    }
    table = long_table(axes, {"population": persons, "last_age": classes.last})
    results.tables["projection_areas"] = table.assign(
        area=np.array(areas.codes)[table["at"]],
        region=np.array(areas.regions)[areas.region_of][table["at"]],
        sex=table["sex"].astype("Int64").where(np.full(len(table), classes.sexes == 2)),
        age=table["age"].astype("Int64").where(np.full(len(table), classes.by_age)),
        last_age=table["last_age"].astype("Int64").where(table["last_age"] < OLDEST),
    ).sort_values(["area", "year", "sex", "age"], ignore_index=True)
