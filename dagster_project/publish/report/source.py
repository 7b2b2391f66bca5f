"""The publication as the sections read it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, wraps

import numpy as np
import pandas as pd

from dagster_project.publish.display import ERROR_KINDS, region_names, words
from dagster_project.publish.headline import headline_year
from dagster_project.publish.language import (
    tr,
    tr_code,
    tr_in,
    tr_message,
    tr_noop,
)
from dagster_project.publish.language.catalogue import SHEET
from dagster_project.publish.publication import Publication
from dagster_project.publish.report.blocks import Block, Figure
from dagster_project.publish.report.charts import Series, colour
from dagster_project.publish.report.values import (
    PROVISIONAL,
    Row,
    Value,
    incomplete,
    is_set,
    records,
    value,
    values,
)
from dagster_project.publish.rounding import rounded
from dagster_project.schema.delivery import NEEDS_SWEDISH
from dagster_project.settings.derived import has_own_registers
from dagster_project.support.messages import Text, find
from dagster_project.support.spans import spans

_METHODS = ["weights", "regression", "residency_index", "presence", "audited"]
_LABELS = {
    "weights": tr_noop("Fixed weights"),
    "presence": tr_noop("Presence model"),
    "audited": tr_noop("Audit survey"),
    "submodels": tr_noop("Mean of submodels"),
    "no_component": tr_noop("In no component"),
    "short_term_migrants": tr_noop("Short-term migrants"),
    "impulses": tr_noop("Reports to the Tax Agency"),
    "zero_income": tr_noop("Zero personal income"),
    "zero_household_income_citizenship": tr_noop("Zero household income, no new citizenship"),
    "non_european": tr_noop("Non\N{NON-BREAKING HYPHEN}European"),
    "years_since_immigration": tr_noop("Years since immigration"),
    "in_moves": tr_noop("Domestic moves in"),
    "out_moves": tr_noop("Domestic moves out"),
    "in_same_county": tr_noop("Moves in, same county"),
    "in_other_county": tr_noop("Moves in, other counties"),
    "out_same_county": tr_noop("Moves out, same county"),
    "out_other_county": tr_noop("Moves out, other counties"),
    "foreign_born": tr_noop("Foreign-born"),
    "iot": "IoT",
    "stativ": "STATIV",
}


def label(code: Text) -> str:
    """What one of the product's own codes is called. Users' text is never passed through this."""
    if isinstance(code, str) and code.startswith("probability_"):
        return tr("Probability from {percent}%", percent=int(code.removeprefix("probability_")))
    return tr(_LABELS[str(code)]) if code in _LABELS else words(code)


def _without_swedish(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Less the methods and components that need a Swedish register, and the tables that held nothing else."""

    def swedish(name: str, column: str) -> set[str]:
        notes = tables[name].set_index(column)["note"].items() if name in tables else ()
        return {code for code, note in notes if find(note, NEEDS_SWEDISH)}

    methods = swedish("overcoverage", "method") | swedish("migrant_overcoverage", "method")
    kept = dict(tables)
    for name, table in tables.items():
        if "component" in table and "note" in table:
            table = table[~table["component"].isin(swedish(name, "component"))]
            kept[name] = table if (table["component"] != "total").any() else table[:0]
        elif name == "linkage":
            kept[name] = table[~table["register"].isin(swedish(name, "register"))]
        elif name not in ("best_estimate", "registration_error"):
            kept[name] = table[~table.filter(["method", "outcome"]).isin(methods).any(axis=1)]
    return {name: table for name, table in kept.items() if len(table)}


