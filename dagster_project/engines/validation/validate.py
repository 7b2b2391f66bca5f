"""Running a table's suite with Great Expectations, inside the database and on every row."""

from collections.abc import Sequence

from jinja2 import StrictUndefined, Template

from dagster_project.engines.database import Database
from dagster_project.engines.validation.suites import Expected, suite
from dagster_project.engines.validation.wording import Wording
from dagster_project.schema.records import CheckResult
from dagster_project.settings import Settings

_SHOWN = 8


def validate(
    database: Database, name: str, settings: Settings, slices: Sequence[str] = ("true",)
) -> list[CheckResult]:
    """Validate the table `name`. A very large one is taken in slices, each given as an SQL condition."""
    expected = suite(name)
    if not expected:
        return []
    from dagster_project.engines.validation.gx import count_unexpected

    def rendered(text: str) -> str:
        return Template(text, undefined=StrictUndefined).render(settings=settings) if "{{" in text else text

    queries = [rendered(each.never) if each.never else None for each in expected]
    unexpected = [0] * len(expected)
    for condition in slices:
        batch = f"select * from {name} where {condition}"
        asked = [
            _repeats(database, batch, ", ".join(each.unique)) if each.unique else query
            for each, query in zip(expected, queries, strict=True)
        ]
        found = count_unexpected(database, batch, expected, asked)
        unexpected = [before + now for before, now in zip(unexpected, found, strict=True)]
    return [
        CheckResult(
            table=name.removeprefix("raw."),
            expectation=rendered(each.that),
            blocking=each.blocking,
            passed=not rows,
            finding=_finding(database, name, each, query, rows, settings) if rows else None,
        )
        for each, query, rows in zip(expected, queries, unexpected, strict=True)
    ]


def _repeats(database: Database, batch: str, key: str) -> str:
    """A query with a row for each repeat of a key."""
    return f"""
        select 1 from (
            select row_number() over (partition by {key} order by {key}) as place from {{batch}}
            where {database.may_repeat(f"({batch})", key)}
        ) as numbered where place > 1
    """


def _finding(
    database: Database, name: str, expected: Expected, query: str | None, rows: int, settings: Settings
) -> str:
    text = f"{rows:,} {'row does' if rows == 1 else 'rows do'} not agree"
    if (expected.show or expected.says) and query:
        found = database.frame(query.format(batch=name))
        if any(column.endswith("_id") for column in found.columns):
            raise ValueError("an expectation may not show ids")
        shown = found.sort_values(list(found.columns)).head(_SHOWN).to_dict("records")
        if expected.says:
            says, words = (
                Template(expected.says, undefined=StrictUndefined),
                Wording(settings.disclosure.minimum),
            )
            text = ". ".join(
                says.render(row, change=words.change, share=words.share).strip() for row in shown
            )
            text += f". There are {rows - _SHOWN:,} more like these" if rows > _SHOWN else ""
        else:
            lines = (", ".join(f"{column} {_plain(value)}" for column, value in row.items()) for row in shown)
            text += f": {'; '.join(lines)}{'; and more' if rows > _SHOWN else ''}"
    remedy = expected.remedy or "Check the delivery; if it is sound, this is a fault in folkbok to report."
    return f"{text}. {remedy.strip()}"


def _plain(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
