"""Running a table's suite with Great Expectations, inside the database and on every row."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from string import Formatter

from jinja2 import Environment, StrictUndefined, Template

from dagster_project.engines.database import Database
from dagster_project.engines.validation.suites import Expected, suite
from dagster_project.engines.validation.wording import Wording, larger
from dagster_project.schema.records import CheckResult
from dagster_project.settings import Settings
from dagster_project.support.counts import DISAGREEING, counted
from dagster_project.support.messages import Message, Text, joined
from dagster_project.support.sql import quoted

_SHOWN = 8
_REMEDY = Message("Check the delivery; if it is sound, this is a fault in folkbok to report.")


class Observed(CheckResult):
    """A result with its counts. They are not protected, so a record or a manifest stores only the result."""

    name: str  # of its check in Dagster
    expected: Expected  # with the settings filled in
    rows: int  # in the table
    unexpected: int | None = None
    value: float | None = None

    @property
    def observation(self) -> str:
        if self.unexpected is not None:
            rows = f"{self.unexpected:,} unexpected row{'s' * (self.unexpected != 1)}"
            return rows if self.expected.never else f"{rows} of {self.rows:,}"
        return "not shown, as it could be one person's" if self.value is None else f"{self.value:,.10g}"


def validate(
    database: Database,
    name: str,
    settings: Settings,
    slices: Sequence[str] = ("true",),
    keys_among: str = "true",
) -> list[CheckResult]:
    """Validate the table `name`. A very large one is taken in slices, each given as an SQL condition.

    What lies in no slice has passed before, and counts as checked. So do the keys of rows outside `keys_among`.
    """
    expected = suite(name)
    if not expected:
        return []
    from dagster_project.engines.validation.gx import measure

    queries = [fill_in_settings(each.never, settings) if each.never else None for each in expected]
    unexpected = [0] * len(expected)
    for condition in slices:
        batch = f"select * from {name} where {condition}"
        asked = [
            duplicate_keys_query(database, batch, ", ".join(map(quoted, each.unique)), keys_among)
            if each.unique
            else query
            for each, query in zip(expected, queries, strict=True)
        ]
        for place, found in enumerate(measure(database, batch, expected, asked)):
            unexpected[place] += 0 if found.passed else found.unexpected or 1
    total = database.count(name)
    return [
        Observed(
            table=name.removeprefix("raw."),
            expectation=fill_in_settings(each.that, settings) if each.blocking else Message(each.that),
            blocking=each.blocking,
            passed=not rows,
            finding=_finding(database, name, each, query, rows, settings) if rows else None,
            name=each.name,
            expected=replace(each, that=fill_in_settings(each.that, settings), never=query),
            rows=total,
            unexpected=rows,
        )
        for each, query, rows in zip(expected, queries, unexpected, strict=True)
    ]


def fill_in_settings(text: str, settings: Settings) -> str:
    """Only for the package's own texts: a template can run code."""
    return Template(text, undefined=StrictUndefined).render(settings=settings) if "{{" in text else text


def duplicate_keys_query(database: Database, batch: str, key: str, among: str = "true") -> str:
    """A query with a row for each repeat of a key."""
    return f"""
        select 1 from (
            select row_number() over (partition by {key} order by {key}) as place from {{batch}}
            where ({among}) and {database.duplicate_key_filter(f"(select * from ({batch}) where {among})", key)}
        ) as numbered where place > 1
    """


def _finding(
    database: Database, name: str, expected: Expected, query: str | None, rows: int, settings: Settings
) -> Message | None:
    sentences: list[Text] = [counted(rows, DISAGREEING)]
    if (expected.show or expected.says) and query:
        found = database.frame(query.format(batch=name))
        if any(column.endswith("_id") for column in found.columns):
            raise ValueError("an expectation may not show ids")
        shown = found.sort_values(list(found.columns)).head(_SHOWN).to_dict("records")
        if expected.says:
            wording = Wording(settings.disclosure.minimum)
            sentences = [_sentence(expected.says, expected.values, row, wording) for row in shown]
            if rows > _SHOWN:
                sentences.append(Message("There are {count:,} more like these", count=rows - _SHOWN))
        else:
            lines = [", ".join(f"{column} {_plain(value)}" for column, value in row.items()) for row in shown]
            quoted = joined([*lines, Message("and more") if rows > _SHOWN else None])
            sentences = [Message("{where}: {text}", where=sentences[0], text=quoted)]
    return joined([*sentences, Message(expected.remedy.strip()) if expected.remedy else _REMEDY], ". ")


def _sentence(says: str, values: Mapping[str, str], row: Mapping[str, object], wording: Wording) -> Message:
    """It holds the values that it names and no others, since the row's counts are not protected."""
    given = {**row, "change": wording.change, "share": wording.share, "larger": larger}
    evaluate = Environment(undefined=StrictUndefined).compile_expression
    names = [name for _, name, _, _ in Formatter().parse(says) if name]
    return Message(says.strip(), **{name: evaluate(values.get(name, name))(given) for name in names})


def _plain(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
