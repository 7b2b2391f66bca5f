"""SCB's alternative 2: weights from a logistic regression on a control group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.indicators.indicator import Indicator, any_hit
from dagster_project.methods.indicators.panel import Hits
from dagster_project.methods.logistic import INTERCEPT, Fit, fit_logistic
from dagster_project.methods.logistic.intervals import COLUMNS
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.notes import CLUSTERED, SEPARATED_CONTROLS, unavailable
from dagster_project.schema.years import require_core_years
from dagster_project.settings.overcoverage import OvercoverageSettings, RegressionSettings
from dagster_project.support.messages import Message, Text, joined

_NEXT = ["next_trace_year", "next_death_year", "next_emigration_year"]


def control_years(covered: Delivery, settings: OvercoverageSettings) -> list[int]:
    """The years whose suspects form the control group. Each needs its whole follow-up."""
    years, span = require_core_years(covered), settings.follow_up_years
    chosen = sorted(set(np.atleast_1d(settings.control_year or years[-1] - span).tolist()))
    for year in chosen:
        if missing := sorted(set(range(year, year + span + 1)) - set(years)):
            raise UnavailableError(
                Message(
                    "too few years: the control group of {year} is followed to {end}, but "
                    "the four core tables do not all cover {missing} (see control_year and "
                    "follow_up_years in the settings)",
                    year=year,
                    end=year + span,
                    missing=missing,
                )
            )
    return chosen


def control_group(suspects: pd.DataFrame, covered: Delivery, settings: OvercoverageSettings) -> pd.DataFrame:
    """The control years' suspects with their `status`, but for those who age out of an extract meanwhile."""
    final_age = suspects["year"] + settings.follow_up_years - suspects["birth_year"]
    controls = suspects[
        suspects["year"].isin(control_years(covered, settings)) & (final_age <= covered.extract.oldest)
    ]
    return controls.assign(status=follow_up(controls, settings, require_core_years(covered)[-1])["status"])


def follow_up(suspects: pd.DataFrame, settings: OvercoverageSettings, last_year: int) -> pd.DataFrame:
    """Each suspect's status within the follow-up and by the last year, and the years until their next trace."""
    trace, death, emigration = (suspects[name].to_numpy(float, na_value=np.inf) for name in _NEXT)
    first = np.minimum.reduce([trace, death, emigration])
    wait = np.where(first <= last_year, first - suspects["year"].to_numpy(), np.nan)
    at_end = np.select(
        [np.isnan(wait), emigration == first, death == first],
        ["unknown", "absent", settings.regression.death],
        "resident",
    )
    status = np.where(wait <= settings.follow_up_years, at_end, "unknown")
    return pd.DataFrame({"status": status, "status_at_end": at_end, "years_to_trace": wait}, suspects.index)


def predictors(indicators: Sequence[Indicator], settings: RegressionSettings) -> list[Indicator]:
    return [indicator for indicator in indicators if indicator.number not in settings.left_out]


def fit_weights(matrix: pd.DataFrame, controls: pd.DataFrame, indicators: Sequence[Indicator]) -> Fit:
    """Fit absence on the hits of the controls whose status is known. Pooled years repeat persons."""
    status = controls["status"]
    for outcome in ("absent", "resident"):
        if not (status == outcome).any():
            raise UnavailableError(
                Message("nobody in the control group turned out to be {outcome:code}", outcome=outcome)
            )
    known = controls[status != "unknown"]
    return fit_logistic(
        matrix.loc[known.index, [indicator.number for indicator in indicators]],
        (known["status"] == "absent").to_numpy(),
        clusters=known["person_id"],
        intervals=True,
    )


def classify(
    matrix: pd.DataFrame, fit: Fit, indicators: Sequence[Indicator], settings: RegressionSettings
) -> Hits:
    if settings.verdict == "coefficients":
        return fit.score(matrix) > 1e-9
    # The margin keeps an exact tie, which a small control group can give, from turning on rounding.
    return any_hit(matrix, indicators) & (fit.probability(matrix) > settings.threshold + 1e-7)


def weight_table(indicators: Sequence[Indicator], fit: Fit | None, why_not: Text = "") -> pd.DataFrame:
    """The fixed weights beside the fitted coefficients. Indicator 0 is the intercept."""
    table = pd.DataFrame(
        [(0, None, Message("Intercept"), None)]
        + [(i.number, i.weight, i.name, i.points_to) for i in indicators],
        columns=["indicator", "weight", "name", "points_to"],
    )
    if fit is None:
        empty = dict.fromkeys(["coefficient", "standard_error", *COLUMNS])
        return table.assign(**empty, note=unavailable(why_not))
    remarks = {
        SEPARATED_CONTROLS: fit.separated,
        CLUSTERED: fit.clustered,
    }
    how = joined(Message(remark) for remark, applies in remarks.items() if applies)
    notes = {
        **{indicator.number: Message("unavailable: left out of the regression") for indicator in indicators},
        **dict.fromkeys([0, *fit.coefficients.index], how),
        **{
            number: Message("unavailable: dropped, {why} in the control group", why=why)
            for number, why in fit.dropped.items()
        },
    }
    return table.join(fit.intervals.rename({INTERCEPT: 0}), on="indicator").assign(
        coefficient=table["indicator"].map({0: fit.intercept, **fit.coefficients}),
        standard_error=table["indicator"].map({0: fit.intercept_error, **fit.standard_errors}),
        note=table["indicator"].map(notes),
    )
