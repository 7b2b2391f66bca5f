"""What the presence model's assumptions do to the estimate."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import tr, tr_noop
from dagster_project.publish.report.blocks import Block, Figure, Table
from dagster_project.publish.report.source import Part, Source, shows, where
from dagster_project.publish.report.values import Row, between, percent, records, value, whole

_ASSUMPTIONS = {
    "keep_livelihood": tr_noop("Leavers whose wage, pension or benefit goes on"),
    "max_attendance": tr_noop("The most that the long absent still attend"),
    "max_return": tr_noop("The most absentees who return in a year"),
    "min_deregistration": tr_noop("The fewest absentees who are deregistered in a year"),
}


def in_brief(source: Source, over: Row) -> str:
    totals = [value(row, "overcovered") for row in source.rows("presence_sensitivity", year=over["year"])]
    if over["method"] != "presence" or not totals or not all(each.known for each in totals):
        return ""
    ends = sorted([*totals, value(over, "estimate")], key=lambda each: each.number)
    return tr("Other assumptions, one at a time, give {range}.", range=between(ends[0], ends[-1]))


@shows("presence_sensitivity")
def assumptions(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    year = source.year_in(table)
    if where(table, year=year)["overcovered"].isna().all():
        return
    rows: list[list] = [
        [
            tr(title),
            *(percent(value(row, column)) for column in ("assumed", "tried")),
            whole(value(row, "overcovered")),
            percent(value(row, "relative_change")),
        ]
        for name, title in _ASSUMPTIONS.items()
        for row in records(where(table, year=year, assumption=name))
    ]
    yield Figure(
        tr("What the presence model’s assumptions do"),
        tr("Persons, 31 December {year}", year=year),
        Table([tr("Assumption"), tr("Assumed"), tr("Tried"), tr("Over-covered"), tr("Change")], rows),
        tr("No register can tell how many absentees go on as if they were here. Only an audit survey can."),
    )


PARTS: list[Part] = [assumptions]
