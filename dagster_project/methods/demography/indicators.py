"""The longitudinal indicators of Monti et al.'s table A1. They look at fixed years, not at spells."""

import pandas as pd

from dagster_project.methods.demography.measures import YearReasons, main_income, sources
from dagster_project.methods.indicators.indicator import (
    ABSENT,
    HIGH,
    LOW,
    NORMAL,
    RESIDENT,
    Catalogue,
    any_hit,
    balance,
    evaluate,
    hit_matrix,
    needs,
    reweighted,
)
from dagster_project.methods.indicators.panel import Hits, Moment, Panel
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.panel_fields import FIELDS, Field, other_home
from dagster_project.schema.years import lacking
from dagster_project.settings.demographic_bias import DemographicBiasSettings as Rules

MONTI = Catalogue()
indicator = MONTI.declare

_SHARED_FIELDS = (
    "registered",
    "birth_year",
    "immigration_year",
    "dwelling_id",
    "property_id",
    "address_status",
    "foreign_citizen",
    "residence_ground",
    "in_higher_education",
    "price_base_amount",
    "died",
    "emigrated",
    "immigrated",
)


def fields(rules: Rules) -> dict[str, Field]:
    """The columns of `migrant_panel`."""
    return {name: FIELDS[name] for name in _SHARED_FIELDS} | {
        "moved": Field("flag", ("events",), "A domestic move is registered in the year."),
        "changed_civil_status": Field("flag", ("events",), "A change of civil status is, but not widowhood."),
        "changed_citizenship": Field("flag", ("events",), "A change of citizenship is."),
        "personal_income": Field("amount", (main_income(rules),), "In SEK."),
        "household_income": Field(
            "amount", sources("zero_household_income", rules), "In SEK.", now_only=True
        ),
        "traced": Field("flag", sources("register_trace", rules), "Registered, with an income or a trace."),
    }


def find_hits(
    rows: pd.DataFrame, judged: Hits, rules: Rules, covered: Delivery
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The hits of a panel's judged person-years, and the person-years that those hits show to be resident."""
    indicators = reweighted(MONTI.values(), rules.weights)
    panel = Panel(rows, fields(rules), judged, spells=False)
    hits = evaluate(panel, indicators, rules, covered)
    matrix = hit_matrix(panel.judged, hits, indicators)
    towards_absent = balance(matrix, indicators)
    resident = towards_absent < 0
    if rules.ties == "resident":
        resident |= (towards_absent == 0) & any_hit(matrix, indicators)
    return hits, panel.judged[resident]


def indicator_reasons(years: list[int], rules: Rules, covered: Delivery) -> dict[int, YearReasons]:
    """For each indicator, why it can give no hit in each of the years."""
    needed = {number: needs(each, fields(rules), rules) for number, each in MONTI.items()}
    return {number: {year: lacking(covered, year, needed[number]) for year in years} for number in MONTI}


def _changed_something(moment: Moment) -> Hits:
    return moment.moved | moment.changed_civil_status | moment.changed_citizenship


@indicator(1, points_to=RESIDENT, weight=NORMAL)
def dies_next_year(panel: Panel, rules: Rules) -> Hits:
    """A death is registered in t + 1."""
    return panel.next.died


@indicator(2, points_to=RESIDENT, weight=NORMAL)
def events_on_both_sides(panel: Panel, rules: Rules) -> Hits:
    """A move, or a change of civil status or citizenship, in t − 1, and one in t + 1."""
    return _changed_something(panel.previous) & _changed_something(panel.next)


@indicator(3, points_to=RESIDENT, weight=NORMAL)
def traced_again_without_moving(panel: Panel, rules: Rules) -> Hits:
    """Registered in t + 1 with an income or trace that clears `register_trace`, and no move in t + 1."""
    return panel.next.traced & ~panel.next.moved


@indicator(4, points_to=RESIDENT, weight=NORMAL)
def immigrated_late_in_life(panel: Panel, rules: Rules) -> Hits:
    """A foreign citizen who immigrated above the age of 60."""
    now = panel.now
    return now.foreign_citizen & (now.immigration_year - now.birth_year > rules.late_immigration_age)


@indicator(5, points_to=RESIDENT, weight=NORMAL)
def has_sufficient_means(panel: Panel, rules: Rules) -> Hits:
    """The ground for residence is sufficient means."""
    return panel.now.residence_ground == "sufficient_means"


@indicator(6, points_to=RESIDENT, weight=LOW)
def household_has_an_income(panel: Panel, rules: Rules) -> Hits:
    """Household income is above the price base amount. Hits only where that income is not a trace."""
    return panel.now.household_income > rules.household_base_amounts * panel.now.price_base_amount


@indicator(7, points_to=ABSENT, weight=HIGH)
def emigrates_next_year(panel: Panel, rules: Rules) -> Hits:
    """An emigration is registered in t + 1."""
    return panel.next.emigrated


@indicator(8, points_to=ABSENT, weight=NORMAL)
def foreign_student_last_year(panel: Panel, rules: Rules) -> Hits:
    """A foreign citizen who was in higher education in t − 1."""
    return panel.now.foreign_citizen & panel.previous.in_higher_education


@indicator(9, points_to=ABSENT, weight=NORMAL)
def came_to_study(panel: Panel, rules: Rules) -> Hits:
    """The ground for residence is study."""
    return panel.now.residence_ground == "study"


@indicator(10, points_to=ABSENT, weight=HIGH)
def earned_briefly_after_arriving(panel: Panel, rules: Rules) -> Hits:
    """An immigration in t − 2, and personal income in t − 1."""
    return panel.at(-2).immigrated & (panel.previous.personal_income > 0)


@indicator(11, points_to=ABSENT, weight=NORMAL)
def earns_again_at_a_new_address(panel: Panel, rules: Rules) -> Hits:
    """Personal income in t − 1 and t + 1, and known dwellings in t and t + 1 that differ."""
    earns = (panel.previous.personal_income > 0) & (panel.next.personal_income > 0)
    return earns & other_home(panel.now, panel.next)


@indicator(12, points_to=ABSENT, weight=NORMAL)
def no_known_address(panel: Panel, rules: Rules) -> Hits:
    """The address is unknown."""
    return panel.now.address_status == "unknown"


@indicator(13, points_to=ABSENT, weight=HIGH)
def vanishes_next_year(panel: Panel, rules: Rules) -> Hits:
    """Not registered in t + 1, with no death or emigration in t + 1."""
    return ~(panel.next.registered | panel.next.died | panel.next.emigrated)


@indicator(14, points_to=ABSENT, weight=LOW)
def had_an_income_last_year(panel: Panel, rules: Rules) -> Hits:
    """Personal income in t − 1."""
    return panel.previous.personal_income > 0


@indicator(15, points_to=ABSENT, weight=NORMAL)
def came_to_work(panel: Panel, rules: Rules) -> Hits:
    """The ground for residence is work."""
    return panel.now.residence_ground == "work"


@indicator(16, points_to=ABSENT, weight=HIGH)
def died_last_year(panel: Panel, rules: Rules) -> Hits:
    """A death is registered in t − 1."""
    return panel.previous.died


@indicator(17, points_to=ABSENT, weight=HIGH)
def emigrated_last_year(panel: Panel, rules: Rules) -> Hits:
    """An emigration is registered in t − 1."""
    return panel.previous.emigrated


@indicator(18, points_to=ABSENT, weight=HIGH)
def immigrates_next_year(panel: Panel, rules: Rules) -> Hits:
    """An immigration is registered in t + 1."""
    return panel.next.immigrated
