"""The checks, the state of the registers, and what moved since the previous release."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.display import words
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.source import Part, Source, label, shows, where
from dagster_project.publish.report.values import (
    MISSING,
    Format,
    percent,
    records,
    signed,
    value,
    values,
    whole,
)

_RECENT_YEARS = 8  # that fit across a page


def in_brief(source: Source) -> str:
    checks = source.manifest.checks
    failed, warnings = sum(not check.passed for check in checks), len(source.manifest.warnings)
    text = f"All {len(checks):,} checks passed."
    if failed:
        text = f"Of {len(checks):,} checks, {failed} gave a warning. None that would stop publication failed."
    if warnings:
        text += f" The run also gave {_count(warnings, 'caution')} about the data."
    return text


def revised(source: Source) -> str:
    if not source.manifest.previous_release:
        return ""
    if (table := source.tables.get("revisions")) is None:
        return "No published figure has moved since the previous release."
    moved = f"{_count(len(table), 'figure')} in {_count(table['table'].nunique(), 'table')}"
    return f"Since the previous release, {moved} {'has' if len(table) == 1 else 'have'} been revised."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def checks(source: Source) -> Iterator[Block]:
    yield Text(f"Every table is checked as it is handed from one step to the next. {in_brief(source)}")
    failed = [
        [c.table, f"Expected that {c.expectation}. {c.finding or ''}"]
        for c in source.manifest.checks
        if not c.passed
    ]
    if failed:
        yield Figure("Checks that gave a warning", "", Table(["Table", "Finding"], failed))
    for warning in source.manifest.warnings:
        yield Text(warning, "caution")


def _across_years(table: pd.DataFrame, split: str, column: str, title: str, write: Format = whole) -> Table:
    years = sorted(set(table["year"].tolist()))[-_RECENT_YEARS:]
    rows: list[list] = []
    for code in sorted(set(table[split])):
        found = values(where(table, **{split: code}), column)
        rows.append([label(code), *(write(found.get(year, MISSING)) for year in years)])
    return Table([title, *map(str, years)], rows)


@shows("register_rows")
def sizes(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    body = _across_years(table, "register", "row_count", "Register")
    yield Figure("The size of each register", "Rows, in the latest years", body)


@shows("linkage")
def linkage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    body = _across_years(table, "register", "rate", "Register", percent)
    yield Figure(
        "Linkage", "Share of the registered who are found in each register, in the latest years", body
    )


@shows("contradictions")
def contradictions(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    note = "They are counted, not repaired, and stay in every estimate."
    body = _across_years(table, "kind", "persons", "Contradiction")
    yield Figure("Histories that contradict themselves", "Persons, in the latest years", body, note)


@shows("population_balance")
def balance(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    columns = ["opening", "births", "deaths", "immigrations", "emigrations"]
    columns += [name for name in ("aged_in", "aged_out") if not table[name].eq(0).all()] + ["closing"]
    rows: list[list] = [
        [str(row["year"]), *(whole(value(row, column)) for column in columns), signed(value(row, "residual"))]
        for row in records(table)[-_RECENT_YEARS:]
    ]
    body = Table(["Year", *map(words, columns), "Unexplained"], rows)
    note = "Events that are reported late leave some of the change unexplained."
    if not (extract := source.settings.population.extract).whole:
        note += f" Only the events of {extract} are counted."
    yield Figure("Stocks against flows", "Registered persons and events, in the latest years", body, note)


@shows("revisions")
def revisions(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Revisions")
    yield Text(f"{revised(source)} The workbook lists each one.")
    main = where(table, table="registration_error")
    rows: list[list] = [
        [words(row["row"]), label(row["column"]), *(whole(value(row, end)) for end in ("before", "after"))]
        for row in records(main[main["column"].isin(["total", "corrected_population"])])
    ]
    if rows:
        body = Table(["Row", "Figure", "Before", "Now"], rows)
        yield Figure("Revisions to the main figures", "Persons", body, half=True)
    counts: list[list] = [[words(str(name)), whole(n)] for name, n in table.groupby("table").size().items()]
    yield Figure("Revisions by table", "Figures that moved", Table(["Table", "Figures"], counts), half=True)


PARTS: list[Part] = [checks, sizes, linkage, contradictions, balance, revisions]
