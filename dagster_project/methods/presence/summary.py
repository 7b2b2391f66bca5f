"""A fit in figures that a reader can judge."""

import numpy as np
import pandas as pd

from dagster_project.methods.presence.checks import Check
from dagster_project.methods.presence.fit import Fit
from dagster_project.methods.presence.histories import Flags, Floats
from dagster_project.methods.presence.states import (
    ABROAD_1,
    ABROAD_2,
    ABROAD_3,
    ABSENT,
    KEEPS_LIVELIHOOD,
    LEAVING,
    LONG_ABSENT,
    RESIDENT,
    TWINS,
)
from dagster_project.schema.results.presence import PRESENCE_CHECKS
from dagster_project.support.messages import Message

_NEXT_YEAR = "next year"
_SHOWN = {
    "present": RESIDENT,
    "present, in a quiet spell": TWINS,
    "first year abroad": (ABROAD_1,),
    "second year abroad": (ABROAD_2,),
    "longer abroad": (ABROAD_3,),
    "abroad with a livelihood": (KEEPS_LIVELIHOOD,),
}


def parameter_table(fit: Fit, minimum: float) -> pd.DataFrame:
    """The probabilities averaged over their contexts. Those behind fewer than `minimum` person-years are empty."""
    by_context = fit.observed.counts(fit.posterior.states * fit.weights)
    counts = {name: table.sum(axis=2, dtype=float) for name, table in by_context.items()}
    fates = counts.pop(_NEXT_YEAR)
    rows = [
        ("emission", observation.name, state, value, count, by_value.sum())
        for observation in fit.observations
        if observation.name in counts
        for state, members in _SHOWN.items()
        for by_value in [counts[observation.name][list(members)].sum(axis=0)]
        for value, count in zip(observation.values, by_value, strict=True)
    ]
    ways = fit.posterior.ways
    leave, come_back = ways[LEAVING].sum(), ways[list(ABSENT), : len(RESIDENT)].sum()
    for state, members, present, abroad in (
        ("present", RESIDENT, fit.posterior.steps.sum(dtype=float) - leave, leave),
        ("abroad, registered", ABSENT, come_back, ways[list(ABSENT)].sum() - come_back),
    ):
        registered, deregistered, dead = fates[list(members)].sum(axis=0)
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
    thin = table["at_risk"] < max(minimum, 1)
    return table.assign(
        probability=(table["count"] / table["at_risk"]).round(6).mask(thin),
        note=thin.map({True: Message("unavailable: too few person-years in the state")}),
    ).drop(columns=["count", "at_risk"])


def sign_table(fit: Fit, minimum: float) -> pd.DataFrame:
    """What each register contributes. A share of fewer than `minimum` person-years is empty."""
    observed, facts = fit.observed, fit.observed.facts
    registers, years = facts.reading.registers, np.array(facts.histories.years)
    here, abroad = (
        fit.posterior.states[list(some)].sum(axis=0) * fit.weights for some in (RESIDENT, LONG_ABSENT)
    )
    shown = [observed.take(facts.histories.shown(each.sign)) for each in registers]
    of_life = [
        each.sign.kind != "abroad" and not each.unlike and (each.pooled or each.separate)
        for each in registers
    ]
    only = np.sum([each for each, counts in zip(shown, of_life, strict=True) if counts], axis=0) == 1

    def share(among: Floats, holds: Flags, recorded: Flags) -> float:
        some, everyone = (among.sum(where=each, dtype=float) for each in (holds, observed.take(recorded)))
        return round(some / everyone, 4) if min(some, everyone - some) >= max(minimum, 1) else np.nan

    return pd.DataFrame(
        {
            "sign": each.label,
            "kind": each.sign.kind,
            "first_year": years[each.recorded[:, 0]][0],
            "last_year": years[each.recorded[:, 0]][-1],
            "used": each.pooled or each.separate,
            "residents": share(here, holds, each.recorded),
            "long_absent": share(abroad, holds, each.recorded),
            "only_sign": share(here, holds & only & counts, each.recorded),
            "deregistration_ratio": round(each.ratio, 2),
            "like_its_kind": not each.unlike,
            "note": each.unlike,
        }
        for each, holds, counts in zip(registers, shown, of_life, strict=True)
    )


def check_table(checks: list[Check]) -> pd.DataFrame:
    rows = [
        {
            "criterion": check.name,
            "value": np.nan if check.value is None else round(check.value, 3),
            "at_least": None if check.at_most else round(check.limit, 6),
            "below": check.limit if check.at_most else None,
            "passed": check.passed,
            "note": {None: Message("unavailable: too few such events"), False: check.failure}.get(
                check.passed
            ),
        }
        for check in checks
    ]
    return pd.DataFrame(rows, columns=list(PRESENCE_CHECKS.columns)).astype(
        {"passed": "boolean", "at_least": float, "below": float}
    )
