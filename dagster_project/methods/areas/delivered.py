"""From the input tables to the areas, their municipalities and their building, with what is refused and doubted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.methods.areas.classes import OLDEST
from dagster_project.methods.areas.municipalities import Municipalities, read_municipalities, with_rest
from dagster_project.methods.areas.observed import Areas, as_written_in, municipalities_of, read_areas
from dagster_project.methods.projection.dwelling_types import named_types
from dagster_project.methods.projection.observed.geography import some
from dagster_project.settings.projection import ProjectionSettings
from dagster_project.support.messages import Message, Text

_BEYOND_PLAN = 1.05


@dataclass(frozen=True)
class Delivered:
    areas: Areas
    municipalities: Municipalities
    base_year: int  # the municipalities'. The areas' may be earlier
    listed: pd.DataFrame  # `areas`, and the next `area_dwellings`, with the codes of `area_population`
    dwellings: pd.DataFrame
    doubts: list[Text]


def engine_rows(*cells: pd.DataFrame) -> pd.DataFrame:
    """The regional engine's cells, as `regional_projection` would have them."""
    rows = pd.concat([each[["region", "year", "sex", "age", "population"]] for each in cells])
    last_age = rows["age"].mask(rows["age"] == rows["age"].max(), OLDEST)
    return rows.rename(columns={"population": "count"}).assign(last_age=last_age)


def read_delivered(
    given: Mapping[str, pd.DataFrame], engine: pd.DataFrame | None, settings: ProjectionSettings
) -> Delivered:
    """`engine` has the regional engine's base and projection. Without it, `regional_projection` is used."""
    years = given["area_population"]["year"]
    base_year = int(settings.base_year or years.max() if engine is None else engine["year"].min())
    if years.min() > base_year:
        raise RefusedError(f"area_population: it begins in {years.min()}, after the base year, {base_year}")
    population = (
        given["area_population"] if years.max() <= base_year else given["area_population"][years <= base_year]
    )
    whole = _someone_elses(given["regional_projection"], base_year, settings) if engine is None else engine

    said = population.groupby(["area", "region"], dropna=False)["year"].max().reset_index()
    spelt = as_written_in(said["area"], set(said.loc[said["year"] == said["year"].max(), "area"]))
    if (spelt != said["area"]).any():
        population = population.assign(
            area=population["area"].map(dict(zip(said["area"], spelt, strict=True)))
        )
        said["area"] = spelt
    listed = given["areas"].assign(area=as_written_in(given["areas"]["area"], set(said["area"])))
    if len(twice := listed["area"][listed["area"].duplicated()]):
        raise RefusedError(f"areas: {some(twice)} is listed twice, in two spellings: keep one")
    dwellings = read_dwellings(given["area_dwellings"], known := {*said["area"], *listed["area"]}, settings)
    new = sorted(set(dwellings.loc[dwellings["year"] > base_year, "area"]) - known)
    projected = set(whole["region"].unique())
    municipality = municipalities_of(
        said, listed, dwellings[dwellings["year"] > base_year], settings.regions or projected
    )
    with_base = set(municipality[said.loc[said["year"] == said["year"].max(), "area"]])
    if not with_base & projected:
        raise RefusedError(
            f"area_population: its municipalities ({some(sorted(with_base))}) are not among those projected "
            f"({some(sorted(projected))}): use the same codes"
        )
    top_age = OLDEST if engine is None else int(engine["age"].max())
    areas, doubts = read_areas(population, municipality[municipality.isin(with_base & projected)], top_age)
    table = "regional_projection" if engine is None else "regional_population"
    municipalities = read_municipalities(whole, table, areas)
    areas, of_rest = with_rest(areas, municipalities)

    others = set(municipality[said["area"]]) - set(areas.regions)
    if left_out := sorted(others & projected if settings.regions else others):
        text = Message(
            "the areas of {regions} are left out, as those municipalities lack a projection, or rows for {year}.",
            regions=some(left_out),
            year=areas.base_year,
        )
        doubts.append(text)
    if new:
        text = Message(
            "area_dwellings has a plan for {areas}, which no other table lists, so they are taken to be new areas.",
            areas=some(new),
        )
        doubts.append(text)
    if areas.base_year < base_year:
        text = Message(
            "area_population ends in {last}, so the areas are projected from then and not from {base}.",
            last=areas.base_year,
            base=base_year,
        )
        doubts.append(text)
    if engine is not None:
        plan = dwellings.assign(region=dwellings["area"].map(municipality))
        doubts += _beside_regional_plan(
            plan[plan["region"].isin(areas.regions)], given["regional_dwellings"], base_year
        )
    return Delivered(areas, municipalities, base_year, listed, dwellings, doubts + of_rest)


def read_dwellings(rows: pd.DataFrame, known: set[str], settings: ProjectionSettings) -> pd.DataFrame:
    if rows.empty:
        return rows
    return named_types(rows.assign(area=as_written_in(rows["area"], known)), settings, "area_dwellings")


def _someone_elses(rows: pd.DataFrame, base_year: int, settings: ProjectionSettings) -> pd.DataFrame:
    if len(sources := rows["source"].fillna("").unique()) > 1:
        raise RefusedError(
            f"regional_projection: column source has {some(sorted(map(repr, sources)))}, and without the regional "
            "tables the areas must add up to one of them: keep one"
        )
    rows = rows[rows["region"].isin(settings.regions)] if settings.regions else rows
    if rows.empty or (last := int(rows["year"].max())) <= base_year:
        raise RefusedError(
            f"regional_projection: it has no year after {base_year}, the areas' base year, for the regions to project: "
            "add some, or set an earlier projection.base_year"
        )
    end = settings.end_year or last
    if not base_year < end <= last:
        raise RefusedError(
            f"regional_projection: it reaches from {base_year} to {last}, so projection.end_year cannot be {end}"
        )
    return rows[rows["year"].between(base_year, rows.loc[rows["year"] >= end, "year"].min())]


def _beside_regional_plan(plan: pd.DataFrame, regional: pd.DataFrame, base_year: int) -> Iterator[Message]:
    """The areas' plan says where in the municipality people live, and the municipality's own how many they are."""
    by_area, whole = (
        rows[rows["year"] > base_year].groupby(["region", "year"])["completed"].sum()
        for rows in (plan, regional)
    )
    built = by_area.groupby("region").sum()
    if lacking := sorted(set(built.index[built > 0]) - set(whole.index.get_level_values("region"))):
        yield Message(
            "area_dwellings has a plan for {regions}, and regional_dwellings has none. It moves people between the "
            "areas, and adds none to the municipality.",
            regions=some(lacking),
        )
    both = pd.concat([by_area, whole], axis=1, join="inner").groupby("region").sum()
    if len(over := np.array(both.index)[both.iloc[:, 0] > _BEYOND_PLAN * both.iloc[:, 1]]):
        yield Message(
            "area_dwellings plans more dwellings for {regions} than regional_dwellings does. The rest fill from the "
            "other areas.",
            regions=some(over),
        )
