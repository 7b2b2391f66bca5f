"""The `presence` method, from a sample and everyone's histories to probabilities and yearly totals."""

from collections.abc import Iterable
from statistics import NormalDist

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence.checks import check_fit, deregistered_absentees, weakness
from dagster_project.methods.presence.facts import Facts
from dagster_project.methods.presence.fit import fit_model
from dagster_project.methods.presence.histories import Codes, Flags, Histories
from dagster_project.methods.presence.observed import Observed
from dagster_project.methods.presence.sample import Sample, Tally, draw_sample, in_doubt
from dagster_project.methods.presence.smoothing import smooth
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import core_reasons, core_years
from dagster_project.settings.presence import PresenceSettings
from dagster_project.support.messages import Message

_Z = NormalDist().inv_cdf(0.975)
_UPWARD = 1.4  # the model's error reaches further up, since no check reveals a total that is too low
_FAMILY = 2  # absentees are deregistered about so many at a time
_UNIT = 2**-24  # probabilities are whole multiples of it, which add up exactly and so in any order
_BLOCK = 1_000_000  # person-years scored at once


def reasons(covered: Delivery, settings: PresenceSettings) -> dict[int, Message | None]:
    """For each year, why the delivery cannot support the method, if that is so."""
    by_year, years = core_reasons(covered), set(core_years(covered))
    if not any(years >= set(range(year, year + settings.minimum_years)) for year in years):
        short = Message(
            "the core tables cover fewer than {minimum_years} consecutive years",
            minimum_years=settings.minimum_years,
        )
        return dict.fromkeys(by_year, short)
    return by_year


class PresenceModel:
    """A model fitted to the sample. Raises UnavailableError, with the reason, where none can be."""

    def __init__(self, sample: Sample, settings: PresenceSettings) -> None:
        why_not = reasons(sample.histories.covered, settings)
        self.years = [year for year, reason in why_not.items() if not reason]
        if not self.years:
            raise UnavailableError(why_not[min(why_not)])
        self.settings, self.fit = settings, fit_model(sample, settings)
        self.checks = check_fit(self.fit, settings)
        self.weakness = weakness(self.checks)
        self._wanted = np.isin(sample.histories.years, self.years)
        observed, span = self.fit.observed, len(self._wanted)
        plain = self.fit.weights * ~sample.doubtful[observed.persons]
        absent, among = (
            np.bincount(observed.years, each, span) for each in (plain * self.fit.posterior.absent, plain)
        )
        self._plain = _rounded(absent / np.maximum(among, 1e-9))

    def plain(self) -> pd.DataFrame:
        """Each year's probability for a plain resident: the mean of the sample's."""
        return pd.DataFrame({"year": self.years, "probability": self._plain[self._wanted]})

    def score(self, histories: Histories, doubt: Flags, least: float = 0) -> tuple[pd.DataFrame, Codes]:
        """Rows of person (a column of the histories), year and probability; and what the doubtful add to each
        year's total and its variance. The doubtful have a row for every year, and a plain resident from `least` up.
        """
        doubtful, span = np.flatnonzero(doubt), len(self._wanted)
        sums = np.zeros((2, span))
        year, person = np.nonzero(histories["registered"] & ~doubt & (self._plain >= least)[:, None])
        parts = [self._listed(person, year, self._plain[year])]
        for first, block in histories.of(doubtful).blocks(_BLOCK):
            observed = Observed(Facts(block, self.fit.sample.norms, self.settings), self.fit.signs)
            absent = _rounded(smooth(observed, self.fit.parameters).absent)
            # Families leave together, so their members' errors are taken to be one and the same.
            variance = _rounded(
                absent * (1 - absent) * (1 + observed.take(observed.facts["others_in_family"]))
            )
            sums += [np.bincount(observed.years, values, span) for values in (absent, variance)]
            parts.append(self._listed(doubtful[first + observed.persons], observed.years, absent))
        return pd.concat(parts, ignore_index=True), sums

    def _listed(self, person: Codes, year: Codes, probability: Codes) -> pd.DataFrame:
        kept = self._wanted[year]
        years = np.array(self.fit.sample.histories.years, np.int16)
        return pd.DataFrame(
            {"person": person[kept], "year": years[year[kept]], "probability": probability[kept]}
        )

    def totals(self, sums: Iterable[Codes]) -> pd.DataFrame:
        """From the sums of everyone's scores: year, overcovered, lower and upper."""
        plain = self._plain * self.fit.sample.plain_by_year
        total, variance = (sum(sums, np.zeros((2, len(plain)))) + plain)[:, self._wanted]
        sampling = variance / np.maximum(total, 1) ** 2 + _FAMILY / deregistered_absentees(self.fit)
        model = self.settings.weak_model_error if self.weakness else self.settings.model_error
        down, up = (np.exp(_Z * np.sqrt(sampling + error**2)).round(6) for error in (model, _UPWARD * model))
        return pd.DataFrame(
            {"year": self.years, "overcovered": total, "lower": total / down, "upper": total * up}
        )


def estimate_presence(
    histories: Histories, settings: PresenceSettings
) -> tuple[PresenceModel, pd.DataFrame, pd.DataFrame]:
    """For histories that fit in memory together: the model, its rows and its totals."""
    doubt = in_doubt(histories, settings)
    model = PresenceModel(draw_sample([Tally.of(histories, doubt, settings)], settings), settings)
    rows, sums = model.score(histories, doubt, settings.floor)
    return model, rows[rows["probability"] >= settings.floor], model.totals([sums])


def _rounded(probabilities: Codes) -> Codes:
    return np.rint(probabilities.astype(float) / _UNIT) * _UNIT
