"""Holes: groups of the registered whom a register lacks in a year. They would be taken for absent."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dagster_project.schema.declared import declared_in
from dagster_project.schema.delivery import NO_AGE_LIMIT, Delivery
from dagster_project.support.spans import spans

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

# The ages that are judged in each register. Children leave no trace in the first two, which often omit them.
JUDGED_FROM_AGE = {"stativ": 16, "iot": 16, "household": 0, "school": 0, "labour_market": 0}
# A register may hold only some ages, but without these everyone of that age would lack a trace.
_NEEDED_AGES = {"stativ": (20, 64), "iot": (20, NO_AGE_LIMIT)}
_ALMOST_NOBODY = 0.1
_LEAST_MISSING = 20  # persons, so that naming a group gives away no small count
_STANDARD_ERRORS = 5
_BETWEEN_GROUPS = 3  # groups differ more from each other than from their own last year
_ALIKE = 0.05  # of two groups that have lost about the same share, the larger is the explanation
_LEAST_LEFT = 0.25  # of a group's largest share of the population, or its usual one of a declared table
_CELL = ["county", "municipality", "sex", "age_class", "native_born"]
_AGE_CLASSES = {0: "0-6", 7: "7-15", 16: "16-19", 85: "85 and over"}


def find_holes(cells: pd.DataFrame, covered: Delivery, share: float) -> pd.DataFrame:
    """A row for each register, group and year with a hole. `cells` is `linkage_cells` joined with `counties`."""
    table = _Table(cells)
    found = [("population", group, year) for group, year in _population_holes(table)]
    for register in (*JUDGED_FROM_AGE, *declared_in(covered)):
        years = [year for year in table.years if year in covered.years(register)]
        found += [(register, group, year) for group, year in _register_holes(table, register, years, share)]
    return pd.DataFrame(found, columns=["register", "group", "year"])


def by_register(holes: pd.DataFrame) -> pd.DataFrame:
    """Each register's holes in words, and its years as `input.incomplete` takes them."""
    rows = [
        (
            register,
            "; ".join(f"{group} in {spans(years)}" for group, years in own.groupby("group")["year"]),
            str(sorted(set(own["year"].tolist()))),
        )
        for register, own in holes.groupby("register")
    ]
    return pd.DataFrame(rows, columns=["register", "lacking", "years"])


class _Table:
    """Counts by year and cell, and the overlapping groups that the cells are summed to."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self._cells = cells
        self._place = cells.groupby(_CELL, dropna=False).ngroup().to_numpy()
        distinct = cells.iloc[np.unique(self._place, return_index=True)[1]].reset_index(drop=True)
        members = _groups(distinct).melt(ignore_index=False).dropna()
        number, groups = pd.MultiIndex.from_frame(members).factorize()
        self.years: list[int] = sorted(set(cells["year"].tolist()))
        self.ages = distinct["age_class"].to_numpy()
        self.kinds, self.names = (groups.get_level_values(level).to_numpy() for level in (0, 1))
        self._members = sparse.csr_array((np.ones(len(members)), (number, members.index)))

    def counts(self, column: str, year: int) -> Array:
        of_year = self._cells[column].where(self._cells["year"] == year, 0)
        return np.bincount(self._place, of_year).astype(float)

    def totals(self, counts: Array) -> Array:
        return np.asarray(self._members @ counts)

    def cells_of(self, group: int) -> Mask:
        return np.asarray(self._members[[group]].toarray()[0] > 0)


def _groups(cells: pd.DataFrame) -> pd.DataFrame:
    """The name of each cell's group of each kind."""

    def place(kind: str) -> pd.Series:
        return f"{kind} " + cells[kind] + (" (" + cells[f"{kind}_name"].astype("string") + ")").fillna("")

    ages = cells["age_class"].map(lambda age: _AGE_CLASSES.get(age, f"{age}-{age + 4}"))
    return pd.DataFrame(
        {
            "everyone": "all over the country",
            "county": place("county").where(cells["county"] != cells["municipality"]),
            "municipality": place("municipality"),
            "sex": cells["sex"].map({1: "men", 2: "women"}),
            "age": "ages " + ages,
            "origin": cells["native_born"].map({True: "the native-born", False: "the foreign-born"}),
        }
    )


