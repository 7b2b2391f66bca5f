"""What the hidden Markov model of presence gives beside its verdicts and totals."""

from dagster_project.schema.results.cells import Cells
from dagster_project.schema.results.table import NOTE, PERSON, YEAR, ResultTable

PRESENCE = ResultTable(
    "presence",
    "Each registered person-year whose probability of being over-covered reaches `presence.floor`.",
    {
        "person_id": PERSON,
        "year": YEAR,
        "probability": ("number", "That the person lives abroad on 31 December, though registered."),
    },
    ("person_id", "year"),
    "private",
)
# With `presence_plain` it gives everyone's probability. The figures are made from these two, not from the list.
PRESENCE_PROBABILITIES = ResultTable(
    "presence_probabilities",
    "The probability in each registered year of those whose presence is in doubt, in the order of the years.",
    PRESENCE.columns,
    (),
    None,
)
PRESENCE_PLAIN = ResultTable(
    "presence_plain",
    "The probability of everyone who is not in `presence_probabilities`.",
    {"year": YEAR, "probability": PRESENCE.columns["probability"]},
    ("year",),
    None,
)
PRESENCE_PARAMETERS = ResultTable(
    "presence_parameters",
    "The fitted model's yearly probabilities, averaged over the person-years at risk.",
    {
        "kind": ("text", "`emission` or `transition`."),
        "observed": ("text", "What is observed, such as `livelihood`; for a transition, `next year`."),
        "state": ("text", "The state that leaves the sign, or that the transition starts from."),
        "outcome": ("text", "The sign, or the next state."),
        "probability": ("number", "Of the outcome, given the state."),
        "note": NOTE,
    },
    ("kind", "observed", "state", "outcome"),
)
PRESENCE_CHECKS = ResultTable(
    "presence_checks",
    "The checks of the fitted model that need no truth.",
    {
        "criterion": (
            "text",
            "`years`, `deregistration`, `deregistration_ratio`, `attendance`, `returning`, "
            "`silence`, `hidden_moves`, `hidden_attendance` or `hidden_families`.",
        ),
        "value": ("number", "A number of years, a share or a ratio, as the fit has it."),
        "at_least": ("number", "What the value should reach."),
        "below": ("number", "What it should stay under."),
        "passed": ("flag", "If not, the intervals are wider. Of the two hidden signs, one is enough."),
        "note": NOTE,
    },
    ("criterion",),
)
PRESENCE_SIGNS = ResultTable(
    "presence_signs",
    "What each sign of life contributes to the model. A share is empty where it rests on few person-years.",
    {
        "sign": ("text", "The declared table, or what one of Sweden's registers says."),
        "kind": ("text", "As declared."),
        "first_year": ("integer", "In which anyone shows it."),
        "last_year": ("integer", "In which anyone shows it."),
        "used": ("flag", "Whether the model reads it."),
        "residents": ("number", "The share of residents who show it in a year."),
        "long_absent": ("number", "That share from the second year abroad, as the model finds them."),
        "only_sign": ("number", "The share of residents for whom it is the year's only sign of life."),
        "deregistration_ratio": (
            "number",
            "How soon the otherwise silent who show it are deregistered, beside those who do not. 1 says nothing.",
        ),
        "like_its_kind": ("flag", "If not, the model does not take it for one, and the run warns."),
        "note": NOTE,
    },
    ("sign",),
)


def protection(cells: Cells) -> None:
    cells.open("presence_parameters", "presence_checks", "presence_signs")
