"""What each of the model's assumptions does to its totals."""

import numpy as np
import pandas as pd

from dagster_project.methods.presence.fit import Fit, refitted
from dagster_project.settings.presence import PresenceSettings

# Each assumption's factors, and its highest value. A limit is only tightened where the fit is far inside it anyway.
_VARIANTS = {
    "keep_livelihood": ((1 / 4, 4), 0.5),
    "max_attendance": ((1 / 4, 4), 1),
    "max_return": ((1 / 3,), 1),
    "min_deregistration": ((3,), 0.5),
}
_HISTORIES, _ITERATIONS = 3000, 4


def relative_changes(fit: Fit, settings: PresenceSettings) -> pd.DataFrame:
    """With one assumption changed at a time: how far each year's absent in part of the sample move when its fit goes
    on under the change, beside going on without.
    """
    every, years = -(-len(fit.sample.histories) // _HISTORIES), fit.sample.histories.years

    def absent(**changed: float) -> np.ndarray:
        return refitted(fit, settings.model_copy(update=changed), every, _ITERATIONS)

    usual, rows = np.maximum(absent(), 1e-9), []
    for name, (factors, highest) in _VARIANTS.items():
        assumed = getattr(settings, name)
        # An assumption of 0 has no multiples, so the default's stand in.
        values = (
            min((assumed or PresenceSettings.model_fields[name].default) * each, highest) for each in factors
        )
        for value in sorted({round(each, 4) for each in values} - {assumed}):
            change = pd.DataFrame(
                {"year": years, "relative_change": (absent(**{name: value}) / usual - 1).round(3)}
            )
            rows.append(change.assign(assumption=name, assumed=assumed, tried=value))
    return pd.concat(rows, ignore_index=True)


def sensitivity(changes: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """The totals, scaled by each of the `relative_changes`."""
    rows = changes.merge(totals[["year", "overcovered"]])
    return rows.assign(overcovered=rows["overcovered"] * (1 + rows["relative_change"]), note=None)
