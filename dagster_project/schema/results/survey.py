"""The audit survey's tables."""

from dagster_project.schema.results.cells import COMPONENT, Cells
from dagster_project.schema.results.table import NOTE, PERSON, YEAR, ResultTable, Type

_STRATUM: tuple[Type, str] = (
    "text",
    "The first that applies of `overcovered`, `wrong_address`, `suspected`, `foreign_born` and `other`.",
)

SURVEY_SAMPLE = ResultTable(
    "survey_sample",
    "The persons drawn for the audit survey. With their answers added, it is the input table `survey`.",
    {"person_id": PERSON, "year": YEAR, "stratum": _STRATUM, "stratum_size": ("integer", "Persons in it.")},
    ("person_id", "year"),
    "private",
)
SURVEY_ESTIMATES = ResultTable(
    "survey_estimates",
    "Totals estimated from the audit survey, among the registered who are not protected.",
    {
        "year": YEAR,
        "error": (
            "text",
            "`absent`, `wrong_address`, `wrong_sex`, `wrong_birth_year`, `wrong_civil_status`, "
            "`wrong_citizenship` or `wrong_birth_country`.",
        ),
        "estimate": ("number", "Persons, adjusted for non-response within strata."),
        "lower": ("number", "Lower end of the 95% confidence interval."),
        "upper": ("number", "Upper end of it."),
        "register_estimate": ("number", "From `registration_error`, for absence and wrong address."),
        "simulated_answers": ("flag", "The answers were simulated from `truth/`, as none were delivered."),
        "note": NOTE,
    },
    ("year", "error"),
)
SURVEY_RESPONSE = ResultTable(
    "survey_response",
    "The audit survey's strata, and how many in each answered.",
    {
        "year": YEAR,
        "stratum": _STRATUM,
        "persons": ("integer", "Persons in the stratum."),
        "sampled": ("integer", "Of those, drawn."),
        "responded": ("integer", "Of those, with an answer."),
        "note": NOTE,
    },
    ("year", "stratum"),
)


def protection(cells: Cells) -> None:
    estimate = cells.counts("survey_estimates", "estimate", COMPONENT)
    for end in ("lower", "upper"):
        cells.follows(cells.counts("survey_estimates", end), estimate, ["year", "error"])
    beside = cells.counts("survey_estimates", "register_estimate")
    for error, column in (("absent", "overcoverage"), ("wrong_address", "wrong_address")):
        cells.sums(beside[beside["error"] == error], cells.counts("registration_error", column), ["year"])

    persons = cells.counts("survey_response", "persons", COMPONENT)
    cells.follows(persons, cells.counts("registration_error", "overcoverage"), ["year"])
    for column in ("sampled", "responded"):
        cells.follows(cells.counts("survey_response", column), persons, ["year", "stratum"])
    # Without protected persons, the strata add up to the registered.
    cells.sums(persons, cells.counts("registration_error", "registered"), ["year"])
