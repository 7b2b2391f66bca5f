"""What the audit survey's delivered answers make of the registers' classes."""

from dagster_project.schema.results.cells import COMPONENT, DETAIL, HEADLINE, Cells
from dagster_project.schema.results.overcoverage import BOUNDS, SURVEY_YEAR
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable, Type

_INTERVAL: dict[str, tuple[Type, str]] = {
    "lower": ("number", "Lower end of the interval: 95% in the survey's year, and a judgement in another."),
    "upper": ("number", "Upper end of it."),
}
_OVERCOVERED: tuple[Type, str] = ("number", "Persons estimated to be absent.")

AUDITED_SHARES = ResultTable(
    "audited_shares",
    "How many in each risk class are absent, and in each component at a wrong address, by the survey's answers. "
    "The protected are left out.",
    {
        "year": YEAR,
        "error": ("text", "`absent` or `wrong_address`."),
        "class": (
            "text",
            "A risk class; a wrong-address component's widest submodel, or `no_component`; or `total`, "
            "which is all that a year without a survey has.",
        ),
        "persons": ("integer", "Persons in the class."),
        "share": ("number", "Of those, the share with the error."),
        "estimate": ("number", "Persons with the error."),
        **_INTERVAL,
        "survey_year": SURVEY_YEAR,
        "note": NOTE,
        **BOUNDS,
    },
    ("year", "error", "class"),
)
AUDITED_GROUPS = ResultTable(
    "audited_groups",
    "Over-coverage by `audited`, in each group.",
    {
        "year": YEAR,
        "dimension": ("text", "As in `overcoverage_by_group`."),
        "category": ("text", "Likewise."),
        "overcovered": _OVERCOVERED,
        **_INTERVAL,
    },
    ("year", "dimension", "category"),
    None,
)
AUDITED_CELLS = ResultTable(
    "audited_cells",
    "Over-coverage by `audited`, by municipality, sex and birth year.",
    {
        "year": YEAR,
        "municipality": ("text", "Where registered."),
        "sex": ("integer", "1 is men and 2 is women."),
        "birth_year": ("integer", "Year of birth."),
        "overcovered": _OVERCOVERED,
    },
    ("year", "municipality", "sex", "birth_year"),
    None,
)

_BY_ERROR, _BY_CLASS = ["year", "error"], ["year", "error", "class"]


def protection(cells: Cells) -> None:
    persons = cells.counts("audited_shares", "persons", COMPONENT)
    estimate = cells.counts("audited_shares", "estimate", DETAIL)
    for rows in (persons, estimate):
        total = cells.cost(rows[rows["class"] == "total"], HEADLINE)
        cells.sums(rows[rows["class"] != "total"], total, _BY_ERROR)
    cells.follows(estimate, persons, _BY_CLASS)
    cells.ratio(cells.figures("audited_shares", "share"), estimate, persons, _BY_CLASS)

    # The totals stand in other tables too, and so do the sizes of several classes.
    for column in ("estimate", "lower", "upper", *BOUNDS):
        here = cells.counts("audited_shares", column)
        if column != "estimate":
            cells.follows(here, estimate, _BY_CLASS)
        totals = here[here["class"] == "total"]
        cells.repeats(totals, cells.counts("survey_estimates", column), _BY_ERROR)
        audited = cells.counts("overcoverage", "overcovered" if column == "estimate" else column)
        cells.follows(totals[totals["error"] == "absent"], audited[audited["method"] == "audited"], ["year"])
    cells.repeats(persons[persons["class"] == "total"], cells.counts("overcoverage", "registered"), ["year"])
    for table, column, name in (
        ("wrong_address", "maximum", "component"),
        ("survey_response", "persons", "stratum"),
    ):
        cells.repeats(persons, cells.counts(table, column).rename(columns={name: "class"}), ["year", "class"])
