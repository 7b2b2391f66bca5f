"""The `residency_index` method: last year's index, damped, plus this year's weighted signs of life."""

import numpy as np
import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.presence.signs import Floats, Histories, Signs, field, last_year
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.inputs import CORE_TABLES
from dagster_project.schema.years import core_reasons, core_years
from dagster_project.settings.presence import ResidencyIndexSettings, SignWeights

_DECIMALS = 9  # so that 0.8 + 0.2 × 0.5 is neither just above nor just below a threshold of 0.9


def reasons(covered: Delivery, settings: ResidencyIndexSettings) -> dict[int, str | None]:
    """Everyone starts at 1, so the first years have no estimate: nobody could be below the threshold yet."""
    years, needed = set(core_years(covered)), 1
    while round(settings.damping**needed, _DECIMALS) >= settings.threshold:
        needed += 1
    young = f"the index needs {needed} consecutive years of the core tables"
    return {
        year: reason or (None if years >= set(range(year - needed + 1, year)) else young)
        for year, reason in core_reasons(covered).items()
    }


def weighted_signs(signs: Signs, weights: SignWeights) -> Floats:
    derived = {
        "income": (field(signs, "income") > 0) & (field(signs, "guarantee_only") == 0),
        "relative": field(signs, "relatives") >= 2,
    }
    total = np.zeros(signs.shape)
    for name, weight in weights:
        total += weight * (derived[name] if name in derived else field(signs, name))
    return total


def residency_index(histories: Histories, settings: ResidencyIndexSettings) -> Floats:
    """Each person-year's index, from 0 to 1. It starts from 1 on entering the register and after a gap."""
    known = (field(histories.signs, "stage") > 0) & histories.covers(*CORE_TABLES)
    continued, departed = last_year(known), field(histories.signs, "departed") > 0
    index = settings.gain * weighted_signs(histories.signs, settings.weights)
    for t in range(len(index)):
        earlier = np.where(continued[t], index[t - 1], 1)
        index[t] = np.minimum(index[t] + settings.damping * earlier, 1) * ~departed[t]
    return np.where(known, index.round(_DECIMALS), np.nan)


def classify(histories: Histories, settings: ResidencyIndexSettings, threads: int = 1) -> pd.DataFrame:
    """The over-covered: person (a column of the histories) and year."""
    estimated = [year for year, reason in reasons(histories.covered, settings).items() if not reason]
    years = np.array(histories.years, np.int16)
    wanted = np.isin(years, estimated)[:, None]

    def below(first: int, block: Histories) -> pd.DataFrame:
        row, column = np.nonzero((residency_index(block, settings) < settings.threshold) & wanted)
        return pd.DataFrame({"person": first + column, "year": years[row]})

    return pd.concat(histories.map_blocks(below, threads), ignore_index=True)


def yearly_totals(persons: pd.DataFrame, covered: Delivery, settings: ResidencyIndexSettings) -> pd.DataFrame:
    why_not = pd.Series(reasons(covered, settings), dtype=object)
    counts = persons["year"].value_counts().reindex(why_not.index, fill_value=0)
    rows = pd.DataFrame({"overcovered": counts.mask(why_not.notna()), "note": unavailable_note(why_not)})
    return rows.reset_index(names="year")
