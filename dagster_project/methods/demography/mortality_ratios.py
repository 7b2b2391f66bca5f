"""The mortality of the foreign-born over that of the native-born, standardised for sex and age."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from dagster_project.schema.results.demography import BY_PRESENCE, OBSERVED
from dagster_project.schema.results.rates import MORTALITY_RATIOS
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from dagster_project.support.messages import Message

_SUMS = ["deaths", "expected", "variance"]


def mortality_ratios(
    foreign: pd.DataFrame, natives: pd.DataFrame, settings: DemographicBiasSettings
) -> pd.DataFrame:
    """For all ages in each year, and by age group over the years that every method has.

    Both frames have method, year, sex, age, half_years and deaths. Only `presence` adjusts the native-born.
    """
    reference = foreign["method"].where(foreign["method"] == BY_PRESENCE, OBSERVED)
    cells = foreign.assign(reference=reference).merge(
        natives[natives["half_years"] > 0].rename(columns={"method": "reference"}),
        on=["reference", "year", "sex", "age"],
        suffixes=("", "_natives"),
    )
    weight = cells["half_years"] / cells["half_years_natives"]
    cells["swedish_born_deaths"] = cells["deaths_natives"]
    cells["expected"] = weight * cells["deaths_natives"]
    cells["variance"] = weight * cells["expected"]

    first, end = min(cells["age"], default=settings.youngest), settings.oldest + 1
    starts = [first, *sorted(age for age in settings.mortality_ages if first < age < end), end]
    methods = cells.groupby("year")["method"].transform("nunique")
    shared = cells[methods == methods.max()]
    pooled = shared.assign(first_year=shared["year"].min(), year=shared["year"].max())
    groups = [(cells.assign(first_year=cells["year"]), first, end)]
    groups += [(pooled, low, high) for low, high in [(first, end), *pairwise(starts)]]
    table = pd.concat(
        rows[rows["age"].between(low, high - 1)]
        .groupby(["first_year", "year", "method"], as_index=False)[[*_SUMS, "swedish_born_deaths"]]
        .sum()
        .assign(youngest=low, oldest=high - 1)
        for rows, low, high in groups
    ).drop_duplicates(list(MORTALITY_RATIOS.key), ignore_index=True)
    note = pd.Series(Message("unavailable: no native-born of these ages died"), table.index).mask(
        table["expected"] > 0
    )
    return table.assign(**_ratio(*(table[column].to_numpy(float) for column in _SUMS)), note=note)


def _ratio(deaths: np.ndarray, expected: np.ndarray, variance: np.ndarray) -> dict[str, np.ndarray]:
    """The exact interval for a ratio of two Poisson counts, since the expected deaths are uncertain too.

    They count as so many deaths as would give them their relative variance.
    """
    expected = np.where(expected > 0, expected, np.nan)
    others = expected**2 / variance
    lower = np.where(deaths > 0, betaincinv(deaths, others + 1, 0.025), 0)
    upper = betaincinv(deaths + 1, others, 0.975)
    return {
        "ratio": deaths / expected,
        "lower": lower / (1 - lower) * others / expected,
        "upper": upper / (1 - upper) * others / expected,
    }
