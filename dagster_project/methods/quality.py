"""Sizes, linkage, contradictions, the balance of stocks and flows, and hit rates."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.schema.declared import declared_in
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.inputs import REGISTERS
from dagster_project.schema.results.quality import FLOWS
from dagster_project.schema.years import Needs, lacking

# From (year, measure) to persons. What is not there is zero.
Counts = Mapping[tuple[int, str], int]

_TWO_STOCKS: Needs = [(-1, "population"), (0, "population")]
_STOCK_AND_EVENTS: Needs = [(0, "population"), (0, "events")]
_ALL: Needs = [*_TWO_STOCKS, (0, "events")]
_CONTRADICTIONS = {
    "registered_after_death": _STOCK_AND_EVENTS,
    "registered_after_emigration": _STOCK_AND_EVENTS,
    "gone_without_event": _ALL,
    "arrived_without_event": _ALL,
    "birth_year_changed": _TWO_STOCKS,
    "sex_changed": _TWO_STOCKS,
}


def register_rows(sizes: pd.DataFrame, covered: Delivery) -> pd.DataFrame:
    """In the population's years only: a dated register thins out on either side of them."""
    counts = sizes.set_index(["year", "register"])["row_count"].to_dict()
    rows = [
        (year, name, counts.get((year, name), 0))
        for name in (*REGISTERS, *declared_in(covered))
        for year in covered.common_years("population", name)
    ]
    return pd.DataFrame(rows, columns=["year", "register", "row_count"]).assign(note=None)


def linked_registers(covered: Delivery) -> list[str]:
    """STATIV and IoT are named as missing, unless an office's own registers stand in their place."""
    declared = declared_in(covered)
    return [*(name for name in ("stativ", "iot") if name in covered.tables or not declared), *declared]


def linkage(summary: pd.DataFrame, covered: Delivery) -> pd.DataFrame:
    """`summary` has year, registered, and for each register a column such as in_iot."""
    parts = []
    for name in linked_registers(covered):
        reasons = summary["year"].map(lambda year, name=name: covered.lacks(year, name))
        linked = summary[f"in_{name}"].where(reasons.isna())
        rate = linked / summary["registered"]
        parts.append(summary.assign(register=name, linked=linked, rate=rate, note=unavailable_note(reasons)))
    return pd.concat(parts)


def contradictions(counts: Counts, outside: pd.DataFrame, covered: Delivery) -> pd.DataFrame:
    """`outside` has the rows of those whom the declared population should not hold."""
    rows = [
        (year, kind, counts.get((year, kind), 0), lacking(covered, year, needs))
        for year in sorted(covered.years("population"))
        for kind, needs in _CONTRADICTIONS.items()
    ]
    rows += outside.itertuples(index=False, name=None)
    table = pd.DataFrame(rows, columns=["year", "kind", "persons", "reason"])
    return table.assign(
        persons=table["persons"].where(table["reason"].isna()), note=unavailable_note(table["reason"])
    )


def balance(registered: Mapping[int, int], counts: Counts, covered: Delivery) -> pd.DataFrame:
    """A row for each year with its events and the stocks on both sides."""
    years = [year for year in sorted(registered) if not lacking(covered, year, _ALL)]
    table = pd.DataFrame(
        {
            "year": years,
            "opening": [registered.get(year - 1, 0) for year in years],
            **{flow: [counts.get((year, flow), 0) for year in years] for flow in FLOWS},
            "closing": [registered[year] for year in years],
        }
    )
    explained = sum(sign * table[flow] for flow, sign in FLOWS.items())
    return table.assign(residual=table["closing"] - table["opening"] - explained, note=None)


def hit_rates(hits: pd.DataFrame, summary: pd.DataFrame, years: Sequence[int], margin: int) -> pd.DataFrame:
    """Rules look back and ahead, so the `margin` years on each side of an uncovered one are left out."""
    inner = [year for year in years if set(range(year - margin, year + margin + 1)) <= set(years)]
    suspects = summary[summary["year"].isin(inner) & (summary["suspected"] > 0)]
    return hits.dropna(subset="hits").merge(suspects.rename(columns={"suspected": "suspects"}), on="year")
