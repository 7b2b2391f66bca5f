"""Everything that the model observes, and all that is assumed of it.

`shared` and `own` name the facts (see facts.py and traces.py) by which the odds are fitted. A `Belief`
under `odds` is where the fit starts, as orders of magnitude beside a resident's. One under `ceilings` is never
exceeded. What sets a spell abroad apart has a firm prior, or the fit would use it to describe some kind of resident.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dagster_project.methods.presence.histories import Codes, Flags, earlier, following
from dagster_project.methods.presence.reading import Reading, Register
from dagster_project.methods.presence.states import (
    ABROAD_1,
    ABROAD_2,
    ABROAD_3,
    ABSENT,
    BACK,
    CLASSES,
    EVERYONE,
    KEEPS_LIVELIHOOD,
    LONG_ABSENT,
    QUIET,
    RESIDENT,
    STATES,
    STEADY,
    TWIN_1,
    TWIN_2,
    TWIN_3,
    TWIN_BACK,
    TWINS,
    UNSTEADY,
    Belief,
    Effect,
    Observation,
    States,
    own,
    shared,
)
from dagster_project.methods.presence.traces import (
    CONTACTS,
    INCOME_CHANGES,
    INCOMES,
    LIVELIHOODS,
    NOTHING,
    PENSION,
    UNKNOWN,
    Traces,
)
from dagster_project.settings.presence import PresenceSettings

NEVER = 1e-9

# In what they live on, a twin starts as its absent state does, and whoever keeps a livelihood abroad is like a
# steady resident. So no livelihood, by itself, speaks for absence.
USUAL: States = (*CLASSES, BACK, TWIN_BACK, KEEPS_LIVELIHOOD)
FIRST, SECOND, LATER = (TWIN_1, ABROAD_1), (TWIN_2, ABROAD_2), (TWIN_3, ABROAD_3)
EACH_CLASS = ((STEADY, KEEPS_LIVELIHOOD), UNSTEADY, QUIET)
EACH_SPELL = (*FIRST, (TWIN_2, TWIN_3), (ABROAD_2, ABROAD_3))
FIRST_OR_LONG = (ABROAD_1, LONG_ABSENT)


def livelihoods(settings: PresenceSettings) -> list[Observation]:
    """What a person lives on. Each depends on earlier years, or a long quiet spell would be many proofs."""
    attends, stray = settings.max_attendance / 10, settings.max_attendance / 2
    old, no_pension = {"age_class": [2]}, [level for level in range(UNKNOWN + 1) if level != PENSION]
    return [
        Observation(
            "livelihood",
            LIVELIHOODS,
            lambda f: (f.livelihood, f.linked),
            shared(
                USUAL + FIRST,
                "last_livelihood age_group",
                "last_livelihood foreign",
                "last_livelihood idle_years age_class",
                "last_livelihood career age_class",
                "last_kind last_income_change",
                "last_kind last_income",
                "last_kind year",
                "stay age_class",
                "child_without_adult",
            )
            + own(EACH_CLASS, "last_livelihood age_class", prior=2)
            + own((BACK, TWIN_BACK), "age_class", prior=16)
            + own(FIRST, "last_livelihood", prior=3)
            + own(SECOND + LATER, "last_livelihood age_class"),
            odds=[
                Belief((STEADY, KEEPS_LIVELIHOOD), [1, 1, 1, 1, 1, 3]),
                Belief((UNSTEADY,), [1, 1, 3, 3, 1, 1]),
                Belief((QUIET,), [5, 5, 1, 1, 1, 1]),
                Belief(FIRST, [3, 1, 6, 1, 0.2, 0.2]),  # tax and benefits count the whole year
                Belief(SECOND, [400, 10, 60, 2, 1, 1]),  # pay arrives late
                Belief(LATER, [500, 3, 3, 1, 1, 1]),
                Belief(SECOND + LATER, [1, 50, 1, 1, 1, 1], old),  # a pension follows its holder
                Belief(SECOND + LATER, [1, 20, 1, 1, 1, 1], old | {"last_livelihood": [PENSION]}),
            ],
            ceilings=[
                Belief(SECOND + LATER, [1, 1, 1, 2 * attends, attends, attends]),
                Belief(SECOND, [1, 1, stray, 1, 1, 1], {"last_livelihood": [NOTHING, PENSION]}),
                Belief(LATER, [1, 1, stray, 1, 1, 1]),
                Belief(LATER, [1, stray, 1, 1, 1, 1], {"age_class": [0, 1], "last_livelihood": no_pension}),
            ],
        ),
        Observation(
            "change in income",
            INCOME_CHANGES,
            lambda f: (f.income_change, f.earned_before),
            shared(
                EVERYONE,
                "kind last_kind age_class",
                "kind last_income",
                "kind last_income_change",
                "kind age_group",
            )
            + own(EACH_CLASS, "kind", prior=2)
            + own(FIRST + SECOND, "kind", prior=16),
            odds=[
                Belief((UNSTEADY,), [1, 1, 1, 1, 1, 0.5, 1, 1]),
                Belief(FIRST, [20, 15, 8, 4, 2, 0.5, 0.5, 0.5], {"kind": [1, 2, 3]}),
                Belief(SECOND, [30, 10, 3, 1, 1, 1, 1, 1], {"kind": [1, 2, 3]}),
            ],
        ),
        Observation(
            "new income",
            INCOMES,
            lambda f: (f.income, f.earns & ~f.earned_before),
            shared(EVERYONE, "kind age_class newcomer", "kind last_livelihood")
            + own(EACH_CLASS, "kind", prior=2)
            + own((BACK, TWIN_BACK, *EACH_SPELL), "kind", prior=16),
        ),
        Observation(
            "relatives",
            ("without a sign", "with an income", "with a firm sign"),
            lambda f: (f.relatives - 1, f.linked & f.adult & (f.relatives > 0)),
            shared(EVERYONE, "last_relatives age_class")
            + shared(
                USUAL,
                "last_relatives livelihood age_class",
                "last_relatives idle_years",
                "last_relatives foreign woman",
            )
            + own(EACH_CLASS, "last_relatives", prior=2)
            + own(EACH_SPELL, "last_relatives"),
            odds=[Belief(FIRST, [3, 3, 1]), Belief(SECOND + LATER, [10, 3, 1])],
        ),
    ]


def separate(register: Register) -> Observation:
    """A register that is read by itself: a hint of absence, or what can follow a person abroad."""
    sign, hint = register.sign, register.sign.kind == "abroad"
    last = f"last_{sign.name}"
    given = ("livelihood", "age_class", "foreign", "year", f"habit_{sign.name}")
    effects = (
        shared(EVERYONE, last, prior=0.1)
        + shared(EVERYONE, *(f"{last} {by}" for by in given))
        + own(EACH_CLASS, last, prior=2)
    )
    if hint:
        effects += (
            shared(EVERYONE, f"{last} no_address", f"{last} other_income livelihood")
            + shared(RESIDENT, f"{last} moved", f"{last} family_at_home")
            + own((BACK, *FIRST_OR_LONG), last, prior=3)
            + own([ABSENT], f"{last} family_at_home")
            + own([ABSENT], "livelihood")
        )
    else:
        effects += own(FIRST + SECOND + LATER, f"{last} age_class")

    def read(f: Traces) -> tuple[Codes, Flags]:
        """A hint that has stood for two years says nothing more. Some residents have one for good."""
        shown = f.shown(sign)
        news = f.traceable & ~(earlier(shown) & earlier(shown, 2)) if hint else ~f.attends
        return shown, f.known(register) & news

    odds = [Belief(ABSENT, [1, 3])] * (hint and not register.unlike)
    return Observation(f"sign {sign.name}", ("no", "yes"), read, effects, odds)


def attendance(reading: Reading) -> list[Observation]:
    """People differ for life in how often they turn up, and the quiet differ from the rest. So a resident's rate
    follows their own past, and a year without a contact says much of a regular and little of one who never goes.
    """
    signs = sorted((register.sign for register in reading.pooled("attendance")), key=lambda sign: sign.name)
    if not signs:
        return []
    return [
        Observation(
            "attendance",
            CONTACTS,
            lambda f: (f.contacts, f.attendance_known),
            shared(EVERYONE, "life_stage woman", "background", "year", "usual_contacts years_seen")
            + shared(
                RESIDENT, "usual_contacts years_unseen", "usual_contacts age_class", "years_seen life_stage"
            )
            + shared(RESIDENT, "newcomer", "stay", "activity")
            + own([BACK], prior=6)
            + own((ABROAD_1, ABROAD_2, (ABROAD_3, KEEPS_LIVELIHOOD)), "seen_last_year", prior=6)
            + own([LONG_ABSENT], "usual_contacts", prior=6),
            [Belief((ABROAD_1,), [1, 0.7, 0.5, 0.3]), Belief(LONG_ABSENT, [1, 0.05, 0.02, 0.01])],
        ),
        Observation(  # which gives each register a strength of its own
            "register attended",
            tuple(sign.name for sign in signs),
            lambda f: (np.argmax([f.histories.shown(sign) for sign in signs], axis=0), f.contacts > 0),
            shared(EVERYONE, "life_stage", "year", "contacts usual_contacts") + own([LONG_ABSENT], prior=16),
        ),
        Observation(
            "last attendance",
            ("first quarter", "second quarter", "third quarter", "fourth quarter"),
            lambda f: ((f.last_month - 1) // 3, f.last_month > 0),
            shared(EVERYONE, "contacts usual_contacts", "year", "newcomer")
            + own((BACK, *FIRST_OR_LONG))
            + own([ABROAD_1], "usual_contacts"),
            [Belief((ABROAD_1,), [3, 2, 1, 0.3])],
        ),
    ]


def anchors(settings: PresenceSettings) -> list[Observation]:
    """What takes being here, or follows from being gone. Only these tell absence from a quiet life, so a
    resident's rate may depend on who they are, but never on their class or on being quiet.
    """
    return [
        _flag(
            "move",
            "moved",
            lambda f: f.stayed & f.traceable,
            shared(EVERYONE, "life_stage")
            + shared(RESIDENT, "background", "stay", "alone age_class", "family_at_home married", "student")
            + shared(RESIDENT, "last_moved", "last_address")
            + own([BACK], prior=6)
            + own(FIRST_OR_LONG, "family_at_home", prior=6),  # who may put the absentee on the form
            [*_rates(0.1, later=0.1), Belief((BACK,), [1, 5])],
            at_most=min(2.5 * settings.max_attendance, 1),
        ),
        _flag(  # an absentee drops out of a family that stays, and hardly ever joins one
            "family",
            "other_adult",
            lambda f: f.stayed & f.traceable,
            shared(
                EVERYONE, "last_other_adult age_group", "last_other_adult no_address", "last_other_adult year"
            )
            + shared(RESIDENT, "last_other_adult moved age_class", "last_other_adult foreign")
            + own((BACK, *FIRST_OR_LONG), "last_other_adult", prior=3)
            + own([ABSENT], "last_other_adult moved age_class", prior=3),
            [],
        ),
        _flag(
            "birth",
            "gave_birth",
            lambda f: f.woman & f.adult & (f["age"] <= 45),
            shared(EVERYONE, "age_group", "background", "married alone", "last_gave_birth")
            + own([ABROAD_1], prior=6),
            _rates(0.05, later=0.05),
        ),
        _flag(
            "naturalisation",
            "naturalised",
            lambda f: f.adult & (f.last_background > 1),
            shared(EVERYONE, "stay last_background") + own([ABROAD_1], prior=6),
            _rates(0.05, later=0.1),
        ),
        Observation(
            "school",
            ("no", "yes"),
            lambda f: (f.in_school, f.school_known),
            shared(EVERYONE, "school_year last_in_school", "year")
            + shared(RESIDENT, "stay last_in_school")
            + own([ABROAD_1]),
            _rates(1, first=0.01, later=1e-4),
            [Belief(LONG_ABSENT, [1, settings.max_attendance])],
        ),
        _flag(
            "foreign postal address",
            "foreign_postal_address",
            lambda f: f.registered,
            shared(RESIDENT, "last_foreign_postal_address foreign")
            + own((BACK, *FIRST_OR_LONG), "last_foreign_postal_address", prior=3),
            [
                *_rates(0.001, first=30, later=30),
                Belief(EVERYONE, [1, 1000], {"last_foreign_postal_address": [2]}),
            ],
        ),
        Observation(
            "address",
            ("ordinary", "in the parish", "unknown"),
            lambda f: (f.address, f.traceable & f.addresses_recorded),
            shared(RESIDENT, "last_address foreign")
            + own((BACK, ABSENT), "last_address", prior=3)
            + own((ABROAD_1, ABROAD_2, ABROAD_3), "last_address")
            + shared(ABSENT, "last_address family_at_home", prior=6),
            odds=[
                Belief(EVERYONE, [1, 0.003, 0.001]),
                Belief(ABSENT, [1, 3, 100]),
                Belief(EVERYONE, [1, 1000, 1], {"last_address": [2]}),
                Belief(EVERYONE, [1, 1, 100], {"last_address": [3]}),
            ],
        ),
        Observation(
            "next year",
            ("registered", "abroad, deregistered", "dead"),
            lambda f: (f.fate, f.fate_known),
            shared(EVERYONE, "", "old_age")
            + shared(RESIDENT, "age_group", "background stay", "ground student", "alone age_class")
            + shared(RESIDENT, "no_address", "permit_lapsed", "family_at_home foreign")
            + shared(RESIDENT, "ground stay", prior=3)
            + shared(RESIDENT, "year", prior=10)
            + shared(ABSENT, "address", "family_at_home", "permit_lapsed", "age_class", prior=3)
            + shared(ABSENT, "background", prior=10)
            + shared(ABSENT, "idle_years")  # those who are easy to find go first
            + shared(ABSENT, "year", prior=20),
            odds=[Belief(EVERYONE, [1, 0.005, 0.01]), Belief(ABSENT, [1, 30, 0.2])],
            ceilings=[Belief(ABSENT, [1 - settings.min_deregistration, 1, 1])],
        ),
    ]


def _rates(usual: float, later: float, first: float = 0.5) -> list[Belief]:
    """A resident's odds, and those beside them in the year of leaving and later."""
    return [Belief(EVERYONE, [1, usual]), Belief((ABROAD_1,), [1, first]), Belief(LONG_ABSENT, [1, later])]


