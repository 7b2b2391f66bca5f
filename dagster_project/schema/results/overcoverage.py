"""The over-coverage tables."""

from dataclasses import replace

from dagster_project.schema.results.cells import COMPONENT, HEADLINE, TOTAL, Cells
from dagster_project.schema.results.table import NOTE, PERSON, YEAR, ResultTable, Type

_PERSON_YEAR = {"person_id": PERSON, "year": YEAR}
_KEY = ("person_id", "year")
METHOD: tuple[Type, str] = (
    "text",
    "`weights`, `regression`, `residency_index`, `presence` or, with a survey, `audited`.",
)
_INDICATOR: tuple[Type, str] = ("integer", "The indicator's number.")
_PERSONS: tuple[Type, str] = ("integer", "Suspects.")
OVERCOVERED_PERSONS: tuple[Type, str] = (
    "number",
    "Registered persons estimated to live abroad, or to be dead.",
)
_ESTIMATE: dict[str, tuple[Type, str]] = {
    "overcovered": OVERCOVERED_PERSONS,
    "provisional": ("flag", "Later years will change the estimate."),
    "note": NOTE,
    "lower": ("number", "Lower end of the interval, for a method that has one."),
    "upper": ("number", "Upper end of it."),
}
CHOSEN: tuple[Type, str] = ("flag", "This is the year's estimate, by `overcoverage.method`.")
CONFIDENCE, JUDGEMENT = "confidence", "judgement"
INTERVAL: tuple[Type, str] = (
    "text",
    "`confidence` for a survey's 95% interval in its own year. Any other is a `judgement`.",
)
BOUNDS: dict[str, tuple[Type, str]] = {
    "lower_bound": ("number", "For a survey: the interval's lower end if no nonrespondent has the error."),
    "upper_bound": ("number", "Its upper end if they answer as seldom as `survey.lowest_relative_response`."),
}
SURVEY_YEAR: tuple[Type, str] = (
    "integer",
    "The survey's year. In another year, the estimate is carried from it.",
)

SUSPECTED = ResultTable(
    "suspected", "The registered who left no trace in the year.", _PERSON_YEAR, _KEY, "private"
)
SUSPECT_FACTS = ResultTable(
    "suspect_facts",
    "Each suspect's family and next signs, for the methods that follow.",
    {
        **_PERSON_YEAR,
        "birth_year": ("integer", "Year of birth."),
        "family_id": ("id", "The family."),
        "adult_relatives": ("integer", "Other adults in it."),
        "next_trace_year": ("integer", "The first later year registered with a trace."),
        "next_death_year": ("integer", "The first later year with a death."),
        "next_emigration_year": ("integer", "The first later year with an emigration."),
    },
    _KEY,
    None,
)
INDICATOR_HITS = ResultTable(
    "indicator_hits",
    "A row for each indicator that a suspect hits.",
    {**_PERSON_YEAR, "indicator": _INDICATOR},
    (*_KEY, "indicator"),
    "private",
)
CONTROL_GROUP = ResultTable(
    "control_group",
    "The control year's suspects, and what their follow-up showed.",
    {"person_id": PERSON, "control_year": YEAR, "status": ("text", "`absent`, `resident` or `unknown`.")},
    ("person_id", "control_year"),
    "private",
)
INDICATOR_WEIGHTS = ResultTable(
    "indicator_weights",
    "Each indicator's fixed weight, and its coefficient in the regression.",
    {
        "indicator": ("integer", "The indicator's number; 0 is the intercept."),
        "weight": ("number", "Its fixed weight."),
        "coefficient": ("number", "Its log-odds of absence."),
        "standard_error": (
            "number",
            "Of the coefficient; clustered by person where control years are pooled.",
        ),
        "name": ("text", "What it is called."),
        "points_to": ("text", "`resident` or `absent`."),
        "note": ("text", "Why there is no coefficient, or how it was fitted."),
        "lower": ("number", "Lower end of its 95% interval: Wald's, or the profile's for a Firth fit."),
        "upper": ("number", "Upper end of it."),
        "p_value": (
            "number",
            "That the coefficient is 0: by Wald's test, or the likelihood ratio for Firth.",
        ),
    },
    ("indicator",),
)


