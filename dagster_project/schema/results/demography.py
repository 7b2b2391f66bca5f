"""Over-coverage among the foreign-born, after Monti et al."""

from dagster_project.schema.results.cells import COMPONENT, HEADLINE, TOTAL, Cells, Selection
from dagster_project.schema.results.table import NOTE, PERSON, YEAR, ResultTable, Type

INCOME_MEASURES = ("zero_income", "zero_household_income", "zero_household_income_citizenship")
MEASURES = (*INCOME_MEASURES, "register_trace", "longitudinal_trace")
OBSERVED, BY_PRESENCE = "observed", "presence"  # the rates' other methods

Column = tuple[Type, str]

_MEASURE: Column = (
    "text",
    "`zero_income`, `zero_household_income`, `zero_household_income_citizenship`, `register_trace` or "
    "`longitudinal_trace`. Each one's over-covered are among those of the one before, by default.",
)
_VARIABLE: Column = ("text", "`sex`, `age`, `citizenship`, `residence_ground` or `years_since_immigration`.")
_CATEGORY: Column = ("text", "The variable's category, such as `women`, `18-25` or `over 20`.")
_POSITION: Column = ("integer", "The row's place in the table, as the paper orders it.")

MIGRANT_OVERCOVERAGE = ResultTable(
    "migrant_overcoverage",
    "Over-coverage among the foreign-born by year and measure (Monti et al., figures 1 and 5).",
    {
        "year": YEAR,
        "method": _MEASURE,
        "population": ("integer", "Foreign-born of the study ages: the registered, and the year's leavers."),
        "overcovered": ("integer", "Of those, over-covered by the measure."),
        "provisional": ("flag", "Some indicators read years that the delivery does not cover."),
        "share": ("number", "`overcovered` over `population`."),
        "note": NOTE,
    },
    ("year", "method"),
)
MIGRANTS_BY_ORIGIN = ResultTable(
    "migrants_by_origin",
    "Over-coverage and emigration by birth country or group of countries (figures 4 and A1).",
    {
        "year": YEAR,
        "origin": ("text", "A group from the settings, or the code of a birth country that is in none."),
        "outcome": ("text", "One of the five measures, or `emigrated`."),
        "population": ("integer", "The study population of that origin."),
        "persons": ("integer", "Of those, over-covered by the measure, or with an emigration in the year."),
        "share": ("number", "`persons` over `population`."),
        "note": NOTE,
    },
    ("year", "origin", "outcome"),
)
MIGRANT_PREDICTORS = ResultTable(
    "migrant_predictors",
    "Odds ratios of being over-covered, from one logistic regression a measure (table 2).",
    {
        "year": YEAR,
        "method": _MEASURE,
        "position": _POSITION,
        "variable": ("text", f"{_VARIABLE[1]} The last row is `constant`."),
        "category": _CATEGORY,
        "reference": ("flag", "The category that the others are compared with; its odds ratio is 1."),
        "odds_ratio": ("number", "For `constant`, the odds of a person in every reference category."),
        "lower": ("number", "Lower end of the 95% interval: Wald's, or the profile's for a Firth fit."),
        "upper": ("number", "Upper end of it."),
        "p_value": ("number", "That the odds ratio is 1: by Wald's test, or the likelihood ratio for Firth."),
        "persons": ("integer", "Persons of the category in the regression; for `constant`, all of them (N)."),
        "overcovered": ("integer", "Of those, over-covered by the measure."),
        "left_out": ("integer", "For `constant`: persons who arrived in the year, or in an unknown year."),
        "log_likelihood": ("number", "For `constant`: that of the whole regression."),
        "note": NOTE,
    },
    ("year", "method", "position"),
)
MIGRANT_COMPOSITION = ResultTable(
    "migrant_composition",
    "Who the study population and each measure's over-covered are (table A2).",
    {
        "year": YEAR,
        "method": _MEASURE,
        "position": _POSITION,
        "variable": _VARIABLE,
        "category": _CATEGORY,
        "population": ("integer", "The study population in the category, the same for every measure."),
        "overcovered": ("integer", "Of those, over-covered by the measure."),
        "population_share": ("number", "The category's share of the study population."),
        "overcovered_share": ("number", "Its share of the measure's over-covered."),
        "note": NOTE,
    },
    ("year", "method", "position"),
)
MIGRANT_PARSIMONY = ResultTable(
    "migrant_parsimony",
    "Traces added to `zero_income` one by one, each time the one that comes closest to `register_trace`.",
    {
        "year": YEAR,
        "step": ("integer", "0 is `zero_income`. The steps end when nobody is classed differently."),
        "trace": ("text", "The trace added, such as `household_income`; `personal_income` at step 0."),
        "overcovered": ("integer", "Persons with none of the traces so far."),
        "classed_differently": ("integer", "Of those, not over-covered by `register_trace`."),
        "note": NOTE,
    },
    ("year", "step"),
)
MIGRANT_INDICATOR_HITS = ResultTable(
    "migrant_indicator_hits",
    "A row for each longitudinal indicator hit by a person whom `register_trace` holds over-covered.",
    {"person_id": PERSON, "year": YEAR, "indicator": ("integer", "The indicator's number, 1-18.")},
    ("person_id", "year", "indicator"),
    "private",
)
MIGRANT_MEASURES = ResultTable(
    "migrant_measures",
    "The study population without personal income, with their measures, exposure and events.",
    {
        "person_id": PERSON,
        "year": YEAR,
        "sex": ("integer", "1 is a man and 2 is a woman."),
        "age": ("integer", "The year less the birth year."),
        "birth_country": ("text", "As delivered."),
        "half_years": ("integer", "Exposure."),
        "children": ("integer", "Born in the year."),
        "died": ("flag", "In the year."),
        **dict.fromkeys(MEASURES, ("flag", "Over-covered by the measure.")),
    },
    ("person_id", "year"),
    None,
)