def _flag(
    name: str,
    column: str,
    among: Callable[[Traces], Flags],
    effects: list[Effect],
    odds: list[Belief],
    at_most: float = 1,
) -> Observation:
    """A column that is true or false. `at_most` is the long absent's highest chance of showing it."""
    ceilings = [Belief(LONG_ABSENT, [1, at_most])] * (at_most < 1)
    return Observation(
        name, ("no", "yes"), lambda f: (f[column], among(f) & f.recorded(column)), effects, odds, ceilings
    )


@dataclass(frozen=True)
class Exclusion:
    """Where it holds, these states are this much less likely."""

    states: States
    factor: float
    holds: Callable[[Traces], Flags]


EXCLUSIONS = [
    Exclusion(RESIDENT, 1e-6, lambda f: f.departed),
    # An absence that stops a livelihood, and its twin, begin in a quiet year or just before one.
    Exclusion(FIRST, 1e-6, lambda f: f.attends & following(f.attends) & ~f.departed),
    Exclusion((KEEPS_LIVELIHOOD,), 0.01, lambda f: f.linked & (f.livelihood == NOTHING)),
]

# What a resident does next year. Its value is hidden, as is that of the state that a spell in the register begins in.
STEP = Observation(
    "step",
    ("neither", "leaves", "begins a quiet spell"),
    None,
    shared(RESIDENT, "background")
    + shared(RESIDENT, "stay", "life_stage", "ground", "alone", "permit_lapsed", prior=2)
    + shared(RESIDENT, "livelihood", prior=3)
    + own(CLASSES, prior=5),
    odds=[
        Belief(RESIDENT, [1, 0.003, 0.003]),
        Belief(TWINS, [1, 1, NEVER]),
        Belief(ABSENT, [1, NEVER, NEVER]),
    ],
)
START = Observation(
    "start",
    STATES,
    None,
    shared(EVERYONE, "newcomer background")
    + shared(EVERYONE, "newcomer age_class", prior=2)
    + shared(EVERYONE, "newcomer stay", "newcomer ground", prior=3),
    odds=[
        Belief(EVERYONE, [0.6, 0.3, 0.1, NEVER, NEVER, 0.003, 0.002, 0.003, 0.003, 0.002, 0.005, 0.0003]),
        Belief(
            EVERYONE,
            [NEVER if state in SECOND + LATER + LONG_ABSENT else 1 for state in EVERYONE],
            {"newcomer": [1]},
        ),
    ],
)
