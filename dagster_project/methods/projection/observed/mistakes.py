"""Known ways to mislabel a table. One is named if undoing it makes the cohorts balance far better.

Noise, rounding and an adjustment item are not undone by any of them, so the test can be sharp.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from dagster_project.errors import RefusedError, refusals_concern
from dagster_project.methods.projection.arrays import CELLS, Array, aged
from dagster_project.methods.projection.observed.accounts import FEWEST, Accounts, gap_of
from dagster_project.methods.projection.observed.country import ABROAD, SAME_COUNTY
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS, DEPARTURES, MOVES

_LEAST = 0.02  # of `refuse_gap`: a smaller share of the population, over sex and age, is not looked into
_BETTER = 3  # times


@dataclass(frozen=True)
class Mistake:
    table: str
    says: str
    undone: Callable[[Mapping[str, Array]], dict[str, Array]]  # the terms that change
    fewest_years: int = 1  # in which a region must show it, where one could by chance


def table_of(term: str) -> str:
    return f"regional_{'moves' if term in MOVES else term if term in COMPONENTS else 'population'}"


def _younger(cells: Array) -> Array:
    return np.concatenate([cells[..., 1:], 0 * cells[..., :1]], axis=-1)


def _mistakes(held: list[str]) -> Iterator[Mistake]:
    def changed(names: tuple[str, ...], says: str, change: Callable[[Array], Array]) -> Mistake:
        return Mistake(
            table_of(names[0]), says, lambda terms: {n: change(terms[n]) for n in names if n in held}
        )

    def swapped(pairs: dict[str, str], says: str) -> Mistake:
        pairs = pairs | {other: one for one, other in pairs.items()}
        return Mistake(
            "regional_moves", says, lambda terms: {a: terms[b] for a, b in pairs.items() if b in held}
        )

    stocks = {("opening", "closing"): "the population", ("closing",): "the year's population"}
    stocks[("opening",)] = "the population of the year before"
    for names, what in (stocks | {("deaths",): "deaths", MOVES: "moves"}).items():
        yield changed(names, f"men and women are swapped in {what}", partial(np.flip, axis=-2))
        yield changed(names, f"the ages of {what} are a year too low (age is at year end)", aged)
        yield changed(names, f"the ages of {what} are a year too high (age is at year end)", _younger)
    events = {("births",): "births", ("deaths",): "deaths", MOVES: "moves"}
    for step in (-1, 1):
        moved = partial(np.roll, shift=step, axis=0)
        for names, what in events.items():
            yield replace(changed(names, f"the years of {what} are one off", moved), fewest_years=2)
        says = "the years of the population are one off (1 January counts as 31 December of the year before)"
        yield Mistake("regional_population", says, changed(COMPONENTS, "", moved).undone, fewest_years=2)
    for one, other in product(ARRIVALS, DEPARTURES):
        if {one, other} <= set(held):
            yield swapped({one: other}, f"{one} and {other} are swapped")
    yield swapped(
        dict(zip(ARRIVALS[:2], DEPARTURES[:2], strict=True)), "domestic moves in and out are swapped"
    )
    yield swapped(dict(zip(ARRIVALS, DEPARTURES, strict=True)), "moves in and out are swapped")
    for names in (ABROAD, SAME_COUNTY):
        yield changed(names, f"{' and '.join(names)} are counted in other columns too", np.zeros_like)
    # Not a single kind of move, since an adjustment item can look like more or less emigration.
    for names, what in events.items():
        yield changed(names, f"the {what} are counted twice", lambda cells: cells / 2)
        yield changed(names, f"half of the {what} are missing", lambda cells: cells * 2)


def refuse_known_mistakes(accounts: Accounts, tolerance: float, table: str | None = None) -> None:
    """In a region's year, and then in sums over years or regions, where noise counts for less."""
    accounts = accounts.without(accounts.begins | accounts.ends | accounts.borrowed[:, None])
    for axes in ((), (0,), (1,)):

        def pooled(cells: Array, axes: tuple[int, ...] = axes) -> Array:
            return cells.sum(axes, keepdims=True) if axes else cells

        missed = np.abs(pooled(accounts.gap)).sum(CELLS)
        odd = missed > FEWEST + _LEAST * tolerance * pooled(accounts.size.sum(CELLS))
        if axes == (0,):  # one year's gap, as from a new boundary, can look like the sum of all years' events
            yearly = np.abs(accounts.gap).sum(CELLS)
            odd &= 2 * yearly.max(0) < yearly.sum(0)
        if not odd.any():
            continue
        among = odd.any(0)
        terms = {name: pooled(cells)[:, among] for name, cells in accounts.terms.items()}
        best, most, places = None, 0.0, np.zeros_like(odd)
        for mistake in _mistakes(list(terms)):
            left = np.abs(gap_of(terms | mistake.undone(terms))).sum(CELLS)
            mended = odd[:, among] & (_BETTER * left < missed[:, among])
            mended &= mended.sum(0) >= mistake.fewest_years
            if (gain := (missed[:, among] - left)[mended].sum()) > most:
                best, most, places[:, among] = mistake, gain, mended
        if best:
            with refusals_concern(table or best.table):
                raise RefusedError(
                    f"{table or best.table}: it seems that {best.says}, for {accounts.where(places)}. The events "
                    "explain how each cohort changes only when that is undone: correct the table"
                )
