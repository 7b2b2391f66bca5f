"""Checks that need no truth. Without labels, nothing but these ties the hidden states to living abroad.

They give away a fit that counts too many. Nothing in the registers shows one that counts too few.
"""

from dataclasses import dataclass

import numpy as np

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence.fit import Fit
from dagster_project.methods.presence.histories import Floats, earlier
from dagster_project.methods.presence.smoothing import smooth
from dagster_project.methods.presence.states import ABROAD_2, ABROAD_3, BACK, LONG_ABSENT, STEADY
from dagster_project.settings.presence import PresenceSettings
from dagster_project.support.messages import Message, joined

# The signs that are hidden in turn, and the most that the long absent may then show of a resident's rate.
_HIDDEN = {
    "hidden_moves": (["move"], 0.5, Message("its absentees move nearly as often as residents")),
    "hidden_attendance": (
        ["attendance", "register attended", "last attendance"],
        0.6,
        Message("its absentees turn up nearly as often as residents"),
    ),
}
_MOST_SILENT = 0.1  # of residents in a year, beyond which the absent are lost among them
_FEWEST_EXPECTED = 20  # events, below which a ratio says nothing
_SOONER = 2
_ENOUGH_YEARS = 6


@dataclass(frozen=True)
class Check:
    name: str
    value: float | None  # None where the delivery does not allow the check
    limit: float
    at_most: bool
    failure: Message  # what it means when it fails
    refuses: bool = False  # otherwise it widens the interval

    @property
    def passed(self) -> bool | None:
        if self.value is None:
            return None
        return bool(self.value < self.limit if self.at_most else self.value >= self.limit)


def deregistered_absentees(fit: Fit) -> float:
    """In the sample. They are what the model learns absence from."""
    return _sum(fit.posterior.absent * _deregistered(fit), fit)


def check_fit(fit: Fit, settings: PresenceSettings) -> list[Check]:
    """Raises UnavailableError if the fit does not describe absence at all."""
    if deregistered_absentees(fit) < max(settings.minimum_deregistered, 1e-9):
        raise UnavailableError(
            Message(
                "fewer than {fewest:g} likely absentees are ever deregistered, "
                "which is too few to tell absence from a quiet life. It takes more persons or "
                "more years",
                fewest=settings.minimum_deregistered,
            )
        )
    if fit.unsettled:  # told second, since more iterations cannot make up for too little data
        raise UnavailableError(fit.unsettled)
    # Judged without seeing who is deregistered, or the model would only confirm its own belief.
    observed, absent = fit.observed, smooth(fit.observed, fit.parameters, hidden=["next year"]).absent
    known, gone = observed.take(observed.facts.fate_known), _deregistered(fit)
    abroad, here = (_share(state * known, gone, fit) for state in (absent, 1 - absent))
    long_absent = fit.posterior.states[list(LONG_ABSENT)].sum(axis=0)
    years = int(observed.facts.reading.followed.sum())
    facts = observed.facts
    asked = facts.reading.followed[:, None] & facts.registered
    silent = ~(facts.linked & (facts.livelihood > 0) | (facts.contacts > 0) | facts.in_school)
    checks = [
        Check(
            "years",
            years,
            _ENOUGH_YEARS,
            False,
            Message("{years} years are too few to follow most absences to their end", years=years),
        ),
        Check(
            "deregistration",
            abroad,
            settings.min_deregistration / 2,  # the hidden sign leaves residents among them
            False,
            Message("its absentees are hardly ever deregistered"),
        ),
        Check(
            "deregistration_ratio",
            abroad / max(here, 1e-6),
            _SOONER,
            False,
            Message("its absentees are not deregistered much sooner than residents"),
            refuses=True,
        ),
        Check(
            "attendance",
            _share(long_absent, observed.take(observed.facts.attends), fit),
            settings.max_firm_share,
            True,
            Message("too many of its absentees work or study in the country"),
            refuses=True,
        ),
        Check(
            "returning",
            round(float(fit.parameters.ways[ABROAD_3, BACK]), 6),
            settings.max_return,
            True,
            Message("the chance of returning is held at presence.max_return"),
        ),
        Check(
            "silence",
            _share((1 - fit.posterior.absent) * observed.take(asked), observed.take(silent), fit),
            _MOST_SILENT,
            True,
            Message("many residents show no sign of life in a year"),
        ),
        *(
            Check(name, _hidden_ratio(fit, *hidden), limit, True, failure)
            for name, (hidden, limit, failure) in _HIDDEN.items()
        ),
    ]
    # Unless it is marked, an office's writing an absentee off to an unknown address looks like their own move.
    if not facts.addresses_recorded.any():
        joining = Message("its absentees join a family nearly as often as residents")
        checks.append(Check("hidden_families", _new_family_ratio(fit), 0.5, True, joining))
    if refused := [check.failure for check in checks if check.refuses and not check.passed]:
        raise UnavailableError(Message("the fit does not describe absence: {reason}", reason=refused[0]))
    return checks


def weakness(checks: list[Check]) -> Message | None:
    """Why the totals depend more than usual on the model's assumptions, if they do."""
    hidden = {check.name: check.passed for check in checks if check.name.startswith("hidden_")}
    # Residents among the absentees would show in all of these, so one that passes is enough.
    failures = [
        check.failure
        for check in checks
        if check.passed is False and not (check.name in hidden and any(hidden.values()))
    ]
    if hidden and all(passed is None for passed in hidden.values()):
        failures.append(Message("there are too few moves and too little attendance to check it against"))
    return joined(failures)


def _hidden_ratio(fit: Fit, name: str, *details: str) -> float | None:
    """Hide a sign, find the adults who are likely long abroad, and compare how often they show it with residents."""
    observed = fit.observed
    odds = next((each for each in observed.odds if each.observation.name == name), None)
    if odds is None:
        return None
    counts = observed.counts(_likely_long_abroad(fit, name, *details)[None])[name][0]
    expected = float(counts.sum(axis=0) @ (1 - fit.posterior.free[name][odds.distribution[STEADY], 0]))
    return float(counts[1:].sum()) / expected if expected >= _FEWEST_EXPECTED else None


def _new_family_ratio(fit: Fit) -> float | None:
    """The same for single adults who join a family."""
    observed, facts = fit.observed, fit.observed.facts
    single = observed.take(facts.stayed & facts.traceable & facts.adult & ~earlier(facts["other_adult"]))
    joins, like = single & observed.take(facts["other_adult"]), observed.fact("age_group")
    here = fit.weights * (1 - fit.posterior.absent)
    usual = np.bincount(like, here * joins) / np.maximum(np.bincount(like, here * single), 1e-9)
    likely = _likely_long_abroad(fit, "family", "relatives", "move") * single
    expected = float(likely @ usual[like])
    return float(likely @ joins) / expected if expected >= _FEWEST_EXPECTED else None


def _likely_long_abroad(fit: Fit, *hidden: str) -> Floats:
    """The weights of those adults, and 0 for others."""
    states = smooth(fit.observed, fit.parameters, hidden=hidden).states
    adult = fit.observed.take(fit.observed.facts.adult)
    return np.asarray(((states[ABROAD_2] + states[ABROAD_3] > 0.5) & adult) * fit.weights)


def _deregistered(fit: Fit) -> Floats:
    return fit.observed.take(fit.observed.facts.deregistered)


def _sum(values: Floats, fit: Fit) -> float:
    return float(np.sum(values * fit.weights, dtype=float))


def _share(among: Floats, shown: Floats, fit: Fit) -> float:
    return _sum(among * shown, fit) / max(_sum(among, fit), 1e-9)
