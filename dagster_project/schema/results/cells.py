"""The numbers in a set of tables, and the identities that a reader knows to hold between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dagster_project.schema.notes import LEAVES_OUT, SUPPRESSED, about_column
from dagster_project.schema.results import result_tables
from dagster_project.support.messages import Message, clauses, joined

# What it costs to lose a number. To protect a small count, the cheapest go first.
DETAIL, COMPONENT, TOTAL, HEADLINE = range(4)

# A selection is a table's rows in which one column has a value, with `cell` (its number) and `amount`.
# It can be filtered and given more columns like any frame. A term is a selection with a factor.
Selection: TypeAlias = pd.DataFrame
Term: TypeAlias = tuple[float | pd.Series, Selection]
Numbers: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]

TINY = 1e-9


@dataclass(frozen=True)
class Slack:
    """Identities that hold but for an unpublished amount, of which a reader knows only the limits."""

    identities: Numbers
    amounts: Floats
    lowest: float | Floats
    highest: float | Floats


class Cells:
    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        review_years: int = 0,
        *,
        minimum: int = 0,
        exact_base: bool = True,
    ) -> None:
        """The projection is reviewed against `review_years` observed years.

        With `exact_base`, the projection starts from the observed population and so gives it away.
        """
        self.review_years, self.minimum, self.exact_base = review_years, minimum, exact_base
        self.tables = {name: frame.reset_index(drop=True) for name, frame in tables.items()}
        self.places: dict[tuple[str, str], slice] = {}  # the cells of each table and column
        self.described: set[str] = set()
        self.values = np.zeros(0)
        self.is_count = np.zeros(0, bool)
        self.costs = np.zeros(0, int)
        self.terms: list[tuple[Numbers, Numbers, Floats]] = []  # identity, cell, factor
        self.slacks: list[Slack] = []
        self.leaders: list[tuple[Numbers, Numbers]] = []  # group, cell
        self.followers: list[tuple[Numbers, Numbers]] = []
        self.known_anyway: list[int] = []
        self.known_small: list[int] = []  # a reader can tell that they are below the minimum
        self.may_be_zero: list[int] = []  # any other count that is empty is taken to hold somebody
        self.given_away: list[int] = []  # small, but told by earlier exports
        self.links: list[int] = []  # the identities that hold a figure to itself in another release
        self.identity_count = self.group_count = 0
        self._notes: dict[int, Message] = {}  # of the cells whose value has been changed

    def open(self, *tables: str) -> None:
        """These tables count no persons, or are projections, and are published whole."""
        self.described.update(tables)

    def figures(self, table: str, column: str, cost: int = DETAIL) -> Selection:
        """Numbers that disclose nothing by being small, such as rates. An absent table has none."""
        self.described.add(table)
        rows = self.tables.get(table)
        if rows is None:
            rows = pd.DataFrame(columns=list(result_tables()[table].columns))
        if (table, column) not in self.places:
            self.places[table, column] = slice(len(self.values), len(self.values) + len(rows))
            self.values = np.append(self.values, rows[column].to_numpy(float, na_value=np.nan))
            self.is_count = np.append(self.is_count, np.zeros(len(rows), bool))
            self.costs = np.append(self.costs, np.full(len(rows), cost))
        place = self.places[table, column]
        self.costs[place] = self.costs[place].clip(min=cost)  # whichever topic names the column first
        values = self.values[place].copy()
        numbered = rows.assign(cell=np.arange(place.start, place.stop), amount=values)
        return numbered[~np.isnan(values)]

    def counts(self, table: str, column: str, cost: int = DETAIL) -> Selection:
        """Numbers of persons, counted or estimated."""
        selection = self.figures(table, column, cost)
        self.is_count[_cells(selection)] = True
        return selection

    def cost(self, selection: Selection, cost: int) -> Selection:
        self.costs[_cells(selection)] = cost
        return selection

    def is_small(self, amounts: Floats) -> Mask:
        return (np.abs(amounts) > TINY) & (np.abs(amounts) < self.minimum - TINY)

    def known(self, selection: Selection) -> None:
        """A reader can work these out from figures that are never suppressed, so hiding them protects nothing."""
        self.known_anyway += selection["cell"].tolist()

    def known_sum(self, selection: Selection, by: Sequence[str]) -> None:
        """Within each value of `by`, a reader has the sum from elsewhere, unless it is small."""
        sums = selection.groupby(list(by))["amount"].transform("sum")
        self.identity(by, (1, selection[sums >= self.minimum]))

    def repeats(self, one: Selection, other: Selection, by: Sequence[str]) -> None:
        """Where the two agree they may be one number in two tables, and are suppressed together."""
        groups, count = _grouped([*by, "amount"], [one, other])
        group, cell = np.concatenate(groups), np.concatenate([_cells(one), _cells(other)])
        in_both = np.isin(group, np.intersect1d(groups[0], groups[1]))
        self._tie(group[in_both], cell[in_both], count)

    def copies(self, selection: Selection, by: Sequence[str]) -> None:
        """Within each value of `by`, the rows hold one and the same number."""
        (group,), count = _grouped(by, [selection])
        self._tie(group, _cells(selection), count)

    def sums(self, parts: Selection, total: Selection, by: Sequence[str]) -> None:
        """Within each value of `by`, the parts add up to the total. With one part, it repeats the total."""
        self.identity(by, (1, parts), (-1, total))

    def identity(self, by: Sequence[str], *terms: Term) -> None:
        """Within each value of `by`, the terms add up to 0, or to a number that a reader may know."""
        group, cell, factor, whole = _expanded(by, terms)
        product = self.values[cell] * factor
        holds = np.abs(_sum(group, product, whole)) <= TINY * _sum(group, np.abs(product), whole)
        # With a term unavailable it may no longer hold, and then it tells a reader nothing.
        self._add(group, cell, factor, holds | whole)

    def at_most(self, parts: Selection, whole: Selection, by: Sequence[str]) -> None:
        """Within each value of `by`, the parts add up to no more than the whole."""
        group, cell, factor, both = _expanded(by, [(1, parts), (-1, whole)])
        room = -_sum(group, self.values[cell] * factor, both)
        kept = both & (room > -TINY)
        self.slacks.append(Slack(self._add(group, cell, factor, kept), room[kept].clip(0), 0, np.inf))

    def part_of(self, parts: Selection, whole: Selection, by: Sequence[str]) -> None:
        """Each is at most its whole, and is suppressed with it: a zero too, or a gap would tell of the few in it."""
        self.follows(parts, whole, by)
        self.at_most(parts, whole, by)
        (group, of_whole), _ = _grouped(by, [parts, whole])
        few = of_whole[self.is_small(self.values[_cells(whole)])]
        self.may_be_zero += _cells(parts)[np.isin(group, few)].tolist()

    def describes(self, parts: Selection, whole: Selection, by: Sequence[str]) -> None:
        """The parts of a small whole tell who its few are, by their zeros too, so they are all suppressed.

        That shows the whole to be small. And it must be possible that a part holds fewer, not only more.
        """
        few = whole[self.is_small(self.values[_cells(whole)])]
        parts = parts.merge(few[list(by)])
        self.part_of(parts, few, by)
        self.known_small += _cells(few).tolist()
        held = _cells(parts[parts["amount"] > 0])
        limits = self._add(np.arange(len(held)), held, np.ones(len(held)), np.ones(len(held), bool))
        self.slacks.append(Slack(limits, np.zeros(len(held)), 0, np.inf))

    def nested(self, selection: Selection, by: Sequence[str], column: str, order: Sequence[object]) -> None:
        """Within each value of `by`, each count is at most the next, in this order of the column's values."""
        rank = selection[column].map({label: at for at, label in enumerate(order)}).astype(float)
        ranked = selection.assign(rank=rank).dropna(subset="rank")
        self.at_most(ranked.assign(rank=ranked["rank"] + 1), ranked, [*by, "rank"])

    def rounded_sum(self, total: Selection, by: Sequence[str], *terms: Term, digits: int) -> None:
        """The total moves with the terms, each by its factor. It is rounded where one of them is small.

        Unrounded, its digits would tell which few whole numbers it is made of.
        """
        group, cell, factor, whole = _expanded(by, [(-1, total), *terms])
        own, of_terms = group[: len(total)], np.arange(len(cell)) >= len(total)
        blurred = whole & (_sum(group, self.is_small(self.values[cell]) & of_terms, whole) > 0)
        self._add(group, cell, factor, whole & ~blurred)
        exact, half = self.values[_cells(total)], 0.5 * 10.0**-digits
        errors = _sum(own, (exact.round(digits) - exact).clip(-half, half), whole)
        self.slacks.append(Slack(self._add(group, cell, factor, blurred), errors[blurred], -half, half))
        self.replace(
            total[blurred[own]],
            exact.round(digits)[blurred[own]],
            Message("is rounded to {digits} decimals", digits=digits),
        )

    def replace(self, selection: Selection, values: Floats, note: Message) -> None:
        """Publish other values than the true ones. The note follows the column's name."""
        self.values[_cells(selection)] = values
        for cell in _cells(selection).tolist():
            earlier = self._notes.get(cell)
            self._notes[cell] = Message("{first} and {last}", first=earlier, last=note) if earlier else note

    def headline_sum(self, total: Selection, by: Sequence[str], **terms: Term) -> None:
        """The total is the sum of the named terms. It leaves out one that is small, so that the rest can stay."""
        (own, *groups), count = _grouped(by, [total, *(rows for _, rows in terms.values())])
        small = [self.is_small(self.values[_cells(rows)]) for _, rows in terms.values()]
        has_large = np.zeros(count, bool)
        for group, (_, rows) in zip(groups, terms.values(), strict=True):
            has_large[group[np.abs(self.values[_cells(rows)]) >= self.minimum - TINY]] = True
        kept: list[Term] = []
        for (name, (factor, rows)), group, is_small in zip(terms.items(), groups, small, strict=True):
            out = is_small & has_large[group]
            self.known_small += _cells(rows)[out].tolist()
            less = np.bincount(group, self.values[_cells(rows)] * np.asarray(factor, float) * out, count)[own]
            self.replace(
                total[less != 0],
                (self.values[_cells(total)] - less)[less != 0],
                Message(LEAVES_OUT, parts=[name]),
            )
            kept.append((factor * pd.Series(~out, rows.index), rows))
        self.identity(by, *kept, (-1, total))

    def follows(self, followers: Selection, leaders: Selection, by: Sequence[str]) -> None:
        """Suppress each follower whenever a leader with the same value of `by` is suppressed."""
        (following, leading), count = _grouped(by, [followers, leaders])
        self.followers.append((self.group_count + following, _cells(followers)))
        self.leaders.append((self.group_count + leading, _cells(leaders)))
        self.group_count += count

    def ratio(self, ratios: Selection, above: Selection, below: Selection, by: Sequence[str]) -> None:
        """Each ratio is above over below, in any unit. It is suppressed with either, so it tells nothing more."""
        for leaders in (above, below):
            self.follows(ratios, leaders, by)

    def empty_in(self, published: Mapping[str, pd.DataFrame]) -> Mask:
        empty = np.zeros(len(self.values), bool)
        for (table, column), place in self.places.items():
            if column in published.get(table, ()):
                empty[place] = published[table][column].isna().to_numpy() & ~np.isnan(self.values[place])
        return empty

    def blanked(
        self, hidden: Mask, published: Mapping[str, pd.DataFrame] | None = None
    ) -> dict[str, pd.DataFrame]:
        """The tables as they are published. Given tables that were `published`, those with more suppressed."""
        tables = {name: frame.copy() for name, frame in (published or self.tables).items()}
        touched = {name: np.zeros(len(frame), bool) for name, frame in tables.items()}
        notes, before = ({}, self.empty_in(published)) if published else (self._notes, np.zeros_like(hidden))
        marked = {name: np.zeros(len(frame), bool) for name, frame in tables.items()}
        for (table, column), place in self.places.items():
            changed = [cell for cell in notes if place.start <= cell < place.stop and not hidden[cell]]
            if not (changed or hidden[place].any()):
                continue
            frame = tables[table]
            kind = "Int64" if pd.api.types.is_integer_dtype(frame[column]) else float
            frame[column] = pd.Series(self.values[place]).mask(hidden[place]).astype(kind)
            touched[table] |= hidden[place]
            marked[table] |= before[place]
            if changed:
                said = {cell - place.start: about_column(column, notes[cell]) for cell in changed}
                frame["note"] = _joined(_notes(frame), pd.Series(said, frame.index, object))
        for name, frame in tables.items():
            if (touched[name] & ~marked[name]).any():
                first = pd.Series(SUPPRESSED, frame.index, object).where(touched[name] & ~marked[name])
                frame["note"] = _joined(first, _notes(frame))
        return tables

    def _add(self, group: Numbers, cell: Numbers, factor: Floats, kept: Mask) -> Numbers:
        """Add the groups that are kept as identities, and return their numbers."""
        numbers, rows = self.identity_count + np.cumsum(kept) - 1, kept[group]
        self.terms.append((numbers[group[rows]], cell[rows], factor[rows]))
        self.identity_count += int(kept.sum())
        return numbers[kept]

    def _tie(self, group: Numbers, cell: Numbers, count: int) -> None:
        """Each group's cells are equal, and are suppressed together."""
        for members in (self.leaders, self.followers):
            members.append((self.group_count + group, cell))
        self.group_count += count
        first = np.zeros(count, np.intp)
        first[group] = cell
        others = cell != first[group]
        pairs = np.arange(others.sum())
        both = np.concatenate([cell[others], first[group][others]])
        self._add(np.tile(pairs, 2), both, np.repeat([1.0, -1.0], len(pairs)), np.ones(len(pairs), bool))