class Source:
    def __init__(self, publication: Publication) -> None:
        self.tables = rounded(publication.tables)  # none of them is empty
        self.unrounded = publication.tables
        self.regions = publication.regions
        self.manifest = publication.manifest
        self.settings = publication.settings
        self._names = region_names(publication.regions)
        self._components: dict[tuple[str, int], list[Row]] = {}
        for kind in ERROR_KINDS[1:]:
            for row in self.rows(kind):
                self._components.setdefault((kind, row["year"]), []).append(row)
        self.own_registers = has_own_registers(self.manifest.coverage, self.settings)
        if self.own_registers:
            self.tables = _without_swedish(self.tables)

    def name(self, region: str) -> str:
        return self._names.get(region, region)

    def credit(self, tables: Sequence[str]) -> str:
        """The line under a figure. It says so if the data is simulated, since figures get copied."""
        sheets = tr_in("between sheets", ", ").join(tr_code(name, name, SHEET) for name in tables)
        return tr("Source: {tables}.", tables=sheets) + tr(" Simulated data.") * self.manifest.simulated

    @property
    def extract(self) -> str:
        """Whom the registers hold."""
        return tr_message(self.settings.population.extract.who)

    def rows(self, table: str, /, **equal: object) -> list[Row]:
        """A table's rows with the given values; none if the table is absent."""
        return records(where(self.tables[table], **equal)) if table in self.tables else []

    @cached_property
    def headline(self) -> Row | None:
        """The row of `registration_error` for the year that the report is about."""
        year = headline_year(self.tables)
        return next(iter(self.rows("registration_error", year=year)), None) if year else None

    def best(self, year: int) -> dict[str, Row]:
        """The year's rows of `best_estimate`, by kind."""
        return {row["kind"]: row for row in self.rows("best_estimate", year=year)}

    def lacking(self, year: int, kind: str) -> list[str]:
        """The components that a year's under-coverage or wrong address is without."""
        rows = self._components.get((kind, year), [])
        return [
            row["component"] for row in rows if not is_set(row["complete"]) and row["component"] != "total"
        ]

    def error(self, row: Row, column: str) -> Value:
        """A figure of `registration_error`, marked for its own parts only."""
        kind = column.removeprefix("scb_")
        kinds = {"total": ERROR_KINDS, "corrected_population": ERROR_KINDS[:2]}.get(column, (kind,))
        if kind == column and row["wrong_address_method"] == "audited":  # the survey needs no component
            kinds = tuple(each for each in kinds if each != "wrong_address")
        figure = value(row, column)
        if not figure.known:
            return figure
        if any(self.lacking(row["year"], kind) for kind in kinds) or (
            column == "total" and not is_set(row["complete"])
        ):
            return incomplete(figure.number)
        return figure._replace(mark=PROVISIONAL * ("overcoverage" in kinds and is_set(row["provisional"])))

    def year_in(self, table: pd.DataFrame) -> int:
        """The headline's year if the table has it, and otherwise its last."""
        years = set(table["year"].tolist())
        return self.headline["year"] if self.headline and self.headline["year"] in years else max(years)


Part = Callable[[Source], Iterable[Block]]


def shows(*names: str) -> Callable[[Callable[..., Iterable[Block]]], Part]:
    """Hand a part of a section its tables, leave it out when one is absent, and credit them in its figures."""

    def decorate(part: Callable[..., Iterable[Block]]) -> Part:
        @wraps(part)
        def blocks(source: Source) -> Iterator[Block]:
            if all(name in source.tables for name in names):
                for block in part(source, *(source.tables[name] for name in names)):
                    yield (
                        replace(block, credit=block.credit or source.credit(names))
                        if isinstance(block, Figure)
                        else block
                    )

        return blocks

    return decorate


def where(table: pd.DataFrame, /, **equal: object) -> pd.DataFrame:
    chosen = np.ones(len(table), bool)
    for column, wanted in equal.items():
        chosen &= (table[column] == wanted).to_numpy(bool, na_value=False)
    return table[chosen]


def in_order(codes: Iterable[str], order: Iterable[str]) -> list[str]:
    """The distinct codes, with those of `order` first."""
    present = dict.fromkeys(codes)
    return list(dict.fromkeys([*(code for code in order if code in present), *present]))


def series(
    table: pd.DataFrame,
    split: str,
    column: str,
    order: Iterable[str],
    by: str = "year",
    flagged: bool = False,
) -> list[Series]:
    """One series for each value of `split`. Its place in `order` gives it the same colour in every chart."""
    places = list(dict.fromkeys([*order, *table[split]]))
    return [
        Series(label(code), values(rows, column, by, flagged=flagged), colour(at))
        for at, code in enumerate(places)
        if len(rows := table[table[split] == code])
    ]


def method_series(table: pd.DataFrame, column: str) -> list[Series]:
    return series(table, "method", column, _METHODS, flagged=True)


def methods(table: pd.DataFrame) -> list[str]:
    return in_order(table["method"], _METHODS)


def period(years: Iterable[int]) -> str:
    return spans(years).replace("-", "–")


def listed(items: Iterable[object]) -> str:
    *first, last = map(str, items)
    return tr("{first} and {last}", first=", ".join(first), last=last) if first else last
