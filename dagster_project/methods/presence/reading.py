"""How each declared sign is read: whether it behaves like its kind, which it repeats, and what is usual in it."""

import math
from dataclasses import dataclass

import numpy as np

from dagster_project.methods.presence.facts import Facts
from dagster_project.methods.presence.histories import Codes, Flags, Floats, earlier
from dagster_project.schema.packing import LEVELS
from dagster_project.schema.signs import LIVELIHOODS, Kind, Sign
from dagster_project.schema.years import sign_years
from dagster_project.support.messages import Message, Text

FIRM: tuple[Kind, ...] = ("work", "study", "support")  # livelihoods that take being in the country
_KINDS = (*FIRM, "attendance", "pension", "abroad")  # in the order in which they are judged
_USUAL_RATIO = 1 / 3  # of a sign of life, and its inverse of a hint
_RATIO_PRIOR = 5  # the weight of that, in deregistrations
_WEAKEST, _STRONG = 0.85, 0.5  # ratios: the highest that is of use, and one that is clearly so
_PRECISE = 1.3  # a margin, within which a ratio near 1 is known to say nothing
_FEWEST = 20  # person-years, below which a share says nothing
_LASTING = 0.05  # the least by which last year's livelihood raises this year's chance of it
_REPEATS = 0.8  # of what chance would leave unshared
_LEAST_REACH = 0.6  # of the best year's share with a livelihood. It must also be most people.


@dataclass(frozen=True)
class Register:
    """A declared sign, as the sample shows it."""

    sign: Sign
    recorded: Flags  # the years in which anyone shows it, as a column
    usual_level: Codes  # each year's median, as a column
    ratio: float  # see `_deregistration_ratio`
    pooled: bool  # with the others of its kind
    separate: bool  # read as an observation of its own
    unlike: Message | None  # how it fails to behave like its kind
    repeats: tuple[Sign, ...]  # where one of these shows, it says nothing new

    @property
    def label(self) -> Text:
        """As the user knows it."""
        return Message(self.sign.title) if self.sign.title else self.sign.table


@dataclass(frozen=True)
class Reading:
    registers: tuple[Register, ...]  # by kind, and the most common first
    year_end: dict[Kind, Codes]  # the month that work and study reach if they go on. 0 in an undated year
    linked: Flags  # by year and age class: the registers give most people's livelihood
    school: Flags  # by year and age: most children are enrolled
    followed: Flags  # the years with livelihoods or attendance

    def pooled(self, *kinds: Kind) -> list[Register]:
        return [each for kind in kinds for each in self.registers if each.pooled and each.sign.kind == kind]


def read_signs(facts: Facts, weights: Floats) -> Reading:
    """From the sample, whose histories have these weights."""
    return _Reader(facts, weights).reading()


