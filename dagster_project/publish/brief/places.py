"""Each municipality's figures year by year, as the brief's pages, slides and workbook all show them."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

from dagster_project.publish.language import tr
from dagster_project.publish.planning import observed_by_group
from dagster_project.publish.report.sections.projection.adjustments import in_words
from dagster_project.publish.report.sections.projection.points import RECOMMENDED, Regional
from dagster_project.publish.report.sections.projection.setting import Setting, ages, scenario_name
from dagster_project.publish.report.sections.projection.views import Views
from dagster_project.publish.report.source import Source, period, where
from dagster_project.publish.report.values import MISSING, Row, Value, difference, records
from dagster_project.schema.results import result_tables
from dagster_project.settings.projection import MAIN, WITHOUT_ADJUSTMENTS, WITHOUT_PLAN


class Line(NamedTuple):
    """Something by year, with its likely range where it has one."""

    name: str
    points: Mapping[int, Value]
    lower: Mapping[int, Value] = MappingProxyType({})
    upper: Mapping[int, Value] = MappingProxyType({})

    def at(self, year: int) -> Value:
        return self.points.get(year, MISSING)

    def change(self, first: int, last: int) -> Value:
        return difference(self.at(last), self.at(first))


class Need(NamedTuple):
    line: Line
    capacity: Line
    passed_in: Value  # the year
    earliest: Value  # the same, by the high end of the likely range
    areas: list["Need"]  # and groups of them


class Assumption(NamedTuple):
    words: str
    reason: str

    def __str__(self) -> str:
        return f"{self.words}." + (" " + tr("Reason: {why}", why=self.reason.rstrip(". ")) + ".") * bool(
            self.reason
        )


class Scenario(NamedTuple):
    name: str
    assumptions: list[Assumption]
    population: Line
    age_groups: list[Line]
    households: list[Line]
    areas: list[Line]
    needs: list[Need]  # with only those areas that have a capacity


class Places:
    def __init__(self, source: Source) -> None:
        self.source, self.setting, self.views = source, Setting.of(source), Views(source, in_full=True)
        self.rows: dict[str, Row] = {row["region"]: row for row in self.setting.regions}
        # The pages, the slides and the workbook each ask, and one region is written at a time.
        self.needs, self.scenarios = lru_cache(1)(self._all_needs), lru_cache(1)(self._scenarios)
        self._years = range(self.setting.lead + 1)
        self._tables: dict[str, dict[Hashable, pd.DataFrame]] = {}

    def table(self, name: str, region: str) -> pd.DataFrame:
        return self.rows_of(f"projection_{name}", region)

    def rows_of(self, name: str, region: str) -> pd.DataFrame:
        """No rows, if the release lacks the table."""
        if name not in self._tables:
            rows = self.source.tables.get(name)
            self._tables[name] = {} if rows is None else dict(iter(rows.groupby("region", observed=True)))
        found = self._tables[name].get(region)
        return pd.DataFrame(columns=list(result_tables()[name].columns)) if found is None else found

    def population(self, region: str) -> Line:
        tables = (self.table(name, region) for name in ("history", "totals", "intervals"))
        return self._lines("region", "population", *tables)[region]._replace(name=tr("Population"))

    def age_groups(self, region: str) -> list[Line]:
        projected = self.table("age_groups", region)
        observed = _in_groups(self.table("age_history", region), projected, "region")
        lines = self._lines("age_group", "population", observed, projected, projected)
        return [line._replace(name=ages(name)) for name, line in lines.items()]

    def areas(self, region: str) -> list[Line]:
        names, projected = self._area_names(region), self.table("area_totals", region)
        lines = self._lines("area", "population", self.table("area_history", region), projected, projected)
        return [line._replace(name=names[code]) for code, line in lines.items()]

    def area_age_groups(self, region: str) -> Iterator[tuple[str, Line]]:
        """Each area's name with each of its groups. An area whose population is suppressed has none."""
        names, projected = self._area_names(region), self.table("area_age_groups", region)
        history = where(self.table("area_history", region), year=self.setting.base)
        projected = projected[~projected["area"].isin(history.loc[history["population"].isna(), "area"])]
        observed = _in_groups(self.table("area_base", region), projected, "area")
        lines = self._lines(["area", "age_group"], "population", observed, projected)
        return ((names[code], line._replace(name=ages(group))) for (code, group), line in lines.items())

    def area_ages(self, region: str) -> str:
        """Such as "6–15", where the areas were delivered for some ages only."""
        classes = self.table("areas", region)[["age", "last_age"]].dropna(subset="age").drop_duplicates()
        closed = classes.dropna()
        top = [*classes.loc[classes["last_age"].isna(), "age"]][:1]
        single = [
            *(age for first, last in closed.itertuples(index=False) for age in range(first, last + 1)),
            *top,
        ]
        return "" if classes.empty or (top and len(single) > top[0]) else period(single) + "+" * len(top)

    def limits(self, region: str) -> Iterator[str]:
        """Whom the figures leave out, where they are sums of areas."""
        if self.source_of(region):
            if group := self.area_ages(region):
                yield tr("All figures are for ages {ages} only.", ages=group)
            if any(
                self.table(name, region)["population"].isna().any()
                for name in ("area_history", "municipal_base")
            ):
                yield tr("Observed sums leave out a few persons, whose counts are too small to show.")

    def source_of(self, region: str) -> str | None:
        """Whose projection of the municipality it is, unless it is folkbok's own."""
        return next(iter(self.table("area_names", region)["source"].dropna()), None)

    def households(self, region: str) -> dict[str, Line]:
        """The households, and the dwellings `needed` and `planned`; or nothing."""
        if (rows := self.table("dwellings_needed", region)).empty:
            return {}
        names = {
            "households": tr("Households"),
            "needed": tr("New dwellings needed"),
            "planned": tr("New dwellings planned"),
        }
        history = self.table("household_history", region)
        return {
            c: self._lines("region", c, history, rows)[region]._replace(name=name)
            for c, name in names.items()
        }

    def _all_needs(self, region: str) -> list[Need]:
        return self._with_areas(self.table("needs", region), region, self.table("need_base", region))

    def _with_areas(self, rows: pd.DataFrame, region: str, base: pd.DataFrame | None = None) -> list[Need]:
        names = self._area_names(region)
        whole, parts = rows[rows["area"].isna()], rows[rows["area"].notna()]
        place = parts["area"].astype(object).mask(parts["level"] == "area", parts["area"].map(names))
        by_area = self._needs(
            ["name", "level", "place", "key"],
            parts.assign(place=place, key=parts["grouping"].fillna(parts["area"])),
        )
        return [
            need._replace(
                areas=[
                    part._replace(line=part.line._replace(name=key[2]))
                    for key, part in by_area.items()
                    if key[0] == name
                ]
            )
            for name, need in self._needs("name", whole, base).items()
        ]

    def _scenarios(self, region: str) -> list[Scenario]:
        """The planner's own first, and of the automatic ones those that can matter here."""
        names = {
            name
            for table in ("scenarios", "scenario_areas")
            for name in self.table(table, region)["scenario"]
        }
        automatic = {WITHOUT_PLAN: self.has_plan(region), WITHOUT_ADJUSTMENTS: self.assumptions(region, MAIN)}
        own = sorted(names - {MAIN, *automatic})
        return [
            self._scenario(region, name)
            for name in (*own, *(n for n in automatic if n in names and automatic[n]))
        ]

    def _scenario(self, region: str, name: str) -> Scenario:
        def lines(table: str, by: str, column: str, named: Callable[[str], str]) -> list[Line]:
            found = self._lines(by, column, None, where(self.table(table, region), scenario=name))
            return [line._replace(name=named(key)) for key, line in found.items()]

        needs = where(self.table("scenario_needs", region), scenario=name)
        # One that only moves people between areas leaves the municipality as it is.
        population = [
            *lines("scenarios", "region", "population", lambda _: tr("Population")),
            self.population(region),
        ]
        return Scenario(
            scenario_name(name),
            self.assumptions(region, name),
            population[0],
            lines("scenario_age_groups", "age_group", "population", ages),
            lines("scenario_dwellings_needed", "region", "households", lambda _: tr("Households")),
            lines("scenario_areas", "area", "population", self._area_names(region).__getitem__),
            self._with_areas(needs[needs["area"].isna() | needs["capacity"].notna()], region),
        )

    def has_plan(self, region: str) -> bool:
        planned = where(self.table("housing", region), planned=True)["completed"]
        return planned.notna().any() or self.table("area_names", region)["planned_dwellings"].any()

    def assumptions(self, region: str, scenario: str) -> list[Assumption]:
        """Each in words, with its reason. Of the main projection's, only those that reach the region."""
        own = {region, self.rows[region]["parent"]}
        return [
            Assumption(in_words(self.source, row), row["why"] if pd.notna(row["why"]) else "")
            for row in self.source.rows("projection_adjustments", scenario=scenario)
            if scenario != MAIN or pd.isna(row["regions"]) or own & set(row["regions"].split(", "))
        ]

    def _area_names(self, region: str) -> dict[str, str]:
        return {row["area"]: row["name"] for row in records(self.table("area_names", region))}

    def _needs(
        self, by: str | list[str], rows: pd.DataFrame, base: pd.DataFrame | None = None
    ) -> dict[Any, Need]:
        capacity, *passed = (
            self._lines(by, c, None, rows) for c in ("capacity", "passed_in", "passed_earliest")
        )
        return {
            key: Need(
                line,
                capacity[key]._replace(name=tr("Capacity")),
                passed[0][key].at(self.setting.lead),
                passed[1][key].at(self.setting.lead),
                [],
            )
            for key, line in self._lines(by, "need", base, rows, rows).items()
        }

    def _lines(
        self,
        by: str | list[str],
        column: str,
        observed: pd.DataFrame | None,
        projected: pd.DataFrame,
        bounds: pd.DataFrame | None = None,
    ) -> dict[Any, Line]:
        """One for each value of `by`, in the table's order and named by it."""
        past, ahead, ends = (Regional(rows, by) for rows in (observed, projected, bounds))
        keys = projected[by].drop_duplicates()
        return {
            key: Line(
                str(key),
                past.points(key, column) | ahead.points(key, column, self._years),
                # Areas under someone else's projection have only the intervals that take it as right.
                *max((ends.interval(key, ending, self._years) for ending in (RECOMMENDED, "80")), key=any),
            )
            for key in (keys if isinstance(by, str) else keys.itertuples(index=False, name=None))
        }


def _in_groups(pieces: pd.DataFrame, projected: pd.DataFrame, place: str) -> pd.DataFrame | None:
    """The observed `pieces` of ages, summed to the age groups that are `projected`."""
    tables = {
        "projection_age_history": pieces.assign(region=pieces[place]),
        "projection_age_groups": projected,
    }
    return observed_by_group(tables).rename(columns={"region": place}) if len(projected) else None
