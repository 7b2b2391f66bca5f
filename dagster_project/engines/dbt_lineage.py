"""Which columns of its parents each column of a model comes from, read from its compiled SQL."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from dagster_project.support.digests import digest
from dagster_project.support.user_cache import cached

Lineage = dict[str, list[tuple[str, str]]]


def column_lineage(sql: str, parents: Mapping[str, Collection[str]], dialect: str) -> Lineage:
    """`parents` has their columns. Parsing takes seconds in all, so the answer is cached."""
    # Years and limits are numbers, and change no column's sources.
    key = digest(re.sub(r"\b\d+\b", "0", sql), {name: list(each) for name, each in parents.items()})
    lineage = cached(f"lineage/{key}", lambda: _trace_columns(sql, parents, dialect))
    return {name: list(map(tuple, found)) for name, found in lineage.items()}


def _trace_columns(sql: str, parents: Mapping[str, Collection[str]], dialect: str) -> Lineage:
    from sqlglot import exp, parse_one
    from sqlglot.errors import SqlglotError
    from sqlglot.lineage import lineage

    names = {name.replace(".", "__"): name for name in parents}
    schema = {plain: dict.fromkeys(parents[name], "unknown") for plain, name in names.items()}
    try:
        query = parse_one(sql, dialect=dialect)
        for table in query.find_all(exp.Table):
            if table.db:  # and so not a CTE, which may share a model's name
                table.set(
                    "this", exp.to_identifier(f"raw__{table.name}" if table.db == "raw" else table.name)
                )
                table.set("db", None)
                table.set("catalog", None)
        traced = lineage(None, query, schema, dialect=dialect, trim_selects=False, copy=False)
    except SqlglotError:  # which must not stop a run. A test says that no shipped model ends here.
        return {}

    def sources(column: Any) -> list[tuple[str, str]]:
        found, waiting, seen = set(), [column], set()
        while waiting:
            if id(node := waiting.pop()) not in seen:
                seen.add(id(node))
                waiting += node.downstream
                if isinstance(node.source, exp.Table) and node.source.name in names:
                    found.add((names[node.source.name], node.name.rpartition(".")[2].strip('"`')))
        return sorted(found)

    return {name: sources(node) for name, node in traced.items()}
