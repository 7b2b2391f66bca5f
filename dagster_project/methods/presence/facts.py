"""What the model reads from histories. A fact is a small whole number for each year and person."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dagster_project.methods.presence.histories import Codes, Flags, Histories, earlier, following
from dagster_project.settings.presence import PresenceSettings

# A year's strongest sign, weakest first. From support up, they take being in the country.
LIVELIHOODS = ("nothing", "pension", "work income", "support", "job seeking", "studies", "employed")
NOTHING, PENSION, WORK_INCOME, SUPPORT, JOB_SEEKING, STUDIES, EMPLOYED, UNKNOWN = range(8)
INCOMES = tuple(
    f"{share} of the median" for share in ("under 5%", "5-15%", "15-35%", "35-70%", "70% or more")
)
INCOME_CHANGES = tuple(
    f"{share} of last year's"
    for share in ("under 15%", "15-35%", "35-55%", "55-72%", "72-87%", "87-115%", "115-160%", "160% or more")
)
DEREGISTERED = 1  # of `fate`
_SOURCES = ("employed", "studies", "job_seeking", "support", "spring_course", "work_income")
_MOST_ERAS = 6

LEVELS: dict[str, int] = {}


@dataclass(frozen=True)
class Norms:
    """What is known of the whole delivery, and not only of the histories at hand."""

    recorded: Histories  # one made-up person, who has each year every sign that anybody has
    usual_income: Codes  # each year's median level, as a column
    top_age: int  # of an extract, whose oldest leave it by their birthday
    mass_exits: Flags  # the years after which far more than usual are gone, as a column


def fact(levels: int) -> Callable[[Callable[[Any], Codes]], cached_property[Codes]]:
    def declare(function: Callable[[Any], Codes]) -> cached_property[Codes]:
        LEVELS[function.__name__] = levels
        return cached_property(function)

    return declare


def _classes(values: Codes, *limits: float) -> Codes:
    """How many of the limits each value reaches."""
    found = np.zeros(values.shape, np.uint8)
    for limit in limits:
        found += values >= limit
    return found


class Facts:
    def __init__(self, histories: Histories, norms: Norms, settings: PresenceSettings) -> None:
        self.histories, self.norms, self.settings = histories, norms, settings
        self._columns: dict[str, Codes] = {}
        self.registered = self["registered"]
        self.stayed = self.registered & earlier(self.registered)
        self.linked = self.registered & histories.covers("stativ", "iot")
        self.adult = self["age"] >= settings.adult_age

    def __getitem__(self, column: str) -> Codes:
        if column not in self._columns:
            self._columns[column] = self.histories[column]
        return self._columns[column]

    def recorded(self, column: str) -> Flags:
        """The years in which anyone has the sign. In the others, lacking it says nothing."""
        return self.norms.recorded[column] > 0

    def last(self, values: Codes, known: Flags) -> Codes:
        """0 where last year's value is not known, and otherwise that value plus 1."""
        return earlier((values.astype(np.uint8) + 1) * (known & self.registered))

    def habit(self, shown: Flags, known: Flags) -> Codes:
        """How often it showed before: unknown, never (briefly, long), seldom, mostly, always (briefly, long)."""
        times, of = (earlier(np.cumsum(each, axis=0, dtype=np.uint8)) for each in (shown & known, known))
        long = of >= 3
        steps = (long | (times > 0), times > 0, 2 * times >= of, times == of, (times == of) & long)
        return (of > 0) * sum(steps, np.uint8(1))

    # Who a person is.

    @fact(3)
    def age_class(self) -> Codes:
        return _classes(self["age"], self.settings.adult_age, self.settings.pension_age)

    @fact(7)
    def life_stage(self) -> Codes:
        s = self.settings
        middle = (s.settled_age + s.pension_age) // 2
        return _classes(
            self["age"],
            s.school_age + 1,
            s.adult_age,
            s.settled_age - 5,
            s.settled_age + 5,
            middle + 3,
            s.pension_age,
        )

    @fact(13)
    def age_group(self) -> Codes:
        """Narrow where people begin and end their working lives."""
        s = self.settings
        young = (s.adult_age - 2, s.adult_age, s.adult_age + 2, s.settled_age - 5, s.settled_age)
        old = (s.pension_age + years for years in (-25, -10, -3, 0, 3, 15))
        return _classes(self["age"], s.school_age + 1, *young, *old)

    @fact(6)
    def old_age(self) -> Codes:
        return _classes(self["age"], 74, 80, 85, 90, 95)

    @fact(5)
    def background(self) -> Codes:
        """Native, naturalised, or a Nordic, European or other citizen. A child has the adults'."""
        return self["background"]

    @fact(2)
    def foreign(self) -> Codes:
        return self["background"] > 0

    @fact(6)
    def stay(self) -> Codes:
        """Years since immigration: 0, 1, 2, while still recent, twice that, and longer or never."""
        years = self["stay"].copy()
        years[self["immigrated"]] = 0
        for t in range(1, len(years)):  # for a delivery without the year of immigration
            np.minimum(years[t], years[t - 1] + 1, out=years[t], where=self.stayed[t])
        recent = min(self.settings.recent_years, 7)
        return _classes(years, 1, 2, 3, recent, 2 * recent)

    @fact(5)
    def ground(self) -> Codes:
        """For a foreign citizen's residence: none that still matters, work, study, family or asylum."""
        return self["ground"] * ((self.stay < 5) & (self["background"] > 1))

    @fact(2)
    def woman(self) -> Codes:
        return self["woman"]

    @fact(2)
    def married(self) -> Codes:
        return self["married"]

    @fact(2)
    def alone(self) -> Codes:
        return self["others_in_family"] == 0

    @fact(2)
    def child_without_adult(self) -> Codes:
        return ~self.adult & (self["relatives"] == 0)

    @fact(2)
    def family_at_home(self) -> Codes:
        return self.adult & (self["relatives"] == 3)

    @fact(2)
    def permit_lapsed(self) -> Codes:
        lapsed, granted = self["permit_lapsed"].copy(), self["permit_granted"]
        for t in range(1, len(lapsed)):
            lapsed[t] |= lapsed[t - 1] & ~granted[t]
        return lapsed & (self["background"] > 1) & self.histories.covers("permits")

    # When.

    @fact(64)
    def year(self) -> Codes:
        return np.arange(len(self.registered)).clip(max=63).astype(np.uint8)[:, None]

    @fact(_MOST_ERAS)
    def era(self) -> Codes:
        """Years are alike if they record the same livelihoods."""
        patterns = np.hstack([self.recorded(source) for source in _SOURCES])
        eras = np.unique(~patterns, axis=0, return_inverse=True)[1].clip(max=_MOST_ERAS - 1)
        return eras.astype(np.uint8).reshape(-1, 1)

    @fact(2)
    def newcomer(self) -> Codes:
        """Born or immigrated in the year. Any other first year is one in which the delivery begins to look."""
        return ~self.stayed & ((self["age"] == 0) | (self.stay == 0))

    # What they live on.

    @fact(7)
    def livelihood(self) -> Codes:
        strongest = (self["income_level"] > 0).astype(np.uint8)
        for code, shown in (
            (WORK_INCOME, self["work_income"]),
            (SUPPORT, self["support"] | self["spring_course"]),
            (JOB_SEEKING, self["job_seeking"]),
            (STUDIES, self["studies"]),
            (EMPLOYED, self["employed"] & ~self["studies"]),
        ):
            np.maximum(strongest, shown * np.uint8(code), out=strongest)
        return strongest

    @fact(2)
    def student(self) -> Codes:
        return self.livelihood == STUDIES

    @cached_property
    def quiet(self) -> Flags:
        return self.linked & (self.livelihood < SUPPORT)

    @cached_property
    def attends(self) -> Flags:
        return self.linked & ~self.quiet

    @fact(8)
    def last_livelihood(self) -> Codes:
        return np.where(earlier(self.linked), earlier(self.livelihood), np.uint8(UNKNOWN))

    @fact(4)
    def kind(self) -> Codes:
        """Of livelihood: no work, unsteady, studies or employment."""
        return _classes(self.livelihood, WORK_INCOME, STUDIES, EMPLOYED)

    @fact(4)
    def last_kind(self) -> Codes:
        return earlier(self.kind * self.linked)

    @fact(5)
    def idle_years(self) -> Codes:
        """The unbroken years before this one with nothing, or only a pension."""
        idle = earlier(self.linked & (self.livelihood <= PENSION)).astype(np.uint8)
        for t in range(1, len(idle)):
            idle[t] *= np.minimum(idle[t - 1], 3) + 1
        return idle

    @fact(4)
    def career(self) -> Codes:
        """Employed in hardly any, some, most or nearly all earlier years. Recent ones weigh more."""
        employed, years = (
            earlier(each).astype(np.float32)
            for each in (self.linked & (self.livelihood == EMPLOYED), self.linked)
        )
        for t in range(1, len(years)):
            employed[t] += 0.75 * employed[t - 1]
            years[t] += 0.75 * years[t - 1]
        return _classes(employed / np.maximum(years, 1), 0.05, 0.5, 0.9)

    @cached_property
    def earns(self) -> Flags:
        return self.linked & (self["income_level"] > 0)

    @cached_property
    def _income(self) -> Codes:
        """Against the year's median, at twelve levels to a doubling."""
        return self["income_level"].astype(np.int16) - self.norms.usual_income

    @fact(5)
    def income(self) -> Codes:
        return _classes(self._income, -52, -33, -18, -6)

    @fact(5)
    def last_income(self) -> Codes:
        return earlier((1 + _classes(self._income, -33, -12, 0)) * self.earns)

    @fact(8)
    def income_change(self) -> Codes:
        return _classes(self._income - earlier(self._income), -32, -18, -10, -5, -2, 3, 9)

    @fact(6)
    def last_income_change(self) -> Codes:
        coarser = 1 + _classes(self.income_change, 3, 5, 6, 7)
        return earlier(coarser * (self.earns & earlier(self.earns)))

    # What else they leave.

    @fact(5)
    def last_relatives(self) -> Codes:
        return self.last(self["relatives"], self.linked)

    @fact(3)
    def address(self) -> Codes:
        """Ordinary, in the parish, or unknown. Where the stock does not say, the moves do."""
        stated = self.histories.covers("population.address_status")
        unknown = np.where(stated, self["unknown_address"], self["moved_to_unknown_address"])
        for t in np.flatnonzero(~stated[1:, 0]) + 1:
            unknown[t] |= unknown[t - 1] & self.stayed[t] & ~self["moved"][t]
        return np.maximum(self["parish_address"], unknown * np.uint8(2))

    @cached_property
    def addresses_recorded(self) -> Flags:
        return (
            self.recorded("unknown_address")
            | self.recorded("parish_address")
            | self.recorded("moved_to_unknown_address")
        )

    @fact(4)
    def last_address(self) -> Codes:
        return self.last(self.address, self.registered)

    @fact(2)
    def no_address(self) -> Codes:
        return self.address > 0

    @fact(2)
    def moved(self) -> Codes:
        return self["moved"]

    @fact(6)
    def years_since_document(self) -> Codes:
        """0 for none in five years, which is how long most are valid."""
        years = np.zeros(self.registered.shape, np.uint8)
        for ago in range(5, 0, -1):
            years[earlier(self["collected_document"], ago)] = ago
        return years

    @fact(5)
    def last_background(self) -> Codes:
        return earlier(self["background"])

    @fact(16)
    def school_year(self) -> Codes:
        return (self["age"].astype(np.int16) - self.settings.school_age).clip(0, 15)

    @fact(3)
    def fate(self) -> Codes:
        """Next year: still registered, deregistered, or dead."""
        return ~following(self.registered) * (np.uint8(1) + (self.dead | following(self["died"])))

    @cached_property
    def fate_known(self) -> Flags:
        """Where ids change or a year is partly delivered, vanishing without an event is no deregistration."""
        vanished = (self.fate == DEREGISTERED) & ~self["emigrated"] & ~following(self["emigration"])
        followed = following(self.histories.covers("population", "events")) & (
            self["age"] < self.norms.top_age
        )
        return followed & ~(vanished & self.norms.mass_exits)

    @cached_property
    def dead(self) -> Flags:
        return np.logical_or.accumulate(self["died"], axis=0)

    @cached_property
    def departed(self) -> Flags:
        """Dead, or emigrated in the year without coming back, and registered all the same."""
        return self.dead | self["emigrated"]

    @cached_property
    def traceable(self) -> Flags:
        """The protected keep an old address, wherever they live."""
        return ~self["protected"]

    def of(self, name: str) -> Codes:
        """A fact by name. `last_X` and `habit_X` say whether the column X showed last year, and how often before."""
        if name in LEVELS:
            return getattr(self, name)
        kind, _, column = name.partition("_")
        known = self.recorded(column) & self.registered
        if kind == "last":
            return self.last(self[column], known)
        return self.habit(self[column], known & self.quiet if column == "zero_assessment" else known)


def levels(name: str) -> int:
    return LEVELS.get(name) or {"last": 3, "habit": 7}[name.partition("_")[0]]
