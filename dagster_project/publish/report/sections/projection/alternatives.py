"""What else could happen: the scenarios, and a corrected base."""

from collections.abc import Iterator, Sequence

import pandas as pd

from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Total
from dagster_project.publish.report.sections.projection.setting import Setting, ages, scenario_name
from dagster_project.publish.report.source import Part, Source, in_order, shows, where
from dagster_project.publish.report.values import (
    Format,
    records,
    share,
    signed,
    signed_percent,
    total,
    value,
    whole,
)
from dagster_project.settings.projection import MAIN

_TOP = 10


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
    end = min(table["year"].max(), Setting.of(source).lead)
    last = where(table, year=end)
    found = {(row["scenario"], row["region"]): row for row in records(last)}
    rows: list[list] = []
    for title, codes in _overview(source, last["difference"].abs().groupby(last["region"]).max()):
        summed = [[found[name, code] for code in codes] for name in names if codes]
        cells = [(whole(total(each, "population")), signed(total(each, "difference"))) for each in summed]
        rows.append([title, *(cell for at, pair in enumerate(cells) for cell in pair[: 1 + bool(at)])])
    yield Heading(tr("Scenarios"))
    if len(rows) == 1 and "projection_scenario_age_groups" in source.tables:
        return  # the table by age says the same, and more
    header = [
        tr("Region"),
        tr("Main projection"),
        *(title for name in names[1:] for title in (scenario_name(name), tr("Difference"))),
    ]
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


@shows("projection_scenario_age_groups", "projection_age_groups", "projection_scenarios")
def scenario_ages(
    source: Source, table: pd.DataFrame, main: pd.DataFrame, totals: pd.DataFrame
) -> Iterator[Block]:
    (place, codes), year = _overview(source, pd.Series(dtype=float))[0], Setting.of(source).lead
    table, main, totals = (
        each[each["region"].isin(codes) & (each["year"] == year)] for each in (table, main, totals)
    )
    groups = list(dict.fromkeys(main["age_group"]))

    def row(name: str, by_age: pd.DataFrame, column: str, write: Format) -> list:
        parts = [where(totals, scenario=name), *(where(by_age, age_group=group) for group in groups)]
        return [write(total(records(part), column)) for part in parts]

    rows: list[list] = [Total([tr("Main projection"), *row(MAIN, main, "population", whole)])]
    rows += [
        [scenario_name(name), *row(name, where(table, scenario=name), "difference", signed)]
        for name in in_order(table["scenario"], [])
    ]
    yield Figure(
        tr("{place}: the scenarios’ ages side by side, {year}", place=place, year=year),
        tr("Persons, and difference from the main projection"),
        Table([tr("Scenario"), tr("All ages"), *map(ages, groups)], rows),
    )


@shows("projection_correction", "projection_regions")
def correction(source: Source, table: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    years = [table["year"].min(), Setting.of(source).lead]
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


PARTS: list[Part] = [scenarios, scenario_ages, correction]
