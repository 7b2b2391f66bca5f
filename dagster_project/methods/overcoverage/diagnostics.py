"""How the indicators behave: the tables behind SCB's diagrams 2-6, and how much the weights matter."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dagster_project.methods.indicators.indicator import ABSENT, RESIDENT, Indicator, any_hit, needs
from dagster_project.methods.indicators.panel import Hits
from dagster_project.methods.overcoverage.regression import follow_up
from dagster_project.methods.overcoverage.weights import stranded_minors, weigh, with_minors
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.panel_fields import fields_with
from dagster_project.schema.years import core_years, lacking
from dagster_project.settings.overcoverage import LAST_OF_2015, LAST_OF_2018, OvercoverageSettings


def count_by_year(
    year: pd.Series, groups: Mapping[Any, Hits], years: Sequence[int], name: str
) -> pd.DataFrame:
    """Long counts (year, `name`, persons), with a zero where a group has nobody."""
    offsets = year.to_numpy(np.int64) - years[0]
    wanted = np.array(years) - years[0]
    counts = {
        key: np.bincount(offsets[rows], minlength=wanted[-1] + 1)[wanted] for key, rows in groups.items()
    }
    wide = pd.DataFrame(counts, index=pd.Index(years, name="year"))
    return wide.melt(ignore_index=False, var_name=name, value_name="persons").reset_index()


def indicator_counts(
    suspects: pd.DataFrame,
    matrix: pd.DataFrame,
    indicators: Sequence[Indicator],
    settings: OvercoverageSettings,
    covered: Delivery,
) -> pd.DataFrame:
    """Hits by indicator and year, and the reason where an indicator is unavailable."""
    years = core_years(covered)
    hit = {indicator.number: matrix[indicator.number].to_numpy() for indicator in indicators}
    unhit = ~any_hit(matrix, (indicator for indicator in indicators if indicator.number <= LAST_OF_2015))
    table = count_by_year(suspects["year"], hit, years, "indicator").rename(columns={"persons": "hits"})
    first_hit = {number: rows & unhit for number, rows in hit.items()}
    table["without_earlier_hit"] = count_by_year(suspects["year"], first_hit, years, "indicator")["persons"]
    table["without_earlier_hit"] = table["without_earlier_hit"].where(table["indicator"] > LAST_OF_2015)

    fields = fields_with(settings.declared_tables)
    needed = {indicator.number: needs(indicator, fields, settings.rules) for indicator in indicators}
    # A long spell can reach a covered year that a short one cannot, so a hit proves availability.
    table["reason"] = [
        None if row.hits else lacking(covered, row.year, needed[row.indicator]) for row in table.itertuples()
    ]
    table[["hits", "without_earlier_hit"]] = table[["hits", "without_earlier_hit"]].mask(
        table["reason"].notna()
    )
    return table


def hit_patterns(
    suspects: pd.DataFrame,
    matrix: pd.DataFrame,
    indicators: Sequence[Indicator],
    settings: OvercoverageSettings,
    years: Sequence[int],
) -> pd.DataFrame:
    def side(points_to: str, least: float = 0) -> Hits:
        return any_hit(matrix, (i for i in indicators if i.points_to == points_to and i.weight >= least))

    resident, absent = side(RESIDENT), side(ABSENT)
    verdict = with_minors(suspects, weigh(matrix, indicators, settings.ties), settings)
    new = [i for i in indicators if LAST_OF_2015 < i.number <= LAST_OF_2018]
    groups = {
        "no_hit": ~resident & ~absent,
        "resident_only": resident & ~absent,
        "absent_only": absent & ~resident,
        "both_ways": resident & absent,
        "new_indicators_only": any_hit(matrix, new)
        & ~any_hit(matrix, (i for i in indicators if i not in new)),
        "strong_resident_overruled": side(RESIDENT, settings.strong_weight) & verdict,
        "strong_absent_overruled": side(ABSENT, settings.strong_weight) & ~verdict,
    }
    return count_by_year(suspects["year"], groups, years, "pattern")


def sensitivity(
    suspects: pd.DataFrame,
    matrix: pd.DataFrame,
    indicators: Sequence[Indicator],
    settings: OvercoverageSettings,
    covered: Delivery,
) -> pd.DataFrame:
    years, fields = core_years(covered), fields_with(settings.declared_tables)

    def verdict(chosen: Sequence[Indicator]) -> Hits:
        return with_minors(suspects, weigh(matrix, chosen, settings.ties), settings)

    def always_covered(indicator: Indicator) -> bool:
        # The delivery's own edges are no register starting late, so the offsets are set aside.
        return all(
            set(years) <= covered.years(source) for _, source in needs(indicator, fields, settings.rules)
        )

    groups = {
        "equal_weights": verdict([replace(i, weight=float(i.weight > 0)) for i in indicators]),
        "constant_indicators": verdict([i for i in indicators if always_covered(i)]),
        "stranded_minors": stranded_minors(
            suspects, weigh(matrix, indicators, settings.ties), settings.adult_age
        ),
    }
    return count_by_year(suspects["year"], groups, years, "variant")


def control_outcomes(
    suspects: pd.DataFrame, settings: OvercoverageSettings, years: Sequence[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What became of each year's suspects, and how many years their next trace took."""
    outcome = follow_up(suspects, settings, years[-1])

    def counted(column: str) -> pd.DataFrame:
        statuses = {each: (outcome[column] == each).to_numpy() for each in ("absent", "resident", "unknown")}
        return count_by_year(suspects["year"], statuses, years, "status")

    outcomes = counted("status").assign(persons_at_end=counted("status_at_end")["persons"])
    outcomes["years_followed"] = (years[-1] - outcomes["year"]).clip(upper=settings.follow_up_years)

    wait = outcome["years_to_trace"].to_numpy()
    waits = {span: wait == span for span in range(1, years[-1] - years[0] + 2)}
    times = count_by_year(suspects["year"], waits, years, "years_to_trace")
    return outcomes, times[times["year"] + times["years_to_trace"] <= years[-1]]
