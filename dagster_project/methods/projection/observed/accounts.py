"""Each cohort's account of a year: its opening population, its events and its closing population."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dagster_project.methods.projection.arrays import CELLS, Array, aged, per_cell, ratio
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.observed.geography import some
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS

SIGNS = {name: 1 if name in ("births", *ARRIVALS) else -1 for name in COMPONENTS}
STANDARD_ERRORS = 5
FEWEST = 20  # persons. A smaller gap is never held against a table.
DOUBT_IN_TOTAL = 0.4  # of `Accounts.doubt`, since a year's net is steadier in all than at each age
_VARIANCES = (0.05, 2.0)  # of a count: from rounding, up to SCB's noise
_BANDS = 10


def gap_of(terms: Mapping[str, Array]) -> Array:
    """The closing population that the events do not explain. Births have no sex, so age 0 has one gap for both."""
    gap = terms["closing"] - aged(terms["opening"])
    for name in COMPONENTS:
        if name in terms:
            gap -= SIGNS[name] * terms[name]
    gap[..., 0] = gap[..., 0].mean(-1, keepdims=True)
    return gap


def in_bands(cells: Array) -> Array:
    """Ten bands of age, of which the last is open."""
    width = max(cells.shape[-1] // _BANDS, 1)
    return np.add.reduceat(cells, range(0, cells.shape[-1] - width + 1, width), axis=-1)


@dataclass(frozen=True)
class Accounts:
    """`terms` has `opening`, `closing` and the components, by year, region, sex and age."""

    years: Array
    regions: Array
    terms: dict[str, Array]
    borrowed: Array  # by year: whether another year's events stand in for its own
    in_classes: bool = False  # whether the single ages of some events are estimates

    @classmethod
    def of(cls, country: Country, open_age: int) -> "Accounts":
        """Every year from the first with flows, for the delivered regions. Ages from `open_age` are one."""
        history, population, geography = country.municipalities, country.population, country.geography
        years = np.array([year for year in population if year - 1 in population and year >= history.years[0]])
        codes = np.array(geography.municipalities)

        def cells(values: Array) -> Array:
            values = values[:, geography.delivered]
            if open_age == country.nation.top_age:
                return values
            return np.add.reduceat(values, range(open_age + 1), axis=-1)

        def with_events_of(usable: Array) -> Accounts:
            nearest = usable[np.abs(years[:, None] - history.years[usable]).argmin(1)]
            terms = {name: cells(values[nearest]) for name, values in history.flows.items()}
            for name, back in (("opening", 1), ("closing", 0)):
                terms[name] = cells(np.stack([population[year - back] for year in years]))
            return cls(
                years,
                codes[geography.delivered],
                terms,
                history.years[nearest] != years,
                country.basis.age_classes,
            )

        found = with_events_of(np.arange(len(history.years)))
        # A region that is filled or emptied by its moves has had a change of boundary booked as moves.
        explained = np.abs(found.gap.sum(CELLS)) < found.size.sum(CELLS) / 2
        usable = np.flatnonzero(
            ~np.isin(history.years, years[((found.begins | found.ends) & explained).any(1)])
        )
        return with_events_of(usable) if 0 < len(usable) < len(history.years) else found

    @cached_property
    def gap(self) -> Array:
        return gap_of(self.terms)

    @cached_property
    def size(self) -> Array:
        return np.maximum(self.terms["closing"], aged(self.terms["opening"]) + self.terms["births"])

    @cached_property
    def events(self) -> Array:
        """Deaths and moves."""
        return sum(self.terms[name] for name in COMPONENTS[1:] if name in self.terms)  # type: ignore[return-value]

    @cached_property
    def variance(self) -> Array:
        """Of each gap, from as much noise in a count as the year's gaps show."""
        counts = sum((values > 0).astype(np.int8) for values in self.terms.values())
        squares = np.minimum(self.gap**2, 9 * counts)
        each = ratio(squares.sum((1, *CELLS)), np.sum(counts, (1, *CELLS))).clip(*_VARIANCES)
        return per_cell(each[:, None]) * counts + 4 * self.doubt

    @cached_property
    def doubt(self) -> Array:
        """How far borrowed events may be from the year's own."""
        return per_cell(self.borrowed[:, None]) * (self.events + self.terms["births"]) / 2

    @cached_property
    def begins(self) -> Array:
        """By year and region, whether it had nobody before. The smallest places are filled and emptied by chance."""
        return ~self.terms["opening"].any(CELLS) & (self.terms["closing"].sum(CELLS) >= FEWEST)

    @cached_property
    def ends(self) -> Array:
        return ~self.terms["closing"].any(CELLS) & (self.terms["opening"].sum(CELLS) >= FEWEST)

    def without(self, places: Array) -> "Accounts":
        """With nobody in these years and regions."""
        if not places.any():
            return self
        return replace(self, terms={name: values * per_cell(~places) for name, values in self.terms.items()})

    def where(self, places: Array) -> str:
        """For a message. `places` is by year and region, and may have one for all."""
        places = np.broadcast_to(places, (len(self.years), len(self.regions)))
        years, regions = self.years[places.any(1)], self.regions[places.any(0)]
        return f"{some(regions)} in {some(years)}"
