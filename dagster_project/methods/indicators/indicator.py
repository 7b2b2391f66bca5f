"""Declaring indicators, evaluating them on a panel, and weighing their hits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from dagster_project.methods.indicators.panel import Hits, Panel
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.panel_fields import Field

Side = Literal["resident", "absent"]
RESIDENT: Side = "resident"
ABSENT: Side = "absent"
LOW, NORMAL, HIGH = 1, 2, 3

# The second argument is the section of the settings that holds the rule's thresholds.
Rule = Callable[[Panel, Any], Hits]


@dataclass(frozen=True)
class Indicator:
    number: int
    name: str
    description: str
    points_to: Side
    weight: float
    rule: Rule


class Catalogue(dict[int, Indicator]):
    """The indicators of one method, by number."""

    def declare(self, number: int, points_to: Side, weight: float) -> Callable[[Rule], Rule]:
        def add(rule: Rule) -> Rule:
            name = rule.__name__.replace("_", " ").capitalize()
            description = " ".join((rule.__doc__ or "").split())
            self[number] = Indicator(number, name, description, points_to, weight, rule)
            return rule

        return add


def reweighted(indicators: Iterable[Indicator], weights: Mapping[int, float]) -> list[Indicator]:
    return [replace(each, weight=weights.get(each.number, each.weight)) for each in indicators]


def evaluate(panel: Panel, indicators: Sequence[Indicator], rules: Any, covered: Delivery) -> pd.DataFrame:
    """The hits: person_id, year, indicator.

    A rule gives none if it reads an uncovered year, or one in which the person is outside an extract's ages.
    """
    found, extract, born = [], covered.extract, panel.now.birth_year
    for indicator in indicators:
        panel.reads.clear()
        hit = np.array(indicator.rule(panel, rules), dtype=bool)
        for sources, years in panel.reads:
            hit &= np.isin(years, covered.common_years(*sources))
            if not extract.whole:
                age = np.maximum(years - born, 0)
                hit &= (extract.youngest <= age) & (age <= extract.oldest)
        found.append(panel.judged[hit].assign(indicator=indicator.number))
    return pd.concat(found, ignore_index=True)


def needs(indicator: Indicator, fields: Mapping[str, Field], rules: Any) -> list[tuple[int, str]]:
    """What the rule reads for a spell of one year, as (years from it, table or column)."""
    nobody = pd.DataFrame({"person_id": [0], "year": [0], **{name: [None] for name in fields}})
    probe = Panel(nobody, fields, np.array([True]))
    indicator.rule(probe, rules)
    return sorted({(int(years[0]), source) for sources, years in probe.reads for source in sources})


def hit_matrix(judged: pd.DataFrame, hits: pd.DataFrame, indicators: Sequence[Indicator]) -> pd.DataFrame:
    """A row for each of `judged` and a flag column for each indicator, named by its number."""
    numbers = pd.Index([indicator.number for indicator in indicators])
    positions = judged[["person_id", "year"]].assign(position=np.arange(len(judged)))
    placed = hits[hits["indicator"].isin(numbers)].merge(positions, on=["person_id", "year"])
    matrix = np.zeros((len(judged), len(numbers)), dtype=bool, order="F")
    matrix[placed["position"], numbers.get_indexer(placed["indicator"])] = True
    return pd.DataFrame(matrix, index=judged.index, columns=numbers, copy=False)


def any_hit(matrix: pd.DataFrame, indicators: Iterable[Indicator]) -> Hits:
    return matrix[[indicator.number for indicator in indicators]].to_numpy(bool).any(axis=1)


def balance(matrix: pd.DataFrame, indicators: Iterable[Indicator]) -> np.ndarray:
    """The absent weights less the resident weights."""
    total = np.zeros(len(matrix))
    for indicator in indicators:
        sign = 1 if indicator.points_to == ABSENT else -1
        total += sign * indicator.weight * matrix[indicator.number].to_numpy()
    return total.round(9)  # so that 0.1 + 0.2 against 0.3 is a tie
