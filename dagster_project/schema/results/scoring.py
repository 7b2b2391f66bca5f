"""Estimates beside the truth, for a delivery that has truth/."""

from dagster_project.schema.results.cells import COMPONENT, DETAIL, TOTAL, Cells, Selection
from dagster_project.schema.results.overcoverage import OVERCOVERAGE
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable, Type

_METHOD = OVERCOVERAGE.columns["method"]
_BIAS: dict[str, tuple[Type, str]] = {
    "truth": ("integer", "The true number."),
    "estimate": ("number", "The estimate."),
    "bias": ("number", "Estimate − truth."),
    "relative_bias": ("number", "Bias as a share of the truth."),
}
_CLASSED: dict[str, tuple[Type, str]] = {
    "false_positives": ("integer", "Residents classed as over-covered."),
    "false_negatives": ("integer", "Absentees classed as resident."),
    "misclassified": ("integer", "The sum of those two."),
    "precision": ("number", "The share of those classed as over-covered who are absent."),
    "recall": ("number", "The share of the absent who are classed as over-covered."),
}
_COVERS: tuple[Type, str] = ("flag", "The interval holds the truth; empty where there is no interval.")

SCORES = ResultTable(
    "scores",
    "Each over-coverage method against the truth, by year.",
    {
        "year": YEAR,
        "method": _METHOD,
        **_BIAS,
        **_CLASSED,
        "lower": OVERCOVERAGE.columns["lower"],
        "upper": OVERCOVERAGE.columns["upper"],
        "covers_truth": _COVERS,
        "note": NOTE,
    },
    ("year", "method"),
)
SCORE_SUMMARY = ResultTable(
    "score_summary",
    "Each over-coverage method against the truth, in person-years over all the years that it estimates.",
    {
        "method": _METHOD,
        "years": ("integer", "Years scored."),
        **_BIAS,
        "worst_relative_bias": ("number", "That of the year furthest from its truth."),
        **_CLASSED,
        "interval_coverage": ("number", "The share of the years whose interval holds the truth."),
        "note": NOTE,
    },
    ("method",),
)
ERROR_SCORES = ResultTable(
    "error_scores",
    "Under-coverage and wrong address against the truth, by year.",
    {
        "year": YEAR,
        "error": ("text", "`undercoverage` or `wrong_address`."),
        **_BIAS,
        "lower": ("number", "For wrong address, the total of the narrowest submodels."),
        "upper": ("number", "That of the widest."),
        "covers_truth": _COVERS,
        "note": NOTE,
    },
    ("year", "error"),
)


_BY_METHOD = ["year", "method"]


def protection(cells: Cells) -> None:
    yearly, overall = (
        _scores(cells, "scores", _BY_METHOD, DETAIL),
        _scores(cells, "score_summary", ["method"], TOTAL),
    )
    cells.sums(yearly["estimate"], cells.counts("overcoverage", "overcovered"), _BY_METHOD)
    cells.copies(yearly["truth"], ["year"])
    for column, rows in yearly.items():
        cells.sums(rows, overall[column], ["method"])
    for end in ("lower", "upper"):
        cells.follows(cells.counts("scores", end), yearly["estimate"], _BY_METHOD)
    cells.follows(cells.figures("score_summary", "worst_relative_bias"), yearly["estimate"], ["method"])

    error = ["year", "error"]
    estimate = _bias(cells, "error_scores", error, COMPONENT)["estimate"]
    for name in ("undercoverage", "wrong_address"):
        cells.sums(estimate[estimate["error"] == name], cells.counts("registration_error", name), ["year"])
    for end, column in (("lower", "minimum"), ("upper", "maximum")):
        total = cells.counts("wrong_address", column).query("component == 'total'")
        cells.sums(cells.counts("error_scores", end).query("error == 'wrong_address'"), total, ["year"])


def _bias(cells: Cells, table: str, key: list[str], cost: int) -> dict[str, Selection]:
    counts = {column: cells.counts(table, column, TOTAL) for column in ("truth", "estimate")}
    for column in ("bias", "relative_bias"):
        for leaders in counts.values():
            cells.follows(cells.figures(table, column, cost), leaders, key)
    return counts


def _scores(cells: Cells, table: str, key: list[str], cost: int) -> dict[str, Selection]:
    counts = _bias(cells, table, key, cost)
    errors = {
        name: cells.counts(table, name, cost)
        for name in ("false_positives", "false_negatives", "misclassified")
    }
    # Any one of these, with the truth and the estimate, gives the others.
    derived = [
        *errors.values(),
        cells.figures(table, "precision", cost),
        cells.figures(table, "recall", cost),
    ]
    for leaders in (*counts.values(), *errors.values()):
        for followers in derived:
            cells.follows(followers, leaders, key)
    return counts | errors
