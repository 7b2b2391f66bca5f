"""The `presence` method, from histories to probabilities and yearly totals."""

from dataclasses import dataclass
from math import fsum
from statistics import NormalDist

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence.fit import Fit, fit_model
from dagster_project.methods.presence.model import Observations, smooth
from dagster_project.methods.presence.signs import Codes, Floats, Histories
from dagster_project.methods.presence.summary import require_identified, weakness
from dagster_project.methods.presence.uncertainty import relative_variance
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import core_reasons, core_years
from dagster_project.settings.presence import PresenceSettings

_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Presence:
    persons: pd.DataFrame  # person (a column of the histories), year, probability
    totals: pd.DataFrame  # year, overcovered, lower, upper, sampling_error (relative), weakness
    fit: Fit


def reasons(covered: Delivery, settings: PresenceSettings) -> dict[int, str | None]:
    """For each year, why the delivery cannot support the method, if that is so."""
    by_year, years = core_reasons(covered), set(core_years(covered))
    if not any(years >= set(range(year, year + settings.minimum_years)) for year in years):
        short = f"the core tables cover fewer than {settings.minimum_years} consecutive years"
        return dict.fromkeys(by_year, short)
    return by_year


def _exact_sums(values: Floats) -> Floats:
    """Each row's sum. Whole multiples of 2⁻³² add up without rounding, so the persons' order cannot matter."""
    return np.rint(values * 2**32).sum(axis=1) / 2**32


def estimate_presence(histories: Histories, settings: PresenceSettings, threads: int = 1) -> Presence:
    why_not = reasons(histories.covered, settings)
    estimated = [year for year, reason in why_not.items() if not reason]
    if not estimated:
        raise UnavailableError(why_not[min(why_not)])
    # In this order the fit is independent of ids and of the order of rows, down to its sums' rounding.
    order = histories.shuffled()
    # Every nth, since identical histories are neighbours and must be drawn in proportion.
    size = min(len(order), settings.sample_persons)
    fit = fit_model(histories.of(order[np.arange(size) * len(order) // size]), settings, threads)
    require_identified(fit, settings)
    weak = pd.Series(weakness(fit, estimated, settings).values(), dtype=object)

    years, tables = np.array(histories.years, np.int16), fit.model.tables(fit.theta)
    wanted = np.isin(years, estimated)

    def assess(first: int, block: Histories) -> tuple[Floats, tuple[Codes, Codes, Floats]]:
        observed = Observations(block)
        absent = smooth(tables, observed).absent.clip(max=1)
        alone = absent * (1 - absent)
        # Families leave together, so for the variance the members' errors are taken to be one and the same.
        together = alone * (observed.facts["family_size"] + 1)
        sums = np.array([_exact_sums(values)[wanted] for values in (absent, alone, together)])
        row, column = np.nonzero((absent >= settings.floor) & observed.facts.registered & wanted[:, None])
        return sums, (first + column, years[row], absent[row, column])

    sums, listed = zip(*histories.map_blocks(assess, threads), strict=True)
    total, alone, together = np.apply_along_axis(fsum, 0, sums)
    sampling = np.sqrt(relative_variance(fit)[wanted] * together / alone + together / total**2)
    sampling = sampling.round(6)  # BLAS's last digits vary with its threads
    allowance = np.where(weak.isna(), settings.model_error, settings.weak_model_error)
    reach = np.exp(_Z * np.hypot(sampling, allowance))
    totals = {
        "year": estimated,
        "overcovered": total,
        "lower": total / reach,
        "upper": total * reach,
        "sampling_error": sampling,
        "weakness": weak,
    }
    person, year, probability = (np.concatenate(parts) for parts in zip(*listed, strict=True))
    rows = pd.DataFrame({"person": person, "year": year, "probability": probability}, copy=False)
    return Presence(rows, pd.DataFrame(totals), fit)
