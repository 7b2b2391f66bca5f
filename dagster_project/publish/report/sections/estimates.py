"""How the main findings write a row of `best_estimate`."""

from dagster_project.publish.headline import INTERVALS, interval_title
from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.values import (
    Row,
    Value,
    between,
    value,
)

Best = dict[str, Row]  # a year’s rows of `best_estimate`, by kind


def estimate_of(row: Row) -> Value:
    return value(row, "estimate", flagged=True)


def interval_of(row: Row, capital: bool = False) -> str:
    """Such as "95% interval 600–900", or nothing."""
    lower, upper = value(row, "lower"), value(row, "upper")
    if not (lower.known and upper.known):
        return ""
    return f"{interval_title(row) if capital else tr(INTERVALS[row['interval']])} {between(lower, upper)}"


def aside(*texts: str) -> str:
    return f" ({'; '.join(filter(None, texts))})" if any(texts) else ""
