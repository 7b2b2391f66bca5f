"""The hidden states, the ways between them, and the words in which observations.py declares what each state shows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from dagster_project.methods.presence.histories import Codes, Flags
from dagster_project.methods.presence.traces import Traces

# Where a person lives on 31 December. Each absent state has a resident twin, which begins the fit with the same
# livelihood. So being quiet cannot tell the two apart: only moves, births, attendance and deregistration can.
STATES = (
    "steady resident",
    "unsteady resident",
    "quiet resident",
    "back from abroad",
    "back from a quiet spell",
    "first quiet year",
    "second quiet year",
    "later quiet years",
    "first year abroad",
    "second year abroad",
    "later years abroad",
    "abroad with a livelihood",
)
(
    STEADY,
    UNSTEADY,
    QUIET,
    BACK,
    TWIN_BACK,
    TWIN_1,
    TWIN_2,
    TWIN_3,
    ABROAD_1,
    ABROAD_2,
    ABROAD_3,
    KEEPS_LIVELIHOOD,
) = range(12)

States = tuple[int, ...]
CLASSES: States = (STEADY, UNSTEADY, QUIET)
TWINS: States = (TWIN_1, TWIN_2, TWIN_3)
RESIDENT: States = (*CLASSES, BACK, TWIN_BACK, *TWINS)
LONG_ABSENT: States = (ABROAD_2, ABROAD_3, KEEPS_LIVELIHOOD)
ABSENT: States = (ABROAD_1, *LONG_ABSENT)
EVERYONE: States = (*RESIDENT, *ABSENT)

# Each year a resident may leave, or begin a quiet spell: see STEP in observations.py. Those who do neither, and the
# absent, go on like this. A way that is not listed is closed. The residents' shares are starting values, and
# the absentees' are assumed, for those who do not return.
LEAVING = len(STATES)  # as a row of the ways: those who leave in the year
WAYS: dict[int, dict[int, float]] = {
    **{state: {to: 0.94 if to == state else 0.03 for to in CLASSES} for state in CLASSES},
    **{state: dict.fromkeys(CLASSES, 1 / 3) for state in (BACK, TWIN_BACK)},
    TWIN_1: {TWIN_2: 0.8, TWIN_BACK: 0.2},
    TWIN_2: {TWIN_3: 0.8, TWIN_BACK: 0.2},
    TWIN_3: {TWIN_3: 0.8, TWIN_BACK: 0.2},
    ABROAD_1: {ABROAD_2: 1},
    ABROAD_2: {ABROAD_3: 1},
    ABROAD_3: {ABROAD_3: 1},
    KEEPS_LIVELIHOOD: {KEEPS_LIVELIHOOD: 0.75, ABROAD_2: 0.25},
}
RETURNING = 0.05  # a year, from any absent state


@dataclass(frozen=True)
class Effect:
    """Fitted odds for each value, by each combination of the facts in `by`. Each group of states has its own."""

    groups: tuple[States, ...]
    by: tuple[str, ...]
    prior: float  # how firmly the odds are held at 1, in `presence.prior_years`


def shared(states: States, *by: str, prior: float = 1) -> list[Effect]:
    """Effects that the states have in common. Each text names one effect's facts."""
    return [Effect((states,), tuple(facts.split()), prior) for facts in by]


def own(groups: Sequence[int | States], by: str = "", prior: float = 10) -> list[Effect]:
    """An effect for each state, or group of states."""
    return [Effect(tuple(g if isinstance(g, tuple) else (g,) for g in groups), tuple(by.split()), prior)]


@dataclass(frozen=True)
class Belief:
    """A number for each of an observation's values, in these states, and where each fact has one of those levels."""

    states: States
    values: Sequence[float]
    where: Mapping[str, Sequence[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Observation:
    """It is categorical. Its odds in a state are the product of the starting odds and the effects."""

    name: str
    values: tuple[str, ...]
    read: Callable[[Traces], tuple[Codes, Flags]] | None  # the value, and where it is observed
    effects: list[Effect]
    odds: list[Belief] = field(default_factory=list)
    ceilings: list[Belief] = field(default_factory=list)  # on the probabilities
