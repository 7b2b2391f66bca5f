"""The registers of work, study and income: the traces that a life leaves, or fails to."""

import numpy as np

from dagster_project.simulation.livelihood import COMMUTING_KM
from dagster_project.simulation.people import (
    BETWEEN,
    COMMUTER,
    EARNED_PENSION,
    FOR_ASYLUM,
    GUARANTEE_PENSION,
    HOMEMAKER,
    NO_PENSION,
    NONE,
    RETIRED,
    STUDYING,
    SUPPORTED,
    UNEMPLOYED,
    WORKING,
)
from dagster_project.simulation.society import Society
from dagster_project.simulation.visitors import present

_NET_OF_TAX = 0.74


class YearLived:
    """How each registered person spent the year."""

    def __init__(self, s: Society) -> None:
        p = s.people
        self.who = who = np.flatnonzero(p.registered)
        self.id, self.age, self.here, self.habit = p.id[who], p.age[who], p.here[who], p.habit[who]
        self.activity, self.before = p.activity[who], p.old_activity[who]
        elapsed = np.clip((p.since[who] - s.new_year) / np.float32(365), 0, 1, dtype=np.float32)
        self.share = np.where(self.here, 1 - elapsed, elapsed * p.old_here[who])  # spent in the country
        self.in_november = np.where(self.here, elapsed < 0.85, self.share > 0.85)
        self.newcomer = p.foreign_born[who] & (s.year - p.immigrated[who] < 3)
        self.paid_abroad = ~self.here & p.alive[who] & p.income_abroad[who]
        self.just_left = ~p.old_here[who] & ~self.here & (p.since[who] >= s.new_year - 365)
        self._s = s

    def does(self, activity: int) -> np.ndarray:
        return self.activity == activity

    def chance(self, probability: float) -> np.ndarray:
        return self._s.chance(len(self.who), probability)

    def aged(self, youngest: int, oldest: int) -> np.ndarray:
        return (self.age >= youngest) & (self.age <= oldest)


def write_activities(s: Society, visitors: np.ndarray, base_amount: float) -> None:
    """Log `stativ`, `iot`, `higher_education` and the three registers of membership."""
    y = YearLived(s)
    wage = wages(s, y)
    _write_stativ(s, y, wage)
    _write_incomes(s, y, wage, base_amount)
    _write_visitors_incomes(s, visitors[~visitors["student"]], base_amount)
    _write_courses(s, visitors[visitors["student"]])

    # Schools are slow to strike off a pupil, and some emigrants work in a Nordic neighbour.
    pupil = y.aged(7, 15) & np.where(y.in_november, y.chance(0.99), y.chance(0.08))
    commuter = np.where(y.here, y.does(COMMUTER) & y.chance(0.9), y.aged(19, 64) & (y.habit % 40 == 0))
    loosely = (y.does(COMMUTER) | y.does(BETWEEN) | y.just_left) & y.aged(19, 64) & y.chance(0.2)
    attached = (wage > 0) | (y.does(UNEMPLOYED) & y.here) | (loosely & (y.here | y.just_left))
    for table, members in (("school", pupil), ("cross_border", commuter), ("labour_market", attached)):
        s.log[table].append({"person_id": y.id[members]})


def wages(s: Society, y: YearLived) -> np.ndarray:
    """In price base amounts, like every amount until it is written."""
    full = s.people.earning_power[y.who] * np.minimum(y.age * np.float32(0.17), np.float32(7))
    luck = s.rng.random(len(y.who), np.float32)
    odd_job = (y.does(STUDYING) | y.does(UNEMPLOYED) | y.aged(16, 18)) & (luck < 0.5)
    odd_job |= (y.activity >= HOMEMAKER) & (luck * s.people.elusiveness[y.who] < 0.1)
    odd_job |= (y.before == WORKING) & (luck < 0.75)  # the job ended during the year
    wage = full * y.share * np.where(y.does(WORKING), 0.9 + 0.2 * luck, odd_job * (0.02 + 0.4 * luck))
    last_pay = y.just_left & y.does(WORKING) & (luck < 0.2)
    still_paid = y.paid_abroad & y.aged(19, 64) & (luck < 0.75)
    return wage + full * (last_pay * np.float32(0.08) + still_paid * luck)


def _write_stativ(s: Society, y: YearLived, wage: np.ndarray) -> None:
    p = s.people
    employed = (y.does(WORKING) & y.in_november) | (y.paid_abroad & (wage > 2))
    seeking = y.does(UNEMPLOYED) | ((y.before == UNEMPLOYED) & y.chance(0.5))
    days = np.zeros(len(y.who))
    days[seeking] = np.ceil(s.rng.uniform(20, 365, seeking.sum()) * y.share[seeking])
    in_school = y.chance(0.95) & y.in_november
    s.log["stativ"].append(
        {
            "person_id": y.id,
            "employed": employed,
            "studying": (y.does(STUDYING) | y.aged(16, 18)) & in_school,
            "job_seeker": y.does(UNEMPLOYED) & y.in_november,
            "job_seeker_days": days,
            "sfi": y.newcomer & y.aged(19, 64) & (y.share > 0.3) & ~y.does(STUDYING) & y.chance(0.35),
            "upper_secondary": y.aged(16, 18) & in_school,
            "upper_secondary_graduate": (y.age == 19) & (y.share > 0.5) & ~y.newcomer & y.chance(0.75),
            "residence_ground": p.ground[y.who],
            "workplace_municipality": np.where(employed & y.does(WORKING), p.site[y.who], NONE),
        }
    )


