"""SCB's review of the projection: growth, totals, each region, breaks, scenarios and accuracy."""

from collections.abc import Iterator, Sequence

import pandas as pd

from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Block, Card, Cards, Figure, Heading, Table, Text, Total
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.maps import share_map
from dagster_project.publish.report.sections.region_views import picker
from dagster_project.publish.report.source import Part, Source, in_order, label, listed, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Row,
    Value,
    percent,
    records,
    rough_percent,
    share,
    signed,
    signed_percent,
    total,
    value,
    values,
    whole,
    written,
)
from dagster_project.schema.inputs import COMPONENTS
from dagster_project.settings.projection import MAIN

_TOP = 10
_ASSUMPTIONS = {
    "auto": "the default method, which weighs recent years most and smooths small places",
    "scb2020": "the assumptions that SCB chose for its 2020 projection",
    "backtest": "the assumptions that did best for it in back-tests",
    "table": "the assumptions in the user’s table",
}
# The municipality groups of SKR, the Swedish Association of Local Authorities and Regions.
_SKR_GROUPS = {
    "A1": "Large cities",
    "A2": "Commuting to a large city",
    "B3": "Medium-sized towns",
    "B4": "Commuting to a medium-sized town",
    "B5": "Near such a town, less commuting",
    "C6": "Small towns",
    "C7": "Commuting to a small town",
    "C8": "Rural",
    "C9": "Rural, with tourism",
}


def outlook(source: Source) -> str:
    if not (nation := source.rows("projection_groups", kind="nation")) or pd.isna(nation[-1]["growth"]):
        return ""
    first, last = nation[0], nation[-1]
    return (
        f"The population is projected to {'grow' if last['growth'] >= 0 else 'fall'} by "
        f"{percent(abs(last['growth']))}, from {whole(first['population'])} in {first['year']} to "
        f"{whole(last['population'])} in {last['year']}."
    )


def cards(source: Source) -> Iterator[Block]:
    nation, ranked = source.rows("projection_groups", kind="nation"), _by_growth(source)
    ends = [
        Card(f"Population, {row['year']}", whole(value(row, "population")), [what], "ink")
        for row, what in (
            (nation[0], "The base of the projection."),
            (nation[-1], "From the national table."),
        )
    ]
    growing = sum(row["growth"] > 0 for row in ranked)
    counts = (("grow", growing, "c0"), ("do not", len(ranked) - growing, "c1"))
    yield Cards(
        ends + [Card(f"Municipalities that {do}", whole(n), [f"Of {len(ranked)}."], c) for do, n, c in counts]
    )


