"""A block's history: its founding, and the order of things within a year."""

import numpy as np
import pyarrow as pa

from dagster_project.simulation import (
    activity_registers,
    aggregates,
    authority,
    families,
    housing,
    livelihood,
    migration,
    own_registers,
    population_registers,
    schedules,
    visitors,
)
from dagster_project.simulation.encoding import to_arrow
from dagster_project.simulation.people import SWEDISH
from dagster_project.simulation.society import Plan, Society

BURN_IN_YEARS = 12  # long enough for the stock of absentees to level off
_GROWTH = 1.007  # roughly, a year
_ADULT_SHARE = 0.755
_FOREIGN_BORN_FOUNDERS = 0.105
_PERSONS_PER_LODGING_HOUSE = 900


class Block:
    """Lives through the burn-in when made, and then a year at a time."""

    def __init__(self, plan: Plan, number: int) -> None:
        self._society = Society(plan, number, plan.first_year - BURN_IN_YEARS - 1)
        self._visitors = visitors.NO_VISITORS
        _found(self._society)
        for _ in range(BURN_IN_YEARS):
            self._live()

    def _live(self) -> None:
        s = self._society
        s.year += 1
        s.log.clear()
        s.people.begin_year()
        families.die(s)
        migration.emigrate(s)
        migration.come_back(s)
        migration.immigrate(s)
        families.rehome_children(s)
        families.separate(s)
        families.form_couples(s)
        livelihood.change_activities(s)
        housing.move(s)
        families.give_birth(s)
        livelihood.find_workplaces(s)
        livelihood.trade_cars(s)
        migration.naturalise(s)
        migration.grant_permits(s)
        authority.keep_register(s)
        self._visitors = visitors.turn_over(s, self._visitors)

    def next_year(self, base_amount: float) -> tuple[dict[str, pa.Table], aggregates.Counts]:
        """Live one more year, and return its registers and truth by table, and its counts."""
        s = self._society
        self._live()
        population_registers.write_population(s)
        population_registers.write_truth(s, self._visitors)
        if s.country.own_registers:
            own_registers.write_signs(s)
        else:
            population_registers.write_vehicles(s, self._visitors)
            population_registers.write_documents(s)
            activity_registers.write_activities(s, self._visitors, base_amount)
        tables = {name: to_arrow(name, parts, s.year) for name, parts in s.log.items()}
        s.log.clear()
        return tables, aggregates.count(s)


def _found(s: Society) -> None:
    """A first population, all of it present and correctly registered."""
    p, towns = s.people, len(s.places.codes)
    size = s.plan.block_size / _GROWTH ** ((s.plan.first_year + s.plan.last_year) / 2 - s.year)
    houses = 1 + int(size / _PERSONS_PER_LODGING_HOUSE)
    s.dwellings.open_lodging_houses(s.rng, s.rng.choice(towns, houses, p=s.places.immigrant_share))
    everyone = families.create(s, round(size * _ADULT_SHARE), schedules.ADULTS, coupled=0.8, children=1)
    heads = p.heads()

    foreign = np.flatnonzero(s.chance(len(p), _FOREIGN_BORN_FOUNDERS)[heads] & (p.age >= 12))
    years_here = (s.rng.random(len(foreign)) * np.minimum(p.age[foreign], 45)).astype(int)
    migration.give_origins(s, foreign, np.searchsorted(foreign, heads[foreign]), p.age[foreign] - years_here)
    p.immigrated[foreign] = s.year - years_here
    p.citizenship[s.some(foreign, years_here / 20)] = SWEDISH

    p.destination[:] = s.rng.choice(towns, len(p), p=s.places.share)
    livelihood.change_activities(s)
    housing.move(s)
    livelihood.find_workplaces(s)
    livelihood.trade_cars(s, buying=0.55)
    p.registered[:], p.address[:] = True, p.home
    authority.misrecord(s, everyone)