def _write_incomes(s: Society, y: YearLived, wage: np.ndarray, base_amount: float) -> None:
    p, share, habit = s.people, y.share, y.habit
    power, pension = p.earning_power[y.who], p.pension[y.who]
    # A pension follows its holder abroad, and outlives one whose death is never reported.
    retired = y.does(RETIRED) & ~p.death_reported[y.who]
    earned_pension = (retired & (pension == EARNED_PENSION)) * power * 3.8
    basic = retired & (pension == GUARANTEE_PENSION)
    guarantee = np.where(basic, np.float32(2.1), (earned_pension > 0) * np.maximum(2.6 - earned_pension, 0))

    introduction = y.newcomer & (p.ground[y.who] == FOR_ASYLUM) & (y.does(UNEMPLOYED) | y.does(SUPPORTED))
    insured = (y.does(UNEMPLOYED) | y.does(SUPPORTED)) & ~y.newcomer & (habit < 70)
    destitute = retired & (pension == NO_PENSION) & ~p.wealthy[y.who]
    assisted = (y.does(SUPPORTED) & ~insured & ~introduction) | (destitute & (habit < 40))
    assisted |= y.does(UNEMPLOYED) & ~insured & (habit % 2 == 0)
    on_loans = (y.does(STUDYING) | (y.before == STUDYING)) & ~y.newcomer & (habit < 85)
    study_support = share * (on_loans * np.float32(1.7) + y.aged(16, 18) * np.float32(0.24))

    tax_free = share * ((basic & (habit < 80)) | destitute) * 1.1  # housing supplement, elderly support
    minors = p.parent[p.with_parent & p.registered & (p.age < 16)]
    children = np.bincount(minors, minlength=len(p))[y.who].astype(np.float32)
    tax_free += children * 0.3 * np.where(y.paid_abroad | (y.just_left & (habit < 50)), 1, share)
    saver = (y.age >= 19) & (habit % 3 == 0) & (y.here | (habit < 30))
    interest = power * np.where(p.wealthy[y.who] & (y.age >= 19), np.float32(3), saver * np.float32(0.03))

    service = wage + earned_pension + guarantee + insured * share * power * 2.8
    assistance, establishment = assisted * share * 1.6, introduction * share * 1.8
    untaxed = study_support + assistance + establishment + tax_free
    amounts = {
        "work_income": wage,
        "earned_income": service,
        "service_income": service * ~(y.does(WORKING) & (habit >= 95)),  # the rest run a business
        "guarantee_pension": guarantee,
        "study_support": study_support,
        "social_assistance": assistance,
        "introduction_benefit": establishment,
        "tax_free_benefits": tax_free,
        "interest_income": interest,
        "disposable_income": (service + interest) * _NET_OF_TAX + untaxed,
    }
    no_return = (service + interest == 0) & (y.age >= 18) & (habit % 10 < np.where(y.here, 5, 8))
    s.log["iot"].append(
        {"person_id": y.id, "coordination_number": False, "automatic_zero_assessment": no_return}
        | {name: _kronor(amount, base_amount) for name, amount in amounts.items()}
    )


def _kronor(amount: np.ndarray, base_amount: float) -> np.ndarray:
    return np.rint(amount * (base_amount / 100)) * 100


def _write_visitors_incomes(s: Society, workers: np.ndarray, base_amount: float) -> None:
    terms = (workers["first_term"] <= 2 * s.year).astype(int) + (workers["last_term"] > 2 * s.year)
    wage = terms * np.where(workers["resident"], 2.2, 0.6) * s.rng.lognormal(0, 0.6, len(workers))
    row = dict.fromkeys(s.log["iot"][0], 0) | {"person_id": workers["id"], "coordination_number": True}
    row |= dict.fromkeys(("work_income", "earned_income", "service_income"), _kronor(wage, base_amount))
    s.log["iot"].append(row | {"disposable_income": _kronor(wage * _NET_OF_TAX, base_amount)})


def _write_courses(s: Society, guests: np.ndarray) -> None:
    p, town = s.people, s.dwellings.municipality
    for term, studies, sites, homes in (
        (1, p.old_here & (p.old_activity == STUDYING), p.old_site, p.old_home),
        (2, p.here & (p.activity == STUDYING), p.site, p.home),
    ):
        who = np.flatnonzero(studies)
        remote = s.places.km[town[homes[who]], sites[who]] > COMMUTING_KM
        _write_term(s, term, p.id[who], sites[who], remote, 30)
        visiting = present(guests, s.year, autumn=term == 2)
        _write_term(s, term, visiting["id"], visiting["site"], np.zeros(len(visiting), bool), 30)

        # Single courses on the side, which can be taken from abroad too.
        adult = p.alive & p.registered & ~studies & (p.age >= 19) & (p.age < 65)
        who = np.union1d(s.pick(adult, 0.006), s.pick(adult & p.here & (p.activity == BETWEEN), 0.04))
        campus = s.places.campus.draw(s.rng, town[p.home[who]])
        _write_term(s, term, p.id[who], campus, ~p.here[who] | s.chance(len(who), 0.6), 15)


def _write_term(
    s: Society, term: int, ids: np.ndarray, sites: np.ndarray, distance: np.ndarray, credits: float
) -> None:
    courses = s.rng.choice([1, 2, 4], len(ids), p=[0.45, 0.4, 0.15])
    each = {"person_id": ids, "municipality": sites, "distance": distance, "credits": credits / courses}
    rows = {name: np.repeat(values, courses) for name, values in each.items()}
    s.log["higher_education"].append({**rows, "term": term})
