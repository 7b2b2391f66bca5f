"""The `residency_index` method: last year's index, damped, plus this year's weighted signs of life."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.presence.histories import Flags, Floats, Histories, earlier
from dagster_project.methods.presence.reading import Reading
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.packing import in_family
from dagster_project.schema.signs import LIVELIHOODS, Sign
from dagster_project.schema.years import lacks_all, sign_reasons
from dagster_project.settings.presence import ResidencyIndexSettings
from dagster_project.support.messages import Message, joined

_DECIMALS = 9  # so that 0.8 + 0.2 × 0.5 is neither just above nor just below a threshold of 0.9
_OF_RELATIVES = (
    "employed",
    "study",
    "support",
    "income",
)  # the weights that make a sign count for the family


def believed(covered: Delivery, reading: Reading) -> Delivery:
    """The delivery, in which a declared sign that is unlike its kind has no weight."""
    unlike = {each.sign for each in reading.registers if each.unlike and each.sign.declared}
    signs = tuple(replace(sign, index_weight=None) if sign in unlike else sign for sign in covered.signs)
    return covered.model_copy(update={"signs": signs})


def _left_out(sign: Sign) -> bool:
    return sign.declared and not sign.index_weight


def unknown_years(covered: Delivery) -> dict[int, Message | None]:
    """The index takes silence for absence, so a year needs each kind of livelihood that the delivery has.

    It needs families too, since a young child has no signs but the adults'.
    """
    kinds = [
        [sign for sign in covered.signs if sign.kind == kind and not _left_out(sign)] for kind in LIVELIHOODS
    ]
    return {
        year: reason
        or covered.lacks(year, "population.family_id")
        or joined(lacks_all(covered, year, signs) for signs in kinds if signs)
        for year, reason in sign_reasons(covered).items()
    }


def reasons(covered: Delivery, settings: ResidencyIndexSettings) -> dict[int, Message | None]:
    """Everyone starts at 1, so the first years have no estimate: nobody could be below the threshold yet."""
    unknown, needed = unknown_years(covered), 1
    kinds = {sign.kind for sign in covered.signs if not _left_out(sign)}
    if "work" not in kinds or not kinds & {"pension", "attendance"}:  # or all the old would fall below it
        return dict.fromkeys(
            unknown, Message("the index needs a sign of work, and one of pension or attendance")
        )
    while round(settings.damping**needed, _DECIMALS) >= settings.threshold:
        needed += 1
    years = {year for year, reason in unknown.items() if not reason}
    young = Message("the index needs {needed} consecutive years of signs of life", needed=needed)
    return {
        year: reason or (None if years >= set(range(year - needed + 1, year)) else young)
        for year, reason in unknown.items()
    }


def _signs(histories: Histories, adult_age: int) -> dict[str, Flags]:
    """By the names of their weights, each of which counts once. A child has the adults' livelihood."""
    adult, weighed = histories["age"] >= adult_age, [sign for sign in histories.signs if sign.index_weight]
    shown = {"moved": histories["moved"]}
    for weight in dict.fromkeys(str(sign.index_weight) for sign in weighed):
        signs = [sign for sign in weighed if sign.index_weight == weight]
        of_child = (in_family(sign) if sign.kind in LIVELIHOODS else sign.name for sign in signs)
        shown[weight] = np.where(
            adult, histories.any_of(*(sign.name for sign in signs)), histories.any_of(*of_child)
        )
    pupil = ~adult & histories.any_of(*(sign.name for sign in weighed if sign.kind == "study"))
    shown["school"] = shown.get("school", False) | pupil
    if "income" in shown and "guarantee_only" in shown:
        shown["income"] &= ~shown["guarantee_only"]
    relatives = [in_family(sign) for sign in weighed if sign.index_weight in _OF_RELATIVES]
    if not any(sign.kind == "study" and _left_out(sign) for sign in histories.signs):
        relatives.append("pupil_in_family")  # which any sign of study sets
    return shown | {"relative": histories.any_of(*relatives)}


def residency_index(histories: Histories, settings: ResidencyIndexSettings, adult_age: int) -> Floats:
    """Each person-year's index, from 0 to 1. It starts from 1 on entering the register and after a gap."""
    years = [year for year, reason in unknown_years(histories.covered).items() if not reason]
    known = histories["registered"] & np.isin(histories.years, years)[:, None]
    continued, departed = earlier(known), histories.any_of("died", "emigrated")
    index = np.zeros(known.shape)
    for name, shown in _signs(histories, adult_age).items():
        index += getattr(settings.weights, name) * shown
    index *= settings.gain
    for t in range(len(index)):
        before = np.where(continued[t], index[t - 1], 1)
        index[t] = np.minimum(index[t] + settings.damping * before, 1) * ~departed[t]
    return np.where(known, index.round(_DECIMALS), np.nan)


def classify(histories: Histories, settings: ResidencyIndexSettings, adult_age: int) -> pd.DataFrame:
    """The over-covered: person (a column of the histories) and year."""
    estimated = [year for year, reason in reasons(histories.covered, settings).items() if not reason]
    years = np.array(histories.years, np.int16)
    # Most have a sign every year that holds the index at 1 by itself.
    held = np.zeros((len(years), len(histories)), bool)
    for name, shown in _signs(histories, adult_age).items():
        if settings.damping + settings.gain * getattr(settings.weights, name) >= 1:
            held |= shown
    falling = histories["registered"] & (~held | histories.any_of("died", "emigrated"))
    persons = np.flatnonzero(falling.any(axis=0))
    below = residency_index(histories.of(persons), settings, adult_age) < settings.threshold
    row, column = np.nonzero(below & np.isin(years, estimated)[:, None])
    return pd.DataFrame({"person": persons[column], "year": years[row]})


def yearly_totals(years: pd.Series, covered: Delivery, settings: ResidencyIndexSettings) -> pd.DataFrame:
    """From the year of each over-covered person-year."""
    why_not = pd.Series(reasons(covered, settings), dtype=object)
    counts = years.value_counts().reindex(why_not.index, fill_value=0)
    rows = pd.DataFrame({"overcovered": counts.mask(why_not.notna()), "note": unavailable_note(why_not)})
    return rows.reset_index(names="year")
