"""What the population register learns, and when. Its errors arise here."""

from typing import Any

import numpy as np

from dagster_project.schema.inputs import ATTRIBUTES
from dagster_project.simulation.people import (
    BETWEEN,
    HOMEMAKER,
    NONE,
    ORDINARY,
    PARISH,
    STUDYING,
    SUPPORTED,
    UNKNOWN,
)
from dagster_project.simulation.society import Society, year_of

_GRACE_DAYS = 31  # a year's stock holds what is reported by 31 January
_ADDRESS_CHANGED = (
    "Adress ändrad",
    "Ny adress registrerad",
    "Flyttning registrerad efter utredning",
    "Beslut om ändrad folkbokföring",
)
_ADDRESS_KEPT = ("Ingen åtgärd", "Avskrivet", "Adress ej ändrad", "Rätt folkbokförd, ärendet avslutat")
ACTIONS = _ADDRESS_KEPT + _ADDRESS_CHANGED


def _notify(
    s: Society, event: str, who: np.ndarray, late: np.ndarray, mean_delay: int, **details: Any
) -> np.ndarray:
    """Record an event at its true date, and return the year whose stock first shows it."""
    day = s.people.since[who]
    overdue = s.next_new_year + _GRACE_DAYS + s.rng.exponential(mean_delay, len(who)).astype(int)
    reported = np.where(late, overdue, day + s.rng.integers(0, 15, len(who)))
    s.record(event, who, day, reported_date=reported, **details)
    return np.where(late, year_of(overdue - _GRACE_DAYS), s.year)


def _notify_entry(s: Society, event: str, who: np.ndarray, **details: Any) -> None:
    p = s.people
    late = s.chance(len(who), s.country.late_notifications) & ~p.registered[who]
    p.listed_in[who], p.struck_in[who] = _notify(s, event, who, late, 120, **details), 0
    _apply_notifications(s, who)


def notify_births(s: Society, babies: np.ndarray) -> None:
    _notify_entry(s, "birth", babies, mother_id=s.people.id[s.people.parent[babies]])


def notify_immigrations(s: Society, who: np.ndarray) -> None:
    s.people.immigrated[who] = s.year
    _notify_entry(s, "immigration", who)


def notify_emigrations(s: Society, who: np.ndarray, late: np.ndarray) -> None:
    s.people.struck_in[who] = _notify(s, "emigration", who, late, 500)
    _apply_notifications(s, who)


def notify_deaths(s: Society, who: np.ndarray) -> None:
    """A death abroad is reported late, or never."""
    p = s.people
    on_record = (p.registered[who] | (p.listed_in[who] != 0)) & (p.struck_in[who] == 0)
    who = who[on_record & (p.here[who] | s.chance(len(who), 0.7))]
    late = s.chance(len(who), np.where(p.here[who], s.country.late_notifications / 3, 0.5))
    p.struck_in[who] = _notify(s, "death", who, late & p.old_registered[who], 500)
    p.death_reported[who], p.listed_in[who] = True, 0
    _apply_notifications(s, who)


def _apply_notifications(s: Society, who: np.ndarray) -> None:
    p = s.people
    for due, registered in ((p.listed_in, True), (p.struck_in, False)):
        now = who[due[who] == s.year]
        p.registered[now], due[now] = registered, 0


def keep_register(s: Society) -> None:
    """Bring the register up to date with what was reported or found out during the year."""
    p = s.people
    _apply_notifications(s, np.flatnonzero(p.listed_in | p.struck_in))
    _readmit(s)
    _register_moves(s)
    _lose_track(s)
    _deregister(s)
    _record_changes(s)
    p.protected[s.pick(p.protected, 0.15)] = False
    p.protected[s.pick(p.here, 0.0002)] = True
    p.postal_address_abroad[s.pick(p.here & p.postal_address_abroad, 0.3)] = False
    p.postal_address_abroad[s.pick(p.here & (p.activity >= BETWEEN), 0.01)] = True
    misrecord(s, np.flatnonzero(p.registered & ~p.old_registered))


def misrecord(s: Society, who: np.ndarray) -> None:
    """Note that one of a few entrants' recorded attributes is not the true one."""
    p = s.people
    wrong = s.some(who, np.where(p.foreign_born[who], 0.03, 0.001))
    p.wrong_attribute[wrong] = s.rng.choice(len(ATTRIBUTES), len(wrong), p=[0.03, 0.17, 0.4, 0.25, 0.15])


def _readmit(s: Society) -> None:
    """Residents who were struck off by mistake come back as immigrants."""
    p = s.people
    who = s.pick(p.here & ~p.registered & (p.listed_in == 0), 0.5)
    p.registered[who], p.immigrated[who] = True, s.year
    s.record("immigration", who, s.days_for(who))


