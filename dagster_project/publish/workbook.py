"""results.xlsx: the published tables, one to a sheet, behind a sheet of contents."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from dagster_project.publish.area_rows import by_class
from dagster_project.publish.display import (
    GAPS,
    cell_text,
    floats,
    gap,
    nearest,
    plain,
    region_names,
    table_name,
    words,
)
from dagster_project.publish.language import (
    speaking,
    tr,
    tr_code,
    tr_message,
    tr_noop,
)
from dagster_project.publish.language.catalogue import SHEET
from dagster_project.publish.need_rows import need_sheets
from dagster_project.publish.planning import FEW_REGIONS, by_single_age, gaps_to_tell
from dagster_project.publish.publication import Publication
from dagster_project.publish.rounding import rounded
from dagster_project.publish.sheets import GREY, HEADER_ROW, PERSONS, TEXT, Book
from dagster_project.schema.results import result_tables, tables_of, topics
from dagster_project.schema.results.table import NOTE, ResultTable
from dagster_project.support.spans import spans

MAX_ROWS = 1_048_576 - HEADER_ROW - 1
# The modules of `results`, in the order of the report.
_TOPICS = {
    "registration_error": tr_noop("Registration error"),
    "overcoverage": tr_noop("Over-coverage"),
    "presence": tr_noop("Over-coverage"),
    "sensitivity": tr_noop("Over-coverage"),
    "groups": tr_noop("Where, and who"),
    "survey": tr_noop("Audit survey"),
    "audited": tr_noop("Audit survey"),
    "demography": tr_noop("The foreign-born"),
    "rates": tr_noop("The foreign-born"),
    "life_tables": tr_noop("The foreign-born"),
    "scoring": tr_noop("Against the truth"),
    "projection": tr_noop("Projection"),
    "projection_indicators": tr_noop("Projection"),
    "areas": tr_noop("Projection"),
    "needs": tr_noop("Projection"),
    "households": tr_noop("Projection"),
    "projection_scenarios": tr_noop("Projection"),
    "projection_accuracy": tr_noop("Projection"),
    "projection_others": tr_noop("Projection"),
    "follow_up": tr_noop("Projection"),
    "quality": tr_noop("Data quality"),
    "revisions": tr_noop("Data quality"),
}
_SHARE = re.compile(r"(share|growth|rate|precision|recall|probability|relative.*|_coverage|coverage_\d+.*)$")
_NUMBER_FORMATS = {
    **dict.fromkeys(("weight", "factor", "mortality_factor", "before", "after"), "General"),
    **dict.fromkeys(("exposure", "log_likelihood"), "#,##0.0"),
    **dict.fromkeys(("latitude", "longitude", "error", "mean_absolute_error", "odds_ratio"), "0.00"),
    **dict.fromkeys(("coefficient", "standard_error", "ratio", "p_value"), "0.000"),
    **dict.fromkeys(("total_error", "age_error", "child_error"), "0.00%"),
    **dict.fromkeys(("persons_per_dwelling", "occupants", "newcomers", "tfr", "dependency_ratio"), "0.00"),
    **dict.fromkeys(("life_expectancy_men", "life_expectancy_women", "mean_age"), "0.0"),
    **dict.fromkeys(("passed_in", "passed_earliest", "passed_latest"), "0"),
    **dict.fromkeys(("trend_trust", "cohort_trust"), "0.00"),
    "constant_share": "#,##0",
    "units": "#,##0.0",
    "value": "0.0000",
    **{
        f"{table}.{figure}{end}": "0.000"
        for table in ("life_expectancy", "total_fertility")
        for figure in ("", "advantage_", "bias_")
        for end in ("lower", "upper")
    },
    **dict.fromkeys(
        ("life_expectancy.estimate", "total_fertility.estimate", "advantage", "years_left"), "0.000"
    ),
    **dict.fromkeys(("life_expectancy.bias", "total_fertility.bias"), "0.000"),
    **dict.fromkeys(("life_tables.value", "death_risk"), "0.00000"),
    **dict.fromkeys(
        ("projection_adjustment_effects.before", "projection_adjustment_effects.after"), "#,##0.00"
    ),
    "migrant_predictors.lower": "0.00",
    "migrant_predictors.upper": "0.00",
    **dict.fromkeys(("indicator_weights.lower", "indicator_weights.upper"), "0.000"),
    **dict.fromkeys(("mortality_ratios.lower", "mortality_ratios.upper"), "0.000"),
    "mortality_ratios.expected": "#,##0.0",
    "projection_breaks.observed": "#,##0.0",
    "projection_breaks.projected": "#,##0.0",
    "projection_breaks.difference": "#,##0.0",
}


@dataclass(frozen=True)
class _Sheet:
    name: str
    topic: str
    table: ResultTable
    rows: pd.DataFrame


def write_workbook(publication: Publication, path: Path) -> None:
    language, country = publication.settings.report.language, publication.settings.country.code
    with speaking(language, country), xlsxwriter.Workbook(path, {"in_memory": True}) as workbook:
        needs = need_sheets(publication.tables, publication.settings.report.horizon)
        sheets = list(_sheets(rounded({**publication.tables, **needs})))
        book = _Book(workbook, publication)
        book.add_contents(sheets)
        for sheet in sheets:
            book.add_table(sheet)
        book.add_columns(sheets)
        book.add_unavailable()


def _sheets(tables: Mapping[str, pd.DataFrame]) -> Iterator[_Sheet]:
    topic_of = {"registration_error": _TOPICS["registration_error"]}
    for module, topic in _TOPICS.items():
        for table in tables_of(topics()[module]):
            topic_of.setdefault(table.name, topic)
    for name in dict.fromkeys([*topic_of, *sorted(tables)]):
        if name == "projection":  # too long, but for a few regions by age alone
            if name in tables and tables[name]["region"].nunique() <= FEW_REGIONS:
                table, rows = by_single_age(tables[name])
                yield _Sheet(tr_code(table.name, table.name, SHEET), topic_of[name], table, rows)
        elif name == "projection_areas" and name in tables:
            yield _Sheet(tr_code(name, name, SHEET), topic_of[name], *by_class(tables[name]))
        elif name in tables and name not in ("projection_national", "projection_area_shapes"):
            for part, start in enumerate(range(0, len(tables[name]), MAX_ROWS), 1):
                title = tr_code(name, name, SHEET)
                title = title[:31] if part == 1 else f"{title[:26]} ({part})"
                rows = tables[name].iloc[start : start + MAX_ROWS]
                yield _Sheet(title, topic_of.get(name, tr_noop("Other")), result_tables()[name], rows)


def _kind(table: ResultTable, column: str) -> str:
    """Disclosure control can add a `note` that the table does not declare."""
    return table.columns.get(column, NOTE)[0]


def _number_format(table: ResultTable, column: str) -> str:
    kind = _kind(table, column)
    if kind == "integer":
        return "0" if column.endswith("year") or column in table.key else PERSONS
    if kind != "number":
        return TEXT
    if _SHARE.search(column):
        return "0.0%"
    return _NUMBER_FORMATS.get(f"{table.name}.{column}") or _NUMBER_FORMATS.get(column, PERSONS)


def _shown(rows: pd.DataFrame, table: ResultTable, column: str, number_format: str) -> pd.Series:
    """A column's cells, with a mark wherever a number is suppressed or unavailable."""
    if _kind(table, column) == "flag":
        return rows[column].map({True: tr("yes"), False: tr("no")})
    if number_format == TEXT:
        kind = "indicator" if column == "name" and table.name == "indicator_weights" else column
        return (
            rows[column]
            .astype(object)
            .map(cache(partial(cell_text, kind)), na_action="ignore")
            .astype("string")
        )
    exact = floats(rows[column])
    numbers = nearest(exact) if number_format == PERSONS else exact.round(6) + 0.0
    empty = ~np.isfinite(numbers)
    if "note" not in rows or column in table.key or not empty.any():
        return pd.Series(numbers).mask(empty)
    cells = numbers.astype(object)
    cells[empty] = [gap(note, column) or None for note in rows["note"][empty].tolist()]
    return pd.Series(cells)


