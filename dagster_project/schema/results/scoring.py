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

_MIGRANT_METHOD: tuple[Type, str] = ("text", "One of the five measures or, for comparison, a general method.")
MIGRANT_SCORES = ResultTable(
    "migrant_scores",
    "The measures of Monti et al. against the truth, among the study population registered on 31 December.",
    {"year": YEAR, "method": _MIGRANT_METHOD, **_BIAS, **_CLASSED, "note": NOTE},
    ("year", "method"),
)
MIGRANT_SCORE_SUMMARY = ResultTable(
    "migrant_score_summary",
    "The same in person-years, over all the years that each measure estimates.",
    {
        **{name: column for name, column in SCORE_SUMMARY.columns.items() if name != "interval_coverage"},
        "method": _MIGRANT_METHOD,
    },
    ("method",),
)
_SUBMODEL: dict[str, tuple[Type, str]] = {
    "component": ("text", "As in `wrong_address_submodels`."),
    "submodel": ("integer", "1 is the narrowest."),
    "label": ("text", "What narrows it."),
}
_AT_ADDRESS: dict[str, tuple[Type, str]] = {
    "persons": ("integer", "In the submodel, less those in an earlier component."),
    "correct": ("integer", "Of those, residents who live at another address."),
    "false_positives": ("integer", "The rest, who live where they are registered, or abroad."),
    "truth": ("integer", "Everyone at a wrong address, in a component or not."),
    "precision": ("number", "`correct` over `persons`."),
    "recall": ("number", "`correct` over `truth`."),
    "note": NOTE,
}
ADDRESS_SCORES = ResultTable(
    "address_scores",
    "Each submodel of wrong address against the truth, by year.",
    {"year": YEAR, **_SUBMODEL, **_AT_ADDRESS},
    ("year", "component", "submodel"),
)
ADDRESS_SCORE_SUMMARY = ResultTable(
    "address_score_summary",
    "Each submodel of wrong address against the truth, in person-years over all the years that it has.",
    {
        **_SUBMODEL,
        "component": ("text", "Or `total`, of the widest in the years with every component."),
        "years": SCORE_SUMMARY.columns["years"],
        **_AT_ADDRESS,
    },
    ("component", "submodel"),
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
    for name, column in (("undercoverage", "estimate"), ("wrong_address", "mean")):
        total = cells.counts(name, column).query("component == 'total'")
        cells.sums(estimate[estimate["error"] == name], total, ["year"])
    for end, column in (("lower", "minimum"), ("upper", "maximum")):
        total = cells.counts("wrong_address", column).query("component == 'total'")
        cells.sums(cells.counts("error_scores", end).query("error == 'wrong_address'"), total, ["year"])
    _migrants(cells, yearly)
    _addresses(cells)


def _migrants(cells: Cells, everyone: dict[str, Selection]) -> None:
    yearly = _scores(cells, "migrant_scores", _BY_METHOD, DETAIL)
    overall = _scores(cells, "migrant_score_summary", ["method"], TOTAL)
    cells.copies(yearly["truth"], ["year"])
    for column, rows in yearly.items():
        cells.sums(rows, overall[column], ["method"])
        cells.repeats(rows, everyone[column], _BY_METHOD)  # as in an extract of the study population
    cells.repeats(yearly["estimate"], cells.counts("migrant_overcoverage", "overcovered"), _BY_METHOD)
    worst = cells.figures("migrant_score_summary", "worst_relative_bias")
    for column in ("truth", "estimate"):
        cells.follows(worst, yearly[column], ["method"])


def _addresses(cells: Cells) -> None:
    submodel = ["component", "submodel"]
    yearly = _submodels(cells, "address_scores", ["year", *submodel], DETAIL)
    overall = _submodels(cells, "address_score_summary", submodel, COMPONENT)
    for column, rows in yearly.items():
        cells.sums(rows, overall[column], submodel)
    for column in ("persons", "correct", "false_positives"):
        rows, total = yearly[column], overall[column].query("component == 'total'")
        components = rows.groupby("year")["component"].transform("nunique")
        widest = rows["submodel"] == rows.groupby("component")["submodel"].transform("max")
        parts = rows[widest & (components == components.max())]
        cells.sums(parts.assign(every_year=0), total.assign(every_year=0), ["every_year"])
    cells.copies(yearly["truth"], ["year"])
    correct = yearly["correct"]
    cells.nested(correct, ["year", "component"], "submodel", sorted(set(correct["submodel"])))
    cells.repeats(yearly["persons"], cells.counts("wrong_address_submodels", "persons"), ["year", *submodel])
    cells.repeats(yearly["truth"], cells.counts("error_scores", "truth"), ["year"])


def _submodels(cells: Cells, table: str, key: list[str], cost: int) -> dict[str, Selection]:
    counts = {name: cells.counts(table, name, cost) for name in ("persons", "correct", "false_positives")}
    counts["truth"] = cells.counts(table, "truth", TOTAL)
    cells.identity(key, (1, counts["correct"]), (1, counts["false_positives"]), (-1, counts["persons"]))
    for ratio, whole in (("precision", "persons"), ("recall", "truth")):
        cells.ratio(cells.figures(table, ratio, cost), counts["correct"], counts[whole], key)
    return counts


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
