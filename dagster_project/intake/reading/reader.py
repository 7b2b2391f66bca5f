"""One file read as one table: a scan that judges every cell, and the SQL that gives the typed rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import suffix_of
from dagster_project.intake.formats.raw import Doubt, Raw
from dagster_project.intake.reading import doubts, id_shapes, names
from dagster_project.intake.reading.ages import Ages
from dagster_project.intake.reading.checks import Check, against_year, checks
from dagster_project.intake.reading.columns import FLAG, Matcher
from dagster_project.intake.reading.fields import Field
from dagster_project.intake.reading.in_place import value_in_place
from dagster_project.intake.reading.opening import Reader, open_source
from dagster_project.intake.reading.places import learn_places
from dagster_project.intake.reading.staging import staged, without_blank_rows
from dagster_project.intake.reading.values import ERROR_CELL, MARKS, SIGNS, cleaned, code, matches
from dagster_project.intake.records import FileRecord, Finding
from dagster_project.intake.regions import NOT_EXISTING
from dagster_project.intake.source import Source
from dagster_project.intake.sql import aggregate, aggregate_by_filters, count_where
from dagster_project.schema.table import Column
from dagster_project.support.counts import counted
from dagster_project.support.messages import Message, Text
from dagster_project.support.sql import literal, literals, quoted

LARGE_BYTES = 5_000_000  # from here on, scanning a file costs more than planning the queries
_NUMERIC = ("id", "year", "integer", "flag", "amount", "number")
_EXCEL_ROWS = 1_048_575
_MOST_TEXTS = 20_000  # different ages or regions that are looked at


@dataclass(frozen=True)
class Reading:
    record: FileRecord  # still without its parts
    rows: str  # a query for the typed rows
    faulty_ids: str | None  # a query for the persons whose identity number is flagged
    only_year: int | None
    file: Path | None  # the Parquet file that `rows` reads
    select: str | None  # a select list that gives the same rows from it, if it need not be written again


def is_large(source: Source) -> bool:
    return not source.view and source.path.stat().st_size > LARGE_BYTES


def read_file(reader: Reader, source: Source, scratch: Path) -> Reading:
    matcher = Matcher(source)
    return _Inspection(reader, matcher, open_source(reader, source, matcher, scratch), scratch).run()


class _Inspection:
    def __init__(self, reader: Reader, matcher: Matcher, raw: Raw, scratch: Path) -> None:
        self.reader, self.matcher, self.match = reader, matcher, matcher.check(raw.names)
        self.source, self.table = matcher.source, matcher.table_of(self.match)
        self.is_large = is_large(self.source)
        self.is_parquet = suffix_of(self.source.name) == ".parquet"
        is_counts = self.table.group == "aggregate"
        self.unused = [i for i, name in enumerate(raw.names) if is_counts and name in self.match.unused]
        self.kept = "true"  # the condition on the rows
        self.raw = self._prepared(raw, scratch)
        self.fields = [self._field(column) for column in self.table.columns if column.name in self.match]
        self.notes = [*raw.notes, *self.match.notes]
        flags = [code(cleaned(f"c{i}::varchar"), names.spellings(FLAG)) for i in self.match.faulty_id_flags]
        self.faulty = " or ".join(f"{flag} = 'true'" for flag in flags) or "false"
        ages = (field for field in self.fields if field.column.name in ("age", "mother_age"))
        self.ages = next((Ages(field, f"last_{field.column.name}" in self.match) for field in ages), None)

    def _prepared(self, raw: Raw, scratch: Path) -> Raw:
        places = self.match.places
        if not self.is_parquet and places and all(raw.types[i] == "VARCHAR" for i in places):
            raw = replace(raw, sql=without_blank_rows(raw.sql, places))
        if not (raw.delimiter and self.is_large and places):
            return raw
        beside = [self.match.beside_region] if self.match.beside_region is not None else []
        numeric = {
            found[0]
            for name, found in self.match.cells.items()
            if len(found) == 1 and self.table[name].kind in _NUMERIC and name not in self.source.rule.codes
        }
        used = {
            *places,
            *beside,
            *self.match.faulty_id_flags,
            *self.match.further,
            *(i for i in self.unused if i in raw.types),
        }
        return staged(self.reader.db, raw, used, numeric, scratch / "staged.parquet")

    def _field(self, column: Column) -> Field:
        rule, places = self.source.rule, self.match.cells.get(column.name, [])
        theirs = " + ".join(self.raw.names[i] for i in places)
        if not places:
            cell, cell_type = f"{literal(self.match.constants[column.name])}::varchar", "VARCHAR"
        elif len(places) == 1:
            cell, cell_type = f"c{places[0]}", self.raw.types[places[0]]
        else:  # parts of one id, which is unknown if any part is
            missing = "|".join((MARKS, "NA", SIGNS, ERROR_CELL, names.MISSING_WORDS))
            parts = [rf"regexp_replace({cleaned(f'c{i}::varchar', missing)}, '[.,]0+$', '')" for i in places]
            cell, cell_type = "(" + " || '-' || ".join(parts) + ")", "VARCHAR"
        if cell_type.startswith("ENUM") or cell_type == '"NULL"':
            cell, cell_type = f"{cell}::varchar", "VARCHAR"
        if cell_type.endswith("]") or cell_type.startswith(("STRUCT", "MAP")):
            raise RefusedError(f"the column {theirs} holds lists or records: export one value to a cell")
        if column.kind in ("amount", "number") and self.raw.merged & set(places):
            raise RefusedError(
                f"the column {theirs} has merged cells, which may be a sum: give each row its own"
            )
        codes, variable = dict(rule.codes.get(column.name, {})), names.plain(theirs)
        if column.kind == "flag" and variable in names.VARIABLE_CODES:
            codes = {key: {0: False, 1: True}.get(value, value) for key, value in codes.items()}  # type: ignore[arg-type]
        unit = doubts.stated_unit(rule, column) or (100 if variable in names.IN_HUNDREDS else 1)
        label = column.name if theirs.lower() in ("", column.name) else f"{theirs} ({column.name})"
        return Field(
            column,
            self.table,
            label + (", by its value labels," if self.raw.by_labels & set(places) else ""),
            cell,
            cell_type,
            self.reader.regions() if column.kind == "region" else None,
            dict(codes),
            self.matcher.spellings(column, theirs),
            unit if column.kind == "amount" else 1,
            rule.decimal,
            rule.date_format,
            self.reader.country.time_zone,
            na_is_namibia=column.name == "birth_country" and not self.raw.quotes_text,
            parsed=bool(codes),
        )

    def _rows(self, kept: bool = True, only: Field | None = None) -> str:
        """The file's cells, their cleaned texts and our values, side by side. One field is quicker to plan."""
        fields = [only] if only and self.kept == "true" else self.fields
        plain = ", ".join(f"{field.plain[0]} as plain_{field.column.name}" for field in fields)
        cells = f"(select *, {plain} from {self.raw.sql})"
        if parsed := [field for field in fields if field.parsed]:
            cleaning = ", ".join(f"{field.cleaned_sql()} as cleaned_{field.column.name}" for field in parsed)
            texts = ", ".join(f"{field.text_sql()} as {field.text}" for field in parsed)
            cells = f"(select *, {texts} from (select *, {cleaning} from {cells}))"
        values = ", ".join(f"{field.value_sql()} as {field.name}" for field in fields)
        rows = f"(select *, {values}, {self.faulty} as faulty from {cells})"
        return f"(from {rows} where {self.kept})" if kept else rows

    def _measure(self, before: dict | None = None) -> dict:
        """What was measured `before` still holds for the columns that are not parsed."""
        wanted = ["count(*)", count_where("faulty"), *self._year_range(), *self._age_measures()]
        wanted += [count_where(check.condition) for field in self.fields for check in against_year(field)]
        found = dict(before or {})
        for field in (field for field in self.fields if field.parsed or not before):
            own = [count_where(check.condition) for check in checks(field)]
            if not field.parsed:
                own.append(count_where(field.needs_parsing()))
            elif field.regions:
                own.append(_with_names(field))
            own += [*doubts.measures(field, self.reader.settings), *id_shapes.measures(field).values()]
            # Parquet answers a filter from its dictionaries, which ids are too many for.
            if self.is_large and not field.parsed and field.column.kind != "id":
                found |= aggregate_by_filters(self.reader.db, self._rows(only=field), own)
            else:
                wanted += own
        return found | self._aggregate(wanted)

    def _aggregate(self, wanted: list[str]) -> dict:
        return aggregate(self.reader.db, self._rows(), wanted)

    def _distinct(self, *cells: str) -> list[tuple]:
        query = f"select distinct {', '.join(cells)} from {self._rows()} where {cells[0]} is not null"
        return self.reader.db.execute(f"{query} order by all limit {_MOST_TEXTS}").fetchall()

    def _year_range(self) -> list[str]:
        return [f"{end}({self.table.year_sql})" for end in ("min", "max")] if self.table.year_sql else []

    def _age_measures(self) -> list[str]:
        return (
            [f"list(distinct {self.ages.field.name})", f"count({self.ages.stored_last})"] if self.ages else []
        )

    def run(self) -> Reading:
        mid_year, said = doubts.apply_titles_and_labels(
            self.fields, self.raw, self.match.cells, self.source.rule
        )
        self.notes += said
        found = self._understand()
        findings = self._judge(found)
        self.notes += doubts.judge(
            self.fields, found, self._aggregate, self.source.rule, self.reader.settings
        )
        self.notes += self._remarks(found)
        findings[:0] = [
            Finding(text=n, level="warning" if isinstance(n, Doubt) else "info") for n in self.notes
        ]
        findings += [finding for field in self.fields for finding in id_shapes.judge(field, found)]
        if self.ages:
            others = [name for name in self.table.key if name in self.match and not name.endswith("age")]
            self.ages.refuse_overlaps(self.reader.db, self._rows(), others)
            ages, ends = (found[sql] for sql in self._age_measures())
            self.ages.refuse_steps(ages or [], ends)
        reading = self._reading(found, findings)
        reading.record.mid_year = mid_year or self.raw.mid_year
        return reading

    def _understand(self) -> dict:
        """Measure, and again each time that the measures show how some cells must be read."""
        found = self._measure()
        irregular = [
            field for field in self.fields if not field.parsed and found[count_where(field.needs_parsing())]
        ]
        for field in self.fields:
            field.parsed = field.parsed or any(field is each for each in irregular)
            field.all_plain = not field.parsed
        if self.ages and self.ages.field.parsed:
            self.ages.learn([text for (text,) in self._distinct(self.ages.field.text)])
        if irregular or (self.ages and self.ages.field.parsed):
            found = self._measure(found)
        learned = [self._learn_places(field, found) for field in self.fields]
        if doubts.settle_spellings(self.fields, found, self._aggregate, self.raw.delimiter) or any(learned):
            found = self._measure(found)
        return self._measure() if self._leave_out_other_times() else found

    def _leave_out_other_times(self) -> bool:
        """Offices list old and new regions in every year, with marks for numbers where they did not exist."""
        counts = [field for field in self.fields if field.column.kind == "number"]
        regions = self.reader.regions() if "region" in self.table.key and "year" in self.table.key else None
        if not regions or not counts:
            return False
        marked = [f"coalesce({matches(f.text, '[-–.:…]+')}, true)" for f in counts if f.parsed]
        empty = " and ".join([*(f"{field.name} is null" for field in counts), *marked])
        query = f"select region, year, bool_and({empty}) from {self._rows()} group by all"
        cells = [cell for cell in self.reader.db.execute(query).fetchall() if None not in cell]
        blank, filled = ([cell[:2] for cell in cells if cell[2] == wanted] for wanted in (True, False))
        if absent := regions.before_or_after(blank, filled):
            self.kept = f"concat(region, ' ', year) not in ({literals(f'{c} {year}' for c, year in absent)})"
            self.notes.append(NOT_EXISTING)
        return bool(absent)

    def _learn_places(self, field: Field, found: dict) -> bool:
        beside = self.match.beside_region if field.column.name in names.BESIDE_REGION else None
        if not field.regions or (beside is None and not found.get(_with_names(field))):
            return False
        text = f"coalesce({field.text}, {field.name})" if field.parsed else field.name
        cells = self._distinct(text, "null" if beside is None else cleaned(f"c{beside}::varchar"))
        self.notes += learn_places(field, field.regions, cells)
        return bool(field.meanings)

    def _judge(self, found: dict) -> list[Finding]:
        findings, refusals = [], []
        for field in self.fields:
            for check in (*checks(field), *against_year(field)):
                if not (rows := found[count_where(check.condition)]):
                    continue
                if check.level == "refusal":
                    where = f"{counted(rows)}{self._locate(field, check)}"
                    refusals.append(f"the column {field.label} {check.text} in {where}: {check.remedy}")
                    break
                text = Message("{column} {says}", column=field.label, says=check.text)
                findings.append(Finding(text=text, level=check.level, rows=rows))
        if refusals:
            raise RefusedError(". Also, ".join(refusals))
        if flagged := found[count_where("faulty")]:
            text = Message("has persons flagged for a reused or faulty identity number")
            if not self.reader.settings.leave_out_faulty_ids:
                kept = Message("input.leave_out_faulty_ids = true leaves them out")
                text = Message("{text}; {kept}", text=text, kept=kept)
            findings.append(Finding(text=text, level="warning", rows=flagged))
        return findings

    def _locate(self, field: Field, check: Check) -> str:
        """Where to look. Only a published table's region codes are safe to quote."""
        db = self.reader.db
        if self.table.group == "aggregate" and field.column.kind == "region" and field.parsed:
            wrong = f"from {self._rows()} where {check.condition}"
            query = f"select distinct left({field.text}, 30) {wrong} order by 1 limit 5"
            if codes := [code for (code,) in db.execute(query).fetchall() if code]:
                return f" ({', '.join(codes)})"
        numbered = f"(select *, row_number() over () as place from {self._rows(kept=False)})"
        (first,) = db.execute(
            f"select min(place) from {numbered} where ({check.condition}) and {self.kept}"
        ).fetchall()
        return f" (first in data row {first[0]:,})"

    def _remarks(self, found: dict) -> Iterator[Text]:
        rows, named, year = found["count(*)"], self.source.year, self.match.constants.get("year")
        if unused := self.match.unused:
            more = f" and {len(unused) - 20} more" if len(unused) > 20 else ""
            yield f"did not use the columns {', '.join(unused[:20])}{more}"
        if not rows:
            yield Doubt("has column names but no rows")
        elif rows == _EXCEL_ROWS and self.raw.delimiter:
            yield Doubt("is as long as a full Excel sheet, so it may be cut short")
        if rows and named and self.table.group == "register" and "year" in self.match.cells:
            first, last = (found[end] for end in self._year_range())
            if first == last != named:
                yield Doubt("is named for {named}, but its rows say {first}", named=named, first=first)
        titled = set(re.findall(r"\b(?:19|20)\d\d\b(?![-./]\d)", " ".join(self.raw.titles[:1])))
        if year and len(titled) == 1 and titled != {str(year)}:
            yield Doubt("its title says {titled}, but it was read as {year}", titled=titled.pop(), year=year)

    def _reading(self, found: dict, findings: list[Finding]) -> Reading:
        ids = {
            f.column.name: shape for f in self.fields if (shape := id_shapes.shape(f, found, self.is_parquet))
        }
        given = {field.column.name: field.name for field in self.fields}
        if self.table.dated_by and "year" in self.table.names:
            given["year"] = str(self.table.year_sql)
        if self.ages and self.ages.takes_classes:
            given[self.ages.last] = self.ages.stored_last
        if self.table.further and self.match.further:
            pairs = (f"{literal(self.raw.names[i])}, {cleaned(f'c{i}::varchar')}" for i in self.match.further)
            given[self.table.further] = f"json_object({', '.join(pairs)})"
        texts = [name for name, shape in ids.items() if shape.text]
        types = {
            c.name: "BIGINT" if c.kind == "id" and c.name not in texts else c.sql_type
            for c in self.table.columns
        }
        select = {name: f"({given.get(name, 'null')})::{types[name]} as {quoted(name)}" for name in types}
        years = {found[end] for end in self._year_range()}
        only_year = years.pop() if len(years) == 1 else None
        record = FileRecord(
            name=self.source.name,
            table=self.table.name,
            rows=found["count(*)"],
            columns=[name for name in types if name in given],
            ids=ids,
            findings=findings,
        )
        if self.table.group == "aggregate" and "region" in given and (regions := self.reader.regions()):
            record.changed_regions = regions.changed
        if self.unused:  # a column that the format's reader has skipped may differ in every row
            cells = (f"c{i}::varchar" if i in self.raw.types else "row_number() over ()" for i in self.unused)
            select["unused"], record.unused = f"hash({', '.join(cells)}) as unused", self.match.unused
        flagged = f"person_id::varchar as person_id, {self.table.year_sql} as year"
        faulty = f"select distinct {flagged} from {self._rows()} where faulty"
        return Reading(
            record,
            f"select {', '.join(select.values())} from {self._rows()}",
            faulty if found[count_where("faulty")] else None,
            only_year,
            self.raw.file,
            self._select_in_place(types, only_year) if only_year else None,
        )

    def _select_in_place(self, types: dict[str, str], year: int) -> str | None:
        raw, places = self.raw, self.match.cells
        # Tables of events are small, and their files may be replaced every month.
        is_yearly_register = self.table.group == "register" and "year" in types
        is_unpacked = (
            self.is_parquet and raw.file != self.source.path
        )  # a copy that has the unused columns too
        if not (self.reader.in_place and self.is_large and is_yearly_register and raw.file) or is_unpacked:
            return None
        values = {"year": str(year)}
        for field in self.fields:
            name = field.column.name
            if name == "year" and field.cell_type != field.sql_type:
                continue  # behind a cast, DuckDB would read every file to find one year
            if len(places.get(name, [])) > 1:
                return None
            cell = raw.cells_in_file[places[name][0]] if places.get(name) else field.cell
            if not (value := value_in_place(self.reader.db, field, cell, self._rows(only=field))):
                return None
            values[name] = value
        cells = (f"({values.get(name, 'null')})::{kind} as {quoted(name)}" for name, kind in types.items())
        return ", ".join(cells)


def _with_names(field: Field) -> str:
    return count_where(matches(field.text, r".*\pL.*"))
