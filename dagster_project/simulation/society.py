"""One independent block of the country: its people, its dwellings and its stream of random numbers."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from dagster_project.schema.inputs import EVENTS
from dagster_project.simulation.country import Country
from dagster_project.simulation.dwellings import Dwellings
from dagster_project.simulation.people import NEVER, NONE, People
from dagster_project.simulation.places import places

Rows = dict[str, Any]  # by column: an array, or one value for all rows


def first_day(year: int) -> int:
    return (date(year, 1, 1) - date(1970, 1, 1)).days


def year_of(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970


@dataclass(frozen=True)
class Plan:
    """What all blocks share."""

    country: Country
    seed: int
    blocks: int
    block_size: float  # inhabitants in the middle of the period
    first_year: int
    last_year: int


class Society:
    def __init__(self, plan: Plan, block: int, year: int) -> None:
        self.plan, self.block, self.year = plan, block, year
        self.country = plan.country
        self.rng = np.random.default_rng([plan.seed, block])
        self.places = places()
        self.people = People()
        self.dwellings = Dwellings()
        self.log: dict[str, list[Rows]] = defaultdict(list)  # this year's rows, by table
        self._issued = 0

    @property
    def new_year(self) -> int:
        return first_day(self.year)

    @property
    def next_new_year(self) -> int:
        return first_day(self.year + 1)

    def ids(self, serials: np.ndarray, series: int) -> np.ndarray:
        """Ids that no other block has, in no telling order: each step is one-to-one on 32 bits."""
        mixed = (serials * self.plan.blocks + self.block).astype(np.uint32)
        mixed += np.uint32((self.plan.seed * 7919 + series) * 0x9E3779B1 % 2**32)
        for odd in (0x85EBCA6B, 0xC2B2AE35):
            mixed ^= mixed >> 15
            mixed *= np.uint32(odd)
        return (mixed ^ (mixed >> 16)).astype(np.int64) + 1

    def new_ids(self, count: int) -> np.ndarray:
        self._issued += count
        return self.ids(np.arange(self._issued - count, self._issued), series=0)

    def chance(self, count: int, probability: float | np.ndarray) -> np.ndarray:
        return self.rng.random(count, np.float32) < probability

    def some(self, who: np.ndarray, probability: float | np.ndarray) -> np.ndarray:
        """Those of the positions whom a risk strikes."""
        return who[self.chance(len(who), probability)]

    def pick(self, eligible: np.ndarray, probability: float | np.ndarray) -> np.ndarray:
        """The positions of the eligible whom a risk strikes. An array holds everyone's risk."""
        if isinstance(probability, np.ndarray):
            return np.flatnonzero(eligible & self.chance(len(eligible), probability))
        # Drawing the few who are struck is cheaper than a number for everyone.
        count = self.rng.binomial(len(eligible), min(probability, 1))
        struck = self.rng.choice(len(eligible), count, replace=False, shuffle=False)
        return np.sort(struck[eligible[struck]])

    def one_of(self, weights: np.ndarray) -> np.ndarray:
        """For each row of weights, a column."""
        ladder = np.cumsum(weights, axis=1)
        return (ladder < self.rng.random((len(ladder), 1)) * ladder[:, -1:]).sum(axis=1)

    def days(self, count: int) -> np.ndarray:
        return self.rng.integers(self.new_year, self.next_new_year, count)

    def days_for(self, who: np.ndarray) -> np.ndarray:
        """A date this year for each, not before their birth or their latest migration."""
        return self.rng.integers(np.maximum(self.people.since[who], self.new_year), self.next_new_year)

    def add_people(self, ages: np.ndarray) -> np.ndarray:
        p, count, spread = self.people, len(ages), self.country.lasting_differences
        new = p.add(count)
        p.id[new], p.age[new] = self.new_ids(count), ages
        p.woman[new] = self.chance(count, 0.486 + 0.005 * np.maximum(ages - 60, 0))
        p.elusiveness[new] = self.rng.lognormal(-(spread**2) / 2, spread, count)
        p.earning_power[new] = self.rng.lognormal(0, 0.4, count)
        p.habit[new] = self.rng.integers(0, 100, count)
        p.wealthy[new] = self.chance(count, 0.012)
        return new

    def record(self, event: str, who: np.ndarray, days: np.ndarray, **details: Any) -> None:
        blank = {"reported_date": NEVER, "new_civil_status": NONE, "to_unknown_address": False}
        row = {"person_id": self.people.id[who], "event": EVENTS.index(event), "date": days}
        self.log["events"].append(row | blank | {"mother_id": NONE} | details)
