"""SCB's indicators, in the order of the appendix to Folkbokföringsfelet (2018)."""

from dagster_project.methods.indicators.indicator import (
    ABSENT,
    HIGH,
    LOW,
    NORMAL,
    RESIDENT,
    Catalogue,
    Indicator,
    reweighted,
)
from dagster_project.methods.indicators.panel import Hits, Panel
from dagster_project.schema.panel_fields import other_home, same_home
from dagster_project.settings.conditions import parse_rule
from dagster_project.settings.overcoverage import OvercoverageSettings
from dagster_project.settings.overcoverage import RuleSettings as Rules

SCB = Catalogue()
indicator = SCB.declare


def indicators_in_use(settings: OvercoverageSettings) -> list[Indicator]:
    """The chosen model's indicators and the user's own, with the settings' weights."""
    own = [
        Indicator(each.number, each.name, each.when, each.points_to, each.weight, parse_rule(each.when))
        for each in settings.indicators
    ]
    return reweighted([*(SCB[number] for number in settings.built_in_numbers), *own], settings.weights)


def _has_ground(panel: Panel, rules: Rules, ground: str) -> Hits:
    has_it = panel.now.residence_ground == ground
    if rules.ground_lapses_after is None:
        return has_it
    return has_it & ~(panel.now.year - panel.now.immigration_year > rules.ground_lapses_after)


@indicator(1, points_to=RESIDENT, weight=HIGH)
def commutes_across_the_border(panel: Panel, rules: Rules) -> Hits:
    """The main wage is earned in another Nordic country."""
    return panel.now.cross_border


@indicator(2, points_to=RESIDENT, weight=HIGH)
def in_higher_education(panel: Panel, rules: Rules) -> Hits:
    """The year's higher-education credits sum to more than 10."""
    return panel.now.credits > rules.credits


@indicator(3, points_to=RESIDENT, weight=NORMAL)
def dies_afterwards(panel: Panel, rules: Rules) -> Hits:
    """A death is registered in `after`."""
    return panel.after.died


@indicator(4, points_to=RESIDENT, weight=NORMAL)
def recurring_events_only(panel: Panel, rules: Rules) -> Hits:
    """Registered in at least 6 years, with an RTB trace in at least 3 and no other trace in any."""
    return (
        (panel.now.years_registered >= rules.years_registered)
        & (panel.now.years_with_rtb_trace >= rules.years_with_events)
        & (panel.now.years_with_other_trace == 0)
    )


@indicator(5, points_to=RESIDENT, weight=LOW)
def active_relative(panel: Panel, rules: Rules) -> Hits:
    """Another member of the family is active."""
    return panel.now.relative_is_active


@indicator(6, points_to=RESIDENT, weight=LOW)
def registered_in_the_parish(panel: Panel, rules: Rules) -> Hits:
    """Registered in the parish, without an address."""
    return panel.now.address_status == "parish"


@indicator(7, points_to=RESIDENT, weight=NORMAL)
def active_again_at_the_same_address(panel: Panel, rules: Rules) -> Hits:
    """Active in `after`, in the same known dwelling."""
    return panel.after.active & same_home(panel.now, panel.after)


@indicator(8, points_to=RESIDENT, weight=NORMAL)
def immigrated_late_in_life(panel: Panel, rules: Rules) -> Hits:
    """A foreign citizen who immigrated after the age of 60."""
    return panel.now.foreign_citizen & (
        panel.now.immigration_year - panel.now.birth_year > rules.late_immigration_age
    )


@indicator(9, points_to=RESIDENT, weight=NORMAL)
def sufficient_means(panel: Panel, rules: Rules) -> Hits:
    """The ground for residence is sufficient means. Hits only when that is not counted as a trace."""
    return panel.now.residence_ground == "sufficient_means"


@indicator(10, points_to=RESIDENT, weight=HIGH)
def lives_on_interest(panel: Panel, rules: Rules) -> Hits:
    """Interest income of at least two price base amounts."""
    return panel.now.interest_income >= rules.interest_base_amounts * panel.now.price_base_amount


@indicator(11, points_to=RESIDENT, weight=NORMAL)
def relative_with_a_living_income(panel: Panel, rules: Rules) -> Hits:
    """Another member of the family has an income above one price base amount."""
    return panel.now.relatives_top_income > rules.relative_base_amounts * panel.now.price_base_amount


@indicator(12, points_to=RESIDENT, weight=LOW)
def relative_with_any_income(panel: Panel, rules: Rules) -> Hits:
    """Another member of the family has an income above 0."""
    earns = panel.now.relatives_top_income > 0
    return earns if rules.both_family_incomes else earns & ~relative_with_a_living_income(panel, rules)


@indicator(13, points_to=ABSENT, weight=HIGH)
def emigrates_afterwards(panel: Panel, rules: Rules) -> Hits:
    """An emigration is registered in `after`."""
    return panel.after.emigrated


@indicator(14, points_to=ABSENT, weight=NORMAL)
def foreign_student_falls_silent(panel: Panel, rules: Rules) -> Hits:
    """A foreign citizen who was in higher education in `before`."""
    return panel.now.foreign_citizen & panel.before.in_higher_education


@indicator(15, points_to=ABSENT, weight=NORMAL)
def came_to_study_and_does_not(panel: Panel, rules: Rules) -> Hits:
    """The ground for residence is study, and there is no course in the year."""
    return _has_ground(panel, rules, "study") & ~panel.now.in_higher_education