class _Reader:
    def __init__(self, facts: Facts, weights: Floats) -> None:
        self.facts, self.histories = facts, facts.histories
        self.weights = facts.registered * weights
        self.shown = {
            s: self.histories.shown(s) & self.histories.covers(s.source) for s in self.histories.signs
        }
        self.registers: list[Register] = []
        self.here = np.zeros_like(facts.registered)  # has a firm livelihood, of those accepted so far

    def reading(self) -> Reading:
        facts, old = self.facts, self.facts.age_class == 2

        def place(sign: Sign) -> tuple[int, float, str]:
            among = old if sign.kind == "pension" else facts.registered
            return _KINDS.index(sign.kind), -self._share(self.shown[sign], among), sign.name

        for sign in sorted(self.shown, key=place):
            if self.shown[sign].any():
                self.registers.append(register := self._register(sign))
                if register.pooled and sign.kind in FIRM:
                    self.here |= self.shown[sign] | (~facts.adult & self.histories.shown(sign, family=True))

        usable = np.isin(self.histories.years, sign_years(self.histories.covered))[:, None]
        reach = self._shares(self.here | (old & self._any("pension")), facts.age_class, 3)
        reach[:, 0] = reach[:, 1] * facts["other_adult"].any()  # a child lives on the adults'
        linked = usable & (reach > np.maximum(_LEAST_REACH * reach.max(axis=0), 0.5))
        return Reading(
            tuple(self.registers),
            {kind: self._year_end(kind) for kind in FIRM[:2]},
            linked,
            self._shares(self._any("study") & ~facts.adult, facts["age"], 128) > 0.5,
            linked[:, 1] | self._any("attendance").any(axis=1),
        )

    def _register(self, sign: Sign) -> Register:
        """A sign is believed unless the sample speaks against it. One that is not can still be read separately."""
        recorded = np.asarray(self.shown[sign].any(axis=1, keepdims=True))
        ratio, margin = self._deregistration_ratio(sign, recorded)
        telling = not ratio / margin < 1 < ratio * margin
        # A livelihood must also last, and costs more to lose, so it has the benefit of the doubt.
        may_be_strong = ratio / margin < _STRONG or (ratio < _WEAKEST and (telling or sign.kind in FIRM))
        unlike = self._unlike_a_livelihood(sign) if sign.kind in LIVELIHOODS else None
        if sign.kind == "pension":  # which need say nothing
            used = telling or (margin > _PRECISE and not unlike)
            # The most common one stands for the kind, and is joined by incomes that are seen to stop on leaving.
            leads = used and not unlike and not self._pooled("pension")
            pooled = leads or (telling and ratio < _STRONG and not unlike and bool(sign.amount))
            separate = used and not leads
        elif sign.kind == "abroad":
            if ratio * margin < 1 / _STRONG and not (telling and ratio > 1):
                unlike = Message("those who show it are not deregistered sooner than others")
            pooled, separate = False, telling or not unlike
        else:
            if not may_be_strong:
                unlike = Message("those who show it are deregistered about as soon as others, or sooner")
            pooled, separate = not unlike, bool(unlike) and telling
        repeats = tuple(
            other.sign
            for other in self.registers
            if (other.separate if separate else pooled and other.pooled and other.sign.kind == "attendance")
            and self._excess(self.shown[other.sign], self.shown[sign], recorded & other.recorded) > _REPEATS
        )
        level = self._median(self.histories.level(sign))
        return Register(sign, recorded, level, ratio, pooled, separate, unlike, repeats)

    def _deregistration_ratio(self, sign: Sign, recorded: Flags) -> tuple[float, float]:
        """How soon those who show the sign are deregistered, beside their like who do not, and its margin as a factor.

        It is Mantel and Haenszel's ratio, among those whom the signs accepted so far have not shown for three years.
        Among others, most of the deregistered are residents who report that they leave, so that in a well-kept
        register even wages would seem to say nothing. A hint is judged among all who have an address.
        """
        facts = self.facts
        here = self.here
        if sign.kind in FIRM and not here.any():  # nothing is accepted yet, so the other kinds stand in
            others = (s for s in self.shown if s.kind in FIRM and s.kind != sign.kind)
            here = self.histories.any_shown(s for s in others if not self._unlike_a_livelihood(s))
        silent = facts.registered & ~(facts.no_address if sign.kind == "abroad" else here)
        among = silent & earlier(silent) & earlier(silent, 2) & facts.fate_known & recorded
        leaves = facts.deregistered.copy()
        if sign.kind == "attendance" and self.here.any():  # all the silent years that end in it count
            for t in reversed(range(len(leaves) - 1)):
                leaves[t] |= leaves[t + 1] & silent[t + 1]
        like = (facts.life_stage * 15 + facts.background * 3 + facts.stay // 2)[among]
        persons, gone = (
            np.bincount(2 * like + self.shown[sign][among], self.weights[among] * each, 210).reshape(-1, 2)
            for each in (1, leaves[among])
        )
        shares = persons / np.maximum(persons.sum(axis=1, keepdims=True), 1e-9)
        start = _RATIO_PRIOR * np.array([1, _USUAL_RATIO])[:: -1 if sign.kind == "abroad" else 1]
        without, shown = (gone * shares[:, ::-1]).sum(axis=0) + start
        variance = (shares.prod(axis=1) @ gone.sum(axis=1) + _RATIO_PRIOR) / (shown * without)
        variance *= 2  # families leave together
        return float(shown / without), math.exp(2 * math.sqrt(variance))

    def _unlike_a_livelihood(self, sign: Sign) -> Message | None:
        shown, facts = self.shown[sign], self.facts
        recorded = np.asarray(shown.any(axis=1, keepdims=True))
        both = facts.stayed & recorded & earlier(recorded)
        if self._share(shown, both) < 0.5 and self._excess(shown, earlier(shown), both) < _LASTING:
            return Message("it comes and goes at random, where a livelihood lasts")
        working_age, old = (self._share(shown, facts.age_class == each) for each in (1, 2))
        if sign.kind in ("work", "study") and old > 2 * working_age + 0.05:
            return Message("it is mostly the old who show it")
        return None

    def _year_end(self, kind: Kind) -> Codes:
        """The usual last month, so that it does not matter on which day of a month, term or year rows are dated."""
        months = np.zeros(self.here.shape, np.uint8)
        for sign in self._pooled(kind):
            np.maximum(months, self.histories.month(sign), out=months)
        dated = self._shares(months > 0, self._any(kind) & self.facts.adult, 2)[:, 1:] > 0.5
        return np.asarray(np.minimum(self._median(months), 11) * dated)

    def _pooled(self, kind: Kind) -> list[Sign]:
        return [each.sign for each in self.registers if each.pooled and each.sign.kind == kind]

    def _any(self, kind: Kind) -> Flags:
        return self.histories.any_of(*(sign.name for sign in self._pooled(kind)))

    def _share(self, shown: Flags, among: Flags) -> float:
        return float(self.weights.sum(where=shown & among) / max(self.weights.sum(where=among), 1e-9))

    def _shares(self, shown: Flags, groups: Codes, count: int) -> Floats:
        """By year and group."""
        some, everyone = (self._sums(groups, self.weights * each, count) for each in (shown, 1))
        return np.asarray(some / np.maximum(everyone, 1e-9))

    def _excess(self, shown: Flags, given: Flags, among: Flags) -> float:
        """How far `given` raises the share of `shown`, from 0 for not at all to 1 for all the way."""
        if np.count_nonzero(given & among) < _FEWEST:
            return 0.5  # nothing is known
        usual = self._share(shown, among)
        return (self._share(shown, given & among) - usual) / max(1 - usual, 1e-9)

    def _median(self, values: Codes) -> Codes:
        """Each year's, of the adults' values that are not 0, as a column."""
        below = self._sums(values * self.facts.adult, self.weights, LEVELS)[:, 1:].cumsum(axis=1)
        return np.asarray(1 + (below < below[:, -1:] / 2).sum(axis=1, keepdims=True, dtype=np.int16))

    @staticmethod
    def _sums(groups: Codes, weights: Floats, count: int) -> Floats:
        return np.array([np.bincount(*year, count) for year in zip(groups, weights, strict=True)])