def _write_column(page: Worksheet, at: int, cells: pd.Series, style: Format) -> None:
    """Not by XlsxWriter's `write`, which would take some texts for formulas or links."""
    filled = cells.reset_index(drop=True).dropna()
    for row, value in zip((filled.index + HEADER_ROW + 1).tolist(), filled.tolist(), strict=True):
        if isinstance(value, str):
            page.write_string(row, at, value, style)
        else:
            page.write_number(row, at, value, style)


class _Book(Book):
    def __init__(self, workbook: xlsxwriter.Workbook, publication: Publication) -> None:
        super().__init__(workbook, publication.manifest, tr("folkbok results"))
        self._names = region_names(publication.regions)
        self._minimum = publication.settings.disclosure.minimum

    def add_contents(self, sheets: Sequence[_Sheet]) -> None:
        made = tr(
            "Made by folkbok {version} on {created}.",
            version=self._manifest.version,
            created=self._manifest.created[:10],
        )
        page = self.page(
            tr("Contents"), tr("Tables of results"), made + tr(" The files in tables/ have the decimals.")
        )
        self.header(page, [tr("Topic"), tr("Table"), tr("What it holds")], [22, 32, 100])
        entries = [(tr(s.topic), s.name, plain(s.table.description)) for s in sheets] + [
            (tr("Notes"), tr("Columns"), tr("What each column means.")),
            (tr("Notes"), tr("Unavailable"), tr("What could not be estimated, and why.")),
        ]
        previous = None
        for row, (topic, name, description) in enumerate(entries, HEADER_ROW + 1):
            rule = {"top": int(topic != previous), "top_color": "#C9D1DA", "valign": "top"}
            page.write_string(row, 0, topic if topic != previous else "", self.format(bold=True, **rule))
            link = self.format(font_color="#0B5FA5", underline=1, **rule)
            page.write_url(row, 1, f"internal:'{name}'!A1", link, table_name(name))
            page.write_string(row, 2, description, self.format(text_wrap=True, **rule))
            previous = topic
        notes = [
            tr("{sign}  {meaning}. It is not zero.", sign=sign, meaning=tr(meaning))
            for sign, meaning in GAPS.items()
        ]
        if self._minimum:
            notes.append(
                tr(
                    "Counts below {minimum} are suppressed, as are those that would give them away.",
                    minimum=self._minimum,
                )
            )
        notes.append(
            tr("Persons are rounded so that components keep their totals, and regions the nation's.")
        )
        for row, note in enumerate(notes, HEADER_ROW + len(entries) + 2):
            page.write_string(row, 0, note, self.format(font_color=GREY))

    def add_table(self, sheet: _Sheet) -> None:
        table, rows = sheet.table, sheet.rows
        columns: dict[str, tuple[pd.Series, str]] = {}
        for column in sorted(rows.columns, key=lambda name: name == "note"):
            number_format = _number_format(table, column)
            columns[words(column)] = (
                _shown(rows, table, column, number_format),
                number_format,
            )
            if column == "region" and "name" not in rows:
                columns[tr("Name")] = rows[column].map(self._names), TEXT
            if column == "category" and "dimension" in rows:
                places = rows["category"].where(rows["dimension"] == "municipality").map(self._names)
                columns[tr("Municipality")] = places, TEXT

        legend = "   ".join(f"{sign} {tr(meaning).lower()}" for sign, meaning in GAPS.items())
        page = self.page(
            sheet.name, table_name(table.name), plain(table.description), legend * ("note" in rows)
        )
        formats, widths = [], []
        for title, (cells, number_format) in columns.items():
            if number_format == TEXT:
                longest = max(map(len, cells.dropna().unique()), default=0)
                formats.append(self.format(num_format=TEXT, quote_prefix=True, align="left", indent=1))
            else:
                longest = 5 if number_format == "0" else 11
                formats.append(self.format(num_format=number_format, align="right"))
            widths.append(min(max(longest, *(len(word) + 2 for word in title.split())) + 3, 70))
        self.header(page, list(columns), widths, formats)
        page.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(columns) - 1)
        page.ignore_errors({"number_stored_as_text": f"A1:XFD{HEADER_ROW + len(rows) + 1}"})
        for at, ((cells, _), style) in enumerate(zip(columns.values(), formats, strict=True)):
            _write_column(page, at, cells, style)

    def add_columns(self, sheets: Sequence[_Sheet]) -> None:
        page = self.page(
            tr("Columns"), tr("Columns"), tr("What each column means, under its name in the CSV files.")
        )
        self.header(page, [tr("Table"), tr("Column"), tr("Meaning")], [30, 30, 100])
        tables = {sheet.table.name: sheet.table for sheet in sheets}.values()
        self._list(
            page, [(t.name, name, plain(text)) for t in tables for name, (_, text) in t.columns.items()]
        )

    def add_unavailable(self) -> None:
        page = self.page(tr("Unavailable"), tr("Unavailable"), tr("What could not be estimated, and why."))
        self.header(page, [tr("What"), tr("Years"), tr("Why")], [44, 20, 96])
        self._list(
            page,
            [
                (tr_message(g.what), spans(g.years) or tr("all"), tr_message(g.reason))
                for g in gaps_to_tell(self._manifest)
            ],
        )

    def _list(self, page: Worksheet, rows: Sequence[Sequence[str]]) -> None:
        wrapped = self.format(text_wrap=True, valign="top", num_format=TEXT)
        for number, row in enumerate(rows, HEADER_ROW + 1):
            for at, text in enumerate(row):
                page.write_string(number, at, text, wrapped)