def method_tables(method: str) -> tuple[ResultTable, ResultTable]:
    """What every method hands over: its persons and its yearly totals."""
    return (
        ResultTable(
            f"{method}_verdicts",
            f"The persons whom `{method}` classes as over-covered.",
            _PERSON_YEAR,
            _KEY,
            None,
        ),
        ResultTable(
            f"{method}_totals", f"Over-coverage by `{method}`.", {"year": YEAR, **_ESTIMATE}, ("year",), None
        ),
    )


WEIGHTS_VERDICTS, WEIGHTS_TOTALS = method_tables("weights")
REGRESSION_VERDICTS, REGRESSION_TOTALS = method_tables("regression")
INDEX_VERDICTS, INDEX_TOTALS = method_tables("residency_index")
PRESENCE_VERDICTS, PRESENCE_TOTALS = method_tables("presence")
AUDITED_VERDICTS, _totals = method_tables("audited")
AUDITED_TOTALS = replace(_totals, columns={**_totals.columns, **BOUNDS, "survey_year": SURVEY_YEAR})
METHODS = {
    "weights": (WEIGHTS_VERDICTS, WEIGHTS_TOTALS),
    "regression": (REGRESSION_VERDICTS, REGRESSION_TOTALS),
    "residency_index": (INDEX_VERDICTS, INDEX_TOTALS),
    "presence": (PRESENCE_VERDICTS, PRESENCE_TOTALS),
    "audited": (AUDITED_VERDICTS, AUDITED_TOTALS),
}
MIGRANT_VERDICTS = ResultTable(
    "migrant_verdicts",
    "The foreign-born whom each measure classes as over-covered.",
    {**_PERSON_YEAR, "method": ("text", "The measure.")},
    (),
    None,
)
# Other tables of person_id, year and method that `overcovered` takes in.
MORE_VERDICTS = [MIGRANT_VERDICTS]

OVERCOVERAGE = ResultTable(
    "overcoverage",
    "Over-coverage by year and method.",
    {
        "year": YEAR,
        "method": METHOD,
        "registered": ("integer", "Persons registered on 31 December."),
        "suspected": ("integer", "Of those, without a trace in the year."),
        **_ESTIMATE,
        "interval": INTERVAL,
        **BOUNDS,
        "survey_year": SURVEY_YEAR,
        "chosen": CHOSEN,
    },
    ("year", "method"),
)
OVERCOVERED = ResultTable(
    "overcovered",
    "The persons whom each method or migrant measure classes as over-covered.",
    {**_PERSON_YEAR, "method": ("text", "The method or measure.")},
    (*_KEY, "method"),
    "private",
)

