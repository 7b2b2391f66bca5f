"""The death and fertility rates of the foreign-born, and of the Swedish-born beside them."""

import pandas as pd

from dagster_project.schema.results.cells import COMPONENT, DETAIL, HEADLINE, TOTAL, Cells, Selection
from dagster_project.schema.results.demography import BY_PRESENCE, MEASURES, OBSERVED, Column
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable
from dagster_project.support.messages import Message

_RATE_METHOD: Column = (
    "text",
    "`observed`, or what adjusts the rate: one of the five measures, or `presence`.",
)
_RATE: dict[str, Column] = {
    "value": ("number", "Events per person-year; for `tfr`, the sum of the year's `asfr`."),
    "ratio": ("number", "The value over the observed one; empty where that is 0."),
    "events": (
        "integer",
        "Deaths, or children born; for `tfr`, at all fertile ages. Rounded, for `presence`.",
    ),
    "exposure": ("number", "Person-years, or woman-years: half for each year end registered."),
    "note": NOTE,
}

DEMOGRAPHIC_RATES = ResultTable(
    "demographic_rates",
    "Death and fertility rates of the foreign-born, observed and adjusted (figures 2 and 3, table 1).",
    {
        "year": YEAR,
        "method": _RATE_METHOD,
        "rate": ("text", "`asdr` (the sexes pooled), `asfr` or `tfr`."),
        "age": (
            "integer",
            "The year less the birth year; empty for `tfr`. An age with no exposure has no row.",
        ),
        **_RATE,
    },
    ("year", "method", "rate", "age"),
)
DEATH_RATES_BY_SEX = ResultTable(
    "death_rates_by_sex",
    "Death rates of foreign-born men and women, observed and adjusted.",
    {
        "year": YEAR,
        "method": _RATE_METHOD,
        "sex": ("integer", "1 is men and 2 is women."),
        "age": ("integer", "The year less the birth year. An age with no exposure has no row."),
        **_RATE,
        "value": ("number", "Deaths per person-year."),
        "events": ("integer", "Deaths."),
    },
    ("year", "method", "sex", "age"),
)
SWEDISH_BORN_RATES = ResultTable(
    "swedish_born_rates",
    "Death and fertility rates of the Swedish-born, by the same rules as `demographic_rates`.",
    {**DEMOGRAPHIC_RATES.columns, "method": ("text", "`observed`, or adjusted by `presence`.")},
    DEMOGRAPHIC_RATES.key,
)
MORTALITY_RATIOS = ResultTable(
    "mortality_ratios",
    "The mortality of the foreign-born over that of the Swedish-born, standardised for sex and age.",
    {
        "first_year": (
            "integer",
            "Equal to `year`, or the first of the years that all methods share, pooled.",
        ),
        "year": ("integer", "The year, or the last of those pooled."),
        "method": _RATE_METHOD,
        "youngest": ("integer", "The lowest age. The pooled years are also given by age group."),
        "oldest": ("integer", "Its highest."),
        "deaths": ("number", "Among the foreign-born whom the method leaves."),
        "expected": (
            "number",
            "Their deaths at the rates of the Swedish-born, which only `presence` adjusts.",
        ),
        "swedish_born_deaths": ("number", "The deaths behind those rates."),
        "ratio": ("number", "`deaths` over `expected`."),
        "lower": ("number", "Lower end of the 95% interval, for chance in both groups' deaths."),
        "upper": ("number", "Upper end of it."),
        "note": NOTE,
    },
    ("first_year", "year", "method", "youngest", "oldest"),
)


_METHOD = ["year", "method"]


def protection(cells: Cells) -> None:
    pooled, swedish = _pooled(cells, "demographic_rates"), _pooled(cells, "swedish_born_rates")
    by_sex = _rates(cells, "death_rates_by_sex", ["year", "sex", "age"], DETAIL)
    for both, one in zip(pooled[:2], by_sex[:2], strict=True):
        cells.sums(one, both[both["rate"] == "asdr"], [*_METHOD, "age"])
    cells.sums(pooled[1].query("rate == 'asfr'"), by_sex[1].query("sex == 2"), [*_METHOD, "age"])
    _mortality_ratios(cells, pooled[0].query("rate == 'asdr'"), swedish[0].query("rate == 'asdr'"))


def _pooled(cells: Cells, table: str) -> list[Selection]:
    selections = _rates(cells, table, ["year", "rate", "age"], COMPONENT)
    for rows in selections:
        cells.sums(rows[rows["rate"] == "asfr"], cells.cost(rows[rows["rate"] == "tfr"], HEADLINE), _METHOD)
    _total_fertility(cells, table, *selections)
    return selections


