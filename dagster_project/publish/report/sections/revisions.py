"""What has been revised since the last exported release, and why."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.basis import CAUSES, DATA, MODEL, SETTINGS, SURVEY, VERSION
from dagster_project.publish.display import row_name, table_name, words
from dagster_project.publish.language import (
    tr,
    tr_noop,
    tr_plural,
)
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.source import Part, Source, label, listed, shows, where
from dagster_project.publish.report.values import (
    Row,
    records,
    signed,
    value,
    whole,
)
from dagster_project.publish.revisions import as_before, row_keys
from dagster_project.publish.rounding import rounded
from dagster_project.schema.notes import FOLDED_PARTS, UNSEPARATED_PARTS, parts_in
from dagster_project.schema.results.registration_error import BEST_ESTIMATE, REGISTRATION_ERROR
from dagster_project.schema.results.revisions import NOT_SEPARATED
from dagster_project.schema.results.table import ResultTable
from dagster_project.support.messages import Message

_CAUSES = {
    VERSION: tr_noop("the new version of folkbok"),
    DATA: tr_noop("new or corrected data"),
    MODEL: tr_noop("the refitted model"),
    SURVEY: tr_noop("the audit survey"),
    SETTINGS: tr_noop("changed settings"),
}
_NAMED = 3  # files or settings, on the first page


def in_brief(source: Source) -> str:
    """The revision of the year nearest the headline's, and the largest if that is another's."""
    if not source.manifest.previous_release:
        return ""
    rows = [row for row in source.rows("headline_revisions") if pd.notna(row["before"])]
    if not rows or not source.headline:
        return _counted(source)
    year = source.headline["year"]
    nearest = min(rows, key=lambda row: (abs(row["year"] - year), row["year"]))
    largest = max([nearest, *rows], key=lambda row: abs(row["after"] - row["before"]))
    if largest["after"] == largest["before"]:
        said = [tr("{since}, no year’s total has been revised.", since=_since(source))]
    else:
        said = [tr("{since}, the total for {revision}.", since=_since(source), revision=_revision(nearest))]
    if largest is not nearest:
        said.append(tr("The largest revision is another year’s: {revision}.", revision=_revision(largest)))
    # One setting is named before a year's many files.
    changes = [row for row in source.rows("changes") if row["cause"] != VERSION]
    alike = Counter(row["cause"] for row in changes)
    changed = [row["name"] for row in sorted(changes, key=lambda row: alike[row["cause"]])]
    if len(changed) > _NAMED + 1:
        changed[_NAMED:] = [tr("{count:,} more", count=len(changed) - _NAMED)]
    return " ".join([*said, tr("Changed: {names}.", names=listed(changed))] if changed else said)


def _since(source: Source) -> str:
    number = (source.manifest.previous_release or "").partition("_")[0].lstrip("0")
    if source.manifest.previous_exported:
        return tr("Since release {number}, the last exported", number=number)
    return tr("Nothing has been exported yet. Since draft {number}", number=number)


def _revision(row: Row) -> str:
    def causes(column: str) -> str:
        codes = parts_in(row["note"], UNSEPARATED_PARTS) if column == NOT_SEPARATED else [column]
        text = listed(tr(_CAUSES[code]) for code in CAUSES if code in codes)
        return tr("{causes} together", causes=text) if len(codes) > 1 else text or tr("an unknown cause")

    parts = [
        tr("{persons} from {cause}", persons=signed(row[column]), cause=causes(column))
        for column in (*CAUSES, NOT_SEPARATED)
        if pd.notna(row[column]) and row[column]
    ]
    if not parts:
        return tr("{year} stands at {after}", year=row["year"], after=whole(row["after"]))
    text = tr(
        "{year} has gone from {before} to {after}: {parts}",
        year=row["year"],
        before=whole(row["before"]),
        after=whole(row["after"]),
        parts=listed(parts),
    )
    if small := [causes(column) for column in parts_in(row["note"], FOLDED_PARTS)]:
        return tr("{text} (including a little from {causes})", text=text, causes=listed(small))
    return text


def _counted(source: Source) -> str:
    if (table := source.tables.get("revisions")) is None:
        return tr("{since}, no published figure has moved.", since=_since(source))
    return tr_plural(
        "{since}, {count:,} figure in {tables} has been revised.",
        "{since}, {count:,} figures in {tables} have been revised.",
        len(table),
        since=_since(source),
        tables=tr_plural("{count} table", "{count} tables", table["table"].nunique()),
    )


@shows("revisions")
def moved(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("Revisions"))
    yield Text(_counted(source) + tr(" The workbook lists each one."))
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


@shows("headline_revisions")
def by_cause(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    parts = [name for name in (*CAUSES, NOT_SEPARATED) if not table[name].eq(0).all()]
    rows: list[list] = [
        [
            str(row["year"]),
            whole(value(row, "before")),
            *(signed(value(row, name)) for name in parts),
            whole(value(row, "after")),
        ]
        for row in records(table)
        if any(row[name] for name in parts)
    ]
    if not rows:
        return
    note = tr(
        "Each part is computed by applying its cause after those to its left. One that is too small to be shown is "
        "in the largest. Causes that could not be applied one at a time are not separated. The workbook names each "
        "changed file and setting."
    )
    body = Table([tr("Year"), tr("Before"), *map(words, parts), tr("Now")], rows)
    yield Figure(tr("Why the total error was revised"), tr("Persons"), body, note)


PARTS: list[Part] = [moved, by_cause]
