"""A region's age groups: a table of the years that are planned for, and a chart of each group."""

from collections.abc import Iterator, Sequence

from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.planning import observed_by_group
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Figure, Table, Total
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.points import RECOMMENDED, Points, Regional
from dagster_project.publish.report.sections.projection.setting import Setting, ages
from dagster_project.publish.report.source import Source
from dagster_project.publish.report.values import (
    MISSING,
    Value,
    between,
    share,
    signed,
    signed_percent,
    whole,
)

_TABLES = ["projection_age_groups", "projection_age_history"]
_KEY = ["region", "age_group"]


class AgeGroups:
    def __init__(self, source: Source, setting: Setting) -> None:
        self._setting, tables = setting, source.tables
        self.names = list(tables["projection_age_groups"]["age_group"].unique())
        self._projected = Regional(tables["projection_age_groups"], _KEY)
        self._observed = Regional(observed_by_group(tables), _KEY)
        self._totals, self._history = (
            Regional(tables["projection_totals"]),
            Regional(tables["projection_history"]),
        )
        self._intervals = Regional(tables.get("projection_intervals"))
        self._credit = source.credit(_TABLES)
        self._corrected = "projection_correction" in tables

    def table(self, regions: Sequence[str]) -> Figure:
        """Of the regions together. Intervals do not add up, so only a single region has them."""
        base, lead = self._setting.base, self._setting.lead
        has_interval = len(regions) == 1 and bool(
            self._intervals.interval(regions[0], RECOMMENDED, [lead])[0]
        )

        def line(name: str, keys: list, observed: Regional, projected: Regional, bounds: Regional) -> list:
            start = _summed([observed.points(key, "population", [base]) for key in keys], base)
            persons = [projected.points(key, "population", [lead]) for key in keys]
            change = start._replace(number=_summed(persons, lead).number - start.number)
            ends = (end.get(lead, MISSING) for end in bounds.interval(keys[0], RECOMMENDED, [lead]))
            return [
                name,
                whole(start),
                whole(_summed(persons, lead)),
                *([between(*ends)] if has_interval else []),
                signed(change),
                signed_percent(share(change, start)),
            ]

        rows = [
            line(
                ages(name),
                [(code, name) for code in regions],
                self._observed,
                self._projected,
                self._projected,
            )
            for name in self.names
        ]
        rows.append(Total(line(tr("All ages"), list(regions), self._history, self._totals, self._intervals)))
        # The interval comes early, so that a phone shows it beside the age.
        header = [
            tr("Age"),
            str(base),
            str(lead),
            *[tr("Likely range")] * has_interval,
            tr("Change to {lead}", lead=lead),
            tr("Relative"),
        ]
        notes = [tr("{base} is observed.", base=base)]
        if self._corrected:
            notes.append(
                tr("It is the registered population, so the change includes the correction of the base.")
            )
        if has_interval:
            notes.append(
                tr("Four outcomes in five are expected inside the likely range for {lead}.", lead=lead)
            )
        return Figure(
            tr("Age groups"), self._setting.persons, Table(header, rows), " ".join(notes), credit=self._credit
        )

    def charts(self, region: str) -> Iterator[Figure]:
        base = self._setting.base
        years = range(base + 1, self._setting.lead + 1)
        for name in self.names:
            observed = self._observed.points((region, name), "population")
            start = (
                {base: observed[base]} if observed.get(base, MISSING).known and not self._corrected else {}
            )
            drawn = [
                Series(tr("Observed"), observed, "ink"),
                Series(
                    tr("Projected"), start | self._projected.points((region, name), "population", years), "c0"
                ),
            ]
            bands = self._projected.bands((region, name), start, years)
            chart = charts.lines(drawn, bands=bands, baseline=None, divider=base, numbers=False)
            group = ages(name)
            yield Figure(
                tr("Aged {group}", group=group), self._setting.persons, chart, half=True, credit=self._credit
            )

    def by_year(self, region: str) -> Figure:
        years = range(self._setting.base, self._setting.lead + 1)
        columns = [
            self._observed.points((region, name), "population")
            | self._projected.points((region, name), "population")
            for name in self.names
        ]
        columns.append(self._history.points(region, "population") | self._totals.points(region, "population"))
        rows: list[list] = [
            [str(year), *(whole(column.get(year, MISSING)) for column in columns)] for year in years
        ]
        body = Table([tr("Year"), *map(ages, self.names), tr("All ages")], rows)
        return Figure(tr("Age groups, year by year"), self._setting.persons, body, credit=self._credit)

    def changes(self, regions: Sequence[str]) -> dict[str, Value]:
        """Each group's relative change from the base year to the headline's."""
        found = {}
        for name in self.names:
            start, then = (
                _summed([table.points((code, name), "population", [year]) for code in regions], year)
                for table, year in (
                    (self._observed, self._setting.base),
                    (self._projected, self._setting.lead),
                )
            )
            found[name] = share(Value(then.number - start.number), start)
        return found


def age_groups(source: Source, setting: Setting) -> AgeGroups | None:
    needed = (*_TABLES, "projection_history", "projection_totals")
    return AgeGroups(source, setting) if all(name in source.tables for name in needed) else None


def _summed(regions: Sequence[Points], year: int) -> Value:
    terms = [points.get(year, MISSING) for points in regions]
    return next((term for term in terms if not term.known), Value(sum(term.number for term in terms)))
