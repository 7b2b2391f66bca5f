"""One file read as one table: a scan that judges every cell, and the SQL that gives the typed rows."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.discover import Source
from dagster_project.intake.formats import EXPORT_SUFFIXES, open_file, suffix_of
from dagster_project.intake.formats.raw import Raw, Request, from_relation
from dagster_project.intake.reading import doubts, names
from dagster_project.intake.reading.columns import Match, Matcher
from dagster_project.intake.reading.fields import PLAIN_INTEGER, Check, Field
from dagster_project.intake.reading.values import cleaned, code, matches
from dagster_project.intake.records import FileRecord, Finding, IdShape, counted
from dagster_project.intake.regions import Regions
from dagster_project.intake.sql import aggregate, aggregate_by_filters, count_where
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.table import Column, Table
from dagster_project.settings.input import InputSettings
from dagster_project.support.sql import Connection, literal, quoted

LARGE_BYTES = 5_000_000  # from here on, scanning a file costs more than planning the queries
_EXCEL_ROWS = 1_048_575


@dataclass(frozen=True)
class Reader:
    """What the reading of any file needs."""

    db: Connection
    settings: InputSettings
    regions: Callable[[], Regions | None]


@dataclass(frozen=True)
class Reading:
    record: FileRecord  # still without its parts
    rows: str  # a query for the typed rows
    faulty_ids: str | None  # a query for the persons whose identity number is flagged
    only_year: int | None
    as_stored: bool  # whether the file is, byte for byte, fit to be a part


def read_file(reader: Reader, source: Source, scratch: Path) -> Reading:
    matcher = Matcher(source)
    request = Request(
        source.path, source.rule, reader.settings, reader.db, scratch, matcher.knows, matcher.prefers_labels
    )
    raw = _open_export(reader, source, request) if is_export(source, request.settings) else open_file(request)
    return _Survey(reader, source, matcher.table, raw, matcher.check(raw.names)).run()


def is_export(source: Source, settings: InputSettings) -> bool:
    """Whether a file is an export from Statistikdatabasen, and not a table with a column for each thing."""
    suffix, rule = suffix_of(source.name), source.rule
    if suffix in EXPORT_SUFFIXES:
        return True
    if TABLES[source.table].group != "aggregate" or suffix == ".parquet" or rule.columns or rule.header:
        return False
    from dagster_project.intake import pxweb

    return pxweb.is_export(source.path, settings, rule)


def _open_export(reader: Reader, source: Source, request: Request) -> Raw:
    if TABLES[source.table].group != "aggregate":
        raise RefusedError(f"a {source.path.suffix} file can hold an aggregate table, but not {source.table}")
    import pandas as pd

    from dagster_project.intake import pxweb

    regions = reader.regions()
    known = pd.DataFrame(list(regions.names.items()) if regions else [], columns=["region", "name"])
    frame, notes = pxweb.read_export(source.path, TABLES[source.table], known, request.settings, source.rule)
    reader.db.register("export", frame)
    return from_relation(request, "export", notes)


class _Survey:
    def __init__(self, reader: Reader, source: Source, table: Table, raw: Raw, match: Match) -> None:
        self.reader, self.source, self.table, self.raw, self.match = reader, source, table, raw, match
        self.fields = [self._field(column) for column in table.columns if column.name in match]
        self.is_large = source.path.stat().st_size > LARGE_BYTES
        self.is_parquet = suffix_of(source.path.name) == ".parquet"
        flags = [
            code(cleaned(f"c{i}::varchar", False), names.spellings(_FLAG)) for i in match.faulty_id_flags
        ]
        self.faulty = " or ".join(f"{flag} = 'true'" for flag in flags) or "false"

    def _field(self, column: Column) -> Field:
        rule, places = self.source.rule, self.match.cells.get(column.name, [])
        theirs = " + ".join(self.raw.names[i] for i in places)
        if not places:
            cell, cell_type = f"{literal(self.match.constants[column.name])}::varchar", "VARCHAR"
        elif len(places) == 1:
            cell, cell_type = f"c{places[0]}", self.raw.types[places[0]]
        else:  # parts of one id, which is unknown if any part is
            parts = [rf"regexp_replace({cleaned(f'c{i}::varchar', False)}, '[.,]0+$', '')" for i in places]
            cell, cell_type = "(" + " || '-' || ".join(parts) + ")", "VARCHAR"
        if cell_type.startswith("ENUM") or cell_type == '"NULL"':
            cell, cell_type = f"{cell}::varchar", "VARCHAR"
        if cell_type.endswith("]") or cell_type.startswith(("STRUCT", "MAP")):
            raise RefusedError(f"the column {theirs} holds lists or records: export one value to a cell")
        codes, variable = dict(rule.codes.get(column.name, {})), names.plain(theirs)
        spellings = names.spellings(column)
        if column.kind == "flag" and variable in names.VARIABLE_CODES:
            spellings = names.VARIABLE_CODES[variable] | ({"true": "true", "false": "false"} if codes else {})
            codes = {key: {0: False, 1: True}.get(value, value) for key, value in codes.items()}  # type: ignore[arg-type]
        unit = doubts.stated_unit(rule, column) or (100 if variable in names.IN_HUNDREDS else 1)
        return Field(
            column,
            self.table,
            column.name if theirs.lower() in ("", column.name) else f"{theirs} ({column.name})",
            cell,
            cell_type,
            self.reader.regions() if column.kind == "region" else None,
            dict(codes),
            spellings,
            unit if column.kind == "amount" else 1,
            rule.decimal,
            rule.date_format,
            parsed=bool(codes),
        )

    def _rows(self) -> str:
        """The file's cells, their cleaned texts and our values, side by side."""
        cells = self.raw.sql
        places = [i for found in self.match.cells.values() for i in found]
        if not self.is_parquet and places and all(self.raw.types[i] == "VARCHAR" for i in places):
            # Spreadsheets leave rows of nothing but delimiters.
            filled = " ".join(f"when c{i} >= '!' or trim(c{i}, e' \\t') <> '' then true" for i in places)
            cells = f"(from {cells} where case {filled} end)"
        plain = ", ".join(f"{field.plain[0]} as plain_{field.column.name}" for field in self.fields)
        cells = f"(select *, {plain} from {cells})"
        if parsed := [field for field in self.fields if field.parsed]:
            cleaning = ", ".join(f"{field.cleaned_sql()} as cleaned_{field.column.name}" for field in parsed)
            texts = ", ".join(f"{field.text_sql()} as {field.text}" for field in parsed)
            cells = f"(select *, {texts} from (select *, {cleaning} from {cells}))"
        values = ", ".join(f"{field.value_sql()} as {field.name}" for field in self.fields)
        return f"(select *, {values}, {self.faulty} as faulty from {cells})"

    def _measure(self) -> dict:
        wanted = ["count(*)", count_where("faulty"), *self._year_range()]
        for field in self.fields:
            if not field.parsed:
                wanted.append(count_where(field.odd()))
            wanted += [count_where(check.condition) for check in field.checks()]
            wanted += [*doubts.measures(field, self.reader.settings), *_id_measures(field).values()]
        if self.is_parquet and self.is_large and not any(field.parsed for field in self.fields):
            return aggregate_by_filters(self.reader.db, self._rows(), wanted)
        return self._aggregate(wanted)

    def _aggregate(self, wanted: list[str]) -> dict:
        return aggregate(self.reader.db, self._rows(), wanted)

    def _year_range(self) -> list[str]:
        return [f"{end}({self.table.year_sql})" for end in ("min", "max")] if self.table.year_sql else []

    def run(self) -> Reading:
        if self.raw.delimiter and self.is_large:  # a first look would cost a whole scan
            for field in self.fields:
                field.parsed = True
        found = self._measure()
        if odd := [field for field in self.fields if not field.parsed and found[count_where(field.odd())]]:
            for field in odd:
                field.parsed = True
            found = self._measure()
        if doubts.settle_spellings(self.fields, found, self._aggregate, self.raw.delimiter):
            found = self._measure()
        findings = [Finding(text=text) for text in (*self.raw.notes, *self.match.notes)]
        findings += self._judge(found)
        findings += doubts.judge(self.fields, found, self._aggregate, self.source.rule, self.reader.settings)
        findings += self._remarks(found)
        return self._reading(found, findings)

    def _judge(self, found: dict) -> list[Finding]:
        findings, refusals = [], []
        for field in self.fields:
            for check in field.checks():
                if not (rows := found[count_where(check.condition)]):
                    continue
                if check.level == "refusal":
                    where = f"{counted(rows)}{self._locate(field, check)}"
                    refusals.append(f"the column {field.label} {check.text} in {where}: {check.remedy}")
                    break
                findings.append(Finding(text=f"{field.label} {check.text}", level=check.level, rows=rows))
        if refusals:
            raise RefusedError(". Also, ".join(refusals))
        return findings

    def _locate(self, field: Field, check: Check) -> str:
        """Where to look. Only a published table's region codes are safe to quote."""
        db = self.reader.db
        if self.table.group == "aggregate" and field.column.kind == "region" and field.parsed:
            wrong = f"from {self._rows()} where {check.condition}"
            query = f"select distinct left({field.text}, 30) {wrong} order by 1 limit 5"
            if codes := [code for (code,) in db.execute(query).fetchall() if code]:
                return f" ({', '.join(codes)})"
        numbered = f"(select *, row_number() over () as place from {self._rows()})"
        (first,) = db.execute(f"select min(place) from {numbered} where {check.condition}").fetchall()
        return f" (first in data row {first[0]:,})"

    def _remarks(self, found: dict) -> list[Finding]:
        remarks, rows, named = [], found["count(*)"], self.source.year
        if unused := self.match.unused:
            more = f" and {len(unused) - 20} more" if len(unused) > 20 else ""
            remarks.append(Finding(text=f"did not use the columns {', '.join(unused[:20])}{more}"))
        if flagged := found[count_where("faulty")]:
            kept = "input.leave_out_faulty_ids = true leaves them out"
            text = "has persons flagged for a reused or faulty identity number"
            left_out = self.reader.settings.leave_out_faulty_ids
            remarks.append(
                Finding(text=text if left_out else f"{text}; {kept}", level="warning", rows=flagged)
            )
        if not rows:
            remarks.append(Finding(text="has column names but no rows", level="warning"))
        elif rows == _EXCEL_ROWS and self.raw.delimiter:
            remarks.append(
                Finding(text="is as long as a full Excel sheet, so it may be cut short", level="warning")
            )
        if rows and named and self.table.group == "register" and "year" in self.match.cells:
            first, last = (found[end] for end in self._year_range())
            if first == last != named:
                remarks.append(
                    Finding(text=f"is named for {named}, but its rows say {first}", level="warning")
                )
        return remarks

    def _reading(self, found: dict, findings: list[Finding]) -> Reading:
        ids = {field.column.name: shape for field in self.fields if (shape := self._id_shape(field, found))}
        types = {
            column.name: "BIGINT"
            if column.kind == "id" and not (column.name in ids and ids[column.name].text)
            else column.sql_type
            for column in self.table.columns
        }
        select = {
            name: f"{quoted(name) if name in self.match else 'null'}::{types[name]} as {quoted(name)}"
            for name in types
        }
        years = {found[end] for end in self._year_range()}
        record = FileRecord(
            name=self.source.name,
            table=self.table.name,
            rows=found["count(*)"],
            columns=[field.column.name for field in self.fields],
            ids=ids,
            findings=findings,
        )
        untouched = all(
            not field.parsed and field.unit == 1 and field.cell == f"c{i}"
            for i, field in enumerate(self.fields)
        )
        as_declared = self.raw.names == list(types) and list(self.raw.types.values()) == list(types.values())
        flagged = f"person_id::varchar as person_id, {self.table.year_sql} as year"
        faulty = f"select distinct {flagged} from {self._rows()} where faulty"
        return Reading(
            record,
            f"select {', '.join(select.values())} from {self._rows()}",
            faulty if found[count_where("faulty")] else None,
            years.pop() if len(years) == 1 else None,
            self.is_parquet and untouched and as_declared and len(self.fields) == len(types),
        )

    def _id_shape(self, field: Field, found: dict) -> IdShape | None:
        measured = {name: found[sql] for name, sql in _id_measures(field).items()}
        if measured.get("least") is None:
            return None
        if field.sql_type == "BIGINT":
            lengths = (len(str(max(measured["least"], 0))), len(str(measured["most"])))
            return IdShape(text=False, shortest=lengths[0], longest=lengths[1], digits=lengths)
        fewest = measured["fewest_digits"]
        return IdShape(
            text=self.is_parquet or measured["not_integers"] > 0,
            shortest=measured["least"],
            longest=measured["most"],
            digits=(fewest, measured["most_digits"]) if fewest else None,
            zero_led=measured["zero_led"] > 0,
        )


_FLAG = Column("faulty", "flag", "A reused or faulty identity number.")


def _id_measures(field: Field) -> dict[str, str]:
    name = field.name
    if field.column.kind != "id":
        return {}
    if field.sql_type == "BIGINT":
        return {"least": f"min({name})", "most": f"max({name})"}
    digits = f"case when {matches(name, '[0-9]+')} then strlen({name}) end"
    return {
        "least": f"min(strlen({name}))",
        "most": f"max(strlen({name}))",
        "fewest_digits": f"min({digits})",
        "most_digits": f"max({digits})",
        "not_integers": count_where(f"not {matches(name, PLAIN_INTEGER)}"),
        "zero_led": count_where(f"starts_with({name}, '0') and {matches(name, '0[0-9]+')}"),
    }