def _total_fertility(
    cells: Cells, table: str, events: Selection, exposure: Selection, value: Selection
) -> None:
    """The TFR is the sum of the rates by age, also of those that are suppressed."""
    births, women = (rows.query("rate == 'asfr' and exposure > 0") for rows in (events, exposure))
    per_birth = 1 / births["exposure"].astype(float)
    per_woman = -women["events"].astype(float) / women["exposure"].astype(float) ** 2
    cells.rounded_sum(
        value[value["rate"] == "tfr"], _METHOD, (per_birth, births), (per_woman, women), digits=3
    )
    shown = cells.figures(table, "value").query("rate == 'tfr'")
    observed = shown[shown["method"] == OBSERVED].set_index("year")["amount"]
    ratios = cells.figures(table, "ratio").query("rate == 'tfr'")
    of_shown = shown["amount"].reindex(ratios.index) / ratios["year"].map(observed).astype(float)
    differs = (of_shown - ratios["amount"]).abs() > 1e-12
    cells.replace(
        ratios[differs], of_shown[differs].to_numpy(float), Message("is that of the rounded values")
    )


def _rates(cells: Cells, table: str, key: list[str], cost: int) -> list[Selection]:
    """Protect one table, and give its events, exposure and values."""
    events, exposure = cells.counts(table, "events", cost), cells.counts(table, "exposure", TOTAL)
    value, ratio = cells.figures(table, "value", TOTAL), cells.figures(table, "ratio", TOTAL)
    by_age = value["age"].notna()
    cells.ratio(
        value[by_age], events[events["age"].notna()], exposure[exposure["age"].notna()], [*key, "method"]
    )
    cells.follows(value[~by_age], events, [*key, "method"])
    cells.follows(ratio, value, [*key, "method"])
    cells.follows(ratio, value[value["method"] == OBSERVED], key)
    # A measure that removes no event repeats the observed count.
    for rows in (events, exposure):
        cells.repeats(rows[rows["method"] == OBSERVED], rows[rows["method"] != OBSERVED], key)
        for order in ([*MEASURES, OBSERVED], [BY_PRESENCE, OBSERVED]):
            cells.nested(rows, key, "method", order)
    _nearly_observed(cells, exposure, key)
    return [events, exposure, value]


def _nearly_observed(cells: Cells, rows: Selection, key: list[str]) -> None:
    """Where the model finds next to nobody, its figure all but repeats the observed one, and goes with it."""
    observed, adjusted = (rows[rows["method"] == method] for method in (OBSERVED, BY_PRESENCE))
    pairs = observed.merge(adjusted, on=key, suffixes=("", "_left"))
    alike = pairs.loc[pairs["amount"] - pairs["amount_left"] < 0.5 + 0.01 * pairs["amount"], key]
    both = pd.concat([observed, adjusted]).merge(alike)
    cells.follows(both, both, key)


def _mortality_ratios(cells: Cells, foreign: Selection, swedish: Selection) -> None:
    """`foreign` and `swedish` are the deaths by age."""
    group = ["first_year", "year", "youngest", "oldest"]
    deaths, expected, reference = (
        cells.counts("mortality_ratios", name, HEADLINE)
        for name in ("deaths", "expected", "swedish_born_deaths")
    )
    ratio = cells.figures("mortality_ratios", "ratio", HEADLINE)
    cells.ratio(ratio, deaths, expected, [*group, "method"])
    cells.follows(expected, reference, [*group, "method"])
    for end in ("lower", "upper"):
        cells.follows(cells.figures("mortality_ratios", end), ratio, [*group, "method"])
    for rows in (deaths, reference):
        cells.repeats(rows[rows["method"] == OBSERVED], rows[rows["method"] != OBSERVED], group)
        _nearly_observed(cells, rows, group)
    for rows, by_age in ((deaths, foreign), (reference, swedish), (expected, None)):
        span, period = rows["oldest"] - rows["youngest"], rows["year"] - rows["first_year"]
        all_ages, age_groups = rows[span == span.max()], rows[span < span.max()]
        yearly = rows[(span == span.max()) & (period == 0)]
        methods = yearly.groupby("year")["method"].transform("size")
        shared = yearly[methods == methods.max()]
        cells.sums(age_groups, all_ages, ["first_year", *_METHOD])
        cells.sums(shared, all_ages[all_ages["first_year"] < all_ages["year"]], ["method"])
        if by_age is not None:
            cells.sums(by_age, yearly, _METHOD)
            pooled = by_age[by_age["year"].isin(shared["year"])]
            for (youngest, oldest), of_group in age_groups.groupby(["youngest", "oldest"]):
                cells.sums(pooled[pooled["age"].between(youngest, oldest)], of_group, ["method"])
