"""The `residency_index` method: last year's index, damped, plus this year's weighted signs of life."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.presence.histories import Flags, Floats, Histories, earlier
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.inputs import CORE_TABLES
from dagster_project.schema.years import core_reasons, core_years
from dagster_project.settings.presence import ResidencyIndexSettings
from dagster_project.support.messages import Message

_COLUMNS = {
    "study": ["studies"],
    "school": ["in_school"],
    "support": ["job_seeking", "support"],
    "document": ["collected_document"],
    **{
        name: [name]
        for name in ("employed", "moved", "benefits", "cross_border", "guarantee_only", "interest")
    },
}
_DECIMALS = 9  # so that 0.8 + 0.2 × 0.5 is neither just above nor just below a threshold of 0.9


def reasons(covered: Delivery, settings: ResidencyIndexSettings) -> dict[int, Message | None]:
    """Everyone starts at 1, so the first years have no estimate: nobody could be below the threshold yet."""
    years, needed = set(core_years(covered)), 1
    while round(settings.damping**needed, _DECIMALS) >= settings.threshold:
        needed += 1
    young = Message("the index needs {needed} consecutive years of the core tables", needed=needed)
    return {
        year: reason or (None if years >= set(range(year - needed + 1, year)) else young)
        for year, reason in core_reasons(covered).items()
    }


def _signs(histories: Histories) -> Iterator[tuple[str, Flags]]:
    """By the names of their weights."""
    for name, columns in _COLUMNS.items():
        yield name, histories.any_of(*columns)
    yield "income", histories.any_of("income_level") & ~histories["guarantee_only"]
    yield "relative", histories["relatives"] >= 2


def residency_index(histories: Histories, settings: ResidencyIndexSettings) -> Floats:
    """Each person-year's index, from 0 to 1. It starts from 1 on entering the register and after a gap."""
    known = histories["registered"] & histories.covers(*CORE_TABLES)
    continued, departed = earlier(known), histories.any_of("died", "emigrated")
    index = np.zeros(known.shape)
    for name, shown in _signs(histories):
        index += getattr(settings.weights, name) * shown
    index *= settings.gain
    for t in range(len(index)):
        before = np.where(continued[t], index[t - 1], 1)
        index[t] = np.minimum(index[t] + settings.damping * before, 1) * ~departed[t]
    return np.where(known, index.round(_DECIMALS), np.nan)


def classify(histories: Histories, settings: ResidencyIndexSettings) -> pd.DataFrame:
    """The over-covered: person (a column of the histories) and year."""
    estimated = [year for year, reason in reasons(histories.covered, settings).items() if not reason]
    years = np.array(histories.years, np.int16)
    # Most have a sign every year that holds the index at 1 by itself.
    weights = {name: settings.damping + settings.gain * weight for name, weight in settings.weights}
    enough = [column for name, columns in _COLUMNS.items() if weights[name] >= 1 for column in columns]
    held = histories.any_of(*enough)
    if weights["income"] >= 1:
        held |= histories.any_of("income_level") & ~histories["guarantee_only"]
    falling = histories["registered"] & (~held | histories.any_of("died", "emigrated"))
    persons = np.flatnonzero(falling.any(axis=0))
    below = residency_index(histories.of(persons), settings) < settings.threshold
    row, column = np.nonzero(below & np.isin(years, estimated)[:, None])
    return pd.DataFrame({"person": persons[column], "year": years[row]})


def yearly_totals(years: pd.Series, covered: Delivery, settings: ResidencyIndexSettings) -> pd.DataFrame:
    """From the year of each over-covered person-year."""
    why_not = pd.Series(reasons(covered, settings), dtype=object)
    counts = years.value_counts().reindex(why_not.index, fill_value=0)
    rows = pd.DataFrame({"overcovered": counts.mask(why_not.notna()), "note": unavailable_note(why_not)})
    return rows.reset_index(names="year")
