"""What a user's query may be: one `select` over its table and the inputs, with functions that only compute.

It is judged by DuckDB's own parser, and then runs on a connection that can reach no other file.
"""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

import duckdb

from dagster_project.errors import UsageError
from dagster_project.schema.inputs import RAW

_FUNCTIONS = """
    abs ceil ceiling exp floor greatest isfinite isinf isnan least ln log log10 mod pow power round sign sqrt trunc
    concat contains ends_with left length lower lpad ltrim prefix regexp_extract regexp_full_match regexp_matches
    replace right rpad rtrim starts_with strpos substr substring suffix trim upper position nullif
    date_diff date_part date_trunc datediff day dayofweek dayofyear last_day make_date month quarter strftime year
    to_days to_months to_years list_contains list_value row
    any_value avg bool_and bool_or count count_if count_star max mean median min mode quantile_cont quantile_disc
    stddev stddev_pop stddev_samp sum var_pop var_samp
    dense_rank first_value lag last_value lead ntile rank row_number
    + - * / // % ** ^ || ~~ !~~ ~~* !~~*
"""
FUNCTIONS = frozenset(_FUNCTIONS.split())
_SOURCES = {"BASE_TABLE", "JOIN", "SUBQUERY", "EXPRESSION_LIST", "EMPTY"}


def failing_rows_query(query: str, table: str) -> str:
    """As it is run. It gives a 1 for each row found, so that no value can come out of it."""
    return f"select 1 as found from (\n{query.replace('{batch}', table).strip().rstrip(';')}\n)"


def inputs_read(query: str, table: str, inputs: Collection[str]) -> set[str]:
    """The inputs that the query reads beside its table. Raises UsageError if it may not be run."""
    _parsed(query.replace("{batch}", table))  # by itself too, or it could close the bracket around it
    nodes = list(_nodes(_parsed(failing_rows_query(query, table))))
    own = {entry["key"].lower() for node in nodes for entry in node.get("cte_map", {}).get("map", [])}
    read = set()
    for node in nodes:
        if "function_name" in node and node["function_name"].lower() not in FUNCTIONS:
            raise UsageError(f"the query may not call {node['function_name']}")
        if node.get("type") == "RECURSIVE_CTE_NODE":
            raise UsageError("the query may not be recursive")
        source = node.get("from_table") or {}
        for each in (source, *((node["left"], node["right"]) if node.get("type") == "JOIN" else ())):
            if each and each["type"] not in _SOURCES:
                raise UsageError("the query may read only {batch} and inputs such as raw.population")
        if node.get("type") == "BASE_TABLE":
            parts = (node["catalog_name"], node["schema_name"], node["table_name"])
            name = ".".join(filter(None, parts)).lower()
            if name.startswith(RAW) and name.removeprefix(RAW) in inputs:
                read.add(name)
            elif name != table and not (name in own and re.fullmatch(r"\w+", name)):
                raise UsageError("the query may read only {batch} and inputs such as raw.population")
    return read - {table}


def _parsed(query: str) -> Any:
    with duckdb.connect(config={"enable_external_access": False}) as connection:
        ((text,),) = connection.execute("select json_serialize_sql(?)", [query]).fetchall()
    try:
        tree = json.loads(text)
    except RecursionError:
        raise UsageError("the query is nested too deeply") from None
    if tree.get("error_type") == "parser":
        raise UsageError(f"the query is not valid SQL: {tree['error_message']}")
    if tree["error"] or len(tree["statements"]) != 1:
        raise UsageError("the query must be one `select`")
    return tree


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict):
            yield node
            waiting += node.values()
        elif isinstance(node, list):
            waiting += node
