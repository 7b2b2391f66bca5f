"""A region's projection beside the last one and other people's, for the same year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dagster_project.methods.projection.others import UNNAMED
from dagster_project.publish.language import tr
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Figure, Table, Total
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.points import Points, Regional
from dagster_project.publish.report.sections.projection.setting import Setting, ages
from dagster_project.publish.report.source import Source
from dagster_project.publish.report.values import MISSING, Value, difference, signed, whole
from dagster_project.schema.results.follow_up import ALL_AGES

_KEY = ["region", "age_group"]
_TABLES = ("previous_projection", "projection_others")


class Comparisons:
    def __init__(self, source: Source, setting: Setting) -> None:
        self._setting, tables = setting, source.tables
        self._others: dict[str, Regional] = {}
        self._credit = source.credit([name for name in _TABLES if name in tables])
        if (previous := tables.get("previous_projection")) is not None:
            name = tr("The projection from {base}", base=previous["base_year"].iloc[0])
            self._others[name] = Regional(previous, _KEY)
        for code, rows in (
            tables["projection_others"].groupby("source") if "projection_others" in tables else ()
        ):
            self._others[tr("The other projection") if code == UNNAMED else str(code)] = Regional(rows, _KEY)
        groups = tables.get("projection_age_groups", pd.DataFrame(columns=_KEY))
        self._groups = list(groups["age_group"].unique())
        main = (
            pd.concat([tables["projection_totals"].assign(age_group=ALL_AGES), groups])
            if self._others
            else None
        )
        self._main = Regional(main, _KEY)
        self._history = Regional(tables.get("projection_history"))

    def totals(self, region: str) -> Iterator[tuple[str, int, Value, Value]]:
        """Each other projection's name, its last year up to the horizon, its population and its difference."""
        for name, year in self._years(region).items():
            if (figures := self._figures(name, region, ALL_AGES, year))[0].known:
                yield name, year, *figures

    def lines(self, region: str) -> Iterator[tuple[str, Points]]:
        for name, rows in self._others.items():
            if points := rows.points((region, ALL_AGES), "population", range(self._setting.lead + 1)):
                yield name, points

    def sentences(self, region: str) -> Iterator[str]:
        for name, year, persons, more in self.totals(region):
            told = {
                "name": name,
                "persons": whole(persons),
                "year": year,
                "gap": whole(abs(more.number)),
            }
            yield (
                tr("{name} has {persons} residents in {year}, {gap} more than this one.", **told)
                if more.number >= 0
                else tr("{name} has {persons} residents in {year}, {gap} fewer than this one.", **told)
            )

    def tables(self, region: str) -> Iterator[Figure]:
        """One for each year in which any is compared."""
        years = self._years(region)
        for year in sorted(set(years.values()), reverse=True):
            names = [name for name in years if years[name] == year]
            rows: list[list] = []
            for group in (*self._groups, ALL_AGES):
                figures = [self._figures(name, region, group, year) for name in names]
                if any(persons.known for persons, _ in figures):
                    cells = [cell for persons, more in figures for cell in (whole(persons), signed(more))]
                    row = [whole(self._main.points((region, group), "population")[year]), *cells]
                    rows.append(Total([tr("All ages"), *row]) if group == ALL_AGES else [ages(group), *row])
            header = [
                tr("Age"),
                tr("This projection"),
                *(t for name in names for t in (name, tr("Difference"))),
            ]
            title = tr("Beside other projections, {year}", year=year)
            unit = tr("Persons, and difference from this projection")
            yield Figure(title, unit, Table(header, rows), credit=self._credit)

    def charts(self, region: str) -> Iterator[Figure]:
        years, key = range(self._setting.lead + 1), (region, ALL_AGES)
        others = [
            Series(name, _between(points), charts.colour(at))
            for at, (name, points) in enumerate(self.lines(region), 1)
        ]
        if others:
            observed, base = self._history.points(region, "population"), self._setting.base
            start = {base: observed[base]} if base in observed else {}
            own = Series(tr("This projection"), start | self._main.points(key, "population", years), "c0")
            drawn = [Series(tr("Observed"), observed, "ink"), own, *others]
            chart = charts.lines(drawn, baseline=None, divider=base, numbers=False)
            yield Figure(tr("Beside other projections"), self._setting.persons, chart, credit=self._credit)

    def _years(self, region: str) -> dict[str, int]:
        """The horizon's, or for one that lacks it, the last before."""
        found = {
            name: [
                year
                for group in (*self._groups, ALL_AGES)
                for year in rows.points((region, group), "population", range(self._setting.lead + 1))
            ]
            for name, rows in self._others.items()
        }
        return {name: max(years) for name, years in found.items() if years}

    def _figures(self, name: str, region: str, group: str, year: int) -> tuple[Value, Value]:
        persons, main = (
            rows.points((region, group), "population").get(year, MISSING)
            for rows in (self._others[name], self._main)
        )
        return persons, difference(persons, main)


def _between(points: Points) -> Points:
    """A projection for every fifth year is drawn as a line too."""
    years = range(min(points), max(points) + 1)
    return dict(
        zip(
            years,
            map(Value, np.interp(years, list(points), [p.number for p in points.values()])),
            strict=True,
        )
    )