@indicator(16, points_to=ABSENT, weight=LOW)
def lone_immigrant_falls_silent(panel: Panel, rules: Rules) -> Hits:
    """Immigrated in `before`, and is alone in the family."""
    return panel.before.immigrated & (panel.now.family_size == 1)


@indicator(17, points_to=ABSENT, weight=HIGH)
def immigrated_and_earned_for_a_year(panel: Panel, rules: Rules) -> Hits:
    """Immigrated in the year ahead of `before`, and had an own income trace in `before`."""
    return panel.ahead_of_before.immigrated & panel.before.own_income_trace


@indicator(18, points_to=ABSENT, weight=NORMAL)
def earns_again_at_a_new_address(panel: Panel, rules: Rules) -> Hits:
    """An own income trace in both `before` and `after`, in known dwellings that differ."""
    return (
        panel.before.own_income_trace & panel.after.own_income_trace & other_home(panel.before, panel.after)
    )


@indicator(19, points_to=ABSENT, weight=NORMAL)
def no_known_address(panel: Panel, rules: Rules) -> Hits:
    """Registered without a known address."""
    return panel.now.address_status == "unknown"


@indicator(20, points_to=ABSENT, weight=HIGH)
def vanishes_afterwards(panel: Panel, rules: Rules) -> Hits:
    """Not registered in `after`, with no death or emigration then."""
    return ~(panel.after.registered | panel.after.died | panel.after.emigrated)


@indicator(21, points_to=ABSENT, weight=LOW)
def income_falls_to_zero(panel: Panel, rules: Rules) -> Hits:
    """The income is 0, and was above 0 in `before`."""
    return (panel.now.income == 0) & (panel.before.income > 0)


@indicator(22, points_to=ABSENT, weight=LOW)
def foreigner_left_alone(panel: Panel, rules: Rules) -> Hits:
    """Born abroad or a foreign citizen, with a family in `before` and alone in `first`."""
    return (
        (panel.now.born_abroad | panel.now.foreign_citizen)
        & (panel.before.family_size >= 2)
        & (panel.first.family_size == 1)
    )


@indicator(23, points_to=ABSENT, weight=LOW)
def left_behind_by_the_eldest(panel: Panel, rules: Rules) -> Hits:
    """The family bore another's id in `before` and bears their own in `first`, in the same known dwelling."""
    return (
        ~panel.before.eldest_in_family & panel.first.eldest_in_family & same_home(panel.before, panel.first)
    )


@indicator(24, points_to=ABSENT, weight=NORMAL)
def came_to_work(panel: Panel, rules: Rules) -> Hits:
    """The ground for residence is work."""
    return _has_ground(panel, rules, "work")


@indicator(25, points_to=ABSENT, weight=HIGH)
def already_dead(panel: Panel, rules: Rules) -> Hits:
    """A death is registered in an earlier year."""
    return panel.now.died_earlier


@indicator(26, points_to=ABSENT, weight=HIGH)
def immigrates_afterwards(panel: Panel, rules: Rules) -> Hits:
    """An immigration is registered in `after`."""
    return panel.after.immigrated


@indicator(27, points_to=ABSENT, weight=HIGH)
def already_emigrated(panel: Panel, rules: Rules) -> Hits:
    """An emigration in an earlier year, with no immigration from that date to the end of last year."""
    return panel.now.emigrated_earlier


@indicator(28, points_to=ABSENT, weight=HIGH)
def guarantee_pension_only(panel: Panel, rules: Rules) -> Hits:
    """Only a guarantee pension, and no tax-free benefits."""
    return panel.now.guarantee_only & (panel.now.tax_free_benefits == 0)


@indicator(29, points_to=ABSENT, weight=LOW)
def assessed_at_zero(panel: Panel, rules: Rules) -> Hits:
    """Automatically assessed at zero, and older than 25."""
    return panel.now.automatic_zero_assessment & (panel.now.age > rules.zero_assessment_age)


@indicator(30, points_to=ABSENT, weight=HIGH)
def permit_has_expired(panel: Panel, rules: Rules) -> Hits:
    """A foreign citizen whose permits so far are all temporary, and all expired before the year."""
    years_ago = panel.now.year - panel.now.permits_end_year
    expired = years_ago == 1 if rules.permit_expired == "previous_year" else years_ago >= 1
    return panel.now.foreign_citizen & expired


@indicator(31, points_to=RESIDENT, weight=NORMAL)
def in_school(panel: Panel, rules: Rules) -> Hits:
    """Enrolled in compulsory school."""
    return panel.at(rules.school_offset).in_school


@indicator(32, points_to=RESIDENT, weight=LOW)
def attached_to_the_labour_market(panel: Panel, rules: Rules) -> Hits:
    """Attached to the labour market."""
    return panel.now.in_labour_market


@indicator(33, points_to=ABSENT, weight=NORMAL)
def postal_address_abroad(panel: Panel, rules: Rules) -> Hits:
    """Has a postal address abroad."""
    return panel.now.foreign_postal_address


@indicator(34, points_to=RESIDENT, weight=HIGH)
def renews_a_passport(panel: Panel, rules: Rules) -> Hits:
    """Collected a passport or ID card in a municipality in the year. Off unless set."""
    return panel.now.year - panel.now.last_passport_year < rules.document_years


@indicator(35, points_to=RESIDENT, weight=NORMAL)
def renews_a_driving_licence(panel: Panel, rules: Rules) -> Hits:
    """Collected a driving licence in a municipality in the year. Off unless set."""
    return panel.now.year - panel.now.last_licence_year < rules.document_years
