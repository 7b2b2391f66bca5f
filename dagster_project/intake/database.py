"""A database's views over ODBC. Each year of a view is a source, and is fetched only when it has changed."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dagster_project.errors import FolkbokError, RefusedError, UsageError
from dagster_project.intake.discover import matches, rule_for
from dagster_project.intake.reading.columns import Matcher
from dagster_project.intake.source import Source, table_named
from dagster_project.settings import Settings
from dagster_project.settings.input import CONNECTION_VARIABLE, PASSWORD_VARIABLE, InputSettings
from dagster_project.support.safety import lack_of_memory
from dagster_project.support.sql import literal, quoted

_CATALOGUE = (
    "select TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME, DATA_TYPE from INFORMATION_SCHEMA.COLUMNS "
    "where lower(TABLE_SCHEMA) not in ('information_schema', 'pg_catalog', 'sys') order by 1, 2, ORDINAL_POSITION"
)
# A driver would drop a time's zone, and overflow on the year 9999.
_CASTS = {
    "timestamp with time zone": "varchar(40)",
    "datetimeoffset": "varchar(40)",
    "datetime2": "varchar(40)",
}
# A number for each row, whose sum changes with any cell: PostgreSQL's and SQL Server's.
ROW_HASHES = (
    "('x' || left(md5(row({})::text), 15))::bit(60)::bigint",
    "cast(cast(substring(hashbytes('SHA2_256', (select {} for json path, include_null_values)), 1, 7) "
    "as bigint) as decimal(38, 0))",
)
_MOST_YEARS = 200
_BATCH = {"max_text_size": 4000, "max_bytes_per_batch": 64 << 20}
# By ODBC's state, the server's own number and a few words. The whole text can quote a cell or a password.
_CAUSES = {
    "IM|01000": "the ODBC driver or data source was not found",
    # Windows says it in its own language, but with the same numbers.
    "08.*([czs]ertifi[ck]at|-2146893019|-2146893022)": (
        "the server's certificate is not trusted, or is for another name. Have its issuer's certificate installed, "
        "or add TrustServerCertificate=yes to the connection string if you trust the network"
    ),
    r"3D|\w+, Native error: 4060\b|08.*database \S+ does not exist": (
        "the database that the connection string names does not exist, or this user may not open it"
    ),
    "28|08.*password authentication": "the user or the password was refused, or the user may not open the database",
    "08": "the server could not be reached, or broke the connection",
    "HYT": "the server took too long",
    "42": "the view or one of its columns is gone, or may not be read",
    "22|01004": "a cell could not be computed or is too long",
}


@contextmanager
def _redact_driver_errors(name: str) -> Iterator[None]:
    import pyarrow as pa
    from arrow_odbc import Error

    try:
        yield
        return
    except (Error, pa.ArrowException) as error:
        said, lack = str(error).partition("State: ")[2], lack_of_memory(f"{type(error).__name__}: {error}")
        error.args = ()  # loggers print the chain of causes
    causes = (text for sign, text in _CAUSES.items() if re.match(sign, said, re.IGNORECASE | re.DOTALL))
    cause = f"{next(causes, 'the database gave an error')} (ODBC state {said[:5] or 'unknown'})"
    raise FolkbokError(f"{name}: {lack or cause}")


def _connect(settings: InputSettings) -> Any:
    try:
        from arrow_odbc import connect
    except ImportError:
        raise UsageError("input.views needs the extra `odbc`: pip install 'folkbok[odbc]'") from None
    except OSError:
        raise UsageError(
            "input.views needs the ODBC driver manager, unixODBC (libodbc), which could not be loaded. "
            "On Debian and Ubuntu: apt-get install unixodbc"
        ) from None
    if not (string := settings.connection or os.environ.get(CONNECTION_VARIABLE)):
        raise UsageError(f"input.views needs input.connection, or {CONNECTION_VARIABLE} in the environment")
    with _redact_driver_errors("the database"):
        return connect(
            string.rstrip("; ") + ";", password=os.environ.get(PASSWORD_VARIABLE), login_timeout_sec=30
        )


def _fetch(connection: Any, query: str) -> list[tuple]:
    batches = connection.read_arrow_batches(query, batch_size=1000, fetch_concurrently=False, **_BATCH)
    return [row for batch in batches for row in zip(*(c.to_pylist() for c in batch.columns), strict=True)]


@dataclass(frozen=True)
class _Rows:
    """Those of one view, or of one year of it, in the columns that are used."""

    connection: Any
    name: str
    query: str
    columns: list[str]  # the names that the query's aliases stand for
    rows: int
    fingerprint: str

    def download(self, file: Path) -> Path:
        import pyarrow.parquet as pq

        rows = 0
        with _redact_driver_errors(self.name):
            batches = self.connection.read_arrow_batches(self.query, **_BATCH)
            with pq.ParquetWriter(
                file, batches.schema.empty_table().rename_columns(self.columns).schema
            ) as writer:
                for batch in batches:
                    writer.write_batch(batch.rename_columns(self.columns))
                    rows += len(batch)
        if rows != self.rows:
            raise RefusedError("it changed while it was read: run again once it is fully loaded")
        return file


def find_views(settings: Settings) -> list[Source]:
    if not (views := settings.input.views):
        return []
    connection = _connect(settings.input)
    columns: dict[tuple[str, str], dict[str, str]] = {}
    with _redact_driver_errors("the database"):
        for schema, view, column, kind in _fetch(connection, _CATALOGUE):
            columns.setdefault((schema, view), {})[column] = kind.lower()
    sources: list[Source] = []
    used: set[str] = set()
    for (schema, view), types in columns.items():
        name = f"{schema}.{view}"
        own = [rule for rule in views if matches(rule.pattern, name) or matches(rule.pattern, view)]
        used |= {rule.pattern for rule in own}
        rules = [rule.model_copy(update={"pattern": "*"}) for rule in own]
        tables: list[str | None] = [rule.table for rule in own if rule.table]
        for table in dict.fromkeys(tables or [table_named(view, settings.signs)] * bool(own)):
            if not table:
                raise UsageError(
                    f"{name}: its name is no table's, so set `table` for it under [[input.views]]"
                )
            source = Source(Path(), name, table, rule_for(name, table, rules))
            sources += _years_of(connection, source, f"{quoted(schema)}.{quoted(view)}", types)
    if unmatched := [rule.pattern for rule in views if rule.pattern not in used]:
        raise RefusedError(f"the settings' pattern '{unmatched[0]}' matches no view that this user may read")
    return sources


def _years_of(connection: Any, source: Source, view: str, types: dict[str, str]) -> Iterator[Source]:
    matcher, names = Matcher(source), list(types)
    try:
        match = matcher.check(names)
    except RefusedError as error:
        text = re.sub(r"input\.files\]\]( \(.*?\))?", "input.views]]", str(error)).replace("file's", "view's")
        raise RefusedError(f"{source.name}: {text}. It has {', '.join(names[:60])}") from None
    needed = [name for name in names if name not in match.unused]
    cells = _aliased(
        f"cast({quoted(n)} as {_CASTS[types[n]]})" if types[n] in _CASTS else quoted(n) for n in needed
    )
    year = quoted(names[match.cells["year"][0]]) if "year" in match.cells and not source.year else None
    with _redact_driver_errors(source.name):
        sums = _sums(connection, view, list(map(quoted, needed)), year)
    if len(sums) > _MOST_YEARS or not sums or not all(re.fullmatch(r"\d{4}(\.0*)?", each) for each in sums):
        # The checks will say what is wrong with the years, and no cell gets into a name.
        year, sums = None, {"": (sum(rows for rows, _ in sums.values()), str(sorted(sums.items())))}
    for value, (rows, total) in sorted(sums.items()):
        name = f"{source.name} ({value[:4]})" if year else source.name
        query = f"select {cells} from {view}" + (f" where {year} = {literal(value)}" if year else "")
        content = json.dumps([[(column, types[column]) for column in needed], rows, total])
        fingerprint = hashlib.sha256(content.encode()).hexdigest()
        rule = source.rule.model_copy(update={"pattern": name})
        yield replace(
            source,
            name=f"{name} as {source.table}",
            rule=rule,
            view=_Rows(connection, name, query, needed, rows, fingerprint),
        )


def _aliased(cells: Iterable[str]) -> str:
    """Through Microsoft's driver, the name of a result's column is cut short if it has å, ä or ö."""
    return ", ".join(f"{cell} as c{i}" for i, cell in enumerate(cells))


def _sums(connection: Any, view: str, cells: list[str], year: str | None) -> dict[str, tuple[int, str]]:
    """For each year, the number of rows and a sum over their content. The server computes it if it can."""
    from arrow_odbc import Error

    group = f"cast({year} as varchar(30))" if year else "cast('' as varchar(1))"
    for row_hash in ROW_HASHES:
        hashed = f"select {group} as part, {row_hash.format(', '.join(cells))} as hash from {view}"
        query = (
            f"select part, count(*), cast(sum(hash) as varchar(50)) from ({hashed}) as hashed group by part"
        )
        try:
            return {str(part): (rows, total) for part, rows, total in _fetch(connection, query)}
        except Error:
            continue  # it is another kind of server
    import duckdb

    batches = connection.read_arrow_batches(
        f"select {group} as part_, {_aliased(cells)} from {view}", **_BATCH
    )
    sums: dict[str, tuple[int, int]] = {}
    with duckdb.connect() as db:
        for batch in batches:
            found = (
                db.from_arrow(batch).aggregate("part_, count(*), sum(hash(*columns(*)))", "part_").fetchall()
            )
            for part, rows, total in found:
                before = sums.get(str(part), (0, 0))
                sums[str(part)] = (before[0] + rows, before[1] + total)
    return {part: (rows, str(total)) for part, (rows, total) in sums.items()}
