"""The tables of data quality."""

from dagster_project.schema.results.cells import COMPONENT, HEADLINE, Cells, Selection
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

# Each column of the balance that changes the stock, with its sign.
FLOWS = {"births": 1, "deaths": -1, "immigrations": 1, "emigrations": -1, "aged_in": 1, "aged_out": -1}
_IN_RESIDUAL = {
    "arrived_without_event": 1,
    "gone_without_event": -1,
    "registered_after_death": 1,
    "registered_after_emigration": 1,
}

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
    "How much of the registered population is found in STATIV, in IoT and in each declared table.",
    {
        "year": YEAR,
        "register": ("text", "The input table."),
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
    linked = cells.counts("linkage", "linked")
    registered = cells.counts("overcoverage", "registered", HEADLINE)
    cells.follows(rates := cells.figures("linkage", "rate"), linked, ["year", "register"])
    cells.follows(rates, registered, ["year"])
    # A register's size is often a count that another table has.
    sizes = cells.counts("register_rows", "row_count")
    cells.repeats(sizes, linked, ["year", "register"])
    for register, same in (
        ("population", registered),
        ("impulses", cells.counts("impulse_funnel", "received")),
    ):
        cells.repeats(sizes[sizes["register"] == register], same, ["year"])
    _balance(cells, registered)


def _balance(cells: Cells, registered: Selection) -> None:
    opening, closing = (cells.counts("population_balance", name, HEADLINE) for name in ("opening", "closing"))
    cells.repeats(closing, registered, ["year"])
    cells.repeats(opening, closing.assign(year=closing["year"] + 1), ["year"])
    flows = {flow: cells.counts("population_balance", flow, COMPONENT) for flow in FLOWS}
    residual = cells.counts("population_balance", "residual")
    terms = [(sign, flows[flow]) for flow, sign in FLOWS.items()]
    cells.identity(["year"], (1, opening), *terms, (1, residual), (-1, closing))
    # The regions' events add up to the balance with no residual, so any flow that differs from theirs tells of it.
    few = residual[cells.is_small(residual["amount"].to_numpy(float))]
    for rows in flows.values():
        cells.follows(rows[rows["amount"] > 0], few, ["year"])

    # Where no event was reported late, the residual is the contradictions' net.
    persons = cells.counts("contradictions", "persons")
    signs = persons["kind"].map(_IN_RESIDUAL).astype(float).fillna(0)
    net = (persons["amount"] * signs).groupby(persons["year"]).sum()
    explained = residual[residual["amount"] == residual["year"].map(net)]
    cells.identity(["year"], (signs * persons["year"].isin(explained["year"]), persons), (-1, explained))
