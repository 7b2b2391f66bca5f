"""Where the regression's count cannot be trusted, judged without the truth."""

import pandas as pd

from dagster_project.methods.indicators.indicator import Indicator
from dagster_project.methods.logistic import Fit
from dagster_project.methods.overcoverage.regression import classify
from dagster_project.settings.overcoverage import RegressionSettings
from dagster_project.support.messages import Message

_MOST_APART = 0.25  # the count from the sum of the fitted probabilities, as a share of the larger
_NUDGE, _MOST_MOVED = 0.1, 0.5  # the threshold is moved so far each way, and may move the count by so much


def instability(
    years: pd.Series,
    matrix: pd.DataFrame,
    fit: Fit,
    indicators: list[Indicator],
    settings: RegressionSettings,
) -> pd.Series:
    """Why the count is unstable, for each year in which it is. `years` and `matrix` have a row a suspect.

    Counting those above a threshold gives a total only if the indicators tell the absent from the resident.
    Where they do not, many suspects have middling probabilities, and the count follows from where those fall.
    """

    def counted(**changed: object) -> pd.Series:
        verdicts = classify(matrix, fit, indicators, settings.model_copy(update=changed))
        return pd.Series(verdicts, years.index).groupby(years).sum()

    count = counted()
    expected = pd.Series(fit.probability(matrix), years.index).groupby(years).sum()
    moved = counted(threshold=settings.threshold - _NUDGE) - counted(threshold=settings.threshold + _NUDGE)
    reasons = pd.Series(None, count.index, object)
    reasons[moved > _MOST_MOVED * count] = Message(
        "a small change of the threshold moves the count by more than half"
    )
    reasons[count < (1 - _MOST_APART) * expected] = Message(
        "it counts far fewer than its own probabilities add up to"
    )
    reasons[expected < (1 - _MOST_APART) * count] = Message(
        "it counts far more than its own probabilities add up to"
    )
    return reasons.dropna()
