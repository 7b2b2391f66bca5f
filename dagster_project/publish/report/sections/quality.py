"""The checks, the state of the registers, and what moved since the previous release."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.display import row_name, table_name, words
from dagster_project.publish.language import (
    tr,
    tr_code,
    tr_message,
    tr_plural,
)
from dagster_project.publish.language.catalogue import SHEET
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
from dagster_project.publish.revisions import as_before, row_keys
from dagster_project.publish.rounding import rounded
from dagster_project.schema.results.registration_error import BEST_ESTIMATE, REGISTRATION_ERROR
from dagster_project.schema.results.table import ResultTable
from dagster_project.support.messages import Message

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


def revised(source: Source) -> str:
    if not source.manifest.previous_release:
        return ""
    if (table := source.tables.get("revisions")) is None:
        return tr("No published figure has moved since the previous release.")
    return tr_plural(
        "Since the previous release, {count:,} figure in {tables} has been revised.",
        "Since the previous release, {count:,} figures in {tables} have been revised.",
        len(table),
        tables=tr_plural("{count} table", "{count} tables", table["table"].nunique()),
    )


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


def _across_years(table: pd.DataFrame, split: str, column: str, title: str, write: Format = whole) -> Table:
    years = sorted(set(table["year"].tolist()))[-_RECENT_YEARS:]
    rows: list[list] = []
    for code in sorted(set(table[split])):
        found = values(where(table, **{split: code}), column)
        rows.append([label(code), *(write(found.get(year, MISSING)) for year in years)])
    return Table([title, *map(str, years)], rows)


@shows("register_rows")
def sizes(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    body = _across_years(table, "register", "row_count", tr("Register"))
    yield Figure(tr("The size of each register"), tr("Rows, in the latest years"), body)


@shows("linkage")
def linkage(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    body = _across_years(table, "register", "rate", tr("Register"), percent)
    yield Figure(
        tr("Linkage"), tr("Share of the registered who are found in each register, in the latest years"), body
    )


@shows("contradictions")
def contradictions(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    note = tr("They are counted, not repaired, and stay in every estimate.")
    body = _across_years(table, "kind", "persons", tr("Contradiction"))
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


@shows("revisions")
def revisions(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("Revisions"))
    yield Text(revised(source) + tr(" The workbook lists each one."))
    rows: list[list] = []
    for title, result, column in (
        (tr("Total error"), BEST_ESTIMATE, "estimate"),
        (tr("Corrected population"), REGISTRATION_ERROR, "corrected_population"),
    ):
        if found := list(_main_revisions(source, table, result, column)):
            rows += [[title], *found]
    if rows:
        header = [tr("Row"), tr("Before"), tr("Now"), tr("Earlier method")]
        columns = 4 if any(row[3:] and row[3] for row in rows) else 3
        body = Table(header[:columns], [row[:columns] for row in rows])
        yield Figure(tr("Revisions to the main figures"), tr("Persons"), body, half=True)
    counts: list[list] = [
        [table_name(str(name)), whole(n)] for name, n in table.groupby("table").size().items()
    ]
    yield Figure(
        tr("Revisions by table"),
        tr("Figures that moved"),
        Table([tr("Table"), tr("Figures")], counts),
        half=True,
    )


def _main_revisions(source: Source, table: pd.DataFrame, result: ResultTable, column: str) -> Iterator[list]:
    """Rounded as in the main findings, then and now, where a sum is that of its rounded parts."""
    shown: dict[str, dict[Message, float]] = {"before": {}, "after": {}}
    if result.name in source.tables:
        earlier = rounded({result.name: as_before(result, source.unrounded[result.name], table)})
        for end, tables in (("before", earlier), ("after", source.tables)):
            frame = tables[result.name]
            shown[end] = dict(zip(row_keys(result, frame), frame[column], strict=True))
    for row in records(where(table, table=result.name, column=column)):
        key = row["row"].values
        if key.get("kind", "total") == "total":
            figures = {end: of_rows.get(row["row"], row[end]) for end, of_rows in shown.items()}
            yield [
                row_name({"year": key["year"]}),
                *(whole(value({**row, **figures}, end)) for end in shown),
                "" if pd.isna(row["earlier_method"]) else label(row["earlier_method"]),
            ]


PARTS: list[Part] = [checks, sizes, linkage, contradictions, balance, revisions]
