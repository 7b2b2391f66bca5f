"""One view of the projection for each region, for the picker."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np
import pandas as pd

from dagster_project.publish.display import SUPPRESSED
from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.publish.planning import FEW_REGIONS
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Choice, Figure, Picker, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection import building, follow_up
from dagster_project.publish.report.sections.projection.age_groups import age_groups
from dagster_project.publish.report.sections.projection.assumptions import Assumptions
from dagster_project.publish.report.sections.projection.comparisons import Comparisons
from dagster_project.publish.report.sections.projection.points import (
    RECOMMENDED,
    Points,
    Regional,
    by_scenario,
)
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import Source, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Row,
    Value,
    between,
    records,
    signed,
    signed_percent,
    value,
    whole,
)
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS, DEPARTURES

_AGE_SPAN = 5
_HIDDEN = Value(np.nan, SUPPRESSED)
_WITHIN, _BETWEEN = tr_noop("Moves within the county"), tr_noop("Moves between counties")
_INTERVALS = {RECOMMENDED: tr_noop("Likely range"), "95_with_nation": tr_noop("95% interval")}
_AFTER_Z = str.maketrans("åäæöø", "{||}}")
_FLOWS = {
    tr_noop("Births and deaths"): {"births": tr_noop("Births"), "deaths": tr_noop("Deaths")},
    _WITHIN: {"in_same_county": tr_noop("In"), "out_same_county": tr_noop("Out")},
    _BETWEEN: {"in_other_county": tr_noop("In"), "out_other_county": tr_noop("Out")},
    tr_noop("Moves across the border"): {
        "immigration": tr_noop("Immigration"),
        "emigration": tr_noop("Emigration"),
    },
}


@shows("projection_regions", "projection_totals")
def picker(source: Source, regions: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    rows, views = {row["region"]: row for row in records(regions)}, Views(source, len(regions) <= FEW_REGIONS)
    drawn = ["projection_history", "projection_totals", "projection_intervals", "projection"]
    credit = Text(source.credit([name for name in drawn if name in source.tables]), "note")
    if len(rows) == 1:
        for block in views.of(*rows.values()):
            yield replace(block, credit=block.credit or credit.text) if isinstance(block, Figure) else block
        return
    choices = []
    for row in sorted(rows.values(), key=lambda row: (row["level"] != "county", _alphabetical(row["name"]))):
        county = row["region"] if row["level"] == "county" else row["parent"]
        choices.append(
            Choice(
                row["region"], row["name"], rows[county]["name"] if pd.notna(county) else tr("Municipalities")
            )
        )
    choices.sort(key=lambda choice: _alphabetical(choice.group))
    largest = max(rows.values(), key=lambda row: (row["level"] != "county", row["end_population"]))
    yield Picker(choices, (views.setting.subject or largest)["region"], lambda region: views.of(rows[region]))
    yield credit


def _alphabetical(name: str) -> str:
    """In the Swedish order, which ends in Å, Ä, Ö. Other accents do not count."""
    letters = unicodedata.normalize("NFC", name.casefold()).translate(_AFTER_Z)
    return "".join(each for each in unicodedata.normalize("NFD", letters) if not unicodedata.combining(each))


class Views:
    """`in_full` adds a chart of each age group and indicator."""

    def __init__(self, source: Source, in_full: bool) -> None:
        # Lines are drawn unrounded, or a small place's would jump between whole persons.
        tables = source.unrounded
        self.setting, self._source = Setting.of(source), source
        self._in_full = in_full
        self._minimum = source.settings.disclosure.minimum
        self._history = Regional(tables.get("projection_history"))
        self._totals = Regional(tables["projection_totals"])
        self._whole = Regional(source.tables["projection_totals"])
        self._intervals = Regional(tables.get("projection_intervals"))
        self._correction = Regional(tables.get("projection_correction"))
        self._housing = Regional(tables.get("projection_housing"))
        self._scenarios = by_scenario(tables.get("projection_scenarios"))
        self._ages = (
            _five_year_groups(tables["projection"], self.setting.lead) if "projection" in tables else {}
        )
        # Where a delivery books all domestic moves as one kind, they are not only those between counties.
        self._all_domestic = not tables["projection_totals"]["in_same_county"].any()
        self.groups = age_groups(source, self.setting)
        self.others = Comparisons(source, self.setting)
        self.assumed = Assumptions(source, self.setting)

    def of(self, row: Row) -> Iterator[Figure | Text]:
        setting, region, alone = self.setting, row["region"], len(self.setting.regions) == 1
        if not alone or self._source.headline:  # otherwise the first page has these
            yield Text(self._lead(row), "lead")
        yield self.population(row, setting.lead, tr("Population"))
        if ages := self._ages.get(region):
            yield self._pyramid(ages)
        if self.groups and (not alone or self._source.headline):
            yield self.groups.table([region])
        if self.groups and self._in_full:
            yield from self.groups.charts(region)
            yield self.groups.by_year(region)
        yield self.assumed.table(region)
        yield from self._flows(region)
        if self._in_full:
            yield from self.assumed.charts(region)
        if not alone and (assumed := self._housing.points(region, "assumed")):
            yield building.dwellings(
                self._housing.points(region, "completed"), assumed, setting, tr("A year")
            )
        if setting.has_long_run:
            yield self.population(row, setting.end, tr("Population in the long run"))
        yield Figure(tr("Selected years"), tr("Projected persons"), self._table(region))
        yield from self.others.tables(region)
        if self._in_full:
            yield from self.others.charts(region)
        if self._in_full and not alone and (outcomes := self._source.tables.get("follow_up")) is not None:
            yield from follow_up.of_region(self._source, where(outcomes, region=region, year=setting.base), 1)

    def _lead(self, row: Row) -> str:
        name, base, year = row["name"], self.setting.base, self.setting.lead
        then = self._whole.points(row["region"], "population", [year]).get(year, MISSING)
        persons, start = whole(then), value(row, "base_population")
        if not start.number > 0:
            return tr("{name}: {persons} persons in {year}.", name=name, persons=persons, year=year)
        first, growth = whole(start), signed_percent(then.number / start.number - 1)
        return tr(
            "{name}: {first} persons in {base} to {persons} in {year} ({growth}).",
            name=name,
            first=first,
            base=base,
            persons=persons,
            year=year,
            growth=growth,
        )

    def _flows(self, region: str) -> Iterator[Figure]:
        base, net_only = self.setting.base, self.setting.net_only
        shown = dict(list(_FLOWS.items())[:1]) if net_only else dict(_FLOWS)
        drawn = {
            title: [Series(tr(name), self.assumed.events(region, flow)) for flow, name in flows.items()]
            for title, flows in shown.items()
        }
        if self._all_domestic:
            drawn = {
                tr_noop("Moves within the country") if title == _BETWEEN else title: each
                for title, each in drawn.items()
            }
        for title, series in drawn.items():
            if any(point.number > 0 for each in series for point in each.points.values()):
                chart = charts.lines(series, divider=base, numbers=False)
                yield Figure(
                    tr(title), tr("Persons a year, projected after {base}", base=base), chart, half=True
                )
        if net_only:
            chart = charts.lines(
                [Series(tr("Net migration"), self.assumed.net_migration(region))],
                divider=base,
                numbers=False,
            )
            yield Figure(
                tr("Net migration"), tr("Persons a year, projected after {base}", base=base), chart, half=True
            )

    def _pyramid(self, ages: Mapping[int, list[list[Value]]]) -> Figure:
        # One year ahead, a small group is all but a count of real persons.
        least = self._minimum - 0.5
        first = [
            [_HIDDEN if 0.5 <= group.number < least else group for group in sex] for sex in ages[min(ages)]
        ]
        layers = {min(ages): first} | {year: sexes for year, sexes in ages.items() if year > min(ages)}
        *earlier, last = ((str(year), sexes) for year, sexes in layers.items())
        hidden = any(not group.known for sex in first for group in sex)
        note = (
            tr(
                "Groups of fewer than {minimum} in {year} are not drawn.",
                minimum=self._minimum,
                year=min(ages),
            )
            * hidden
        )
        chart = charts.pyramid(last, earlier[0] if earlier else None, _AGE_SPAN)
        return Figure(tr("Age and sex"), tr("Persons, in five-year age groups"), chart, note, half=True)

    def population(self, row: Row, last: int, title: str, *, alternatives: bool = True) -> Figure:
        region, base = row["region"], row["base_year"]
        years = range(base + 1, last + 1)
        start = {base: Value(row["base_population"])} if pd.notna(row["base_population"]) else {}
        drawn = [
            Series(tr("Observed"), self._history.points(region, "population"), "ink"),
            Series(tr("Projected"), start | self._totals.points(region, "population", years), "c0"),
        ]
        others = {
            tr("From the registered base"): self._correction.points(region, "registered", range(last + 1)),
            **{
                name: start | rows.points(region, "population", years)
                for name, rows in self._scenarios.items()
            },
        }
        drawn += [
            Series(*each, charts.colour(at))
            for at, each in enumerate(filter(itemgetter(1), others.items()), 1)
            if alternatives
        ]
        bands = self._intervals.bands(region, start, years)
        beyond = any(point.number for point in self._intervals.points(region, "extrapolated", years).values())
        note = (
            tr("The range is paler where it reaches further ahead than the method could be tried.") * beyond
        )
        chart = charts.lines(drawn, bands=bands, baseline=None, divider=base, numbers=False)
        return Figure(title, self.setting.persons, chart, note, half=True)

    def _table(self, region: str) -> Table:
        years = self.setting.selected_years
        figures = {name: self._whole.points(region, name, years) for name in ("population", *COMPONENTS)}
        intervals = {
            tr(title): self._intervals.interval(region, ending, years) for ending, title in _INTERVALS.items()
        }
        intervals = {title: ends for title, ends in intervals.items() if ends[0]}
        nets = {tr("Net domestic"): np.s_[:2], tr("Net abroad"): np.s_[2:]}
        nets = {tr("Net migration"): np.s_[:]} if self.setting.net_only else nets
        rows: list[list] = [
            [
                str(year),
                whole(figures["population"].get(year, MISSING)),
                *(
                    between(lower.get(year, MISSING), upper.get(year, MISSING))
                    for lower, upper in intervals.values()
                ),
                *(whole(figures[flow][year]) for flow in ("births", "deaths")),
                *(signed(_net(figures, year, ARRIVALS[ways], DEPARTURES[ways])) for ways in nets.values()),
            ]
            for year in years
            if year in figures["population"]
        ]
        return Table([tr("Year"), tr("Population"), *intervals, tr("Births"), tr("Deaths"), *nets], rows)


def _net(flows: Mapping[str, Points], year: int, gains: Sequence[str], losses: Sequence[str]) -> float:
    return sum(
        flows[gain][year].number - flows[loss][year].number for gain, loss in zip(gains, losses, strict=True)
    )


def _five_year_groups(cells: pd.DataFrame, last: int) -> Mapping[str, dict[int, list[list[Value]]]]:
    """Men and women by age group, for each region's first projected year and that one."""
    cells = cells[cells["year"].isin([cells["year"].min(), last])]
    groups = (cells["age"] // _AGE_SPAN).rename("group")
    sums = cells.groupby(["region", "year", "sex", groups], observed=True)["population"].sum().unstack()
    found: dict[str, dict[int, list[list[Value]]]] = {}
    for (region, year, _), persons in zip(sums.index, sums.to_numpy(float).tolist(), strict=True):
        found.setdefault(region, {}).setdefault(year, []).append(list(map(Value, persons)))
    return found