def _register_moves(s: Society) -> None:
    p, heads = s.people, s.people.heads()
    family_luck = s.rng.random(len(p), np.float32)[heads]
    moved = np.flatnonzero(p.here & p.old_registered & (p.home != p.old_home))
    single = (p.partner[moved] == NONE) & ~p.with_parent[moved]
    silence = s.country.unreported_moves * (1 + single * np.where(p.activity[moved] == STUDYING, 6, 1))
    told = moved[(family_luck[moved] >= silence) & ~p.protected[moved]]

    stale = p.here & p.old_registered & (p.home == p.old_home) & (p.address != p.home) & ~p.protected
    stale = np.flatnonzero(stale & (p.address_status == ORDINARY))
    corrected = stale[family_luck[stale] < np.where(p.activity[stale] == STUDYING, 0.15, 0.45)]
    _impulses(s, s.some(corrected, 0.8), changed=True)
    _impulses(s, np.union1d(s.pick(p.registered, 0.0025), s.pick(p.absent, 0.05)), changed=False)

    entering = np.flatnonzero(~p.old_registered & (p.here | (p.address == NONE)))
    for who in (told, corrected, entering):
        p.address[who], p.address_status[who] = p.home[who], ORDINARY
    # Some give an address of convenience.
    feigning = s.some(entering[(p.age[entering] >= 19) & (p.partner[entering] == NONE)], 0.06)
    p.address[feigning] = s.dwellings.lodgings(s.rng, len(feigning))
    children = entering[p.with_parent[entering] & p.registered[p.parent[entering]]]
    p.address[children] = p.address[p.parent[children]]
    # A family that moves often reports the move for its absent member too.
    absent = np.flatnonzero(p.absent & p.partner_here & (p.address_status == ORDINARY))
    absent = s.some(absent[p.old_address[p.partner[absent]] == p.address[absent]], 0.6)
    p.address[absent] = p.address[p.partner[absent]]


def _impulses(s: Society, who: np.ndarray, changed: bool) -> None:
    wording = s.rng.integers(0, len(_ADDRESS_KEPT), len(who)) + changed * len(_ADDRESS_KEPT)
    row = {"person_id": s.people.id[who], "date": s.days_for(who)}
    s.log["impulses"].append(row | {"address_changed": changed, "action": wording})


def _lose_track(s: Society) -> None:
    """Absentees whose post comes back, and the homeless, are registered without a dwelling."""
    p = s.people
    p.address_status[s.pick(p.here & (p.address_status != ORDINARY), 0.3)] = ORDINARY
    ordinary = p.old_registered & (p.address_status == ORDINARY)
    missed = s.pick(ordinary & p.absent & ~p.partner_here, 0.08)
    adrift = (p.activity == BETWEEN) | (p.activity == SUPPORTED)
    homeless = s.pick(ordinary & p.here & adrift & (p.partner == NONE) & ~p.with_parent, 0.025)
    for who, in_parish in ((missed, 0.08), (homeless, 0.65)):
        p.address_status[who] = np.where(s.chance(len(who), in_parish), PARISH, UNKNOWN)


def _deregister(s: Society) -> None:
    """The authority strikes off a whole address's absentees as emigrated, dated by its decision."""
    p, plan = s.people, s.plan
    campaign_starts = plan.first_year + (plan.last_year - plan.first_year) * 2 // 3
    zeal = s.country.deregistration * (s.country.campaign if 0 <= s.year - campaign_starts < 2 else 1)
    open_case = p.registered & p.old_registered & (p.struck_in == 0) & (p.since < s.new_year)
    absent = np.flatnonzero(open_case & p.absent)
    heads = np.where(p.with_parent[absent] & p.absent[p.parent[absent]], p.parent[absent], absent)
    risk = zeal * np.where(p.old_address_status[heads] == UNKNOWN, 2.5, 1) / np.sqrt(p.elusiveness[heads])
    risk *= np.where(p.partner_here[heads] | p.income_abroad[heads], 0.5, 1)
    found = absent[s.rng.random(len(s.dwellings))[p.address[absent]] < risk]
    untraceable = open_case & p.here & (p.old_address_status == UNKNOWN) & (p.activity >= HOMEMAKER)
    who = np.concatenate([found, s.pick(untraceable, zeal)])
    p.registered[who] = False
    s.record("emigration", who, s.days_for(who))


def _record_changes(s: Society) -> None:
    p = s.people
    throughout = p.registered & p.old_registered
    moved = (p.address != p.old_address) | (p.address_status != p.old_address_status)
    movers = np.flatnonzero(throughout & moved)
    moving_day = s.days(len(s.dwellings))[p.address[movers]]
    s.record("domestic_move", movers, moving_day, to_unknown_address=p.address_status[movers] == UNKNOWN)
    who = np.flatnonzero(throughout & (p.civil_status != p.old_civil_status))
    s.record("civil_status", who, s.days_for(who), new_civil_status=p.civil_status[who])
