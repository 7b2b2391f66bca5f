"""The measures of Monti et al., in the same order and colour in every figure."""

import pandas as pd

from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.source import Source, series

_ADDED = ["zero_household_income", "zero_household_income_citizenship"]
MAIN = ["zero_income", "register_trace", "longitudinal_trace"]
NESTED = [MAIN[0], *_ADDED, *MAIN[1:]]


def measure_series(table: pd.DataFrame, column: str, shown: list[str], by: str = "year") -> list[Series]:
    rows = table[table["method"].isin(shown)]
    return series(rows, "method", column, [*MAIN, *_ADDED, "presence"], by, flagged=True)


def study_year(source: Source, table: pd.DataFrame) -> int:
    """The year of the regressions, so that the section describes one year throughout."""
    years = [row["year"] for row in source.rows("migrant_composition")]
    return years[0] if years and years[0] in set(table["year"]) else table["year"].max()
