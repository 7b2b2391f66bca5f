"""The needs: from the regions' and the areas' projections to the result tables."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from dagster_project.methods.needs import ranges
from dagster_project.methods.needs.ages import Persons, in_areas
from dagster_project.methods.needs.capacity import Capacities, first_year_above
from dagster_project.methods.needs.places import KEY, Place, places_of
from dagster_project.methods.projection.accuracy.intervals import WITH_NATION
from dagster_project.methods.projection.arrays import Array, ratio
from dagster_project.methods.projection.results import Results
from dagster_project.methods.projection.tables import long_table
from dagster_project.schema.results.projection_columns import INTERVALS
from dagster_project.settings.needs import Need
from dagster_project.support.messages import Message

Tables = Mapping[str, pd.DataFrame]


def project_needs(results: Results, needs: Sequence[Need]) -> None:
    made = results.tables
    outlook = _Outlook(made)
    results.warnings += [doubt for need in needs for doubt in outlook.doubts(need)]
    if not (needs := [need for need in needs if outlook.regions.can_give(need)]):
        results.unavailable["projection_needs"] = Message("the projection does not have the needs' ages")
        return
    capacities = Capacities(outlook.places)
    capacity = {need.name: capacities.of(need, outlook.regions.years) for need in needs}

    def table(regions: Persons, areas: Persons | None) -> pd.DataFrame:
        each = (outlook.table(need, capacity[need.name], regions, areas) for need in needs)
        return pd.concat(each, ignore_index=True)

    made["projection_needs"] = lambda: table(outlook.regions, outlook.areas)
    if "projection_scenario_cells" in made or "projection_scenario_areas" in made:
        made["projection_scenario_needs"] = lambda: pd.concat(
            [table(regions, areas).assign(scenario=name) for name, regions, areas in outlook.scenarios()],
            ignore_index=True,
        )
    if "projection_base" in made:
        made["projection_need_base"] = lambda: _base_table(made, needs)


class _Outlook:
    """What the earlier steps have projected."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.regions = Persons.of(
            tables["projection" if "projection" in tables else "projection_given"], "region"
        )
        self.areas = Persons.of(tables["projection_areas"], "area") if "projection_areas" in tables else None

    def _optional(self, name: str, *columns: str) -> pd.DataFrame:
        return self._tables[name] if name in self._tables else pd.DataFrame(columns=columns)

    @cached_property
    def places(self) -> list[Place]:
        areas = self._optional("projection_area_names", "region", "area", "name")
        if "projection_regions" in self._tables:
            regions = self._tables["projection_regions"]
        else:
            regions = areas.drop_duplicates("region").assign(name=areas["region_name"], parent=None)
        members = self._optional("projection_area_members", "region", "grouping", "group", "area")
        return places_of(regions, areas, members)

    def doubts(self, need: Need) -> Iterator[Message]:
        if not self.regions.can_give(need):
            yield Message(
                "The need {name} is left out: the projection does not tell its ages or sexes from others.",
                name=need.name,
            )
        elif self.areas and self.areas.lacks(need):
            yield Message(
                "The need {name} is not given by area: area_population lacks its ages.", name=need.name
            )

    def scenarios(self) -> Iterator[tuple[str, Persons, Persons | None]]:
        regions, areas = (
            dict(iter(self._optional(name, "scenario").groupby("scenario", observed=True)))
            for name in ("projection_scenario_cells", "projection_scenario_areas")
        )
        for name in sorted({*regions, *areas}):
            yield (
                name,
                Persons.of(regions[name], "region") if name in regions else self.regions,
                Persons.of(areas[name], "area") if name in areas else None,
            )

    def table(
        self, need: Need, capacity: Mapping[Place, Array], regions: Persons, areas: Persons | None
    ) -> pd.DataFrame:
        # A county has rows only if it has a capacity, so that the municipalities' rows can be summed.
        places = [each for each in self.places if each.level == "municipality"]
        places += [each for each in capacity if each.level == "county"]
        needed = regions.needed(need)[regions.places.get_indexer([each.region for each in places])]
        tables = [_rows(need, places, regions.years, needed, self._of_regions(need, places), capacity)]
        tables[0]["ages_split"] = regions.split_by(need).any()
        if areas and not areas.lacks(need):
            places = [each for each in self.places if each.area]
            needed, variance = _of_areas(need, places, areas, regions)
            own = self._ranges(
                "projection_area_ranges", places, first_age=need.span[0], last_age=need.span[1]
            )
            ratios = ranges.of_areas(own, self._of_regions(need, places), ratio(np.sqrt(variance), needed))
            table = _rows(need, places, regions.years, needed, ratios, capacity)
            tables.append(table.assign(ages_split=areas.split_by(need).any()))
        return pd.concat(tables)

    def _of_regions(self, need: Need, places: Sequence[Place]) -> ranges.Ranges:
        return self._ranges("projection_need_ranges", places, name=need.name)

    def _ranges(self, table: str, places: Sequence[Place], **chosen: object) -> ranges.Ranges:
        """NaN where the back-tests give none."""
        rows, years = self._optional(table, *KEY, "year", *chosen), self.regions.years
        for column, value in chosen.items():
            rows = rows[rows[column].isna() if value is None else rows[column].isin([value])]
        key = [column for column in KEY if column in rows]
        wanted = long_table({"at": range(len(places)), "year": years}, {}).join(_keys(places)[key], "at")
        found = wanted.merge(rows.astype(dict.fromkeys(key, "string") | {"year": int}), how="left")
        found = found.reindex(columns=list(INTERVALS))
        return {name: found[name].to_numpy(float, na_value=np.nan).reshape(-1, len(years)) for name in found}


