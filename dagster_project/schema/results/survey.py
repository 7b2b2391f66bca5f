"""The audit survey's tables."""

from dagster_project.schema.results.cells import COMPONENT, Cells
from dagster_project.schema.results.overcoverage import BOUNDS
from dagster_project.schema.results.table import NOTE, PERSON, YEAR, ResultTable, Type

_STRATUM: tuple[Type, str] = (
    "text",
    "A risk class, such as `probability_90` or `foreign_born`, or a wrong-address component.",
)
_SIMULATED: tuple[Type, str] = ("flag", "The answers were simulated from `truth/`, as none were delivered.")

SURVEY_SAMPLE = ResultTable(
    "survey_sample",
    "The persons drawn for the audit survey. With their answers added, it is the input table `survey`.",
    {
        "person_id": PERSON,
        "year": YEAR,
        "stratum": _STRATUM,
        "stratum_size": ("integer", "Persons in it."),
        "sample_size": ("integer", "Persons drawn, in all strata."),
    },
    ("person_id", "year"),
    "private",
)
SURVEY_SAMPLE_SIZES = ResultTable(
    "survey_sample_sizes",
    "How many to draw for a wanted precision of over-coverage, if the registers' expectations hold.",
    {
        "year": YEAR,
        "response": (
            "number",
            "The share who answer: 1 if everyone is traced, or `survey.expected_response`.",
        ),
        "relative_response": ("number", "How often the absent answer, relative to that."),
        "precision": ("number", "Half the 95% interval, as a share of the estimate."),
        "persons": ("integer", "Persons to draw."),
        "note": NOTE,
    },
    ("year", "response", "relative_response", "precision"),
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
        "estimate": ("number", "Persons, adjusted for nonresponse."),
        "lower": ("number", "Lower end of the 95% confidence interval."),
        "upper": ("number", "Upper end of it."),
        "register_estimate": (
            "number",
            "What the registers give without the survey, for absence and wrong address.",
        ),
        "simulated_answers": _SIMULATED,
        "note": NOTE,
        "unadjusted": ("number", "The estimate if those with the error answered as often as others."),
        "relative_response": ("number", "How often they seem to, for absence and wrong address."),
        **BOUNDS,
        "register_method": (
            "text",
            "The method of `register_estimate`, which follows `overcoverage.method`.",
        ),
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
        "simulated_answers": _SIMULATED,
    },
    ("year", "stratum"),
)


def protection(cells: Cells) -> None:
    estimate = cells.counts("survey_estimates", "estimate", COMPONENT)
    for end in ("lower", "upper", "unadjusted", "lower_bound", "upper_bound"):
        cells.follows(cells.counts("survey_estimates", end), estimate, ["year", "error"])
    cells.follows(cells.figures("survey_estimates", "relative_response"), estimate, ["year", "error"])
    cells.counts("survey_sample_sizes", "persons")
    beside = cells.counts("survey_estimates", "register_estimate")
    beside = beside.rename(columns={"register_method": "method"})
    overcovered = cells.counts("overcoverage", "overcovered")
    cells.sums(beside[beside["error"] == "absent"], overcovered, ["year", "method"])
    submodels = cells.counts("wrong_address", "mean").query("component == 'total'")
    cells.sums(beside[beside["error"] == "wrong_address"], submodels, ["year"])

    persons = cells.counts("survey_response", "persons", COMPONENT)
    cells.follows(persons, overcovered[overcovered["method"] == "weights"], ["year"])
    sampled, responded = (cells.counts("survey_response", column) for column in ("sampled", "responded"))
    for part, whole in ((sampled, persons), (responded, sampled)):
        cells.follows(part, whole, ["year", "stratum"])
        cells.at_most(part, whole, ["year", "stratum"])
    cells.known_sum(sampled, ["year"])  # the sample's size is among the settings
    # Without protected persons, the strata add up to the registered.
    cells.sums(persons, cells.counts("registration_error", "registered"), ["year"])
