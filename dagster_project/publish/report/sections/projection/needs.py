"""Needs against capacity: by municipality, by scenario, and by area."""

from collections.abc import Iterator, Sequence

import pandas as pd

from dagster_project.publish.display import floats
from dagster_project.publish.language import tr
from dagster_project.publish.need_rows import without_suppressed
from dagster_project.publish.planning import FEW_REGIONS
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.points import RECOMMENDED, Regional, by_scenario
from dagster_project.publish.report.sections.projection.setting import ages, scenario_name
from dagster_project.publish.report.source import Source, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Cell,
    Row,
    between,
    is_set,
    percent,
    records,
    signed,
    value,
    values,
    whole,
    written,
)
from dagster_project.settings.needs import Need

_CHARTS = 4  # of regions, and as many of areas, for each need
_PLACE = ["region", "level", "grouping", "area"]


@shows("projection_needs")
def needs(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("Needs and capacity"))
    yield Text(
        tr(
            "A need is the projected persons of its ages, times the share that the settings give. The likely range "
            "comes from back-tests of those ages, and takes the share as certain. Capacity is passed in the first "
            "year with a need above it; the years in brackets are those for the two ends of the likely range."
        )
    )
    for need in source.settings.projection.needs:
        if len(rows := without_suppressed(where(table, name=need.name), source.tables)):
            yield from _Need(source, need, rows).blocks()


def passed(row: Row, horizon: int) -> str:
    """When a row's capacity is passed, as far as the horizon."""
    if pd.isna(row["capacity"]):
        return ""
    year, earliest, latest = (
        str(row[name]) if pd.notna(row[name]) and row[name] <= horizon else None
        for name in ("passed_in", "passed_earliest", "passed_latest")
    )
    said = year or tr("not by {year}", year=horizon)
    if earliest is None or earliest == latest:
        return said
    return (
        f"{said} ({earliest}–{latest})"
        if latest
        else tr("{when} ({year} at the earliest)", when=said, year=earliest)
    )


def _unit(need: Need) -> str:
    if isinstance(need.share, dict):
        return tr("Places, for a share by age or sex of those aged {ages}", ages=ages(need.ages))
    return tr("Places, for {share} of those aged {ages}", share=percent(need.share), ages=ages(need.ages))


