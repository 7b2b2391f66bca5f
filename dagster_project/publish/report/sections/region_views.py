"""One view of the projection for each region, for the picker."""

from collections.abc import Container, Iterator, Mapping
from itertools import dropwhile
from operator import itemgetter

import numpy as np
import pandas as pd

from dagster_project.publish.display import SUPPRESSED, UNAVAILABLE, floats, gap
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Choice, Figure, Picker, Table, Text
from dagster_project.publish.report.charts import Band, Series
from dagster_project.publish.report.source import Source, shows
from dagster_project.publish.report.values import (
    Cell,
    Row,
    Value,
    between,
    records,
    signed,
    signed_percent,
    whole,
)
from dagster_project.schema.inputs import COMPONENTS
from dagster_project.settings.projection import MAIN

_AGE_SPAN = 5
_HIDDEN = Value(np.nan, SUPPRESSED)
_FLOWS = {
    "Births and deaths": {"births": "Births", "deaths": "Deaths"},
    "Moves within the county": {"in_same_county": "In", "out_same_county": "Out"},
    "Moves between counties": {"in_other_county": "In", "out_other_county": "Out"},
    "Moves across the border": {"immigration": "Immigration", "emigration": "Emigration"},
}

Points = dict[int, Value]


@shows("projection_regions", "projection_totals")
def picker(source: Source, regions: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    rows = {row["region"]: row for row in records(regions)}
    choices = []
    for row in sorted(rows.values(), key=lambda row: (row["level"] != "county", row["name"])):
        county = row["region"] if row["level"] == "county" else row["parent"]
        choices.append(
            Choice(row["region"], row["name"], rows[county]["name"] if pd.notna(county) else "Municipalities")
        )
    largest = max(rows.values(), key=lambda row: (row["level"] != "county", row["end_population"]))
    views = _Views(source)
    yield Picker(choices, largest["region"], lambda region: views.of(rows[region]))
    drawn = ["projection_history", "projection_totals", "projection_intervals", "projection"]
    yield Text(source.credit([name for name in drawn if name in source.tables]), "note")


class _Regional:
    """A table of regions and years, which is too long to search once for each region. It may be absent."""

    def __init__(self, table: pd.DataFrame | None) -> None:
        self._rows = {} if table is None else table.groupby("region", observed=True).indices
        self._columns = {
            name: floats(cells) if name not in ("year", "note") else cells.to_numpy(object)
            for name, cells in (() if table is None else table.items())
            if name == "note" or pd.api.types.is_numeric_dtype(cells)
        }

    def points(self, region: str, column: str, only: Container[int] | None = None) -> Points:
        if (rows := self._rows.get(region)) is None:
            return {}
        years, numbers = self._columns["year"][rows].tolist(), self._columns[column][rows]
        points = {
            year: Value(number)
            for year, number in zip(years, numbers.tolist(), strict=True)
            if only is None or year in only
        }
        if "note" in self._columns:
            for row in rows[np.isnan(numbers)]:
                points[self._columns["year"][row]] = Value(np.nan, gap(self._columns["note"][row], column))
        return points


class _Views:
    def __init__(self, source: Source) -> None:
        # Lines are drawn unrounded, or a small place's would jump between whole persons.
        tables = source.unrounded
        self._minimum = source.settings.disclosure.minimum
        self._history = _Regional(tables.get("projection_history"))
        self._totals = _Regional(tables["projection_totals"])
        self._whole = _Regional(source.tables["projection_totals"])
        self._intervals = _Regional(intervals := tables.get("projection_intervals"))
        tested = [] if intervals is None else intervals["year"][~intervals["extrapolated"].astype(bool)]
        self._last_tested = max(tested, default=0)
        self._correction = _Regional(tables.get("projection_correction"))
        self._scenarios = {}
        if (scenarios := tables.get("projection_scenarios")) is not None:
            others = scenarios[scenarios["scenario"] != MAIN]
            self._scenarios = {str(name): _Regional(rows) for name, rows in others.groupby("scenario")}
        self._ages = _age_groups(tables["projection"]) if "projection" in tables else {}

    def of(self, row: Row) -> Iterator[Figure | Text]:
        region, base, end = row["region"], row["base_year"], row["end_year"]
        start = (
            f"{whole(row['base_population'])} persons in {base} to "
            if pd.notna(row["base_population"])
            else ""
        )
        growth = f" ({signed_percent(row['growth'])})" if pd.notna(row["growth"]) else ""
        yield Text(f"{row['name']}: {start}{whole(row['end_population'])} in {end}{growth}.", "lead")

        yield self._population(row)
        if ages := self._ages.get(region):
            yield self._pyramid(ages)
        for title, flows in _FLOWS.items():
            drawn = [Series(name, self._flow(region, flow)) for flow, name in flows.items()]
            if any(point.number > 0 for each in drawn for point in each.points.values()):
                chart = charts.lines(drawn, divider=base, numbers=False)
                yield Figure(title, f"Persons a year, projected after {base}", chart, half=True)
        yield Figure("Selected years", "Projected persons", self._table(region, base, end))

    def _pyramid(self, ages: Mapping[int, list[list[Value]]]) -> Figure:
        # One year ahead, a small group is all but a count of real persons.
        least = self._minimum - 0.5
        first = [
            [_HIDDEN if 0.5 <= group.number < least else group for group in sex] for sex in ages[min(ages)]
        ]
        layers = {min(ages): first} | {year: sexes for year, sexes in ages.items() if year > min(ages)}
        *earlier, last = ((str(year), sexes) for year, sexes in layers.items())
        hidden = any(not group.known for sex in first for group in sex)
        note = f"Groups of fewer than {self._minimum} in {min(ages)} are not drawn." * hidden
        chart = charts.pyramid(last, earlier[0] if earlier else None, _AGE_SPAN)
        return Figure("Age and sex", "Persons, in five-year age groups", chart, note, half=True)

    def _flow(self, region: str, flow: str) -> Points:
        """From the first year with flows, which follows the first with a population."""
        observed = dropwhile(
            lambda point: point[1].mark == UNAVAILABLE, self._history.points(region, flow).items()
        )
        return dict(observed) | self._totals.points(region, flow)

    def _population(self, row: Row) -> Figure:
        region, base = row["region"], row["base_year"]
        start = {base: Value(row["base_population"])} if pd.notna(row["base_population"]) else {}
        drawn = [
            Series("Observed", self._history.points(region, "population"), "ink"),
            Series("Projected", start | self._totals.points(region, "population"), "c0"),
        ]
        others = {
            "From the registered base": self._correction.points(region, "registered"),
            **{name: start | rows.points(region, "population") for name, rows in self._scenarios.items()},
        }
        drawn += [
            Series(*each, charts.colour(at))
            for at, each in enumerate(filter(itemgetter(1), others.items()), 1)
        ]
        bands, last = [], max(self._last_tested, base)
        for level, style in ((95, "band c0"), (80, "band c0 inner")):
            if lower := self._intervals.points(region, f"lower_{level}"):
                lower, upper = start | lower, start | self._intervals.points(region, f"upper_{level}")
                tested = {year: edge for year, edge in lower.items() if year <= last}
                beyond = {year: edge for year, edge in lower.items() if year >= last}
                bands += [
                    Band(f"{level}% interval", tested, upper, style),
                    Band("", beyond, upper, f"{style} far"),
                ]
        note = "The intervals take the national projection as given." if bands else ""
        if bands and last < row["end_year"]:
            note += f" After {last} they are extrapolated, and drawn paler."
        chart = charts.lines(drawn, bands=bands, baseline=None, divider=base, numbers=False)
        return Figure("Population", "Persons on 31 December", chart, note, half=True)

    def _table(self, region: str, base: int, end: int) -> Table:
        years = sorted({min(base + ahead, end) for ahead in (1, 5, 10, 25, end - base)})
        figures = {name: self._whole.points(region, name, years) for name in ("population", *COMPONENTS)}
        intervals = {
            f"{level}% interval": (lower, self._intervals.points(region, f"upper_{level}", years))
            for level in (80, 95)
            if (lower := self._intervals.points(region, f"lower_{level}", years))
        }

        def net(year: int, gains: list[str], losses: list[str]) -> Cell:
            return signed(
                sum(
                    figures[g][year].number - figures[loss][year].number
                    for g, loss in zip(gains, losses, strict=True)
                )
            )

        rows: list[list] = [
            [
                str(year),
                whole(figures["population"][year]),
                *(between(lower[year], upper[year]) for lower, upper in intervals.values()),
                *(whole(figures[flow][year]) for flow in ("births", "deaths")),
                net(year, ["in_same_county", "in_other_county"], ["out_same_county", "out_other_county"]),
                net(year, ["immigration"], ["emigration"]),
            ]
            for year in years
        ]
        return Table(
            ["Year", "Population", *intervals, "Births", "Deaths", "Net domestic", "Net abroad"], rows
        )


def _age_groups(cells: pd.DataFrame) -> Mapping[str, dict[int, list[list[Value]]]]:
    """Men and women by age group, for each region's first and last year."""
    cells = cells[cells["year"].isin([cells["year"].min(), cells["year"].max()])]
    groups = (cells["age"] // _AGE_SPAN).rename("group")
    sums = cells.groupby(["region", "year", "sex", groups], observed=True)["population"].sum().unstack()
    found: dict[str, dict[int, list[list[Value]]]] = {}
    for (region, year, _), persons in zip(sums.index, sums.to_numpy(float).tolist(), strict=True):
        found.setdefault(region, {}).setdefault(year, []).append(list(map(Value, persons)))
    return found
