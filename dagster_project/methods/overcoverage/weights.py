"""SCB's alternative 1: fixed weights."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dagster_project.methods.indicators.indicator import Indicator, any_hit, balance
from dagster_project.methods.indicators.panel import Hits
from dagster_project.settings.overcoverage import OvercoverageSettings


def weigh(matrix: pd.DataFrame, indicators: Sequence[Indicator], ties: str = "resident") -> Hits:
    """Over-covered when the absent weights outweigh the resident ones. No hit is always resident."""
    score = balance(matrix, indicators)
    if ties == "resident":
        return score > 0
    return (score >= 0) & any_hit(matrix, (indicator for indicator in indicators if indicator.weight > 0))


def stranded_minors(suspects: pd.DataFrame, overcovered: Hits, adult_age: int) -> Hits:
    """Minors left resident although every adult in their family is over-covered."""
    adult = (suspects["year"] - suspects["birth_year"] >= adult_age).to_numpy()
    adults = suspects["adult_relatives"].to_numpy(float, na_value=0)
    gone = pd.Series(overcovered & adult, index=suspects.index)
    adults_gone = gone.groupby([suspects["family_id"], suspects["year"]], sort=False).transform("sum")
    return ~adult & ~overcovered & (adults > 0) & (np.asarray(adults_gone) == adults)


def with_minors(suspects: pd.DataFrame, overcovered: Hits, settings: OvercoverageSettings) -> Hits:
    if not settings.minors_inherit:
        return overcovered
    return overcovered | stranded_minors(suspects, overcovered, settings.adult_age)
