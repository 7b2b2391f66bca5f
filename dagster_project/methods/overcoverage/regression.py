"""SCB's alternative 2: weights from a logistic regression on a control group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.indicators.indicator import Indicator, any_hit
from dagster_project.methods.indicators.panel import Hits
from dagster_project.methods.logistic import Fit, fit_logistic
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import require_core_years
from dagster_project.settings.overcoverage import OvercoverageSettings, RegressionSettings

_NEXT = ["next_trace_year", "next_death_year", "next_emigration_year"]


def control_years(covered: Delivery, settings: OvercoverageSettings) -> list[int]:
    """The years whose suspects form the control group. Each needs its whole follow-up."""
    years, span = require_core_years(covered), settings.follow_up_years
    chosen = sorted(set(np.atleast_1d(settings.control_year or years[-1] - span).tolist()))
    for year in chosen:
        if missing := sorted(set(range(year, year + span + 1)) - set(years)):
            raise UnavailableError(
                f"too few years: the control group of {year} is followed to {year + span}, but the four core "
                f"tables do not all cover {', '.join(map(str, missing))} "
                "(see control_year and follow_up_years in the settings)"
            )
    return chosen


def follow_up(suspects: pd.DataFrame, settings: OvercoverageSettings, last_year: int) -> pd.DataFrame:
    """Each suspect's status within the follow-up, and the years until their next trace, however many."""
    trace, death, emigration = (suspects[name].to_numpy(float, na_value=np.inf) for name in _NEXT)
    first = np.minimum.reduce([trace, death, emigration])
    wait = np.where(first <= last_year, first - suspects["year"].to_numpy(), np.nan)
    status = np.select(
        [~(wait <= settings.follow_up_years), emigration == first, death == first],
        ["unknown", "absent", settings.regression.death],
        "resident",
    )
    return pd.DataFrame({"status": status, "years_to_trace": wait}, index=suspects.index)


def predictors(indicators: Sequence[Indicator], settings: RegressionSettings) -> list[Indicator]:
    return [indicator for indicator in indicators if indicator.number not in settings.left_out]


def fit_weights(matrix: pd.DataFrame, status: pd.Series, indicators: Sequence[Indicator]) -> Fit:
    """Fit absence on the hits of the controls whose status is known."""
    for outcome in ("absent", "resident"):
        if not (status == outcome).any():
            raise UnavailableError(f"nobody in the control group turned out to be {outcome}")
    known = status != "unknown"
    numbers = [indicator.number for indicator in indicators]
    return fit_logistic(matrix.loc[known, numbers], (status[known] == "absent").to_numpy())


def classify(
    matrix: pd.DataFrame, fit: Fit, indicators: Sequence[Indicator], settings: RegressionSettings
) -> Hits:
    if settings.verdict == "coefficients":
        return fit.score(matrix) > 1e-9
    # The margin keeps an exact tie, which a small control group can give, from turning on rounding.
    return any_hit(matrix, indicators) & (fit.probability(matrix) > settings.threshold + 1e-7)


def weight_table(indicators: Sequence[Indicator], fit: Fit | None, why_not: str = "") -> pd.DataFrame:
    """The fixed weights beside the fitted coefficients. Indicator 0 is the intercept."""
    table = pd.DataFrame(
        [(0, None, "Intercept", None)] + [(i.number, i.weight, i.name, i.points_to) for i in indicators],
        columns=["indicator", "weight", "name", "points_to"],
    )
    if fit is None:
        return table.assign(coefficient=None, standard_error=None, note=f"unavailable: {why_not}")
    how = "Firth's penalised likelihood, as the controls are separated" if fit.separated else None
    notes = {
        **{indicator.number: "unavailable: left out of the regression" for indicator in indicators},
        **dict.fromkeys([0, *fit.coefficients.index], how),
        **{
            number: f"unavailable: dropped, {why} in the control group" for number, why in fit.dropped.items()
        },
    }
    return table.assign(
        coefficient=table["indicator"].map({0: fit.intercept, **fit.coefficients}),
        standard_error=table["indicator"].map({0: fit.intercept_error, **fit.standard_errors}),
        note=table["indicator"].map(notes),
    )