@dataclass(frozen=True)
class _Linkage:
    """For each cell or group: the registered, and those of them who have a row in the register."""

    registered: Array
    linked: Array

    @property
    def rate(self) -> Array:
        return self.linked / np.maximum(self.registered, 1)

    @property
    def chance(self) -> Array:
        """How far chance can move the rate. As Agresti and Coull have it, so that it is not 0 at 0 and 1."""
        rate = (self.linked + 1) / (self.registered + 2)
        return np.asarray(_STANDARD_ERRORS * np.sqrt(rate * (1 - rate) / (self.registered + 2)))

    def of_groups(self, table: _Table, cells: Mask) -> "_Linkage":
        return _Linkage(table.totals(self.registered * cells), table.totals(self.linked * cells))

    def of_best_peers(self, table: _Table) -> "_Linkage":
        """For each group, the one of its kind that links best beyond chance."""
        best = pd.Series(self.rate - self.chance).groupby(table.kinds).transform("idxmax").to_numpy()
        return _Linkage(self.registered[best], self.linked[best])

    def falls_short(self, usual: "_Linkage", share: float) -> Mask:
        """The unlinked have doubled, and grown by `share` of the group beyond that."""
        return self._has_lost(usual, 1 - usual.rate + usual.chance + share)

    def falls_to(self, part: float, usual: "_Linkage", share: float) -> Mask:
        """Under this part of the linked are left, and over `share` of the group is lost."""
        return self._has_lost(usual, np.maximum((1 - part) * usual.rate, share))

    def _has_lost(self, usual: "_Linkage", more_than: Array) -> Mask:
        lost = usual.rate - self.rate
        return np.asarray(
            (lost > more_than)
            & (lost > np.hypot(self.chance, usual.chance))
            & (lost * self.registered >= _LEAST_MISSING)
        )


def _register_holes(
    table: _Table, register: str, years: list[int], share: float
) -> Iterator[tuple[str, int]]:
    """Each year is held against the last one without a hole, or failing that the next."""
    linkage = {y: _Linkage(table.counts("registered", y), table.counts(f"in_{register}", y)) for y in years}
    sound = None
    for place, year in enumerate(years):
        usual = linkage[sound or years[min(place + 1, len(years) - 1)]]
        groups = list(_lacking_groups(table, register, linkage[year], usual, share))
        yield from ((table.names[group], year) for group in groups)
        sound = sound if groups else year


def _lacking_groups(
    table: _Table, register: str, cells: _Linkage, usual: _Linkage, share: float
) -> Iterator[int]:
    """The worst group is set aside and the rest judged again, so that a lost county does not name both sexes."""
    youngest, oldest = _NEEDED_AGES.get(register, (0, -1))
    needed = (table.ages >= youngest) & (table.ages <= oldest)
    left = (_held_ages(table, usual) | needed) & (table.ages >= JUDGED_FROM_AGE.get(register, 0))
    while True:
        now, before = cells.of_groups(table, left), usual.of_groups(table, left)
        if register in JUDGED_FROM_AGE:
            lacking = _lacks_in_built_in(table, now, before, cells.of_groups(table, left & needed), share)
        else:
            lacking = _lacks_in_declared(table, now, before, share)
        if not lacking.any():
            return
        at_best = np.where(lacking, now.rate + now.chance, np.inf)
        group = int(np.argmax(now.registered * (at_best <= at_best.min() + _ALIKE)))
        yield group
        left &= ~table.cells_of(group)


def _lacks_in_built_in(table: _Table, now: _Linkage, usual: _Linkage, needed: _Linkage, share: float) -> Mask:
    return np.asarray(
        now.falls_short(usual, share)
        | (now.falls_short(now.of_best_peers(table), _BETWEEN_GROUPS * share) & (table.kinds != "age"))
        | (
            (needed.rate < _ALMOST_NOBODY)
            & (needed.registered - needed.linked >= _LEAST_MISSING)
            & np.isin(table.kinds, ["everyone", "age"])
        )
    )


def _lacks_in_declared(table: _Table, now: _Linkage, usual: _Linkage, share: float) -> Mask:
    """Nobody has said whom it should hold. It may be for one sex, and its practice may change."""
    country = _Linkage(*(each[table.kinds == "everyone"] for each in (now.registered, now.linked)))
    is_place = np.isin(table.kinds, ["county", "municipality"])
    return now.falls_to(_LEAST_LEFT, usual, share) | (now.falls_to(_ALMOST_NOBODY, country, share) & is_place)


def _held_ages(table: _Table, cells: _Linkage) -> Mask:
    """The cells of the ages that link at least half as well as the best."""
    by_age = _Linkage(
        *(np.bincount(table.ages, each).astype(float) for each in (cells.registered, cells.linked))
    )
    return np.asarray(by_age.rate >= (by_age.rate - by_age.chance).max() / 2)[table.ages]


def _population_holes(table: _Table) -> Iterator[tuple[str, int]]:
    """Groups that all but vanish from the population itself. Municipalities and an extract's ages rightly do."""
    persons = np.array([table.totals(table.counts("registered", year)) for year in table.years])
    for kind in ("county", "sex", "origin"):
        counts, names = persons[:, table.kinds == kind], table.names[table.kinds == kind]
        totals = counts.sum(axis=1, keepdims=True)
        # The margin keeps a year of few persons from setting a group's largest share.
        shares = (counts - _STANDARD_ERRORS * np.sqrt(counts) / 2) / np.maximum(totals, 1)
        expected = shares.max(axis=0) * totals
        lacking = (counts < _LEAST_LEFT * expected) & (expected - counts >= _LEAST_MISSING)
        yield from ((names[group], table.years[year]) for year, group in np.argwhere(lacking))