def in_brief(source: Source) -> str:
    if len(ranked := _by_growth(source)) < 2:
        return ""
    few = min(3, len(ranked) // 2)
    most, least = (
        listed(f"{row['name']} ({signed_percent(row['growth'])})" for row in rows[:few])
        for rows in (ranked, ranked[::-1])
    )
    return f"Growth is highest in {most}, and lowest in {least}."


def certainty(source: Source) -> str:
    if "projection_regions" not in source.tables:
        return ""
    text = "A projection shows what follows from its assumptions, and the national total is one of them."
    if errors := _mean_errors(source, "municipality"):
        horizon = min(max(errors), 5)
        text += (
            f" In back-tests that knew the national total, municipalities were {percent(errors[horizon])} off "
            f"on average after {horizon} {'year' if horizon == 1 else 'years'}. Nothing beyond year {max(errors)} "
            "could be tested."
        )
    return text


def _by_growth(source: Source) -> list[Row]:
    rows = source.rows("projection_regions", level="municipality")
    return sorted((row for row in rows if value(row, "growth").known), key=lambda row: -row["growth"])


def _mean_errors(source: Source, level: str) -> dict:
    if (errors := source.tables.get("projection_errors")) is None:
        return {}
    errors = errors[
        errors["region"].isin([r["region"] for r in source.rows("projection_regions", level=level)])
    ]
    return errors["relative_error"].astype(float).abs().groupby(errors["horizon"]).mean().dropna().to_dict()


@shows("projection_regions")
def growth(source: Source, regions: pd.DataFrame) -> Iterator[Block]:
    used = in_order((row["source"] for row in source.rows("projection_assumptions")), _ASSUMPTIONS)
    method = (
        f" Each region is projected with {' or '.join(_ASSUMPTIONS[code] for code in used)}." if used else ""
    )
    corrected = " The base is corrected for over- and under-coverage." * (
        "projection_correction" in source.tables
    )
    yield Text(f"{outlook(source)} The regions add up to the national projection.{method}{corrected}")
    period = f"{regions['base_year'].iloc[0]}–{regions['end_year'].iloc[0]}"
    shares = values(where(regions, level="municipality"), "growth", "region")
    if drawn := share_map(shares, source.regions, "projected growth", diverging=True):
        yield Figure("Projected growth by municipality", f"Change in population, {period}", drawn, half=True)
    if ranked := _by_growth(source):
        shown = ranked if len(ranked) <= 2 * _TOP else ranked[:_TOP] + ranked[-_TOP:]
        bars = charts.bars([value(row, "growth") for row in shown])
        rows: list[list] = [
            [row["name"], whole(row["end_population"]), signed_percent(row["growth"]), bar]
            for row, bar in zip(shown, bars, strict=True)
        ]
        if len(ranked) > len(shown):
            rows = [["Highest"], *rows[:_TOP], ["Lowest"], *rows[_TOP:]]
        body = Table(["Municipality", period[-4:], "Change", ""], rows)
        yield Figure("The highest and lowest growth", f"Persons, and change {period}", body, half=True)
    yield Heading("Region by region")


@shows("projection_groups")
def areas(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    base, end = table["year"].min(), table["year"].max()
    years = sorted({base, end, *(base + ahead for ahead in (10, 25) if base + ahead + 5 <= end)})
    kinds = {"county": "County", "group": "Municipality group"}
    if kinds := {kind: title for kind, title in kinds.items() if kind in set(table["kind"])}:
        yield Heading("Counties and municipality groups" if "group" in kinds else "Counties")
    for kind, title in kinds.items():
        members = [rows for _, rows in where(table, kind=kind).groupby("area")] + [
            where(table, kind="nation")
        ]
        names = [rows["name"].iloc[0] for rows in members]
        if names[:-1] == list(_SKR_GROUPS):
            names[:-1] = [f"{code} {name}" for code, name in _SKR_GROUPS.items()]
        changes = [values(rows, "growth")[end] for rows in members]
        lines: list[list] = [
            [
                name,
                *(whole(persons) for year, persons in values(rows, "population").items() if year in years),
                signed_percent(change),
                bar,
            ]
            for name, rows, change, bar in zip(names, members, changes, charts.bars(changes), strict=True)
        ]
        body = Table([title, *map(str, years), "Change", ""], [*lines[:-1], Total(lines[-1])])
        yield Figure(
            f"Population by {title.lower()}", f"Persons on 31 December, and change {base}–{end}", body
        )


@shows("projection_breaks")
def breaks(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    pattern = "z,.0f" if table["projected"].median() >= 50 else "z,.1f"  # tenths only for small places

    def largest(rank: str, count: int, **equal: str) -> list[list]:
        rows = records(where(table, **equal).dropna(subset=[rank, "difference"]).nsmallest(count, rank))
        return [
            [
                source.name(row["region"]),
                *(written(pattern)(value(row, column)) for column in ("observed", "projected")),
                written(f"+{pattern}")(value(row, "difference")),
                signed_percent(value(row, "relative")),
            ]
            for row in rows
        ]

    yield Heading("Breaks from history")
    yield Text(
        f"The first projected years against the last observed, as means over up to "
        f"{source.settings.projection.review_years} years. A large break is not an error, but it is where to look "
        "first. A break from suppressed counts is left out. The workbook has every region."
    )
    header = ["Region", "Before", "After", "Break", "Relative"]
    for rank, how in (("absolute_rank", "in persons"), ("relative_rank", "for their size")):
        rows: list[list] = []
        for level, title, count in (("municipality", "Municipalities", _TOP), ("county", "Counties", 3)):
            if found := largest(rank, count, level=level, measure="population"):
                rows += [[title], *found]
        note = "Relative to the population in the base year."
        yield Figure(
            f"Population: largest breaks {how}", "Change a year", Table(header, rows), note, half=True
        )
    for rank, how in (("absolute_rank", "in persons"), ("relative_rank", "for their size")):
        rows = []
        for measure in COMPONENTS:
            if found := largest(rank, 2, level="municipality", measure=measure):
                rows += [[label(measure)], *found]
        note = "Relative to the observed mean."
        yield Figure(
            f"Components: largest breaks {how}", "Persons a year", Table(header, rows), note, half=True
        )


def _overview(source: Source, effect: pd.Series) -> list[tuple[str, Sequence[str]]]:
    """Rows for a comparison, each with the regions it sums. One with none is a heading."""
    regions = source.rows("projection_regions")
    counties = [row["region"] for row in regions if row["level"] == "county"]
    moved = effect[effect > 0].drop(counties, errors="ignore").nlargest(_TOP).index
    rows: list[tuple[str, Sequence[str]]] = [
        ("The nation", [row["region"] for row in regions if pd.isna(row["parent"])])
    ]
    for title, codes in (("Counties", counties), ("The municipalities that differ most", moved)):
        rows += [(title, [])] * bool(len(codes)) + [(source.name(code), [code]) for code in codes]
    return rows


@shows("projection_scenarios")
def scenarios(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    names = in_order(table["scenario"], [MAIN])
    if len(names) < 2:
        return
    end = table["year"].max()
    last = where(table, year=end)
    found = {(row["scenario"], row["region"]): row for row in records(last)}
    rows: list[list] = []
    for title, codes in _overview(source, last["difference"].abs().groupby(last["region"]).max()):
        summed = [[found[name, code] for code in codes] for name in names if codes]
        cells = [(whole(total(each, "population")), signed(total(each, "difference"))) for each in summed]
        rows.append([title, *(cell for at, pair in enumerate(cells) for cell in pair[: 1 + bool(at)])])
    header = ["Region", "Main projection", *(title for name in names[1:] for title in (name, "Difference"))]
    yield Heading("Scenarios")
    body, note = Table(header, [Total(rows[0]), *rows[1:]]), "Each region’s chart above shows its scenarios."
    yield Figure(
        f"The scenarios side by side, {end}", "Persons, and difference from the main projection", body, note
    )


@shows("projection_correction")
def correction(source: Source, table: pd.DataFrame) -> Iterator[Block]:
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
        "Region",
        *(title for year in years for title in (f"Corrected, {year}", "Difference", "Relative")),
    ]
    yield Heading("The corrected base")
    unit = "Persons, and difference from a projection of the registered population"
    yield Figure("What correcting the base changes", unit, Table(header, [Total(rows[0]), *rows[1:]]))


@shows("projection_errors")
def accuracy(source: Source, _: pd.DataFrame) -> Iterator[Block]:
    yield Heading("How well it has done")
    yield Text(
        "The same method was run from earlier base years and compared with what happened. These back-tests are "
        "given the actual national figures, so they understate the error of a real projection."
    )
    drawn = [
        Series(name, {horizon: Value(error) for horizon, error in errors.items()})
        for level, name in (("municipality", "Municipalities"), ("county", "Counties"))
        if (errors := _mean_errors(source, level))
    ]
    chart = charts.lines(drawn, percent, by="Years ahead")
    yield Figure("Error in total population", "Mean absolute error, by years ahead", chart, half=True)


@shows("projection_coverage")
def coverage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    held = {
        f"{title} {size}%": values(rows, f"coverage_{size}", "horizon")
        for level, title in (("municipality", "Municipal"), ("county", "County"))
        if len(rows := where(table, level=level))
        for size in (80, 95)
    }
    lines: list[list] = [
        [str(horizon), *(rough_percent(shares.get(horizon, MISSING)) for shares in held.values())]
        for horizon in sorted(set(table["horizon"]))
    ]
    body = Table(["Years ahead", *held], lines)
    note = "Each interval was set only from errors known in its base year."
    yield Figure("How often the intervals held", "Share of outcomes inside", body, note, half=True)


PARTS: list[Part] = [growth, picker, areas, breaks, scenarios, correction, accuracy, coverage]
