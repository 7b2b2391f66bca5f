"""The areas' tables as arrays. Missing is not zero: an area without rows in a year was not observed in it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.methods.areas.classes import OLDEST, Classes, classes_of, summed_cells
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.observed.geography import some
from dagster_project.support.messages import Message, Text

_DESO_OR_REGSO = re.compile(r"(\d{4})(?:[ABC]\d{4}|R\d{3})(?:\b|_).*", re.IGNORECASE)


@dataclass(frozen=True)
class Areas:
    """In order of municipality. `cells` has the years that are split as the last one is, and `totals` has all."""

    codes: list[str]
    regions: list[str]
    region_of: Array
    classes: Classes
    cells: dict[int, Array]  # by area, sex and class
    totals: dict[int, Array]  # NaN for an area without rows

    @property
    def base_year(self) -> int:
        return max(self.totals)

    @property
    def base(self) -> Array:
        return self.cells[self.base_year]

    @cached_property
    def starts(self) -> Array:
        return np.searchsorted(self.region_of, np.arange(len(self.regions)))

    def by_region(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def in_region(self, values: Array) -> Array:
        """For each area, the sum over its municipality."""
        return self.by_region(values)[self.region_of]

    def known_in(self, year: int) -> "Areas":
        cells, totals = ({y: each for y, each in by.items() if y <= year} for by in (self.cells, self.totals))
        return replace(self, cells=cells, totals=totals)

    def scaled(self, values: Array, wholes: Array) -> Array:
        """So that they add up to `wholes`, which are by municipality."""
        return values * ratio(wholes, self.by_region(values))[self.region_of]

    def only(self, kept: Array) -> "Areas":
        regions, region_of = np.unique(self.region_of[kept], return_inverse=True)
        cells, totals = ({year: each[kept] for year, each in by.items()} for by in (self.cells, self.totals))
        codes, regions = np.array(self.codes)[kept].tolist(), np.array(self.regions)[regions].tolist()
        return Areas(codes, regions, region_of, self.classes, cells, totals)

    def with_areas(self, codes: list[str], region_of: Array, base: Array) -> "Areas":
        """With further areas, which are known in the base year alone."""
        order = np.argsort(np.append(self.region_of, region_of), kind="stable")

        def longer(by_year: dict[int, Array], last: Array, earlier: float) -> dict[int, Array]:
            more = dict.fromkeys(by_year, np.full_like(last, earlier)) | {self.base_year: last}
            return {year: np.concatenate([values, more[year]])[order] for year, values in by_year.items()}

        return replace(
            self,
            codes=[[*self.codes, *codes][at] for at in order],
            region_of=np.append(self.region_of, region_of)[order],
            cells=longer(self.cells, base, 0),
            totals=longer(self.totals, base.sum(CELLS), np.nan),
        )


def as_written_in(codes: pd.Series, known: Collection[str]) -> pd.Series:
    """A spreadsheet turns 011 into 11 in one table and not in another."""

    def bare(code: str) -> str:
        return re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", code).casefold()

    ways = pd.Series(list(known), [bare(code) for code in known], object)
    ways = ways[~ways.index.duplicated(keep=False)].to_dict()
    return codes.astype(object).map(
        {code: code if code in known else ways.get(bare(code), code) for code in codes.unique()}
    )


def municipalities_of(
    said: pd.DataFrame, listed: pd.DataFrame, planned: pd.DataFrame, projected: Collection[str]
) -> pd.Series:
    """By area: as its latest rows have `said`, or else as `areas` or its code does, or else the only one there is."""
    of_rows = said.dropna().sort_values("year").groupby("area")["region"].last().to_dict()
    of_list = listed.set_index("area")["region"].dropna().to_dict()
    if odd := sorted(code for code, region in of_list.items() if of_rows.get(code, region) != region):
        raise RefusedError(
            f"areas: column region puts {some(odd)} in another municipality than area_population does: correct one"
        )
    needed, found = {*said["area"], *planned["area"]}, {}
    for code in needed.union(listed["area"]):
        coded = _DESO_OR_REGSO.fullmatch(code)
        found[code] = of_rows.get(code) or of_list.get(code) or (coded and coded[1])
    named = set(filter(None, found.values())) or set(projected)
    found = {code: region or (min(named) if len(named) == 1 else None) for code, region in found.items()}
    if lost := sorted(code for code in needed if not found[code]):
        raise RefusedError(
            f"areas: the municipality of {some(lost)} is not known: list each in the table areas, with its region"
        )
    return pd.Series(found, dtype=object).dropna().sort_index()


def read_areas(
    population: pd.DataFrame, municipality: pd.Series, top_age: int = OLDEST
) -> tuple[Areas, list[Text]]:
    """The areas in `municipality`, which gives each one's. The last year of `population` is their base."""
    municipality = municipality.sort_values(kind="stable")
    codes, (region_of, regions) = municipality.index, pd.factorize(municipality)
    written, spellings = pd.factorize(population["area"])
    place = codes.get_indexer(spellings)[written]
    population = population[["year", "sex", "age", "last_age", "count"]].assign(place=place)
    years = population[place >= 0].groupby("year")
    classes = classes_of(years.get_group(max(years.groups)), "area_population").open_from(top_age)
    cells, totals = {}, {}
    for year, rows in years:
        at, own = rows["place"].to_numpy(), classes_of(rows, "area_population")
        if own.lie_within(classes):
            counts = cells[int(year)] = summed_cells(rows, at, len(codes), classes)
        elif classes.has_all_ages and own.has_all_ages:
            counts = summed_cells(rows, at, len(codes), Classes())
        else:
            continue
        totals[int(year)] = np.where(np.bincount(at, minlength=len(codes)), counts.sum(CELLS), np.nan)
    areas = Areas(list(codes), list(regions), region_of, classes, cells, totals)
    return areas, _doubts(areas, sorted(set(years.groups) - set(cells)))


def _doubts(areas: Areas, coarser: list[int]) -> list[Text]:
    doubts: list[Text] = []
    if coarser:
        text = Message(
            "area_population is split less finely in {years:years} than in the base year, so the ages of those "
            "years are not used.",
            years=coarser,
        )
        doubts.append(text)
    if not areas.classes.has_all_ages:
        text = Message(
            "area_population has only the ages {ages}, so the areas' results are for those alone.",
            ages=areas.classes.names,
        )
        doubts.append(text)
    was_there = np.any([totals > 0 for totals in areas.totals.values()], axis=0)
    if len(gone := np.array(areas.codes)[was_there & np.isnan(areas.totals[areas.base_year])]):
        text = Message(
            "area_population has no rows for {areas} in {year}, so they start empty.",
            areas=some(gone),
            year=areas.base_year,
        )
        doubts.append(text)
    return doubts