class _Need:
    def __init__(self, source: Source, need: Need, rows: pd.DataFrame) -> None:
        name, self._unit = need.name, _unit(need)
        self._source, self._name, self._base = source, name, int(rows["year"].min()) - 1
        self._lead = min(self._base + source.settings.report.horizon, int(rows["year"].max()))
        self._rows = self._with_places(rows)
        self._main = Regional(self._rows, "place")
        scenarios, base = (
            source.tables.get(f"projection_{each}") for each in ("scenario_needs", "need_base")
        )
        self._scenarios = None if scenarios is None else self._with_places(where(scenarios, name=name))
        self._start = {} if base is None else values(where(base, name=name), "need", "region")
        self._area_names = {row["area"]: row["name"] for row in source.rows("projection_area_names")}
        # Those that pass their capacity first, and then those that grow most.
        growth = self._rows.groupby("place")["need"].agg(lambda need: need.iloc[-1] - need.iloc[0])
        last = where(self._rows, year=self._lead).join(growth.rename("growth"), "place")
        self._last = last.sort_values(["passed_in", "spare", "growth"], ascending=[True, True, False])

    def _with_places(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows[rows["year"] <= self._lead]
        parts = rows[_PLACE].astype("string").fillna("")
        place = parts["region"].str.cat(parts[_PLACE[1:]], sep="\t")
        without_nation = {  # someone else's projection of the municipality has no interval to add
            f"{end}_{RECOMMENDED}": rows[f"{end}_{RECOMMENDED}"].fillna(rows[f"{end}_80"])
            for end in ("lower", "upper")
        }
        return rows.assign(place=place, **without_nation)

    def _label(self, row: Row) -> str:
        if pd.isna(row["area"]):
            return self._source.name(row["region"])
        name = str(self._area_names.get(row["area"], row["area"]) if row["level"] == "area" else row["area"])
        return name if self._last["region"].nunique() == 1 else f"{name}, {self._source.name(row['region'])}"

    def blocks(self) -> Iterator[Block]:
        regions, areas = (self._last[self._last["area"].isna() == is_whole] for is_whole in (True, False))
        yield self._table(regions, self._name)
        yield from map(self._chart, records(regions[:_CHARTS]))
        if self._scenarios is not None:
            yield from map(self._scenario_table, records(regions[:_CHARTS]))
        for grouping, groups in areas.groupby("grouping"):
            yield self._table(groups, tr("{need}, by {grouping}", need=self._name, grouping=grouping))
        if len(single := where(areas, level="area")):
            yield self._table(single, tr("{need}, by area", need=self._name))
        yield from map(self._chart, records(areas.dropna(subset="capacity")[:_CHARTS]))

    def _table(self, last: pd.DataFrame, title: str) -> Figure:
        rows, lead, first = records(last[:FEW_REGIONS]), self._lead, self._base + 1
        columns: dict[str, Sequence[str | Cell]] = {tr("Place"): [self._label(row) for row in rows]}
        if self._start and pd.isna(rows[0]["area"]):
            columns[str(self._base)] = [whole(self._start.get(row["region"], MISSING)) for row in rows]
        else:
            columns[str(first)] = [whole(self._main.points(row["place"], "need")[first]) for row in rows]
        columns[str(lead)] = [whole(value(row, "need")) for row in rows]
        columns |= self._outlook(last[:FEW_REGIONS])
        notes = [
            tr("The {shown} most pressed of {count} are shown.", shown=len(rows), count=len(last))
            * (len(last) > len(rows)),
            tr("The delivered age classes are coarser than this need, so its part of them is estimated.")
            * is_set(rows[0]["ages_split"]),
            tr("The range takes the municipality’s projection as right.")
            * (not self._start and pd.notna(rows[0]["lower_80"])),
        ]
        body = Table(list(columns), list(zip(*columns.values(), strict=True)))
        return Figure(title, self._unit, body, " ".join(filter(None, notes)))

    def _outlook(self, last: pd.DataFrame) -> dict[str, Sequence[str | Cell]]:
        """The columns for the horizon's year that any of the rows has."""
        rows, ends = records(last), (f"lower_{RECOMMENDED}", f"upper_{RECOMMENDED}")
        columns: list[tuple[str, str, Sequence[str | Cell]]] = [
            (
                ends[0],
                tr("Likely range"),
                [between(value(row, ends[0]), value(row, ends[1])) for row in rows],
            ),
            ("units", tr("Groups or units"), list(map(written("z,.1f"), floats(last["units"])))),
            ("capacity", tr("Capacity"), list(map(whole, floats(last["capacity"])))),
            ("spare", tr("Spare places"), list(map(signed, floats(last["spare"])))),
            ("capacity", tr("Capacity is passed"), [passed(row, self._lead) for row in rows]),
        ]
        return {title: cells for column, title, cells in columns if last[column].count()}

    def _chart(self, row: Row) -> Figure:
        place, base = row["place"], self._base
        known = pd.isna(row["area"]) and self._start.get(row["region"], MISSING).known
        start = {base: self._start[row["region"]]} if known else {}
        drawn = [Series(tr("Projected"), start | self._main.points(place, "need"), "c0")]
        if pd.notna(row["capacity"]):
            drawn.append(Series(tr("Capacity"), self._main.points(place, "capacity"), "ink"))
        own = None if self._scenarios is None else where(self._scenarios, place=place)
        for at, (name, scenario) in enumerate(by_scenario(own, "place").items(), 1):
            drawn.append(Series(name, start | scenario.points(place, "need"), charts.colour(at)))
        bands = self._main.bands(place, start, range(base + 1, self._lead + 1))
        chart = charts.lines(drawn, bands=bands, baseline=None, divider=base, numbers=False)
        return Figure(f"{self._name}: {self._label(row)}", self._unit, chart, half=True)

    def _scenario_table(self, row: Row) -> Figure:
        assert self._scenarios is not None
        others = where(self._scenarios, place=row["place"], year=self._lead)
        last = pd.concat([where(self._last, place=row["place"]), others])
        columns: dict[str, Sequence[str | Cell]] = {
            tr("Scenario"): [tr("Main projection"), *map(scenario_name, others["scenario"])],
            str(self._lead): [whole(need) for need in last["need"]],
            tr("Difference"): [Cell(""), *(signed(need - row["need"]) for need in others["need"])],
            **self._outlook(last),
        }
        title = tr("{need} in {place}, by scenario", need=self._name, place=self._label(row))
        return Figure(title, self._unit, Table(list(columns), list(zip(*columns.values(), strict=True))))
