"""The numbers in a set of tables, and the identities that a reader knows to hold between them."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dagster_project.schema.results import result_tables

SUPPRESSED = "suppressed"

# What it costs to lose a number. To protect a small count, the cheapest go first.
DETAIL, COMPONENT, TOTAL, HEADLINE = range(4)

# A selection is a table's rows in which one column has a value, with `cell` (its number) and `amount`.
# It can be filtered and given more columns like any frame. A term is a selection with a factor.
Selection: TypeAlias = pd.DataFrame
Term: TypeAlias = tuple[float | pd.Series, Selection]


class Cells:
    def __init__(
        self, tables: Mapping[str, pd.DataFrame], method: str = "weights", review_years: int = 0
    ) -> None:
        """`method` enters the registration error, and the projection is reviewed against so many years."""
        self.method, self.review_years = method, review_years
        self._tables = {name: frame.reset_index(drop=True) for name, frame in tables.items()}
        self._start: dict[tuple[str, str], int] = {}
        self.described: set[str] = set()
        self.values = np.zeros(0)
        self.is_count = np.zeros(0, bool)
        self.costs = np.zeros(0, int)
        self.identities: list[pd.DataFrame] = []  # identity, cell, factor: each identity's terms sum to 0
        self.followers: list[pd.DataFrame] = []  # leader, follower
        self.known_anyway: list[int] = []
        self._identities = 0

    def open(self, *tables: str) -> None:
        """These tables count no persons, or are projections, and are published whole."""
        self.described.update(tables)

    def figures(self, table: str, column: str, cost: int = DETAIL) -> Selection:
        """Numbers that disclose nothing by being small, such as rates. An absent table has none."""
        self.described.add(table)
        rows = self._tables.get(table)
        if rows is None:
            rows = pd.DataFrame(columns=list(result_tables()[table].columns))
        values = rows[column].to_numpy(float, na_value=np.nan)
        if (table, column) not in self._start:
            self._start[table, column] = len(self.values)
            self.values = np.append(self.values, values)
            self.is_count = np.append(self.is_count, np.zeros(len(rows), bool))
            self.costs = np.append(self.costs, np.full(len(rows), cost))
        numbered = rows.assign(cell=self._start[table, column] + np.arange(len(rows)), amount=values)
        return numbered[~np.isnan(values)]

    def counts(self, table: str, column: str, cost: int = DETAIL) -> Selection:
        """Numbers of persons, counted or estimated."""
        selection = self.figures(table, column, cost)
        self.is_count[selection["cell"]] = True
        return selection

    def cost(self, selection: Selection, cost: int) -> Selection:
        self.costs[selection["cell"]] = cost
        return selection

    def known(self, selection: Selection) -> None:
        """A reader can work these out from figures that are never suppressed, so hiding them protects nothing."""
        self.known_anyway += selection["cell"].tolist()

    def repeats(self, one: Selection, other: Selection, by: Sequence[str]) -> None:
        """Where the two agree they may be one number in two tables, and are suppressed together."""
        one, other = (rows.assign(same=rows["amount"]) for rows in (one, other))
        self.follows(one, other, [*by, "same"])
        self.follows(other, one, [*by, "same"])
        if len(one) and len(other):
            pairs = one.merge(other, on=[*by, "same"]).assign(amount=lambda rows: rows["same"])
            sides = (pairs.assign(pair=pairs.index, cell=pairs[cell]) for cell in ("cell_x", "cell_y"))
            self.sums(next(sides), next(sides), ["pair"])

    def sums(self, parts: Selection, total: Selection, by: Sequence[str]) -> None:
        """Within each value of `by`, the parts add up to the total. With one part, it repeats the total."""
        self.identity(by, (1, parts), (-1, total))

    def identity(self, by: Sequence[str], *terms: Term) -> None:
        """Within each value of `by`, the terms add up to 0."""
        present = [
            rows[[*by, "cell", "amount"]].assign(factor=factor, term=number)
            for number, (factor, rows) in enumerate(terms)
            if len(rows)
        ]
        if not present:
            return
        rows = pd.concat(present, ignore_index=True)
        group = rows.groupby(list(by), dropna=False).ngroup().to_numpy()
        product = (rows["amount"] * rows["factor"]).to_numpy(float)
        holds = np.abs(np.bincount(group, product)) <= 1e-9 * np.bincount(group, np.abs(product))
        # With a term unavailable it may no longer hold, and then it tells a reader nothing.
        whole = rows.groupby(group)["term"].nunique().to_numpy() == len(terms)
        known = rows.assign(identity=self._identities + group)[(holds | whole)[group]]
        self.identities.append(known[["identity", "cell", "factor"]])
        self._identities += len(holds)

    def follows(self, followers: Selection, leaders: Selection, by: Sequence[str]) -> None:
        """Suppress each follower whenever a leader with the same value of `by` is suppressed."""
        if len(followers) and len(leaders):
            pairs = leaders[[*by, "cell"]].merge(followers[[*by, "cell"]], on=list(by))
            self.followers.append(pd.DataFrame({"leader": pairs["cell_x"], "follower": pairs["cell_y"]}))

    def ratio(self, ratios: Selection, above: Selection, below: Selection, by: Sequence[str]) -> None:
        """Each ratio is above over below, in any unit. It is suppressed with either of them."""
        for leaders in (above, below):
            self.follows(ratios, leaders, by)
        # On a log scale the identity is linear, and as telling.
        logs = [(sign, rows[rows["amount"] != 0]) for sign, rows in ((1, ratios), (-1, above), (1, below))]
        self.identity(by, *((sign / rows["amount"], rows) for sign, rows in logs))

    def blanked(self, hidden: NDArray[np.bool_]) -> dict[str, pd.DataFrame]:
        tables = {name: frame.copy() for name, frame in self._tables.items()}
        for name, frame in tables.items():
            touched = np.zeros(len(frame), bool)
            for (table, column), start in self._start.items():
                if table == name and (rows := hidden[start : start + len(frame)]).any():
                    whole = pd.api.types.is_integer_dtype(frame[column])
                    frame[column] = frame[column].astype("Int64" if whole else float).mask(rows)
                    touched |= rows
            if touched.any():
                notes = (
                    frame["note"].astype("string")
                    if "note" in frame
                    else pd.Series(pd.NA, frame.index, "string")
                )
                frame["note"] = notes.mask(touched, (SUPPRESSED + "; " + notes).fillna(SUPPRESSED))
        return tables
