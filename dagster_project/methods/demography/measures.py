"""The five measures, and the years for which a delivery supports them and their analyses."""

from dagster_project.errors import UnavailableError
from dagster_project.methods.extracts import unseen_relatives
from dagster_project.schema.delivery import Delivery, not_delivered
from dagster_project.schema.inputs import CORE_TABLES
from dagster_project.schema.results.demography import BY_PRESENCE, INCOME_MEASURES, MEASURES, OBSERVED
from dagster_project.schema.years import lacking, population_years
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from dagster_project.support.messages import Message, joined

ORIGIN = "population.birth_country"

# For each year of the population, why an estimate is unavailable, or None if it is available.
YearReasons = dict[int, Message | None]
RateReasons = dict[tuple[str, str], YearReasons]

_TRACE_COLUMNS = (
    "stativ.employed",
    "stativ.job_seeker",
    "stativ.job_seeker_days",
    "stativ.upper_secondary_graduate",
)


def main_income(settings: DemographicBiasSettings) -> str:
    """The column without which nearly everyone would seem to have no income."""
    return f"iot.{settings.income[0]}"


def sources(measure: str, settings: DemographicBiasSettings) -> tuple[str, ...]:
    """The tables and columns that must cover a year for the measure."""
    needed = [*CORE_TABLES, ORIGIN, main_income(settings)]
    if measure != "zero_income":
        needed.append(
            "household.household_id" if settings.household == "household" else "population.family_id"
        )
    if measure not in INCOME_MEASURES:
        needed.append("higher_education")
    return tuple(needed)


def measure_reasons(covered: Delivery, settings: DemographicBiasSettings) -> dict[str, YearReasons]:
    return {
        measure: {year: covered.lacks(year, *sources(measure, settings)) for year in _study_years(covered)}
        for measure in MEASURES
    }


def available(reasons: YearReasons) -> list[int]:
    return [year for year, reason in reasons.items() if not reason]


def caveat(measure: str, year: int, covered: Delivery, settings: DemographicBiasSettings) -> Message | None:
    """What an available measure had to do without."""
    columns = [f"iot.{name}" for name in settings.income]
    if measure not in INCOME_MEASURES:
        columns += _TRACE_COLUMNS
    texts = []
    if absent := [column for column in columns if covered.lacks(year, column)]:
        texts.append(Message("too high: no trace from {absent}", absent=absent))
    if measure != "zero_income" and (unseen := unseen_relatives(covered)):
        texts.append(unseen)
    if settings.leavers and covered.lacks(year - 1, ORIGIN):
        texts.append(Message("no leavers, since the year before is not covered"))
    elif _looks_back(measure, settings) and covered.lacks(year - 1, main_income(settings)):
        texts.append(Message("leavers have no income from the year before, which is not covered"))
    return joined(texts)


def rate_reasons(covered: Delivery, settings: DemographicBiasSettings) -> RateReasons:
    """By rate (`asdr`, or `asfr` with its total) and method."""
    found = {}
    for rate, events in (("asdr", "events"), ("asfr", "events.mother_id")):
        for method in (OBSERVED, *MEASURES):
            needs = [(0, ORIGIN), (-1, ORIGIN), (0, events)]
            if method != OBSERVED:
                needs += [(0, source) for source in sources(method, settings)]
            if _looks_back(method, settings):  # or the dead would all seem to have had no income
                needs.append((-1, main_income(settings)))
            no_deaths = rate == "asdr" and not settings.leavers
            found[rate, method] = {
                year: Message("demographic_bias.leavers is off")
                if no_deaths
                else lacking(covered, year, needs)
                for year in _study_years(covered)
            }
    return found


def with_presence(reasons: RateReasons, estimated: set[int], why_not: Message | None) -> RateReasons:
    """Add the rates adjusted by `presence`, which need its estimate at both ends of the year."""

    def lacks(year: int) -> Message | None:
        missing = [end for end in (year - 1, year) if end not in estimated]
        if why_not or not missing:
            return why_not
        if len(missing) == 1:
            return Message("the presence model has no estimate for {year:years}", year=missing[0])
        return Message(
            "the presence model has no estimate for {before:years} or {year:years}",
            before=year - 1,
            year=year,
        )

    return reasons | {
        (rate, BY_PRESENCE): {year: reason or lacks(year) for year, reason in years.items()}
        for (rate, method), years in reasons.items()
        if method == OBSERVED
    }


def analysis_year(covered: Delivery, settings: DemographicBiasSettings) -> int:
    """The year of the predictors: by default the latest that has a later one for the indicators to read."""
    needed = sources("zero_income", settings)
    years = covered.common_years(*needed)
    if settings.year is None and years:
        return max(
            (year for year in years if year < covered.common_years(*CORE_TABLES)[-1]), default=years[0]
        )
    year = settings.year or _study_years(covered)[-1]
    if reason := covered.lacks(year, *needed):
        raise UnavailableError(reason)
    return year


def _study_years(covered: Delivery) -> list[int]:
    years = population_years(covered)
    if not covered.years(ORIGIN):
        raise UnavailableError(not_delivered(ORIGIN))
    return years


def _looks_back(method: str, settings: DemographicBiasSettings) -> bool:
    return method in INCOME_MEASURES and settings.leavers and settings.leavers_look_back
