"""The Data Docs: a page for each table, made from its stored results, and an index.

Great Expectations' own pages load their scripts and styles from the internet, and its index reads every
result ever stored. These are plain HTML, and tell the browser to load nothing.
"""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from dagster_project.engines.validation.history import History
from dagster_project.engines.validation.validate import Observed
from dagster_project.project import Project
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Record
from dagster_project.support.files import write_text

_WORST_FIRST = ("refused", "failed", "warning", "passed", "not built")


def page_name(table: str) -> str:
    return f"{table}.html"


def store_results(project: Project, run: str, records: Mapping[str, Record]) -> None:
    """Store what was observed of these tables, and bring their pages up to date."""
    history, now, rows = History(project.work), datetime.now(UTC), {}
    for table, record in records.items():
        if checks := [check for check in record.checks if isinstance(check, Observed)]:
            history.add(table, checks, run, now)
            rows[table] = _write_page(project, table, None, now)
        elif record.unavailable:
            rows[table] = _write_page(project, table, ("not built", str(record.unavailable)), now)
    if rows:
        _write_index(project, rows)


def store_refusal(project: Project, table: str, cause: str) -> None:
    _write_index(project, {table: _write_page(project, table, ("refused", cause), datetime.now(UTC))})


def forget_other_inputs(project: Project, inputs: Collection[str]) -> None:
    """A table that is no longer declared would otherwise stay in the index, as it last was."""
    rows = _index(project)
    for table in (table for table in rows if table.startswith(RAW) and table not in inputs):
        for name in rows.keys() & {table, f"stg_{table.removeprefix(RAW)}"}:
            _write_index(project, {}, without=name)
            (project.data_docs / page_name(name)).unlink(missing_ok=True)


def _write_page(
    project: Project, table: str, instead: tuple[str, str] | None, now: datetime
) -> dict[str, Any]:
    """`instead` is the status of a table that was not validated, and why. Gives the table's row in the index."""
    results = History(project.work).results(table)
    status, note = instead or (_status(results[0]), "")
    row = {"status": status, "note": note, "time": now.isoformat()}
    if not instead:
        row |= {**results[0]["statistics"], "rows": results[0]["meta"]["batch_spec"]["rows"]}
    page = _templates().get_template("table.html").render(table=table, row=row, results=results)
    write_text(project.data_docs / page_name(table), page)
    return row


def _index(project: Project) -> dict[str, dict[str, Any]]:
    with suppress(FileNotFoundError, ValueError):
        return dict(json.loads((project.data_docs / "index.json").read_bytes()))
    return {}


def _write_index(project: Project, changed: dict[str, dict[str, Any]], without: str | None = None) -> None:
    rows = {table: row for table, row in (_index(project) | changed).items() if table != without}
    write_text(project.data_docs / "index.json", json.dumps(rows))
    ordered = sorted(rows.items(), key=lambda item: (_WORST_FIRST.index(item[1]["status"]), item[0]))
    write_text(project.data_docs / "index.html", _templates().get_template("index.html").render(rows=ordered))


def _status(result: dict[str, Any]) -> str:
    """Of a suite's result, or of one expectation's."""
    failed = [each for each in result.get("results", [result]) if not each["success"]]
    severities = {each["expectation_config"]["severity"] for each in failed}
    return "failed" if "critical" in severities else "warning" if failed else "passed"


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "status": _status,
        "page": page_name,
        "count": "{:,}".format,
        "time": lambda text: f"{datetime.fromisoformat(text):%Y-%m-%d %H:%M:%S} UTC",
    }
    return environment
