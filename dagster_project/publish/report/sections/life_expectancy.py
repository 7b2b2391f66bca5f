"""How much of the foreign-born's advantage is over-coverage, in life expectancy and in fertility."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import tr, tr_message
from dagster_project.publish.report.blocks import Block, Figure, Heading, Table, Text
from dagster_project.publish.report.sections.measures import NESTED
from dagster_project.publish.report.source import Part, Source, label, period, shows, where
from dagster_project.publish.report.values import (
    Cell,
    Format,
    Row,
    decimal,
    records,
    rough_percent,
    value,
    whole,
    written,
)
from dagster_project.schema.results.demography import BY_PRESENCE, OBSERVED
from dagster_project.schema.results.life_tables import FOREIGN_BORN, NATIVE_BORN, OTHER_ORIGINS

_signed = written("+z.2f")


def _correction(table: pd.DataFrame) -> str:
    """The method that comes closest to the truth, of those that the delivery supports."""
    return next(name for name in (BY_PRESENCE, *NESTED[::-1], OBSERVED) if name in set(table["method"]))


def _pairs(table: pd.DataFrame) -> Iterator[tuple[Row, Row]]:
    """Each origin's observed row and its corrected one, with the whole groups first."""
    corrected = {row["origin"]: row for row in records(where(table, method=_correction(table)))}
    places = {NATIVE_BORN: -2, FOREIGN_BORN: -1, OTHER_ORIGINS: 1}
    for row in sorted(records(where(table, method=OBSERVED)), key=lambda row: places.get(row["origin"], 0)):
        yield row, corrected.get(row["origin"], row)


def _ends(row: Row, column: str, write: Format = decimal) -> str:
    prefix = f"{column}_".removeprefix("estimate_")
    return tr("{lower} to {upper}", lower=write(row[f"{prefix}lower"]), upper=write(row[f"{prefix}upper"]))


def _answer(observed: Row, corrected: Row, who: str) -> str:
    if pd.isna(observed["estimate"]):
        return tr("Too few {who} have died for a life table.", who=who)
    said = {"who": who, "youngest": observed["youngest"], "oldest": observed["oldest"]}
    if pd.isna(corrected["bias"]):
        return tr(
            "Between the ages of {youngest} and {oldest}, {who} live {years} years as registered, "
            "and nothing corrects that for over-coverage.",
            years=decimal(observed["estimate"]),
            **said,
        )
    said |= {"bias": decimal(corrected["bias"]), "ends": _ends(corrected, "bias")}
    if pd.isna(observed["advantage"]):
        return tr(
            "Between the ages of {youngest} and {oldest}, {who} live {years} years as registered, "
            "of which {bias} ({ends}) is over-coverage.",
            years=decimal(observed["estimate"]),
            **said,
        )
    if pd.notna(corrected["bias_share"]):
        return tr(
            "Between the ages of {youngest} and {oldest}, {who} live {gap} years longer than the native-born as "
            "registered, of which {bias} ({ends}), or {share}, is over-coverage.",
            gap=decimal(observed["advantage"]),
            share=rough_percent(corrected["bias_share"]),
            **said,
        )
    return tr(
        "Between the ages of {youngest} and {oldest}, {who} have no clear advantage over the native-born: "
        "{gap} years as registered ({gap_ends}), to which over-coverage has added {bias} ({ends}).",
        gap=_signed(observed["advantage"]),
        gap_ends=_ends(observed, "advantage", _signed),
        **said,
    )


def _body(groups: dict[str, pd.DataFrame]) -> Table:
    def with_ends(row: Row, column: str, write: Format) -> list[Cell]:
        if pd.notna(row[column]):
            return [write(row[column]), Cell(_ends(row, column, write))]
        return [Cell("") if pd.notna(row["estimate"]) else write(value(row, column)), Cell("")]

    titles = {"estimate": tr("Corrected"), "advantage": tr("Over the native-born"), "bias": tr("Bias")}
    shown = [
        name for name in titles if name == "estimate" or any(t[name].notna().any() for t in groups.values())
    ]
    if all(_correction(table) == OBSERVED for table in groups.values()):
        titles["estimate"] = tr("Uncorrected")
    rows: list[list] = []
    for heading, table in groups.items():
        rows += [[heading]] * bool(heading)
        for observed, corrected in _pairs(table):
            figures = (
                with_ends(corrected, name, decimal if name == "estimate" else _signed) for name in shown
            )
            name = tr_message(observed["origin"])
            rows.append(
                [name, decimal(value(observed, "estimate")), *(cell for each in figures for cell in each)]
            )
    header = [
        tr("Origin"),
        tr("Observed"),
        *(text for name in shown for text in (titles[name], tr("95% interval"))),
    ]
    return Table(header, rows)


def _note(table: pd.DataFrame) -> str:
    if (method := _correction(table)) == OBSERVED:
        return ""
    note = tr(
        "Corrected by: {method}. The bias is what over-coverage adds to the observed difference from the "
        "native-born, or without one to the observed figure. The intervals allow for chance and for error in the "
        "correction. The workbook has every measure, and the tables by age.",
        method=label(method).lower(),
    )
    return note + tr(" A measure is a rough correction, and can even point the wrong way.") * (
        method != BY_PRESENCE
    )


def _when(table: pd.DataFrame) -> str:
    return period(range(table["first_year"].min(), table["year"].max() + 1))


@shows("life_expectancy")
def life_expectancy(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(tr("How much of the advantage is over-coverage?"))
    sexes = {1: (tr("Men"), tr("foreign-born men")), 2: (tr("Women"), tr("foreign-born women"))}
    groups = {sexes[sex]: rows for sex in sexes if len(rows := where(table, sex=sex))}
    answers = [
        _answer(observed, corrected, who)
        for (_, who), rows in groups.items()
        for observed, corrected in _pairs(rows)
        if observed["origin"] == FOREIGN_BORN
    ]
    yield Text(" ".join(answers))
    unit = tr(
        "Years lived between the ages of {youngest} and {oldest}",
        youngest=whole(table["youngest"].min()),
        oldest=whole(table["oldest"].max()),
    )
    body = _body({heading: rows for (heading, _), rows in groups.items()})
    yield Figure(tr("Life expectancy by origin, {when}", when=_when(table)), unit, body, _note(table))


@shows("total_fertility")
def total_fertility(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    for observed, corrected in _pairs(table):
        if observed["origin"] == FOREIGN_BORN and pd.notna(corrected["bias"]):
            yield Text(
                tr(
                    "Foreign-born women have {observed} children as registered, and {corrected} ({ends}) without "
                    "the over-covered.",
                    observed=decimal(observed["estimate"]),
                    corrected=decimal(corrected["estimate"]),
                    ends=_ends(corrected, "estimate"),
                )
            )
    title = tr("Total fertility by origin, {when}", when=_when(table))
    yield Figure(title, tr("Children per woman"), _body({"": table}), _note(table))


PARTS: list[Part] = [life_expectancy, total_fertility]
