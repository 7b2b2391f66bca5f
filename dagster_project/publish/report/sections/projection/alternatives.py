"""What else could happen: the building plan, the scenarios, and a corrected base."""

from collections.abc import Iterator, Sequence

import pandas as pd

from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text, Total
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.sections.projection.setting import Setting, scenario_name
from dagster_project.publish.report.source import Part, Source, in_order, shows, where
from dagster_project.publish.report.values import (
    decimal,
    records,
    share,
    signed,
    signed_percent,
    total,
    value,
    values,
    whole,
)
from dagster_project.settings.projection import MAIN

_TOP = 10


@shows("projection_housing", "projection_basis")
def housing(source: Source, table: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    setting = Setting.of(source)
    effect = decimal(setting.basis["persons_per_dwelling"])
    yield Heading(tr("The building plan"))
    yield Text(
        tr(
            "Each dwelling beyond what a municipality would be expected to build brings {effect} persons, "
            "net, who come from the rest of the country. A smaller plan brings fewer in the same way. Years "
            "and municipalities that the plan leaves out build as before. The projection without the plan is "
            "among the scenarios.",
            effect=effect,
        )
    )
    yield Text(
        tr(
            "The effect is measured on dwellings that were really built. A plan is less sure: many are delayed, and "
            "building stops when demand does. The intervals do not include that."
        ),
        "caution",
    )
    planned = table[table["region"].isin(where(table, planned=True)["region"])]
    sums = planned.groupby(["planned", "year"], as_index=False)[["completed", "further_persons"]].sum(
        min_count=1
    )
    drawn = [
        Series(name, values(where(sums, planned=ahead).dropna(subset="completed"), "completed"), style)
        for name, ahead, style in ((tr("Completed"), False, "ink"), (tr("Planned"), True, "c0"))
    ]
    yield Figure(
        tr("Dwellings"),
        tr("A year, in the municipalities that have a plan"),
        charts.columns(drawn),
        half=True,
    )
    by_region = where(table, planned=True).groupby("region")[["completed", "further_persons"]].sum()
    rows: list[list] = [
        [source.name(str(code)), whole(dwellings), signed(persons)]
        for code, dwellings, persons in by_region.loc[
            by_region["further_persons"].abs().nlargest(_TOP).index
        ].itertuples()
    ]
    body = Table([tr("Municipality"), tr("Planned dwellings"), tr("Further moves in")], rows)
    yield Figure(tr("What the plan adds"), tr("Over all its years, where it matters most"), body, half=True)


def _overview(source: Source, effect: pd.Series) -> list[tuple[str, Sequence[str]]]:
    """Rows for a comparison, each with the regions it sums. One with none is a heading."""
    setting = Setting.of(source)
    if len(setting.regions) == 1 and not setting.whole_country:
        return [(setting.regions[0]["name"], [setting.regions[0]["region"]])]
    counties = [row["region"] for row in setting.regions if row["level"] == "county"]
    moved = effect[effect > 0].drop(counties, errors="ignore").nlargest(_TOP).index
    everyone = tr("The nation") if setting.whole_country else tr("All the regions here")
    rows: list[tuple[str, Sequence[str]]] = [(everyone, [row["region"] for row in setting.outermost])]
    for title, codes in ((tr("Counties"), counties), (tr("The municipalities that differ most"), moved)):
        rows += [(title, [])] * bool(len(codes)) + [(source.name(code), [code]) for code in codes]
    return rows


@shows("projection_scenarios", "projection_regions")
def scenarios(source: Source, table: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    names = in_order(table["scenario"], [MAIN])
    if len(names) < 2:
        return
    end = min(table["year"].max(), Setting.of(source).planned)
    last = where(table, year=end)
    found = {(row["scenario"], row["region"]): row for row in records(last)}
    rows: list[list] = []
    for title, codes in _overview(source, last["difference"].abs().groupby(last["region"]).max()):
        summed = [[found[name, code] for code in codes] for name in names if codes]
        cells = [(whole(total(each, "population")), signed(total(each, "difference"))) for each in summed]
        rows.append([title, *(cell for at, pair in enumerate(cells) for cell in pair[: 1 + bool(at)])])
    header = [
        tr("Region"),
        tr("Main projection"),
        *(title for name in names[1:] for title in (scenario_name(name), tr("Difference"))),
    ]
    yield Heading(tr("Scenarios"))
    body, note = (
        Table(header, [Total(rows[0]), *rows[1:]]),
        tr("Each region’s chart above shows its scenarios."),
    )
    yield Figure(
        tr("The scenarios side by side, {end}", end=end),
        tr("Persons, and difference from the main projection"),
        body,
        note,
    )


@shows("projection_correction", "projection_regions")
def correction(source: Source, table: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    years = [table["year"].min(), table["year"].max()]
    ends = [{row["region"]: row for row in records(where(table, year=year))} for year in years]
    rows: list[list] = []
    for title, codes in _overview(
        source, pd.Series({code: abs(value(row, "difference").number) for code, row in ends[1].items()})
    ):
        cells = []
        for found in ([end[code] for code in codes] for end in ends if codes):
            registered, difference = total(found, "registered"), total(found, "difference")
            cells += [
                whole(total(found, "corrected")),
                signed(difference),
                signed_percent(share(difference, registered)),
            ]
        rows.append([title, *cells])
    header = [
        tr("Region"),
        *(
            title
            for year in years
            for title in (tr("Corrected, {year}", year=year), tr("Difference"), tr("Relative"))
        ),
    ]
    yield Heading(tr("The corrected base"))
    unit = tr("Persons, and difference from a projection of the registered population")
    yield Figure(tr("What correcting the base changes"), unit, Table(header, [Total(rows[0]), *rows[1:]]))


PARTS: list[Part] = [housing, scenarios, correction]
