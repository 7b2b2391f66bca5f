"""What the steps on the foreign-born share."""

from collections.abc import Iterable

import pandas as pd

from dagster_project.methods.demography.measures import YearReasons, available
from dagster_project.schema.results.demography import MEASURES
from dagster_project.schema.results.table import ResultTable
from dagster_project.steps.step import Reasons, Run
from dagster_project.support.messages import Message


def count_migrants(run: Run) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The study population, and those without personal income by their measures: by sex, age and birth country."""
    everyone = run.warehouse.frame("select * from migrant_counts")
    classed = run.local.frame(f"""
        select year, sex, age, birth_country, {", ".join(MEASURES)}, count(*) as persons,
            sum(half_years) as half_years, sum(children) as children, count(*) filter (where died) as deaths
        from migrant_measures group by all
    """)
    return everyone, classed


def save_any(run: Run, table: ResultTable, rows: pd.DataFrame, reasons: YearReasons) -> None:
    """Save the rows, or say why there are none."""
    if len(rows):
        run.save(table, rows)
    else:
        run.skip(
            table,
            Message("nobody is in the study population") if available(reasons) else last_reason(reasons),
        )


def in_years(years: Iterable[int]) -> str:
    listed = ", ".join(map(str, years))
    return f"year in ({listed})" if listed else "false"


def last_reason(reasons: YearReasons) -> Message:
    """For a table that no year is available for."""
    return [reason for reason in reasons.values() if reason][-1]


def report_gaps(run: Run, reasons: Reasons) -> None:
    for what, years in reasons.items():
        for year, reason in years.items():
            if reason:
                run.unavailable(what, reason, [year])
