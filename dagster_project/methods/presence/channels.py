"""What the model observes of a person-year, and what is believed about it before any fitting.

A channel is one categorical observation. Its distribution depends on the state and on a context, which
usually holds last year's value: signs persist, and a model that ignored this would take a long quiet spell
for many independent proofs of absence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from dagster_project.methods.presence.signs import (
    CHILD,
    ORIGINS,
    PENSIONER,
    RECENT,
    STAGES,
    Codes,
    Flags,
    Histories,
    field,
    last_year,
)

STATES = ("present", "first year abroad", "second year abroad", "longer abroad")

# For each value, how much likelier than a resident an absentee is to show it, in each year abroad. These
# are orders of magnitude, which start the fit and steady thin cells. Tax and benefits count the whole year,
# so the year of leaving looks much like any other; pay arrives late; a pension follows its holder abroad;
# and whatever takes attendance stops.
Odds = dict[str, tuple[float, float, float]]
_SAME, _RARE, _USUAL = (1, 1, 1), (0.1, 0.1, 0.1), (100, 100, 100)
_LIVELIHOODS: Odds = {
    "no adult in the family": (10, 100, 100),
    "nothing": (3, 100, 100),
    "assessed at zero": (3, 100, 100),
    "interest": (3, 30, 30),
    "benefits": (3, 10, 1),
    "guarantee pension": (3, 30, 30),
    "guarantee pension and benefits": (1, 0.1, 0.1),
    "pension": (1, 3, 3),
    "wage across the border": (3, 10, 10),
    "work income, not employed": (10, 10, 1),
    "job seeking or assistance": (0.3, 0.01, 0.01),
    "studies": (0.1, 0.01, 0.01),
    "employed": (0.1, 0.03, 0.03),
}
LIVELIHOODS = tuple(_LIVELIHOODS)
_PENSION, FIRM = LIVELIHOODS.index("pension"), LIVELIHOODS.index("job seeking or assistance")
_UNKNOWN, _WAS_CHILD, _LONG_QUIET = range(len(LIVELIHOODS), len(LIVELIHOODS) + 3)
_INCOMES = ("work_income", "earned_income", "guarantee_pension", "service_income", "interest_income")
_MAIN_SOURCES = (
    "stativ.employed",
    *(f"iot.{name}" for name in (*_INCOMES, "tax_free_benefits", "automatic_zero_assessment")),
)
_OTHER_SOURCES = (
    *(f"stativ.{name}" for name in ("studying", "upper_secondary", "job_seeker", "job_seeker_days", "sfi")),
    *("iot.social_assistance", "iot.introduction_benefit", "higher_education.term", "cross_border", "school"),
)


@cache
def _livelihood_of_signs() -> Codes:
    """The strongest livelihood for each pattern of the nine lowest bits, and of having an income."""
    signs = np.arange(1024, dtype=np.uint32)

    def has(name: str) -> Flags:
        return field(signs, name) > 0

    rules = {
        "employed": has("employed") & ~has("study"),
        "studies": has("study"),
        "job seeking or assistance": has("support"),
        "work income, not employed": has("work"),
        "wage across the border": has("cross_border"),
        "guarantee pension and benefits": has("guarantee_only") & has("benefits"),
        "guarantee pension": has("guarantee_only"),
        "pension": signs >= 512,
        "benefits": has("benefits"),
        "interest": has("interest"),
        "assessed at zero": has("zero_assessment"),
    }
    codes = [LIVELIHOODS.index(name) for name in rules]
    return np.select(list(rules.values()), codes, LIVELIHOODS.index("nothing")).astype(np.int16)


class Facts:
    """Histories unpacked: arrays with a row a year and a column a person."""

    def __init__(self, histories: Histories) -> None:
        self.covers, self._signs = histories.covers, histories.signs
        self._fields: dict[str, Codes] = {}
        self.stage, self.origin, self.income = self["stage"], self["origin"], self["income"]
        self.registered = self.stage > 0
        self.stayed = self.registered & last_year(self.registered)
        self.adult = self.stage > CHILD
        self.age_class = self.adult.astype(np.int16) + (self.stage == PENSIONER)
        self.foreign = self.origin > 0
        self.family_at_home = self.adult & (self["relatives"] == 3)
        self.linked = self.covers("stativ", "iot")

    def __getitem__(self, name: str) -> Codes:
        if name not in self._fields:
            self._fields[name] = field(self._signs, name)
        return self._fields[name]

    def before(self, values: Codes | Flags, known: Flags) -> Codes:
        """0 where last year's value is not known, and otherwise that value plus 1."""
        return last_year((values + np.int16(1)) * (self.registered & known))

    def era(self, *sources: str) -> tuple[Codes, int]:
        """Numbers the years by which of the sources they cover: a sign means less where others are missing."""
        patterns = np.hstack([self.covers(source) for source in sources])
        distinct, eras = np.unique(patterns, axis=0, return_inverse=True)
        return eras.reshape(-1, 1), len(distinct)

    @cached_property
    def livelihood(self) -> Codes:
        own = _livelihood_of_signs().take((self._signs & 511) + (self.income > 0) * np.uint32(512))
        return own * (self.adult | (self["relatives"] > 0))

    @cached_property
    def firm(self) -> Flags:
        return self.livelihood >= FIRM

    @cached_property
    def earlier_livelihood(self) -> Codes:
        earlier = last_year(self.livelihood)
        earlier[self.adult & ~last_year(self.adult)] = _WAS_CHILD
        earlier[~last_year(self.registered & self.linked)] = _UNKNOWN
        return earlier


Dimension = tuple[Codes | Flags, int]  # each person-year's level, and the number of levels