_METHOD = ["year", "method"]


def protection(cells: Cells) -> None:
    population = cells.counts("migrant_overcoverage", "population", HEADLINE)
    overcovered = cells.counts("migrant_overcoverage", "overcovered", HEADLINE)
    cells.copies(population, ["year"])
    cells.ratio(cells.figures("migrant_overcoverage", "share", HEADLINE), overcovered, population, _METHOD)
    _origins(cells, population, overcovered)
    _composition(cells, population, overcovered)
    _predictors(cells)
    _parsimony(cells, overcovered)


def _origins(cells: Cells, population: Selection, overcovered: Selection) -> None:
    of_origin, persons, share = (
        rows.rename(columns={"outcome": "method"})
        for rows in (
            cells.counts("migrants_by_origin", "population", COMPONENT),
            cells.counts("migrants_by_origin", "persons"),
            cells.figures("migrants_by_origin", "share", COMPONENT),
        )
    )
    cells.copies(of_origin, ["year", "origin"])
    cells.ratio(share, persons, of_origin, [*_METHOD, "origin"])
    cells.part_of(persons, of_origin, [*_METHOD, "origin"])
    cells.nested(persons, ["year", "origin"], "method", MEASURES[::-1])
    cells.sums(of_origin, population, _METHOD)
    cells.sums(persons, overcovered, _METHOD)


def _composition(cells: Cells, population: Selection, overcovered: Selection) -> None:
    in_category = cells.counts("migrant_composition", "population", COMPONENT)
    over_in_category = cells.counts("migrant_composition", "overcovered")
    row = [*_METHOD, "position"]
    cells.copies(in_category, ["year", "position"])
    cells.part_of(over_in_category, in_category, row)
    cells.nested(over_in_category, ["year", "position"], "method", MEASURES[::-1])
    for parts, total, share in (
        (in_category, population, "population"),
        (over_in_category, overcovered, "overcovered"),
    ):
        shares = cells.figures("migrant_composition", f"{share}_share")
        cells.follows(shares, parts, row)
        cells.follows(shares, total, _METHOD)
        for _, of_variable in parts.groupby("variable"):
            cells.sums(of_variable, total, _METHOD)


def _predictors(cells: Cells) -> None:
    row, category = [*_METHOD, "position"], [*_METHOD, "variable", "category"]
    persons = cells.counts("migrant_predictors", "persons", COMPONENT)
    overcovered = cells.counts("migrant_predictors", "overcovered")
    cells.follows(persons, persons, ["year", "position"])
    cells.follows(overcovered, persons, row)
    for rows, in_composition in ((persons, "population"), (overcovered, "overcovered")):
        constant = cells.cost(rows[rows["variable"] == "constant"], TOTAL)
        for _, of_variable in rows[rows["variable"] != "constant"].groupby("variable"):
            cells.sums(of_variable, constant, _METHOD)
        # The two tables differ by those left out of the regression, who may be none.
        twins = cells.counts("migrant_composition", in_composition)
        cells.follows(rows, twins, category)
        cells.follows(twins, rows, category)
        cells.at_most(rows, twins, category)
    left_out = cells.counts("migrant_predictors", "left_out")
    everyone = cells.counts("migrant_overcoverage", "population")
    cells.identity(_METHOD, (1, left_out), (1, persons[persons["variable"] == "constant"]), (-1, everyone))
    # Odds ratios are adjusted for the other variables, and give no count away.


def _parsimony(cells: Cells, measures: Selection) -> None:
    overcovered = cells.counts("migrant_parsimony", "overcovered")
    differently = cells.counts("migrant_parsimony", "classed_differently")
    traced = measures[measures["method"] == "register_trace"]
    for _, rows in overcovered.groupby("step"):
        of_step = differently[differently["step"] == rows["step"].iloc[0]]
        cells.identity(["year"], (1, rows), (-1, of_step), (-1, traced))
    cells.follows(overcovered, measures, ["year"])  # a step can repeat any of them
    cells.sums(overcovered[overcovered["step"] == 0], measures[measures["method"] == "zero_income"], ["year"])
