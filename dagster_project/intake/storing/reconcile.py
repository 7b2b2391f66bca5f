"""One year of one table from all its files: duplicates dropped, columns merged, conflicts refused."""

from dataclasses import dataclass, field

from dagster_project.errors import RefusedError
from dagster_project.intake.reading.ages import UNKNOWN_AGE
from dagster_project.intake.reading.columns import table_as_delivered
from dagster_project.intake.records import FileRecord, Finding, Part, YearRecord, listed
from dagster_project.intake.sql import aggregate
from dagster_project.intake.storing.ids import IdRepair, repairs_for
from dagster_project.intake.storing.mergers import merged
from dagster_project.intake.storing.parts import Store
from dagster_project.schema.declared import input_table
from dagster_project.schema.table import Column
from dagster_project.support.counts import counted
from dagster_project.support.messages import Message
from dagster_project.support.repeats import repeated_hashes
from dagster_project.support.sql import Connection, quoted

_EMPTY_MEANS = {"flag": "false", "amount": "0"}


@dataclass
class Reconciler:
    db: Connection
    store: Store
    year: int
    records: list[FileRecord]  # the table's files that have rows in the year
    repairs: dict[str, IdRepair] = field(default_factory=dict)
    left_out: list[Part] = field(default_factory=list)  # persons to leave out

    def run(self) -> YearRecord:
        self.table = table = table_as_delivered(self.records[0].table)
        self.findings: list[Finding] = []
        self.merged = False
        if table.keeps_duplicates and len(self.records) > 1:
            self._drop_copies()
        self.changes = [repairs_for(table, record, self.repairs) for record in self.records]
        text_ids = {name for record in self.records for name, shape in record.ids.items() if shape.text}
        self.text_ids = text_ids.union(*self.changes)
        parts = scanned = [record.parts[self.year] for record in self.records]
        total = sum(part.rows for part in parts)
        rows, kept = self._without_faulty(self._all_rows(), total)
        repeats = not table.keeps_duplicates and repeated_hashes(self.db, rows, self._key, kept).size
        if repeats:
            rows = self._one_row_a_key(rows, kept)
        if table.name == "regional_births":
            rows = self._summed_births(rows)
        rows, mergers = merged(self.db, input_table(table.name), rows, self.records[0].changed_regions)
        self.findings += mergers
        is_altered = repeats or kept < total or mergers or any(self.changes)
        if is_altered or table.name == "regional_births" or any(record.unused for record in self.records):
            columns = ", ".join(map(quoted, input_table(table.name).names))
            parts = [self._write(f"select {columns} from {rows} order by file, line")]
        return YearRecord(
            parts=[part for part in parts if part.rows],
            text_ids=sorted(self.text_ids),
            findings=self.findings,
            merged=self.merged,
            keys_checked=parts is scanned and not table.keeps_duplicates,
        )

    def _write(self, query: str) -> Part:
        return self.store.write(self.db, query, f"{self.table.name}-{self.year}")

    def _drop_copies(self) -> None:
        """Identical rows are separate courses, but a whole year delivered twice is not."""
        first: dict[str, FileRecord] = {}
        for record in self.records:
            part = record.parts[self.year]
            if first.setdefault(self.store.content(self.db, part), record) is not record:
                text = Message("dropped a year that two files hold identically")
                self.findings.append(Finding(text=text, level="warning", rows=part.rows))
        self.records = list(first.values())

    def _all_rows(self) -> str:
        selects = []
        for number, (record, changes) in enumerate(zip(self.records, self.changes, strict=True)):
            cells = {
                column.name: quoted(column.name) + ("::varchar" if column.name in self.text_ids else "")
                for column in self.table.columns
            }
            for name, repair in changes.items():
                cells[name] = self._repaired(repair, cells[name], str(self.table.year_sql))
            select = ", ".join(f"{cell} as {quoted(name)}" for name, cell in cells.items())
            part = self.store.rows([record.parts[self.year]])
            select += ", unused" if record.unused else ", 0 as unused"
            selects.append(f"select {select}, {number} as file, file_row_number as line from {part}")
        return f"({' union all '.join(selects)})"

    def _repaired(self, repair: IdRepair | None, value: str, year: str) -> str:
        if repair and repair.prepare:
            self.db.execute(repair.prepare)
        return repair.sql(value, year) if repair else value

    def _without_faulty(self, rows: str, total: int) -> tuple[str, int]:
        if not self.left_out or "person_id" not in self.table.names:
            return rows, total
        person = self._repaired(self.repairs.get("person"), "person_id", "year")
        faulty = f"select {person} as id from {self.store.rows(self.left_out)}"
        rows = f"(from {rows} anti join ({faulty}) on person_id::varchar = id)"
        kept = aggregate(self.db, rows, ["count(*)"])["count(*)"]
        if kept < total:
            self.findings.append(
                Finding(text="left out persons with a faulty identity number", rows=total - kept)
            )
        return rows, kept

    @property
    def _key(self) -> str:
        return ", ".join(map(quoted, self.table.key or self.table.names))

    def _only_where_given(self, column: Column, value: str) -> str:
        files = [str(i) for i, record in enumerate(self.records) if column.name in record.columns]
        return f"case when file in ({', '.join(files) or 'null'}) then {value} end"

    def _one_row_a_key(self, rows: str, count: int) -> str:
        others = [
            column for column in self.table.columns if self.table.key and column.name not in self.table.key
        ]
        if others:
            self._refuse_conflicts(rows, others)
        # Files with the same columns repeat a row, while files with different ones complete it.
        layouts = [tuple(record.columns) for record in self.records]
        layout = f"{[layouts.index(each) for each in layouts]}[file + 1]" if self.table.key else "0 + 0"
        distinct = f"(select distinct {self._key}, {layout} from {rows})"
        unrepeated = aggregate(self.db, distinct, ["count(*)"])["count(*)"]
        if unused := [name for record in self.records for name in record.unused]:
            split = f"(select distinct {self._key}, {layout}, unused from {rows})"
            if aggregate(self.db, split, ["count(*)"])["count(*)"] > unrepeated:
                raise RefusedError(
                    f"{listed([record.name for record in self.records])}: rows with the same key differ only in "
                    f"{', '.join(dict.fromkeys(unused))}: keep one row for each, summing over any further dimension"
                )
        if unrepeated < count:
            self.findings.append(Finding(text="dropped exact duplicates", rows=count - unrepeated))
        values = "".join(f", max({quoted(column.name)}) as {quoted(column.name)}" for column in others)
        first = "min(file) as file, min(line) as line"
        rows = f"(select {self._key}{values}, {first} from {rows} group by {self._key})"
        if len(set(layouts)) > 1 and aggregate(self.db, rows, ["count(*)"])["count(*)"] < unrepeated:
            self.merged = True
            self.findings.append(Finding(text="merged the files' different columns by key"))
        return rows

    def _refuse_conflicts(self, rows: str, others: list[Column]) -> None:
        differs = []
        for i, column in enumerate(others):
            value = f"coalesce({quoted(column.name)}, {_EMPTY_MEANS.get(column.kind, 'null')})"
            given = self._only_where_given(column, f"hash({value})")
            differs.append(f"min({given}) <> max({given}) as differs_{i}")
        flags = [f"differs_{i}" for i in range(len(others))]
        keys = f"select hash({self._key}) as key from {rows} group by 1 having count(*) > 1"
        repeated = f"from {rows} semi join ({keys}) on hash({self._key}) = key"
        ((count, files, *found),) = self.db.execute(f"""
            select sum(copies), list(distinct files), {", ".join(f"bool_or({flag})" for flag in flags)}
            from (
                select count(*) as copies, [min(file), max(file)] as files, {", ".join(differs)}
                from ({repeated}) group by {self._key}
            ) where {" or ".join(flags)}""").fetchall()
        if not count:
            return
        names = [self.records[i].name for i in sorted({i for pair in files for i in pair})]
        columns = [column.name for column, differ in zip(others, found, strict=True) if differ]
        key = [name for name in self.table.key if any(name in record.columns for record in self.records)]
        when, remedy = f" of {self.year}" if self.year else "", "keep one row for each"
        if self.table.group == "aggregate":
            remedy += ", summing over any further dimension"
        raise RefusedError(
            f"{listed(names)}: {counted(count)}{when} have a duplicate key "
            f"({', '.join(key)}) with conflicting values in {', '.join(columns)}: {remedy}"
        )

    def _summed_births(self, rows: str) -> str:
        # A row without a split, beside rows with it, is their total.
        mixed = " or ".join(f"count({name}) not in (0, count(*))" for name in ("sex", "mother_age"))
        groups = f"(select count(*) as n, count(sex) as by_sex, {mixed} as mixed from {rows} group by region, year)"
        found = aggregate(self.db, groups, ["sum(n) filter (mixed)", "sum(by_sex)"])
        if count := found["sum(n) filter (mixed)"]:
            raise RefusedError(
                f"{listed([record.name for record in self.records])}: {counted(count)} are split by "
                "sex or mother_age only in part, so totals would be counted twice: remove the totals"
            )
        if count := found["sum(by_sex)"]:
            self.findings.append(Finding(text="summed over sex", rows=count))
        return (
            "(select region, year, sum(count order by count) as count, min(file) as file, min(line) as line, "
            f"nullif(mother_age, {UNKNOWN_AGE}) as mother_age, max(last_mother_age) as last_mother_age from {rows} "
            "group by region, year, mother_age)"
        )
