"""The facts that come from the declared signs. Those of a kind are pooled, so that their number does not matter."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from dagster_project.methods.presence.facts import LEVELS, Facts, Norms, classes, fact
from dagster_project.methods.presence.histories import Codes, Flags, Floats, Histories, earlier, either
from dagster_project.methods.presence.reading import Reading, Register
from dagster_project.schema import signs
from dagster_project.schema.signs import Kind, Sign
from dagster_project.settings.presence import PresenceSettings

# A year's strongest sign, weakest first. From support up, they take being in the country.
LIVELIHOODS = ("nothing", "pension", "work income", "support", "studies", "employed")
NOTHING, PENSION, WORK_INCOME, SUPPORT, STUDIES, EMPLOYED, UNKNOWN = range(7)
INCOMES = tuple(
    f"{share} of the median" for share in ("under 5%", "5-15%", "15-35%", "35-70%", "70% or more")
)
INCOME_CHANGES = tuple(
    f"{share} of last year's"
    for share in ("under 15%", "15-35%", "35-55%", "55-72%", "72-87%", "87-115%", "115-160%", "160% or more")
)
CONTACTS = ("none", "one", "two or three", "four or more")
# Incomes are in levels above their register's median, at twelve to a doubling.
_NONE = np.int16(-9999)
_LEAST_PAY, _LEAST_UNDATED_PAY = -40, -18  # of the employed: a tenth and a third of the median
_MOST_CONTACTS = 12


class Traces(Facts):
    def __init__(
        self, histories: Histories, norms: Norms, reading: Reading, settings: PresenceSettings
    ) -> None:
        super().__init__(histories, norms, settings)
        self.reading = reading
        self.linked = self.registered & np.take_along_axis(reading.linked, self.age_class, axis=1)
        self._recorded = {register.sign: register.recorded for register in reading.registers}

    def _own(self, read: Callable[[Sign, bool], Codes], sign: Sign) -> Codes:
        """A child's livelihood is that of the family's adults."""
        found = read(sign, False)
        return either(self.adult, found, read(sign, True)) if sign.kind in signs.LIVELIHOODS else found

    def shown(self, *some: Sign) -> Flags:
        return self.histories.any_shown_by_age(some, self.adult)

    def _signs(self, *kinds: Kind) -> list[Sign]:
        return [register.sign for register in self.reading.pooled(*kinds)]

    def known(self, register: Register) -> Flags:
        """Where a register that is read separately says something new."""
        return self.registered & register.recorded & ~self.shown(*register.repeats)

    # What they live on.

    def _goes_on(self, kind: Kind, family: bool) -> Flags:
        """To the year's end, as far as the dates say."""
        found = np.zeros_like(self.registered)
        for sign in self._signs(kind):
            late = self.histories.month(sign, family) >= self.reading.year_end[kind]
            found |= self.histories.shown(sign, family) & late
        return found

    @cached_property
    def _family_works(self) -> Flags:
        return self._goes_on("work", family=True)

    @fact(6)
    def livelihood(self) -> Codes:
        studies = either(self.adult, self._goes_on("study", False), self._goes_on("study", True))
        least = np.where(self.reading.year_end["work"] > 0, _LEAST_PAY, _LEAST_UNDATED_PAY)
        works = either(self.adult, self._goes_on("work", False), self._family_works)
        strongest = self.shown(*self._signs("pension")).astype(np.uint8)
        for code, shown in (
            (WORK_INCOME, self.shown(*self._signs("work"))),
            (SUPPORT, self.shown(*self._signs("support", "study"))),
            (STUDIES, studies),
            (EMPLOYED, works & ~studies & (~self.earns | (self._incomes[0] >= least))),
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

    @fact(7)
    def last_livelihood(self) -> Codes:
        return either(earlier(self.linked), earlier(self.livelihood), np.uint8(UNKNOWN))

    @fact(4)
    def kind(self) -> Codes:
        """Of livelihood: no work, unsteady, studies or employment."""
        return classes(self.livelihood, WORK_INCOME, STUDIES, EMPLOYED)

    @fact(4)
    def last_kind(self) -> Codes:
        return earlier(self.kind * self.linked)

    @fact(5)
    def idle_years(self) -> Codes:
        """With nothing, or only a pension."""
        return _run_before(self.linked & (self.livelihood <= PENSION), 4)

    @fact(4)
    def career(self) -> Codes:
        """Employed in hardly any, some, most or nearly all earlier years."""
        return classes(_recent_mean(self.livelihood == EMPLOYED, self.linked), 0.05, 0.5, 0.9)

    @fact(3)
    def activity(self) -> Codes:
        """Attends, is quiet, or has had nothing for two years."""
        return self.quiet * (np.uint8(1) + (self.livelihood + self.last_livelihood == NOTHING))

    @cached_property
    def _incomes(self) -> tuple[Codes, Codes]:
        """The income in the first register that has an amount, and its change since last year. Amounts in
        different registers can be in different units, so they are never added or compared.
        """
        income, change = np.full((2, *self.registered.shape), _NONE, np.int16)
        for register in reversed(self.reading.pooled("work", "pension")):
            if register.sign.amount:
                level = self._own(self.histories.level, register.sign).astype(np.int16)
                paid, relative = self.linked & (level > 0), level - register.usual_level
                income = either(paid, relative, income)
                change = either(paid, either(earlier(paid), relative - earlier(relative), _NONE), change)
        return income, change

    @cached_property
    def earns(self) -> Flags:
        return self._incomes[0] != _NONE

    @cached_property
    def earned_before(self) -> Flags:
        return self._incomes[1] != _NONE

    @fact(5)
    def income(self) -> Codes:
        return classes(self._incomes[0], -52, -33, -18, -6)

    @fact(5)
    def last_income(self) -> Codes:
        return earlier(classes(self._incomes[0], int(_NONE) + 1, -33, -12, 0))

    @fact(8)
    def income_change(self) -> Codes:
        return classes(self._incomes[1], -32, -18, -10, -5, -2, 3, 9)

    @fact(6)
    def last_income_change(self) -> Codes:
        return earlier((1 + classes(self.income_change, 3, 5, 6, 7)) * self.earned_before)

    @fact(2)
    def other_income(self) -> Codes:
        return self.shown(
            *(r.sign for r in self.reading.registers if r.separate and r.sign.kind == "pension")
        )

    # Their family.

    @fact(4)
    def relatives(self) -> Codes:
        """The family's other adults: none, without a sign, with an income, or with a firm sign."""
        firm = self._family_works | self.histories.any_shown(self._signs("study", "support"), child=True)
        income = firm | self.histories.any_shown(self._signs("work", "pension"), child=True)
        return self["other_adult"] * (np.uint8(1) + income + firm)

    @fact(5)
    def last_relatives(self) -> Codes:
        return self.last(self.relatives, self.linked)

    @fact(2)
    def child_without_adult(self) -> Codes:
        return ~self.adult & (self.relatives == 0)

    @fact(2)
    def family_at_home(self) -> Codes:
        return self.adult & (self.relatives == 3)

    # Where they turn up.

    @cached_property
    def in_school(self) -> Flags:
        return self.histories.any_shown(self._signs("study"))

    @cached_property
    def school_known(self) -> Flags:
        return self.registered & np.take_along_axis(self.reading.school, self["age"], axis=1)

    @fact(3)
    def last_in_school(self) -> Codes:
        return self.last(self.in_school, self.school_known)

    @cached_property
    def attendance_known(self) -> Flags:
        recorded = [register.recorded for register in self.reading.pooled("attendance")]
        return np.asarray(self.registered & np.any(recorded, axis=0))

    @cached_property
    def visible(self) -> Flags:
        """Where a resident could show a sign of life at all."""
        return self.linked | self.school_known | self.attendance_known

    @cached_property
    def _contacts(self) -> Codes:
        found = np.zeros(self.registered.shape, np.uint8)
        for register in self.reading.pooled("attendance"):
            found += self.histories.rows(register.sign) * ~self.histories.any_shown(register.repeats)
            np.minimum(found, _MOST_CONTACTS, out=found)
        return found

    @fact(4)
    def contacts(self) -> Codes:
        return classes(self._contacts, 1, 2, 4)

    @fact(8)
    def usual_contacts(self) -> Codes:
        mean = _recent_mean(self._contacts, self.attendance_known)
        return classes(mean, 0.05, 0.3, 0.7, 1.3, 2.2, 3.5, 6)

    @fact(4)
    def years_seen(self) -> Codes:
        return classes(_times_before(self.attendance_known), 1, 2, 4)

    @fact(6)
    def years_unseen(self) -> Codes:
        return _run_before(self.attendance_known & (self._contacts == 0), 5)

    @fact(2)
    def seen_last_year(self) -> Codes:
        return earlier(self._contacts > 0)

    @cached_property
    def last_month(self) -> Codes:
        return np.asarray(np.max([self.histories.month(sign) for sign in self._signs("attendance")], axis=0))

    def of(self, name: str) -> Codes:
        """A fact by name. `last_X` and `habit_X` say whether X, a column or a sign, showed last year, and how often."""
        if name in LEVELS:
            return getattr(self, name)
        kind, _, column = name.partition("_")
        if sign := next((sign for sign in self._recorded if sign.name == column), None):
            shown, known = self.shown(sign), self.registered & self._recorded[sign]
        else:
            shown, known = self[column], self.registered & self.recorded(column)
        return self.last(shown, known) if kind == "last" else _habit(shown, known)


def levels(name: str) -> int:
    return LEVELS.get(name) or {"last": 3, "habit": 7}[name.partition("_")[0]]


def _habit(shown: Flags, known: Flags) -> Codes:
    """How often it showed before: unknown, never (briefly, long), seldom, mostly, always (briefly, long)."""
    times, of = _times_before(shown & known), _times_before(known)
    long = of >= 3
    steps = (long | (times > 0), times > 0, 2 * times >= of, times == of, (times == of) & long)
    return (of > 0) * sum(steps, np.uint8(1))


def _times_before(holds: Flags) -> Codes:
    """The earlier years in which it held. `cumsum` would go down one person at a time, which is slow."""
    times = earlier(holds).astype(np.uint8)
    for t in range(1, len(times)):
        times[t] += times[t - 1]
    return times


def _run_before(holds: Flags, most: int) -> Codes:
    """The unbroken years before this one in which it held."""
    years = earlier(holds).astype(np.uint8)
    for t in range(1, len(years)):
        years[t] *= np.minimum(years[t - 1], most - 1) + 1
    return years


def _recent_mean(values: Codes, known: Flags) -> Floats:
    """Of the earlier years. Recent ones weigh more."""
    total, years = (earlier(each).astype(np.float32) for each in (values * known, known))
    for t in range(1, len(years)):
        total[t] += 0.75 * total[t - 1]
        years[t] += 0.75 * years[t - 1]
    return total / np.maximum(years, 1)