def _cells(selection: Selection) -> Numbers:
    return selection["cell"].to_numpy(np.intp)


def _grouped(by: Sequence[str], selections: Sequence[Selection]) -> tuple[list[Numbers], int]:
    """Each row's group, numbered alike in all the selections, and how many groups there are."""
    sizes = [len(rows) for rows in selections]
    group = np.zeros(sum(sizes), np.intp)
    for column in by if len(group) else ():
        codes, labels = pd.factorize(pd.concat([rows[column] for rows in selections if len(rows)]))
        group = pd.factorize(group * (len(labels) + 1) + codes + 1)[0]
    return np.split(group, np.cumsum(sizes)[:-1]), int(group.max(initial=-1)) + 1


def _expanded(by: Sequence[str], terms: Sequence[Term]) -> tuple[Numbers, Numbers, Floats, Mask]:
    """The terms' rows as group, cell and factor, and which groups have a row of every term."""
    groups, count = _grouped(by, [rows for _, rows in terms])
    factors = [
        factor.reindex(rows.index).to_numpy(float)
        if isinstance(factor, pd.Series)
        else np.full(len(rows), factor)
        for factor, rows in terms
    ]
    whole = np.all([np.bincount(group, minlength=count) > 0 for group in groups], axis=0)
    cells = np.concatenate([_cells(rows) for _, rows in terms])
    return np.concatenate(groups), cells, np.concatenate(factors, dtype=float), whole


def _sum(group: Numbers, values: Floats | Mask, groups: Mask) -> Floats:
    return np.bincount(group, values, len(groups)).astype(float)


def _notes(frame: pd.DataFrame) -> pd.Series:
    return frame["note"] if "note" in frame else pd.Series(None, frame.index, object)


def _joined(first: pd.Series, second: pd.Series) -> pd.Series:
    both = cache(lambda one, other: joined([*clauses(one), *clauses(other)]))
    return pd.Series(list(map(both, first, second)), first.index, object)
