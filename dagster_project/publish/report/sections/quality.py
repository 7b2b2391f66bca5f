"""The checks, and the state of the registers."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.display import words
from dagster_project.publish.language import (
    tr,
    tr_code,
    tr_message,
    tr_plural,
)
from dagster_project.publish.language.catalogue import SHEET
from dagster_project.publish.report.blocks import Block, Figure, Table, Text
from dagster_project.publish.report.sections import revisions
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
    text = tr("All {checks:,} checks passed.", checks=len(checks))
    if failed:
        text = tr(
            "Of {checks:,} checks, {failed} gave a warning. None that would stop publication failed.",
            checks=len(checks),
            failed=failed,
        )
    if warnings:
        text += tr_plural(
            " The run also gave {count:,} caution about the data.",
            " The run also gave {count:,} cautions about the data.",
            warnings,
        )
    return text


def checks(source: Source) -> Iterator[Block]:
    yield Text(tr("Every table is checked as it is handed from one step to the next. ") + in_brief(source))
    failed = [
        [
            tr_code(c.table, c.table, SHEET),
            tr(
                "Expected that {expectation}. {finding}",
                expectation=tr_message(c.expectation),
                finding=tr_message(c.finding or ""),
            ),
        ]
        for c in source.manifest.checks
        if not c.passed
    ]
    if failed:
        yield Figure(tr("Checks that gave a warning"), "", Table([tr("Table"), tr("Finding")], failed))
    for warning in source.manifest.warnings:
        yield Text(tr_message(warning), "caution")


def _across_years(
    source: Source, table: pd.DataFrame, split: str, column: str, title: str, write: Format = whole
) -> Table:
    years = sorted(set(table["year"].tolist()))[-_RECENT_YEARS:]
    rows: list[list] = []
    for code in sorted(set(table[split])):
        found = values(where(table, **{split: code}), column)
        name = code if split == "register" and code in source.settings.signs else label(code)
        rows.append([name, *(write(found.get(year, MISSING)) for year in years)])
    return Table([title, *map(str, years)], rows)


@shows("register_rows")
def sizes(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    body = _across_years(source, table, "register", "row_count", tr("Register"))
    yield Figure(tr("The size of each register"), tr("Rows, in the latest years"), body)


@shows("linkage")
def linkage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    body = _across_years(source, table, "register", "rate", tr("Register"), percent)
    yield Figure(
        tr("Linkage"), tr("Share of the registered who are found in each register, in the latest years"), body
    )


@shows("contradictions")
def contradictions(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    note = tr("They are counted, not repaired, and stay in every estimate.")
    body = _across_years(source, table, "kind", "persons", tr("Contradiction"))
    yield Figure(tr("Histories that contradict themselves"), tr("Persons, in the latest years"), body, note)


@shows("population_balance")
def balance(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    columns = ["opening", "births", "deaths", "immigrations", "emigrations"]
    columns += [name for name in ("aged_in", "aged_out") if not table[name].eq(0).all()] + ["closing"]
    rows: list[list] = [
        [str(row["year"]), *(whole(value(row, column)) for column in columns), signed(value(row, "residual"))]
        for row in records(table)[-_RECENT_YEARS:]
    ]
    body = Table([tr("Year"), *map(words, columns), tr("Unexplained")], rows)
    note = tr("Events that are reported late leave some of the change unexplained.")
    if not source.settings.population.extract.whole:
        note += tr(" Only the events of {extract} are counted.", extract=source.extract)
    yield Figure(
        tr("Stocks against flows"), tr("Registered persons and events, in the latest years"), body, note
    )


PARTS: list[Part] = [checks, sizes, linkage, contradictions, balance, *revisions.PARTS]
