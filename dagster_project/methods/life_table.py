"""A period life table from death rates, by single ages or by classes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_REED_MERRELL = 0.008  # allows for mortality's rise within a class


class LifeTable(NamedTuple):
    """Each column is shaped as the rates are, for one person alive at the first age."""

    death_risk: NDArray  # q
    survivors: NDArray  # l
    person_years: NDArray  # L
    expectancy: NDArray  # e


def life_table(rates: ArrayLike, first_ages: Sequence[float] | NDArray) -> LifeTable:
    """`rates` are deaths per person-year, with age as the last axis. The last class is open.

    `first_ages` are the exact ages at which the classes begin; see also `exact_ages`.
    A missing rate, or an open class without deaths, leaves no expectancy at any age up to it.
    """
    m, widths = np.asarray(rates, float), np.diff(np.asarray(first_ages, float))
    closed = m[..., :-1]
    risk = np.ones_like(m)
    risk[..., :-1] = -np.expm1(-widths * closed - _REED_MERRELL * widths**3 * closed**2)
    survivors = np.ones_like(m)
    survivors[..., 1:] = np.cumprod(1 - risk[..., :-1], axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        lived = survivors * np.where(m == 0, np.append(widths, np.nan), risk / m)
        expectancy = np.cumsum(lived[..., ::-1], axis=-1)[..., ::-1] / survivors
    return LifeTable(risk, survivors, lived, expectancy)


def exact_ages(first_ages: Sequence[int] | NDArray) -> NDArray:
    """Where classes begin if age is the year less the birth year, which is half a year more on average."""
    return (np.asarray(first_ages) - 0.5).clip(0)