def _of_areas(need: Need, places: Sequence[Place], areas: Persons, regions: Persons) -> tuple[Array, Array]:
    """The need and the variance of its split ages, for each area and group."""
    parts = pd.DataFrame([(at, *part) for at, place in enumerate(places) for part in place.parts])
    area = areas.places.get_indexer(parts[2])
    region_of = np.zeros(len(areas.places), int)
    region_of[area] = regions.places.get_indexer(parts[1])
    members = csr_array((np.ones(len(parts)), (parts[0], area)), (len(places), len(areas.places)))
    needed, variance = in_areas(need, areas, regions, region_of)
    whole = regions.needed(need)[regions.places.get_indexer([place.region for place in places])]
    # Neighbours are alike, so a group's errors cancel only as it nears the whole municipality, which has none.
    needed = members @ needed
    return needed, (members @ np.sqrt(variance)) ** 2 * (1 - ratio(needed, whole)).clip(0)


def _keys(places: Sequence[Place]) -> pd.DataFrame:
    rows = [(each.level, each.region, each.grouping, each.area) for each in places]
    return pd.DataFrame(rows, columns=["level", *KEY], dtype="string")


def _rows(
    need: Need,
    places: Sequence[Place],
    years: Array,
    needed: Array,
    ratios: ranges.Ranges,
    capacities: Mapping[Place, Array],
) -> pd.DataFrame:
    capacity = np.stack([capacities.get(place, np.full(len(years), np.nan)) for place in places])
    bounds = {name: needed * values for name, values in ratios.items()}
    lower, upper = (
        np.where(np.isnan(bounds[name + WITH_NATION]), bounds[name], bounds[name + WITH_NATION])
        for name in ("lower_80", "upper_80")
    )
    passed = {"passed_in": needed, "passed_earliest": upper, "passed_latest": lower}
    columns = bounds | {
        "need": needed,
        "units": needed / (need.per_unit or np.nan),
        "extrapolated": ratios["extrapolated"] != 0,
        "capacity": capacity,
        "spare": capacity - needed,
        **{name: first_year_above(values, capacity, years) for name, values in passed.items()},
    }
    table = long_table({"at": range(len(places)), "year": years}, columns).join(_keys(places), "at")
    return table.astype(dict.fromkeys(passed, "Int64")).assign(name=need.name, ages=need.ages)


def _base_table(tables: Tables, needs: Sequence[Need]) -> pd.DataFrame:
    base = Persons.of(tables["projection_base"], "region")
    each = (
        pd.DataFrame({"name": need.name, "region": base.places, "need": base.needed(need)[:, 0]})
        for need in needs
    )
    shown = tables["projection_needs"][["name", "region"]].drop_duplicates().astype(str)
    return pd.concat(each).merge(shown).assign(year=base.years[0], note=None)
