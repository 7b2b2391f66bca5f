"""The `residency_index` method: last year's index, damped, plus this year's weighted signs of life."""

from collections.abc import Collection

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


def left_out_signs(reading: Reading) -> set[Sign]:
    """The declared signs that are unlike their kind. The functions below take them as `left_out`."""
    return {each.sign for each in reading.registers if each.unlike and each.sign.declared}


def unknown_years(covered: Delivery, left_out: Collection[Sign]) -> dict[int, Message | None]:
    """The index takes silence for absence, so a year needs each kind of livelihood that the delivery has.

    It needs families too, since a young child has no signs but the adults'.
    """
    kinds = [
        [sign for sign in covered.signs if sign.kind == kind and sign not in left_out] for kind in LIVELIHOODS
    ]
    return {
        year: reason
        or covered.lacks(year, "population.family_id")
        or joined(lacks_all(covered, year, signs) for signs in kinds if signs)
        for year, reason in sign_reasons(covered).items()
    }


def reasons(
    covered: Delivery, settings: ResidencyIndexSettings, left_out: Collection[Sign] = ()
) -> dict[int, Message | None]:
    """Everyone starts at 1, so the first years have no estimate: nobody could be below the threshold yet."""
    unknown, needed = unknown_years(covered, left_out), 1
    kinds = {sign.kind for sign in covered.signs if sign not in left_out}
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


def _signs(histories: Histories, adult_age: int, left_out: Collection[Sign]) -> dict[str, Flags]:
    """By the names of their weights, each of which counts once. A child has the adults' livelihood."""
    adult = histories["age"] >= adult_age
    weighed = [sign for sign in histories.signs if sign.index_weight and sign not in left_out]
    shown = {"moved": histories["moved"]}
    for weight in dict.fromkeys(str(sign.index_weight) for sign in weighed):
        shown[weight] = histories.any_shown_by_age([s for s in weighed if s.index_weight == weight], adult)
    pupil = ~adult & histories.any_shown(sign for sign in weighed if sign.kind == "study")
    shown["school"] = shown.get("school", False) | pupil
    if "income" in shown and "guarantee_only" in shown:
        shown["income"] &= ~shown["guarantee_only"]
    relatives = [in_family(sign) for sign in weighed if sign.index_weight in _OF_RELATIVES]
    if not any(sign.kind == "study" for sign in left_out):
        relatives.append("pupil_in_family")  # which any sign of study sets
    return shown | {"relative": histories.any_of(*relatives)}


def residency_index(
    histories: Histories, settings: ResidencyIndexSettings, adult_age: int, left_out: Collection[Sign] = ()
) -> Floats:
    """Each person-year's index, from 0 to 1. It starts from 1 on entering the register and after a gap."""
    years = [year for year, reason in unknown_years(histories.covered, left_out).items() if not reason]
    known = histories["registered"] & np.isin(histories.years, years)[:, None]
    # Signs come in few combinations, so each one's weight is summed once.
    combination, weights = np.zeros(known.shape, np.uint16), np.zeros(1)
    for name, shown in _signs(histories, adult_age, left_out).items():
        combination += shown * np.uint16(len(weights))
        weights = np.append(weights, weights + getattr(settings.weights, name))
    index, departed = (settings.gain * weights)[combination], histories.any_of("died", "emigrated")
    for t, continued in enumerate(earlier(known)):
        before = np.where(continued, index[t - 1], 1)
        index[t] = np.minimum(index[t] + settings.damping * before, 1) * ~departed[t]
    index[~known] = np.nan
    return index.round(_DECIMALS, out=index)


def classify(
    histories: Histories, settings: ResidencyIndexSettings, adult_age: int, left_out: Collection[Sign] = ()
) -> pd.DataFrame:
    """The over-covered: person (a column of the histories) and year."""
    estimated = [year for year, why in reasons(histories.covered, settings, left_out).items() if not why]
    years = np.array(histories.years, np.int16)
    below = residency_index(histories, settings, adult_age, left_out) < settings.threshold
    row, person = np.nonzero(below & np.isin(years, estimated)[:, None])
    return pd.DataFrame({"person": person, "year": years[row]})


def yearly_totals(
    years: pd.Series, covered: Delivery, settings: ResidencyIndexSettings, left_out: Collection[Sign] = ()
) -> pd.DataFrame:
    """From the year of each over-covered person-year."""
    why_not = pd.Series(reasons(covered, settings, left_out), dtype=object)
    counts = years.value_counts().reindex(why_not.index, fill_value=0)
    rows = pd.DataFrame({"overcovered": counts.mask(why_not.notna()), "note": unavailable_note(why_not)})
    return rows.reset_index(names="year")
