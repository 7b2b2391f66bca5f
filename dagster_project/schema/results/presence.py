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
            "`hidden_moves` or `hidden_documents`.",
        ),
        "value": ("number", "A number of years, a share or a ratio, as the fit has it."),
        "at_least": ("number", "What the value should reach."),
        "below": ("number", "What it should stay under."),
        "passed": ("flag", "If not, the intervals are wider."),
        "note": NOTE,
    },
    ("criterion",),
)


def protection(cells: Cells) -> None:
    cells.open("presence_parameters", "presence_checks")
