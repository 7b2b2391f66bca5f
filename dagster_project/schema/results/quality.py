"""The tables of data quality."""

from dagster_project.schema.results.cells import COMPONENT, HEADLINE, Cells
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

# Each column of the balance that changes the stock, with its sign.
FLOWS = {"births": 1, "deaths": -1, "immigrations": 1, "emigrations": -1, "aged_in": 1, "aged_out": -1}

REGISTER_ROWS = ResultTable(
    "register_rows",
    "The size of each delivered register.",
    {
        "year": YEAR,
        "register": ("text", "The input table."),
        "row_count": ("integer", "Its rows in the year."),
        "note": NOTE,
    },
    ("year", "register"),
)
LINKAGE = ResultTable(
    "linkage",
    "How much of the registered population is found in the registers that should hold nearly all of it.",
    {
        "year": YEAR,
        "register": ("text", "`stativ` or `iot`."),
        "linked": ("integer", "Registered persons found in it."),
        "rate": ("number", "Their share of the registered, from 0 to 1."),
        "note": NOTE,
    },
    ("year", "register"),
)
CONTRADICTIONS = ResultTable(
    "contradictions",
    "Persons whose records contradict each other. They are counted here, and stay in every estimate.",
    {
        "year": YEAR,
        "kind": (
            "text",
            "`registered_after_death`, `registered_after_emigration`, `gone_without_event`, "
            "`arrived_without_event`, `birth_year_changed` or `sex_changed`. In an extract, also "
            "`outside_declared_ages` and `not_foreign_born`.",
        ),
        "persons": ("integer", "Persons, each in the year in which it arises."),
        "note": NOTE,
    },
    ("year", "kind"),
)
POPULATION_BALANCE = ResultTable(
    "population_balance",
    "The change in the registered population against the events dated in the year.",
    {
        "year": YEAR,
        "opening": ("integer", "Registered at the end of the year before."),
        "births": ("integer", "Births."),
        "deaths": ("integer", "Deaths."),
        "immigrations": ("integer", "Immigrations."),
        "emigrations": ("integer", "Emigrations."),
        "closing": ("integer", "Registered at the end of the year."),
        "residual": ("integer", "The change that the events leave unexplained. Late reports cause some."),
        "note": NOTE,
        "aged_in": ("integer", "In an extract: those of its lowest age, whose events are not counted here."),
        "aged_out": ("integer", "Those who were of its highest age a year before, likewise."),
    },
    ("year",),
)
HIT_RATES = ResultTable(
    "hit_rates",
    "Each indicator's hits among the suspects, in the years that can be compared with each other.",
    {
        "year": YEAR,
        "indicator": ("integer", "The indicator's number."),
        "hits": ("integer", "Suspects with a hit."),
        "suspects": ("integer", "All suspects."),
    },
    ("year", "indicator"),
    folder=None,
)


def protection(cells: Cells) -> None:
    cells.counts("register_rows", "row_count")
    cells.counts("contradictions", "persons")
    linked = cells.counts("linkage", "linked")
    cells.follows(cells.figures("linkage", "rate"), linked, ["year", "register"])

    cells.identity(
        ["year"],
        (1, cells.counts("population_balance", "opening", HEADLINE)),
        *((sign, cells.counts("population_balance", flow, COMPONENT)) for flow, sign in FLOWS.items()),
        # A difference between totals, and no count of persons: it is lost only to protect a flow.
        (1, cells.figures("population_balance", "residual")),
        (-1, cells.counts("population_balance", "closing", HEADLINE)),
    )