SUSPECTS_BY_MODEL = ResultTable(
    "suspects_by_model",
    "Suspects under the 2015 and the 2018 model (SCB's diagram 1).",
    {"year": YEAR, "model": ("text", "`2015` or `2018`."), "persons": _PERSONS, "note": NOTE},
    ("year", "model"),
)
INDICATOR_COUNTS = ResultTable(
    "indicator_counts",
    "Hits by indicator and year (diagrams 2 and 3).",
    {
        "year": YEAR,
        "indicator": _INDICATOR,
        "hits": _PERSONS,
        "without_earlier_hit": ("integer", "From indicator 28 on: of those, with no hit among 1-27."),
        "note": NOTE,
    },
    ("year", "indicator"),
)
HIT_PATTERNS = ResultTable(
    "hit_patterns",
    "Suspects by which way their hits point (diagrams 3-5).",
    {
        "year": YEAR,
        "pattern": (
            "text",
            "`no_hit`, `resident_only`, `absent_only` and `both_ways` sum to the suspects. Beside them: "
            "`new_indicators_only` (28-33), `strong_resident_overruled` and `strong_absent_overruled`.",
        ),
        "persons": _PERSONS,
        "note": NOTE,
    },
    ("year", "pattern"),
)
CONTROL_OUTCOMES = ResultTable(
    "control_outcomes",
    "What became of each year's suspects (diagram 6).",
    {
        "year": YEAR,
        "status": CONTROL_GROUP.columns["status"],
        "persons": ("integer", "Suspects with that status after `years_followed`, as in the control group."),
        "years_followed": ("integer", "The follow-up, which the delivery's end cuts short."),
        "note": NOTE,
        "persons_at_end": ("integer", "Those with it when followed to the last year, as in SCB's diagram."),
    },
    ("year", "status"),
)
TIME_TO_TRACE = ResultTable(
    "time_to_trace",
    "Each year's suspects by the time to their next trace, death or emigration.",
    {"year": YEAR, "years_to_trace": ("integer", "Years until then."), "persons": _PERSONS, "note": NOTE},
    ("year", "years_to_trace"),
)
OVERCOVERAGE_SENSITIVITY = ResultTable(
    "overcoverage_sensitivity",
    "How the `weights` estimate depends on its choices.",
    {
        "year": YEAR,
        "variant": (
            "text",
            "The estimate under `equal_weights`, or on the `constant_indicators` whose registers cover every "
            "year; or the `stranded_minors`, left resident while every adult in the family is over-covered.",
        ),
        "persons": _PERSONS,
        "note": NOTE,
    },
    ("year", "variant"),
)


_BY_YEAR, _BY_METHOD = ["year"], ["year", "method"]
_PARTITION = ["no_hit", "resident_only", "absent_only", "both_ways"]


def protection(cells: Cells) -> None:
    _overcoverage(cells)
    _diagnostics(cells)


def _overcoverage(cells: Cells) -> None:
    registered = cells.counts("overcoverage", "registered", HEADLINE)
    overcovered = cells.counts("overcoverage", "overcovered", HEADLINE)
    suspected = cells.counts("overcoverage", "suspected", HEADLINE)
    for end in ("lower", "upper", *BOUNDS):
        cells.follows(cells.counts("overcoverage", end), overcovered, _BY_METHOD)

    # These stand once for each method, and each method's copy is the same number.
    for rows in (registered, suspected):
        cells.copies(rows, _BY_YEAR)


def _diagnostics(cells: Cells) -> None:
    cells.open("indicator_weights")
    suspected = cells.counts("overcoverage", "suspected").query("method == 'weights'")
    cells.follows(cells.counts("suspects_by_model", "persons", TOTAL), suspected, _BY_YEAR)
    hits = cells.counts("indicator_counts", "hits")
    first_hits = cells.counts("indicator_counts", "without_earlier_hit")
    cells.part_of(first_hits, hits, ["year", "indicator"])
    # A variant is often the estimate itself, as when every register covers every year.
    weighed = cells.counts("overcoverage", "overcovered").query("method == 'weights'")
    cells.follows(cells.counts("overcoverage_sensitivity", "persons"), weighed, _BY_YEAR)

    patterns = cells.counts("hit_patterns", "persons")
    cells.sums(patterns[patterns["pattern"].isin(_PARTITION)], suspected, _BY_YEAR)
    outcomes = cells.counts("control_outcomes", "persons", COMPONENT)
    cells.sums(outcomes, suspected, _BY_YEAR)
    times = cells.counts("time_to_trace", "persons")
    at_end = cells.counts("control_outcomes", "persons_at_end", COMPONENT)
    cells.sums(at_end, suspected, _BY_YEAR)
    cells.sums(times, at_end[at_end["status"] != "unknown"], _BY_YEAR)
    cells.repeats(outcomes, at_end, ["year", "status"])
    followed = times["year"].map(outcomes.groupby("year")["years_followed"].max()).astype(float)
    cells.sums(
        times[times["years_to_trace"] <= followed], outcomes[outcomes["status"] != "unknown"], _BY_YEAR
    )
