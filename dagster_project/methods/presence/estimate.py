"""The `presence` method, from a sample and everyone's histories to probabilities and yearly totals."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.normal import Z_95
from dagster_project.methods.presence.checks import check_fit, deregistered_absentees, weakness
from dagster_project.methods.presence.doubt import in_doubt
from dagster_project.methods.presence.fit import fit_model
from dagster_project.methods.presence.histories import Codes, Flags, Floats, Histories, earlier
from dagster_project.methods.presence.observed import Observed
from dagster_project.methods.presence.sample import Sample, Tally, draw_sample
from dagster_project.methods.presence.smoothing import smooth
from dagster_project.methods.presence.traces import Traces
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.years import sign_reasons, sign_years
from dagster_project.settings.presence import PresenceSettings
from dagster_project.support.messages import Message

_UPWARD = 1.4  # the model's error reaches further up, since no check reveals a total that is too low
_FAMILY = 2  # absentees are deregistered about so many at a time
_UNIT = 2**-24  # probabilities are whole multiples of it, which add up exactly and so in any order
_RARE = 0.02  # of person-years: a hint that is so rare puts a person in doubt
_BLOCK = 1_000_000  # person-years scored at once

# Rows of person (a column of the histories), year and probability; and what they add to each year's total and variance.
Scores = tuple[pd.DataFrame, Codes]


def reasons(covered: Delivery, settings: PresenceSettings) -> dict[int, Message | None]:
    """For each year, why the delivery cannot support the method, if that is so."""
    by_year, years = sign_reasons(covered), set(sign_years(covered))
    if not any(years >= set(range(year, year + settings.minimum_years)) for year in years):
        short = Message(
            "the signs of life cover fewer than {minimum_years} consecutive years",
            minimum_years=settings.minimum_years,
        )
        return dict.fromkeys(by_year, short)
    return by_year


class PresenceModel:
    """A model fitted to the sample. Raises UnavailableError, with the reason, where none can be."""

    def __init__(
        self, sample: Sample, settings: PresenceSettings, stored: Mapping[str, Floats] | None = None
    ) -> None:
        """With what an earlier model has `stored`, it is neither fitted nor checked."""
        why_not = reasons(sample.histories.covered, settings)
        if all(why_not.values()):
            raise UnavailableError(why_not[min(why_not)])
        self.settings, self.fit = settings, fit_model(sample, settings, stored)
        self.checks = check_fit(self.fit, settings) if stored is None else []
        self.weakness = weakness(self.checks)
        observed, span = self.fit.observed, np.array(sample.histories.years)
        facts, wanted = (
            observed.facts,
            np.isin(span, [year for year, reason in why_not.items() if not reason]),
        )
        self._wanted = wanted & facts.reading.followed
        self.years, self.thin_years = span[self._wanted].tolist(), span[wanted & ~self._wanted].tolist()

        def share(shown: Flags) -> float:
            return float(np.average(observed.take(shown), weights=self.fit.weights))

        hints = (
            each.sign for each in facts.reading.registers if each.separate and each.sign.kind == "abroad"
        )
        self._hints = [sign for sign in hints if share(facts.shown(sign)) < _RARE]
        self._most_attend = share(facts.contacts > 0) > share(facts.attendance_known) / 2
        plain = self.fit.weights * ~self._in_doubt(sample.histories)[observed.persons]
        absent, among = (
            np.bincount(observed.years, each, len(span))
            for each in (plain * self.fit.posterior.absent, plain)
        )
        self._plain = _rounded(absent / np.maximum(among, 1e-9))

    def stored(self) -> dict[str, Floats]:
        return self.fit.stored()

    def _in_doubt(self, histories: Histories) -> Flags:
        """As in the sample, but by the signs that are believed, and with what is now known to be unusual."""
        reading = self.fit.observed.facts.reading
        believed = [each.sign for each in reading.registers if each.pooled]
        unusual = histories.any_shown(self._hints)
        if self._most_attend:  # for whoever can take their livelihood abroad
            attended = reading.pooled("attendance")
            unseen = histories["registered"] & ~histories.any_shown(each.sign for each in attended)
            unseen &= np.any([each.recorded for each in attended], axis=0)
            exposed = (histories["age"] >= self.settings.pension_age) | histories.any_of("background")
            unusual |= exposed & unseen & earlier(unseen) & earlier(unseen, 2)
        return np.asarray(in_doubt(histories, believed, self.settings) | unusual.any(axis=0))

    def plain(self) -> pd.DataFrame:
        """Each year's probability for a plain resident: the mean of the sample's."""
        return pd.DataFrame({"year": self.years, "probability": self._plain[self._wanted]})

    def score(self, histories: Histories, least: float = 0) -> Scores:
        return self.score_beside([], histories, least)[0]

    def score_beside(self, others: Sequence[Self], histories: Histories, least: float) -> list[Scores]:
        """By this model and then by others of the same sample, which read the histories alike.

        The doubtful have a row for every year, and a plain resident from `least` up.
        """
        doubt, fitted, models = self._in_doubt(histories), self.fit.observed.facts, [self, *others]
        doubtful, plain = np.flatnonzero(doubt), histories["registered"] & ~doubt
        parts = [[model._score_plain(plain, least)] for model in models]
        for first, block in histories.of(doubtful).blocks(_BLOCK):
            traces = Traces(block, fitted.norms, fitted.reading, self.settings)
            observed = Observed(traces, self.fit.observations)
            for model, scores in zip(models, parts, strict=True):
                scores.append(model._score_doubtful(observed, doubtful[first + observed.persons]))
        return [
            (
                pd.concat((rows for rows, _ in each), ignore_index=True),
                np.sum([sums for _, sums in each], axis=0),
            )
            for each in parts
        ]

    def _score_plain(self, plain: Flags, least: float) -> Scores:
        listed = np.flatnonzero(self._plain >= least)
        row, person = np.nonzero(plain[listed])
        sums = np.tile(self._plain * np.count_nonzero(plain, axis=1), (2, 1))
        return self._listed(person, listed[row], self._plain[listed[row]]), sums

    def _score_doubtful(self, observed: Observed, persons: Codes) -> Scores:
        absent = _rounded(smooth(observed, self.fit.parameters).absent)
        # Families leave together, so their members' errors are taken to be one and the same.
        variance = _rounded(absent * (1 - absent) * (1 + observed.take(observed.facts["others_in_family"])))
        sums = [np.bincount(observed.years, values, len(self._wanted)) for values in (absent, variance)]
        return self._listed(persons, observed.years, absent), np.array(sums)

    def _listed(self, person: Codes, year: Codes, probability: Codes) -> pd.DataFrame:
        kept = self._wanted[year]
        years = np.array(self.fit.sample.histories.years, np.int16)
        return pd.DataFrame(
            {"person": person[kept], "year": years[year[kept]], "probability": probability[kept]}
        )

    def totals(self, sums: Iterable[Codes]) -> pd.DataFrame:
        """From the sums of everyone's scores: year, overcovered, lower and upper."""
        total, variance = sum(sums, np.zeros((2, len(self._wanted))))[:, self._wanted]
        sampling = variance / np.maximum(total, 1) ** 2 + _FAMILY / deregistered_absentees(self.fit)
        model = self.settings.weak_model_error if self.weakness else self.settings.model_error
        down, up = (
            np.exp(Z_95 * np.sqrt(sampling + error**2)).round(6) for error in (model, _UPWARD * model)
        )
        return pd.DataFrame(
            {"year": self.years, "overcovered": total, "lower": total / down, "upper": total * up}
        )


def estimate_presence(
    histories: Histories, settings: PresenceSettings
) -> tuple[PresenceModel, pd.DataFrame, pd.DataFrame]:
    """For histories that fit in memory together: the model, its rows and its totals."""
    model = PresenceModel(draw_sample([Tally.of(histories, settings)], settings), settings)
    rows, sums = model.score(histories, settings.floor)
    return model, rows[rows["probability"] >= settings.floor], model.totals([sums])


def _rounded(probabilities: Codes) -> Codes:
    return np.rint(probabilities.astype(float) / _UNIT) * _UNIT
