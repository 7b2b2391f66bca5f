"""What the model reads from the population register. A fact is a small whole number for each year and person."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dagster_project.methods.presence.histories import Codes, Flags, Histories, earlier, following
from dagster_project.settings.presence import PresenceSettings

DEREGISTERED = 1  # of `fate`

LEVELS: dict[str, int] = {}


@dataclass(frozen=True)
class Norms:
    """What is known of the whole delivery, and not only of the histories at hand."""

    recorded: Histories  # one made-up person, who has each year every sign that anybody has
    top_age: int  # of an extract, whose oldest leave it by their birthday
    mass_exits: Flags  # the years after which far more than usual are gone, as a column


def fact(levels: int) -> Callable[[Callable[[Any], Codes]], cached_property[Codes]]:
    def declare(function: Callable[[Any], Codes]) -> cached_property[Codes]:
        LEVELS[function.__name__] = levels
        return cached_property(function)

    return declare


def classes(values: Codes, *limits: float) -> Codes:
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

    # Who a person is.

    @fact(3)
    def age_class(self) -> Codes:
        return classes(self["age"], self.settings.adult_age, self.settings.pension_age)

    @fact(7)
    def life_stage(self) -> Codes:
        s = self.settings
        middle = (s.settled_age + s.pension_age) // 2
        return classes(
            self["age"],
            s.school_age + 1,
            s.adult_age,
            s.settled_age - 5,
            s.settled_age + 5,
            middle + 3,
            s.pension_age,
        )

    @fact(14)
    def age_group(self) -> Codes:
        """Narrow where people begin and end their working lives."""
        s = self.settings
        young = (
            s.adult_age - 2,
            s.adult_age,
            s.adult_age + 1,
            s.adult_age + 2,
            s.settled_age - 5,
            s.settled_age,
        )
        old = (s.pension_age + years for years in (-25, -10, -3, 0, 3, 15))
        return classes(self["age"], s.school_age + 1, *young, *old)

    @fact(6)
    def old_age(self) -> Codes:
        return classes(self["age"], 74, 80, 85, 90, 95)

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
        return classes(years, 1, 2, 3, recent, 2 * recent)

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
    def permit_lapsed(self) -> Codes:
        lapsed, granted = self["permit_lapsed"].copy(), self["permit_granted"]
        for t in range(1, len(lapsed)):
            lapsed[t] |= lapsed[t - 1] & ~granted[t]
        return lapsed & (self["background"] > 1) & self.histories.covers("permits")

    # When.

    @fact(64)
    def year(self) -> Codes:
        return np.arange(len(self.registered))[:, None].clip(max=LEVELS["year"] - 1).astype(np.uint8)

    @fact(2)
    def newcomer(self) -> Codes:
        """Born or immigrated in the year. Any other first year is one in which the delivery begins to look."""
        return ~self.stayed & ((self["age"] == 0) | (self.stay == 0))

    # What the population register says of them.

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

    @cached_property
    def deregistered(self) -> Flags:
        return (self.fate == DEREGISTERED) & self.fate_known
