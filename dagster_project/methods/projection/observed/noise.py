"""The noise that Statistics Sweden adds to every count from 2025, by the cell key method."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dagster_project.methods.projection.arrays import CELLS, Array
from dagster_project.methods.projection.observed.country import Country
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS, DEPARTURES
from dagster_project.support.messages import Message
from dagster_project.sweden.geography import sweden_regions

_FIRST_YEAR = 2025
# Of each count above 0. In SCB's monthly population of 2026, 924 totals less their men and women give 2.04.
_VARIANCE = 2.0
# Wide enough that chance alone names none of 290 municipalities.
_STANDARD_ERRORS = 5
_BIRTH_CELLS = 2 * 36  # births are published by sex and the mother's age, and summed on reading


@dataclass(frozen=True)
class Noise:
    """How many noisy counts each total is summed from, by year with flows and municipality."""

    years: list[int]
    counts: dict[str, Array]  # for each component, and for `opening` and `closing` population

    def allowance(self, *names: str) -> Array:
        """How far the noise can move a sum of these totals. With none named, of them all."""
        return _STANDARD_ERRORS * np.sqrt(_VARIANCE * sum(self.counts[name] for name in names or self.counts))

    def national_allowance(self, *names: str) -> Array:
        """The same by year, for the sum over the municipalities."""
        return np.sqrt((self.allowance(*names) ** 2).sum(1))

    def cell_allowance(self, cells: int) -> float:
        """The last year's, for the absolute differences in population summed over the nation's cells."""
        return 2 * float(np.sqrt(_VARIANCE * self.counts["closing"][-1].sum() * cells))

    def notes(self) -> Iterator[Message]:
        if self.years:
            yield Message(
                "SCB adds random noise to its counts from {first_year}, to protect persons, "
                "so births, deaths and moves do not add up exactly in {years:years}. The "
                "checks allow for it. The projection starts from the counts as published, "
                "which matters most in the smallest groups.",
                first_year=_FIRST_YEAR,
                years=self.years,
            )


def published_noise(country: Country, regions: pd.DataFrame) -> Noise:
    """A year is noisy if it is Sweden's from 2025 and most cells miss their balance. Exact counts do not."""
    history = country.municipalities
    closing = np.stack([country.population[year] for year in history.years])
    opening = np.stack([country.population[year - 1] for year in history.years])
    noisy = history.years >= _FIRST_YEAR
    if noisy.any():
        gains = sum(history.flows[name] for name in ARRIVALS)
        net = gains - sum(history.flows[name] for name in ("deaths", *DEPARTURES))
        missed = ~np.isclose(history.cohort + net, closing) & (closing > 0)
        noisy &= 2 * missed.sum((1, *CELLS)) > (closing > 0).sum((1, *CELLS))
        noisy &= _is_swedish(country, regions)
    counts = {name: (history.flows[name] > 0).sum(CELLS) for name in COMPONENTS}
    counts["births"] = history.flows["births"].sum(CELLS).clip(max=_BIRTH_CELLS)
    counts["closing"] = (closing > 0).sum(CELLS)
    counts["opening"] = (opening > 0).sum(CELLS) * (history.years > _FIRST_YEAR)[:, None]
    return Noise(
        history.years[noisy].tolist(), {name: values * noisy[:, None] for name, values in counts.items()}
    )


def _is_swedish(country: Country, regions: pd.DataFrame) -> bool:
    """By names too, since Norway's municipalities also have codes of four digits."""
    projected = regions[regions["region"].isin(country.geography.municipalities)].reindex(
        columns=["region", "name"]
    )
    swedish = sweden_regions().set_index("region")["name"].to_dict()
    alike = [
        code in swedish and (pd.isna(name) or name in (code, swedish[code]))
        for code, name in projected.values
    ]
    return 2 * sum(alike) > len(alike)
