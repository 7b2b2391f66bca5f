"""The rates that set one simulated country apart from another."""

from dataclasses import dataclass

from dagster_project.errors import UsageError


@dataclass(frozen=True)
class Country:
    """Rates are yearly probabilities unless said otherwise. The defaults resemble Sweden."""

    total_fertility: float = 1.85
    immigration: float = 0.0078  # first-time immigrants per inhabitant
    emigration: float = 1.0  # a factor on everyone's risk of leaving
    unreported_foreign_born: float = 0.38  # the share of their emigrations that is never reported
    unreported_native: float = 0.10
    deregistration: float = 0.12  # an absentee is struck off; more often once the address is unknown
    income_abroad: float = 0.06  # the share of absentees who keep a Swedish wage or benefit
    quiet: float = 1.0  # a factor on the odds of taking up a life that leaves no trace
    unreported_moves: float = 0.027  # the share of moves; higher for students and the single
    late_notifications: float = 0.006  # the share of births, deaths and immigrations
    unregistered_students: float = 0.001  # arrivals per inhabitant
    unregistered_workers: float = 0.0004
    # The standard deviation of a lifelong log factor on being quiet, and on going unnoticed abroad.
    lasting_differences: float = 0.4
    campaign: float = 1.0  # a factor on deregistration in two years, from two thirds into the period
    late_sources: tuple[str, ...] = ()  # tables, or table.column, that lack the period's first half
    own_registers: bool = False  # another country's office holds it, with declared tables for Swedish ones


COUNTRIES: dict[str, Country] = {
    "baseline": Country(),
    "more_quiet_residents": Country(quiet=3.0),
    "lasting_differences": Country(lasting_differences=1.3),
    "deregistration_campaign": Country(campaign=4.0),
    "late_register": Country(
        late_sources=(
            "higher_education",
            "cross_border",
            "school",
            "labour_market",
            "stativ.job_seeker",
            "stativ.job_seeker_days",
            "iot.social_assistance",
        )
    ),
    "own_registers": Country(own_registers=True, late_sources=("pharmacy",)),
}


def country_named(name: str) -> Country:
    if name not in COUNTRIES:
        raise UsageError(f"country must be one of {', '.join(COUNTRIES)}, not {name!r}.")
    return COUNTRIES[name]
