"""How earlier releases' projections have done: by region, age group and component, beside their intervals."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
    tr_noop,
)
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text, Total
from dagster_project.publish.report.sections.projection.setting import Setting, ages
from dagster_project.publish.report.source import Part, Source, in_order, label, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Cell,
    Row,
    between,
    percent,
    records,
    rough_percent,
    signed,
    signed_percent,
    value,
    whole,
)
from dagster_project.schema.inputs import COMPONENTS
from dagster_project.schema.results.follow_up import ALL_AGES, NET_MOVES

_TOP = 10
_INTERVALS = {
    "80_with_nation": tr_noop("Likely range"),
    "80": tr_noop("80% interval, if the national projection comes true"),
}


@shows("follow_up", "projection_regions")
def earlier(source: Source, table: pd.DataFrame, _: pd.DataFrame) -> Iterator[Block]:
    setting, year = Setting.of(source), table["year"].max()
    yield Heading(tr("How earlier projections have done"))
    yield Text(
        tr(
            "These are the projections of earlier releases, as they were published. Unlike a back-test, they did not "
            "know how the nation would turn out. The workbook has every region and year."
        )
    )
    latest = where(table, year=year)
    if len(setting.regions) == 1:
        yield from of_region(source, latest)
        return
    level = "municipality" if any(row["level"] == "municipality" for row in setting.regions) else "county"
    latest = latest[
        latest["region"].isin([row["region"] for row in setting.regions if row["level"] == level])
    ]
    for base, rows in list(latest.groupby("base_year"))[::-1]:
        yield _summary(
            source,
            rows,
            tr("The projection from {base}, in {year}: errors over all regions", base=base, year=year),
        )
    base = latest["base_year"].max()
    totals = where(latest, base_year=base, measure="population", age_group=ALL_AGES).dropna(
        subset="relative_error"
    )
    worst = totals.loc[totals["relative_error"].abs().nlargest(_TOP).index]
    if len(worst):
        body = _outcomes(tr("Region"), [(source.name(row["region"]), row) for row in records(worst)])
        yield Figure(
            tr("The projection from {base}, in {year}: the largest errors", base=base, year=year),
            setting.persons,
            body,
        )


def of_region(source: Source, rows: pd.DataFrame, most: int | None = None) -> Iterator[Figure]:
    """One region's outcome in one year, against each earlier projection from the latest back."""
    for (base, year), found in list(rows.groupby(["base_year", "year"]))[::-1][:most]:
        named = [(name, records(each)[0]) for name, each in _in_order(source, found)]
        yield Figure(
            tr("The projection from {base} against the outcome in {year}", base=base, year=year),
            tr("Persons"),
            _outcomes("", named),
        )


def _in_order(source: Source, rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    parts = dict(iter(rows.groupby(["measure", "age_group"])))
    for group in in_order(rows["age_group"], [ALL_AGES, *source.settings.projection.age_groups]):
        if (found := parts.get(("population", group))) is not None:
            group = ages(group)
            yield tr("Population") if group == ALL_AGES else tr("Aged {group}", group=group), found
    for measure in (*COMPONENTS, NET_MOVES):
        found = parts.get((measure, ALL_AGES))
        if found is not None and (found[["projected", "actual"]] != 0).any(axis=None):
            yield label(measure), found


def _outcomes(title: str, named: list[tuple[str, Row]]) -> Table:
    endings = [ending for ending in _INTERVALS if any(pd.notna(row[f"lower_{ending}"]) for _, row in named)]

    def interval(row: Row, ending: str) -> Cell:
        lower, upper = row[f"lower_{ending}"], row[f"upper_{ending}"]
        return (
            between(value(row, f"lower_{ending}"), value(row, f"upper_{ending}"))
            if lower <= upper
            else Cell("")
        )

    def verdict(row: Row) -> str:
        ending = endings[-1]
        if pd.isna(row[f"lower_{ending}"]) or pd.isna(row["actual"]):
            return ""
        return (
            tr("Inside")
            if row[f"lower_{ending}"] <= row["actual"] <= row[f"upper_{ending}"]
            else tr("Outside")
        )

    lines: list[list] = [
        [
            name,
            *(whole(value(row, column)) for column in ("projected", "actual")),
            signed(value(row, "difference")),
            signed_percent(value(row, "relative_error")),
            *(interval(row, ending) for ending in endings),
            *([verdict(row)] if endings else []),
        ]
        for name, row in named
    ]
    header = [
        title,
        tr("Projected"),
        tr("Outcome"),
        tr("Error"),
        tr("Relative"),
        *(tr(_INTERVALS[ending]) for ending in endings),
    ]
    return Table(
        [*header, *[""] * bool(endings)], [Total(row) if row[0] == tr("Population") else row for row in lines]
    )


def _summary(source: Source, rows: pd.DataFrame, title: str) -> Figure:
    def inside(found: pd.DataFrame, ending: str) -> Cell:
        found = found.dropna(subset=["actual", f"lower_{ending}"])
        held = found["actual"].between(found[f"lower_{ending}"], found[f"upper_{ending}"])
        return rough_percent(held.mean()) if len(held) else Cell("")

    lines: list[list] = []
    for name, found in _in_order(source, rows):
        errors = found["relative_error"].dropna()
        lines.append(
            [
                name,
                whole(found["difference"].abs().mean() if found["difference"].notna().any() else MISSING),
                *(
                    (percent(errors.abs().mean()), signed_percent(errors.mean()))
                    if len(errors)
                    else [Cell("")] * 2
                ),
                *(inside(found, ending) for ending in _INTERVALS),
            ]
        )
    header = [
        "",
        tr("Mean error"),
        tr("Relative"),
        tr("Bias"),
        tr("Inside the likely range"),
        tr("80% interval, if the national projection comes true"),
    ]
    note = tr("A positive bias is a projection that was too high. Suppressed outcomes are left out.")
    return Figure(title, tr("Persons, and shares"), Table(header, lines), note)


PARTS: list[Part] = [earlier]