@dataclass(frozen=True)
class Reading:
    value: Codes | Flags
    seen: Flags  # elsewhere the channel says nothing: missing is not zero
    context: list[Dimension]
    resident_context: list[Dimension]  # finer, since there are enough residents to tell it apart


@dataclass(frozen=True)
class Channel:
    name: str
    odds: Odds
    read: Callable[[Facts], Reading]
    tied: tuple[int, int, int] = (1, 2, 3)  # years abroad with the same number share a distribution


CHANNELS: list[Channel] = []
_ALIKE, _FIRST_APART = (1, 1, 1), (1, 2, 2)


def _channel(odds: Odds, tied: tuple[int, int, int]) -> Callable[[Callable[[Facts], Reading]], None]:
    return lambda read: CHANNELS.append(Channel(read.__name__.replace("_", " "), odds, read, tied))


@_channel(_LIVELIHOODS, (1, 2, 3))
def livelihood(facts: Facts) -> Reading:
    quiet = facts.registered & facts.linked & (facts.livelihood < _PENSION)
    return Reading(
        facts.livelihood,
        facts.linked,
        [facts.era(*_MAIN_SOURCES), (facts.age_class, 3), (facts.earlier_livelihood, _LONG_QUIET)],
        [
            facts.era(*_OTHER_SOURCES),
            (facts.stage == CHILD + 1, 2),
            (facts.foreign.astype(np.int16) + (facts.origin >= RECENT), 3),
            (last_year(quiet, 2), 2),
        ],
    )


@_channel({"steady": _SAME, "fell by a third": (10, 3, 1), "fell by two thirds": (10, 30, 1)}, (1, 2, 3))
def earned_income(facts: Facts) -> Reading:
    earlier = last_year(facts.income)
    fall = earlier - facts.income

    def kind(livelihood: Codes) -> Dimension:
        employed = livelihood == LIVELIHOODS.index("employed")
        return (livelihood > _PENSION).astype(np.int16) + (livelihood >= FIRM) + employed, 4

    return Reading(
        (fall >= 2).astype(np.int16) + (fall >= 5),
        (facts.income > 0) & (earlier > 0) & (facts.earlier_livelihood < _UNKNOWN),
        [kind(facts.livelihood), kind(facts.earlier_livelihood)],
        [(facts.age_class, 3)],
    )


@_channel({"not in school": _SAME, "in school": (0.03, 0.01, 0.01)}, _FIRST_APART)
def school(facts: Facts) -> Reading:
    covered = facts.covers("school")
    return Reading(
        facts["school"],
        covered & (facts.stage == CHILD),
        [(facts.before(facts["school"], covered), 3)],
        [(last_year(facts.stage) == CHILD, 2), facts.era("stativ.studying", "stativ.upper_secondary")],
    )


@_channel(
    {"without a sign": (30, 30, 30), "with an income": (10, 3, 3), "with a firm sign": _SAME}, (1, 2, 3)
)
def relatives(facts: Facts) -> Reading:
    value = facts["relatives"]
    return Reading(
        value - 1,
        facts.linked & facts.adult & (value > 0),
        [(facts.before(value, facts.linked), 5)],
        [(facts.stage == PENSIONER, 2), (facts["family_size"] > 1, 2), (facts.foreign, 2)],
    )


@_channel({"own household": _SAME, "shared household": (10, 10, 10)}, _FIRST_APART)
def household(facts: Facts) -> Reading:
    """An absentee's dwelling gets new tenants, unless the family stays."""
    covered = facts.covers("household.household_type")
    return Reading(
        facts["shared_home"],
        covered,
        [
            (facts.before(facts["shared_home"], covered), 3),
            (facts["address"] > 0, 2),
            (facts.family_at_home, 2),
        ],
        [
            (facts["moved"], 2),
            (facts.stage, len(STAGES)),
            (facts.origin, ORIGINS),
            (facts["family_size"] > 0, 2),
        ],
    )


@_channel({"no move": _SAME, "reported a move": _RARE}, _ALIKE)
def move(facts: Facts) -> Reading:
    return Reading(
        facts["moved"],
        facts.covers("events") & facts.stayed,
        [],
        [(facts.stage, len(STAGES)), (facts.origin, ORIGINS), (last_year(facts["shared_home"]), 2)],
    )


@_channel({"no document": _SAME, "collected a document": _RARE}, _ALIKE)
def document(facts: Facts) -> Reading:
    return Reading(
        facts["document"],
        facts.covers("documents"),
        [],
        [(facts.stage, len(STAGES)), (facts.origin, ORIGINS)],
    )


@_channel({"ordinary": _SAME, "in the parish": (3, 3, 3), "unknown": _USUAL}, _ALIKE)
def address(facts: Facts) -> Reading:
    covered = facts.covers("population.address_status")
    return Reading(facts["address"], covered, [(facts.before(facts["address"], covered), 4)], [])


@_channel({"at home": _SAME, "abroad": _USUAL}, _FIRST_APART)
def postal_address(facts: Facts) -> Reading:
    covered = facts.covers("population.foreign_postal_address")
    return Reading(facts["postal_abroad"], covered, [(facts.before(facts["postal_abroad"], covered), 3)], [])


FATES: Odds = {"registered": _SAME, "abroad, deregistered": (30, 30, 30), "dead": _RARE}


@_channel(FATES, _ALIKE)
def next_year(facts: Facts) -> Reading:
    """The two states outside the register are observed, so the step into them is read like a sign."""

    def following(values: Codes | Flags) -> Codes:
        return last_year(values[::-1])[::-1]

    return Reading(
        (1 + following(facts["departed"])) * ~following(facts.registered),
        following(facts.covers("population", "events")) > 0,
        [(facts["address"] == 2, 2), (facts.family_at_home, 2)],
        [(facts.stage, len(STAGES)), (facts.origin, ORIGINS)],
    )
