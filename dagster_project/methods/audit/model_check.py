"""Whether a survey contradicts the presence model."""

from collections.abc import Iterator

import pandas as pd


def contradictions(surveyed: pd.DataFrame, modelled: pd.DataFrame) -> Iterator[str]:
    """A warning for each `year` in which the two intervals, `lower` to `upper`, do not meet."""
    both = surveyed.merge(modelled.dropna(subset=["lower", "upper"]), on="year", suffixes=("", "_model"))
    for row in both.itertuples():
        if row.lower > row.upper_model or row.upper < row.lower_model:
            found, model = ("more", "low") if row.lower > row.upper_model else ("fewer", "high")
            yield (
                f"The audit survey of {row.year} finds {found} absent than the presence model's interval allows. "
                f"That model is probably too {model} in other years too, and so is the best estimate "
                "wherever no survey reaches."
            )
