"""Whether a survey contradicts the presence model."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.support.messages import Message


def contradictions(surveyed: pd.DataFrame, modelled: pd.DataFrame) -> Iterator[Message]:
    """A warning for each `year` in which the two intervals, `lower` to `upper`, do not meet."""
    both = surveyed.merge(modelled.dropna(subset=["lower", "upper"]), on="year", suffixes=("", "_model"))
    for row in both.itertuples():
        if row.lower > row.upper_model or row.upper < row.lower_model:
            found, model = (
                (Message("more"), Message("low"))
                if row.lower > row.upper_model
                else (Message("fewer"), Message("high"))
            )
            yield Message(
                "The audit survey of {year} finds {found} absent than the presence model's "
                "interval allows. That model is probably too {model} in other years too, and "
                "so is the best estimate wherever no survey reaches.",
                year=row.year,
                found=found,
                model=model,
            )
