"""A fit in words and figures that a reader can judge, and the checks that it describes absence at all."""

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence.channels import CHANNELS, FATES, FIRM, STATES
from dagster_project.methods.presence.fit import Fit
from dagster_project.methods.presence.model import COME_BACK, FIRST, LONGER, PRESENT
from dagster_project.methods.presence.signs import Floats
from dagster_project.settings.presence import PresenceSettings

_NEXT_YEAR, _DEREGISTERED = "next year", list(FATES).index("abroad, deregistered")
# The signs that tell an absentee from a quiet resident without going through income.
_KEY_SIGNS = ("household.household_type", "documents", "population.address_status")


def _by_state(fit: Fit) -> dict[str, Floats]:
    """For each channel, the expected person-years by state and value. Tied states each show their sum."""
    counts = {}
    for channel, index in zip(CHANNELS, fit.model.signs, strict=True):
        rows = (np.unique(cells[1:]).reshape(-1, len(channel.odds)) for cells in index)
        counts[channel.name] = np.array([fit.counts[cells].sum(axis=0) for cells in rows])
    return counts


def require_identified(fit: Fit, settings: PresenceSettings) -> None:
    """Without labels, nothing but these facts ties the hidden states to living abroad."""
    counts = _by_state(fit)
    fates, livelihoods = counts[_NEXT_YEAR], counts["livelihood"][LONGER]
    if fates[FIRST, _DEREGISTERED] < settings.minimum_deregistered:
        raise UnavailableError(
            f"fewer than {settings.minimum_deregistered:g} likely absentees are ever deregistered, "
            "which is too few to tell absence from a quiet life"
        )
    leaving = fates[:, _DEREGISTERED] / fates.sum(axis=1)
    if leaving[FIRST] <= leaving[PRESENT]:
        raise UnavailableError(
            "the fit is not identified: its absentees are deregistered no sooner than residents"
        )
    if livelihoods[FIRM:].sum() > settings.max_firm_share * livelihoods.sum():
        raise UnavailableError(
            "the fit is not identified: too many of its absentees work or study in the country"
        )


def weakness(fit: Fit, years: list[int], settings: PresenceSettings) -> dict[int, str | None]:
    """For each year, why its total depends more than usual on the model's assumptions, if it does."""
    lacking = {year: fit.doubtful.covered.lacks(year, *_KEY_SIGNS) for year in years}
    if fit.theta[fit.model.step[COME_BACK, 1]] < settings.max_return:
        return lacking
    bound = "the chance of returning is held at presence.max_return"
    if all(lacking.values()):
        raise UnavailableError(f"the fit is not identified: {bound}, and {lacking[years[-1]]}")
    return dict.fromkeys(years, bound)


def parameter_table(fit: Fit, minimum: float) -> pd.DataFrame:
    """The probabilities averaged over their contexts. Those behind fewer than `minimum` person-years are empty."""
    counts = _by_state(fit)
    fates = counts.pop(_NEXT_YEAR)
    rows = [
        ("emission", channel.name, state, value, count, by_value.sum())
        for channel in CHANNELS
        if channel.name in counts
        for state, by_value in zip(STATES, counts[channel.name], strict=True)
        for value, count in zip(channel.odds, by_value, strict=True)
    ]
    stay, leave, remain, come_back = (fit.counts[np.unique(cells[1:])].sum() for cells in fit.model.step)
    for state, (registered, deregistered, dead), present, abroad in (
        ("present", fates[PRESENT], stay, leave),
        ("abroad, registered", fates[FIRST], come_back, remain),
    ):
        outcomes = {
            "present": registered * present / (present + abroad),
            "abroad, registered": registered * abroad / (present + abroad),
            "abroad, deregistered": deregistered,
            "dead": dead,
        }
        rows += [
            ("transition", _NEXT_YEAR, state, to, n, sum(outcomes.values())) for to, n in outcomes.items()
        ]
    table = pd.DataFrame(rows, columns=["kind", "observed", "state", "outcome", "count", "at_risk"])
    table = table[table.groupby("observed")["at_risk"].transform("sum") > 0]
    thin = table["at_risk"] < max(minimum, 1)
    return table.assign(
        probability=(table["count"] / table["at_risk"]).round(6).mask(thin),
        note=thin.map({True: "unavailable: too few person-years in the state"}),
    ).drop(columns=["count", "at_risk"])
