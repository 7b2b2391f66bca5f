"""What the projection assumes in a region, beside what has been: its events, rates and age structure."""

from collections.abc import Iterator, Sequence
from itertools import dropwhile

from dagster_project.publish.language import tr, tr_noop
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Figure, Table
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.points import Points, Regional, by_scenario
from dagster_project.publish.report.sections.projection.setting import Setting
from dagster_project.publish.report.source import Source, period
from dagster_project.publish.report.values import MISSING, Format, Value, decimal, signed, whole, written
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES

_PAST_YEARS = 5
_SEEN = 0.02  # a scenario whose fertility differs by less is not drawn
tenths = written("z,.1f")
_INDICATORS: dict[str, tuple[str, Format]] = {
    "tfr": (tr_noop("Children per woman"), decimal),
    "life_expectancy_women": (tr_noop("Life expectancy, women"), tenths),
    "life_expectancy_men": (tr_noop("Life expectancy, men"), tenths),
    "mean_age": (tr_noop("Mean age"), tenths),
    "dependency_ratio": (tr_noop("Dependency ratio"), decimal),
}


class Assumptions:
    def __init__(self, source: Source, setting: Setting) -> None:
        self._setting, tables = setting, source.unrounded
        self._history, self._totals, self._indicators, self._housing = (
            Regional(tables.get(f"projection_{name}"))
            for name in ("history", "totals", "indicators", "housing")
        )
        self._scenarios = by_scenario(tables.get("projection_scenario_indicators"))
        self._credit = source.credit(["projection_history", "projection_totals", "projection_indicators"])
        self._years = range(setting.lead + 1)

    def events(self, region: str, column: str) -> Points:
        observed = _from_first(self._history.points(region, column))
        return observed | self._totals.points(region, column, self._years)

    def net_migration(self, region: str) -> Points:
        """In the past, the change that births and deaths do not explain."""
        persons = self._history.points(region, "population")
        births, deaths = (self._history.points(region, flow) for flow in ("births", "deaths"))
        observed = {
            year: _sum([now, deaths[year]], [persons[year - 1], births[year]])
            for year, now in persons.items()
            if year - 1 in persons
        }
        gains, losses = ([self._totals.points(region, f) for f in flows] for flows in (ARRIVALS, DEPARTURES))
        return observed | {
            year: _sum([flow[year] for flow in gains], [flow[year] for flow in losses])
            for year in gains[-1]
            if year in self._years
        }

    def lines(self, region: str) -> list[tuple[str, Points, Format]]:
        """Those that have any value."""
        lines: list[tuple[str, Points, Format]] = [
            (tr("Births"), self.events(region, "births"), whole),
            (tr("Deaths"), self.events(region, "deaths"), whole),
            (tr("Moves in less moves out"), self.net_migration(region), signed),
            (tr("Dwellings completed"), self._dwellings(region), whole),
            *(
                (tr(name), self._points(region, column), write)
                for column, (name, write) in _INDICATORS.items()
            ),
        ]
        return [line for line in lines if any(point.known for point in line[1].values())]

    def table(self, region: str) -> Figure:
        base, lead, lines = self._setting.base, self._setting.lead, self.lines(region)
        first = max(min(self.events(region, "births"), default=base), base - _PAST_YEARS + 1)
        spans = [range(first, base + 1), [base], range(base + 1, lead + 1), [lead]]
        columns = {
            tr("Average {years}", years=period(years)) if len(years) > 1 else str(years[0]): years
            for years in spans
            if years
        }
        rows: list[list] = [
            [name, *(write(_mean(points, years)) for years in columns.values())]
            for name, points, write in lines
        ]
        note = tr("The dependency ratio is those aged 0–19 or 65 and over, for each person aged 20–64.")
        if (pooled := self._indicators.points(region, "life_table_years").get(base, MISSING)).number > 1:
            note += " " + tr("Observed life expectancy rests on {years} years’ deaths.", years=whole(pooled))
        unit = tr("Yearly figures, observed to {base} and then projected", base=base)
        return Figure(tr("What it assumes"), unit, Table(["", *columns], rows), note, credit=self._credit)

    def sentence(self, region: str) -> str:
        """Nothing, unless the rates are known both now and at the horizon."""
        base, lead = self._setting.base, self._setting.lead
        told = {
            f"{name}_{when}": _INDICATORS[name][1](self._points(region, name).get(year, MISSING)).text
            for name in ("tfr", "life_expectancy_women", "life_expectancy_men")
            for when, year in (("now", base), ("then", lead))
        }
        return tr(
            "From {base} to {lead}, fertility goes from {tfr_now} to {tfr_then} children per woman. Life expectancy "
            "goes from {life_expectancy_women_now} to {life_expectancy_women_then} years for women, and from "
            "{life_expectancy_men_now} to {life_expectancy_men_then} for men.",
            base=base,
            lead=lead,
            **told,
        ) * all(told.values())

    def charts(self, region: str) -> Iterator[Figure]:
        def line(column: str, name: str = "") -> Series:
            return Series(name or tr(_INDICATORS[column][0]), self._points(region, column))

        fertility = line("tfr", tr("Main projection"))
        others = [
            Series(name, points, charts.colour(at))
            for at, (name, rows) in enumerate(self._scenarios.items(), 1)
            if (points := rows.points(region, "tfr", self._years))
            and any(
                abs(point.number - fertility.points[year].number) > _SEEN for year, point in points.items()
            )
        ]
        lives = [line("life_expectancy_women", tr("Women")), line("life_expectancy_men", tr("Men"))]
        for title, unit, series, write in (
            (tr("Fertility"), tr("Children per woman"), [fertility, *others], decimal),
            (tr("Life expectancy"), tr("Years, at birth"), lives, tenths),
            (
                tr("Dependency ratio"),
                tr("Young and old, for each aged 20–64"),
                [line("dependency_ratio")],
                decimal,
            ),
            (tr("Mean age"), tr("Years"), [line("mean_age")], tenths),
        ):
            if any(point.known for point in series[0].points.values()):
                chart = charts.lines(series, write, baseline=None, divider=self._setting.base, numbers=False)
                unit = tr("{unit}, projected after {base}", unit=unit, base=self._setting.base)
                yield Figure(title, unit, chart, half=True, credit=self._credit)

    def _points(self, region: str, column: str) -> Points:
        return _from_first(self._indicators.points(region, column, self._years))

    def _dwellings(self, region: str) -> Points:
        """As completed or planned, and otherwise as assumed."""
        given = self._housing.points(region, "completed")
        return self._housing.points(region, "assumed") | {
            y: point for y, point in given.items() if point.known
        }


def _from_first(points: Points) -> Points:
    """Without the years before there is a value, such as the first with a population, which has no flows."""
    return dict(dropwhile(lambda point: point[1].mark == MISSING.mark, points.items()))


def _sum(gains: list[Value], losses: list[Value]) -> Value:
    known = Value(sum(each.number for each in gains) - sum(each.number for each in losses))
    return next((each for each in gains + losses if not each.known), known)


def _mean(points: Points, years: Sequence[int]) -> Value:
    total = _sum([points.get(year, MISSING) for year in years], [])
    return total._replace(number=total.number / len(years))
