"""How the areas were projected, and how well that has done beside simple methods."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dagster_project.publish.language import local_number, tr, tr_noop
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.sections.areas.outlook import Outlook
from dagster_project.publish.report.sections.projection.accuracy import HORIZON, METHODS
from dagster_project.publish.report.source import Part, Source, shows, where
from dagster_project.publish.report.values import (
    decimal,
    percent,
    records,
    rough_percent,
    value,
    whole,
    written,
)

_METHODS = METHODS | {"constant_share": tr_noop("Constant share of the municipality")}


def building(source: Source) -> str:
    basis = source.rows("projection_area_basis")[0]
    if pd.isna(basis["plan_last_year"]):
        return tr(
            "There is no building plan by area. An area that has grown by building is taken to go on, ever more slowly."
        )
    text = tr(
        "The building plan by area has {dwellings} dwellings to {year}, net.",
        dwellings=whole(source.tables["projection_area_names"]["planned_dwellings"].sum()),
        year=basis["plan_last_year"],
    )
    if pd.notna(persons := basis["persons_per_dwelling"]):
        text += tr(" A new dwelling houses {persons} persons.", persons=decimal(persons))
    return text + tr(" This plan decides where people live, and not how many the municipality has.")


def _tested_at(comparison: pd.DataFrame) -> int:
    horizons = comparison["horizon"]
    return int(horizons[(horizons - HORIZON).abs().idxmin()])


def certainty(outlook: Outlook) -> str:
    text = tr("Four outcomes in five are expected inside a likely range.")
    if outlook.is_given:
        text += tr(" It takes the municipality’s projection as right.")
    if (table := outlook.source.tables.get("projection_area_comparison")) is None:
        return text + tr(
            " There is too little history to test it, so it rests on the errors of other cities."
        )
    row = records(where(table, method="in_use", horizon=_tested_at(table)))[0]
    if pd.isna(row["total_error"]):
        return text
    return text + tr(
        " Tried on past years, with the municipality known, the method missed an area’s total by {error} on average "
        "in year {horizon}.",
        error=percent(row["total_error"]),
        horizon=row["horizon"],
    )


@shows("projection_area_basis")
def method(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    basis = records(table)[0]
    text = tr(
        "The areas add up to their municipality in every year, and at every sex and age that they are split by."
    )
    if pd.notna(basis["trend_trust"]):
        text += tr(
            " Each follows its own trend since {year}, which fades, and which counts with a factor of {trust}.",
            year=basis["first_year"],
            trust=decimal(basis["trend_trust"]),
        )
    if pd.notna(basis["cohort_trust"]):
        text += tr(
            " Its ages follow its own cohorts to {trust}, and otherwise stay as they are.",
            trust=rough_percent(basis["cohort_trust"]),
        )
    if basis["tested_areas"]:
        text += tr(" Back-tests on these areas chose how far.")
    if source.settings.disclosure.minimum > 1:
        text += tr(" Small counts in the base year are pooled with those of other ages first.")
    yield Heading(tr("How the areas are projected"))
    yield from (Text(each) for each in (text, building(source), certainty(Outlook(source))))


@shows("projection_area_comparison")
def comparison(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    horizon = _tested_at(table)
    found = {row["method"]: row for row in records(where(table, horizon=horizon))}
    measures = {
        name: title
        for name, title in (("total_error", tr("Total")), ("age_error", tr("By age")))
        if table[name].count()
    }
    rows: list[list] = [
        [tr(name), *(written("z.2%")(value(found[method], measure)) for measure in measures)]
        for method, name in _METHODS.items()
        if method in found
    ]
    note = tr(
        "Totals are judged in areas of 100 persons or more. The workbook has the simple methods’ own projections."
    )
    unit = tr("Mean absolute error in year {horizon}", horizon=horizon)
    yield Figure(
        tr("Against simple methods"), unit, Table([tr("Method"), *measures.values()], rows), note, half=True
    )


@shows("projection_area_coverage")
def coverage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    titles = {
        ("area", True): tr("Areas"),
        ("area", False): tr("Areas, by age"),
        ("group", True): tr("Groups of areas"),
        ("group", False): tr("Groups of areas, by age"),
    }
    rows: list[list] = []
    for (level, is_total), title in titles.items():
        if len(own := table[(table["level"] == level) & ((table["age_group"] == "0+") == is_total)]):
            held = (np.average(own[f"coverage_{size}"], weights=own["forecasts"]) for size in (80, 95))
            rows.append([title, *map(rough_percent, held), whole(own["forecasts"].sum())])
    yield Figure(
        tr("How often the intervals held"),
        tr("Share of outcomes inside, in all back-tests"),
        Table(["", local_number("80%"), local_number("95%"), tr("Outcomes")], rows),
        tr("Each interval was set from errors known in its base year, and given the municipality."),
        half=True,
    )


PARTS: list[Part] = [method, comparison, coverage]
