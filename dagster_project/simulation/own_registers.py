"""The signs of life of a country without Swedish registers: a table or two of each kind."""

import numpy as np
from scipy.special import ndtri

from dagster_project.simulation.activity_registers import YearLived, wages
from dagster_project.simulation.people import (
    BETWEEN,
    EARNED_PENSION,
    HOMEMAKER,
    NO_PENSION,
    RETIRED,
    STUDYING,
    SUPPORTED,
    UNEMPLOYED,
    WORKING,
)
from dagster_project.simulation.society import Society

KINDS = {
    "payroll": "work",
    "enrolments": "study",
    "benefits": "support",
    "pensions": "pension",
    "gp_visits": "attendance",
    "pharmacy": "attendance",
    "returned_post": "abroad",
}
_HEALTH_SERIES = 4
_EUROS_IN_2000, _INFLATION = 4000, 1.02  # of the unit that the simulation reckons in


def write_signs(s: Society) -> None:
    y = YearLived(s)
    p, euros = s.people, _EUROS_IN_2000 * _INFLATION ** (s.year - 2000)
    # The part of the year that each spent in the country, in days from its start.
    stay = y.share * 364
    first = np.where(y.here, 364 - stay, 0)
    last = first + stay

    def log(table: str, rows: np.ndarray, **columns: np.ndarray) -> None:
        s.log[table].append({"person_id": y.id[rows]} | {name: each[rows] for name, each in columns.items()})

    def on_day(day: np.ndarray) -> np.ndarray:
        return s.new_year + np.clip(day, 0, 364).astype(int)

    # One row a year, dated at the last pay slip. Whoever left last year may get a final one.
    wage, some_day = wages(s, y), first + stay * s.rng.random(len(stay))
    last_slip = np.where(y.paid_abroad, 364, np.where(y.does(WORKING), last + 20, some_day))
    log("payroll", wage > 0, date=on_day(last_slip), amount=np.rint(wage * euros))

    # Schools are slow to strike off a pupil, and a course can be taken from abroad.
    pupil = (y.aged(5, 17) | y.does(STUDYING)) & np.where(y.in_november, y.chance(0.98), y.chance(0.1))
    log("enrolments", pupil | (y.aged(18, 64) & p.alive[y.who] & y.chance(0.008)))

    claims = (y.does(UNEMPLOYED) & (y.habit < 85)) | y.does(SUPPORTED) | (y.does(BETWEEN) & (y.habit < 15))
    runs_on = ~y.here * s.rng.exponential(60, len(stay))
    paid_until = np.where(y.just_left, runs_on - 40, last + runs_on)
    claimed = claims & ((y.share > 0) | (y.just_left & (paid_until > 0)))
    log("benefits", claimed, date=on_day(paid_until), amount=np.rint(np.maximum(y.share, 0.1) * 2.2 * euros))

    pension, power = p.pension[y.who], p.earning_power[y.who]
    retired = y.does(RETIRED) & ~p.death_reported[y.who] & (pension != NO_PENSION)
    log("pensions", retired, amount=np.rint((2 + (pension == EARNED_PENSION) * power * 2) * euros))

    need = _need_of_care(s, y)
    for table, rate in (("gp_visits", 1.3), ("pharmacy", 0.9)):
        at_home = np.repeat(np.arange(len(need)), s.rng.poisson(rate * need * y.share))
        # One absentee in eight keeps a doctor here.
        visiting = p.absent[y.who] & p.alive[y.who] & (y.habit % 8 == 0)
        on_visit = np.repeat(np.arange(len(need)), s.rng.poisson(0.3 * rate * need * visiting))
        days = first[at_home] + stay[at_home] * s.rng.random(len(at_home))
        s.log[table] += [
            {"person_id": y.id[at_home], "date": on_day(days)},
            {"person_id": y.id[on_visit], "date": s.days(len(on_visit))},
        ]

    # Post comes back where nobody takes it in, which also happens at a resident's old address.
    astray = p.address[y.who] != p.home[y.who]
    risk = np.where(y.here, np.where(astray, 0.05, 0.001), 0.12)
    log("returned_post", y.aged(16, 130) & s.chance(len(risk), risk))


def _need_of_care(s: Society, y: YearLived) -> np.ndarray:
    """A factor on the contacts in a year. Its lifelong part follows from the id."""
    p = s.people
    rank = (s.ids(y.id, _HEALTH_SERIES) - 0.5) / 2**32
    lifelong = np.where(rank < 0.05, 0, np.exp(0.8 * ndtri(rank) - 0.32))  # some never go
    by_age = np.interp(y.age, [0, 8, 25, 55, 80], [1.4, 0.6, 0.7, 1.1, 2.4])
    quiet = np.where(y.activity >= HOMEMAKER, 0.7, 1) / np.sqrt(p.elusiveness[y.who])
    return np.minimum(lifelong * by_age * quiet * np.where(p.woman[y.who], 1.2, 0.8), 8)
