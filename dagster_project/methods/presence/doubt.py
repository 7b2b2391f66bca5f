"""Whose history has anything that could speak for absence. Everyone else is plainly a resident."""

from collections.abc import Collection

import numpy as np

from dagster_project.methods.presence.histories import Flags, Histories, earlier, either, following
from dagster_project.methods.presence.reading import FIRM
from dagster_project.schema.signs import Kind, Sign
from dagster_project.settings.presence import PresenceSettings

_WARNINGS = (
    "unknown_address",
    "parish_address",
    "foreign_postal_address",
    "moved_to_unknown_address",
    "emigrated",
    "died",
)
_LATE = 10  # the month from which work is taken to reach the year's end


def in_doubt(histories: Histories, signs: Collection[Sign], settings: PresenceSettings) -> Flags:
    """By these signs of life."""
    registered, age = histories["registered"], histories["age"]
    adult, foreign = age >= settings.adult_age, histories.any_of("background")

    def of_kind(*kinds: Kind) -> list[Sign]:
        return [sign for sign in signs if sign.kind in kinds]

    def shown(some: list[Sign]) -> Flags:
        return histories.any_shown_by_age(some, adult)

    dated = [sign for sign in of_kind("work") if sign.date or sign.month]
    works = np.zeros_like(registered) if dated else shown(of_kind("work"))
    for sign in dated:
        works |= either(adult, histories.month(sign), histories.month(sign, family=True)) >= _LATE
    # Where no livelihood can be known, only turning up speaks for a person.
    known = np.any([histories.covers(sign.source) for sign in of_kind("work") or of_kind(*FIRM)], axis=0)
    known = known & (adult | bool(histories.covered.years("population.family_id")))
    unseen = ~histories.any_shown(of_kind("attendance", "study")) & bool(of_kind("attendance"))
    quiet = registered & ~works & ~shown(of_kind("study", "support")) & (known | unseen)
    pensions = [sign for sign in of_kind("pension") if sign.amount] or of_kind("pension")
    no_income = quiet & ~shown(of_kind("work") + pensions)
    deregistered = registered & ~following(histories.any_of("registered", "died"))
    doubt = (
        (deregistered & following(histories.covers("population")))
        | (registered & histories.any_of(*_WARNINGS))
        | (quiet & foreign & (no_income | (age < settings.pension_age)))
        | (no_income & earlier(no_income))
    )
    # After the last year comes none that could confirm a doubt.
    stopped = registered & known & ~works & (earlier(works) | foreign)
    return np.asarray(doubt.any(axis=0) | no_income[-1] | stopped[-1])
