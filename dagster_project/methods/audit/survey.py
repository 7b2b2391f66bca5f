"""One year's survey: each error's total, adjusted for nonresponse, with its interval and bounds."""

from contextlib import suppress

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit import nonresponse
from dagster_project.methods.audit.answers import blank_share
from dagster_project.methods.audit.classes import CLASS_OF, HIGH_RISKS
from dagster_project.methods.audit.estimator import Array, Totals
from dagster_project.methods.audit.nonresponse import Ratio
from dagster_project.support.messages import Message

_MOST_SILENT = 0.01  # the share of the population that may be in strata without an answer


class Survey:
    """`answers` has a row for each person drawn, or for `count` alike, with the classes that they are in now.

    The strata are those of the draw, whenever that was. They need not be today's classes.
    """

    def __init__(self, answers: pd.DataFrame) -> None:
        self.answers = answers
        self._ratios: dict[str, Ratio] = {}

    def ratio(self, error: str) -> Ratio:
        """How often those with the error answer, relative to others. A wrong attribute is taken not to matter."""
        blank_share(self.answers, error)
        if error not in self._ratios:
            rows = self.answers
            if error == "absent":
                # Residents who look absent are unlike the unflagged, and are compared only with each other.
                flagged = rows["risk"].isin(HIGH_RISKS)
                rows = rows[flagged] if flagged.any() else rows
            elif error == "wrong_address":
                # In the high classes, absence lowers the response too.
                rows = rows[~rows["risk"].isin(HIGH_RISKS)]
            else:
                return Ratio()
            self._ratios[error] = nonresponse.relative_response(rows, error, CLASS_OF[error])
        return self._ratios[error]

    def shares(self, error: str, sizes: pd.Series) -> pd.Series:
        """The share with the error in each class. `sizes` has the classes' persons, with like classes together."""
        found = self._totals(error, self.ratio(error).estimate, sizes.to_frame().T)
        return pd.Series(found.shares[0], sizes.index)

    def total(self, error: str, sizes: pd.Series) -> pd.Series:
        """The `estimate`, `lower` and `upper` of all classes together."""
        return self._with_interval(error, sizes.to_frame().T).iloc[0]

    def by_domain(self, error: str, sizes: pd.DataFrame, domains: pd.Series) -> pd.DataFrame:
        """The same for each domain, with its `variance`. `sizes` has a row a domain and a column a class."""
        return self._with_interval(error, sizes, domains, self.shares(error, sizes.sum()).to_numpy())

    def bounds(self, error: str, sizes: pd.Series, lowest_response: float) -> dict[str, float]:
        """What holds without the adjustment's assumption, and the estimate without the adjustment."""
        ratio, table = self.ratio(error), sizes.to_frame().T
        least = self._totals(error, 1, table, unknown_have_none=True)
        most = self._totals(error, min(lowest_response, ratio.lower), table)
        total = self.total(error, sizes)
        return {
            "unadjusted": self._totals(error, 1, table).estimate[0],
            "lower_bound": min(max(least.estimate[0] - least.below[0], least.least[0]), total["lower"]),
            "upper_bound": max(min(most.estimate[0] + most.above[0], most.most[0]), total["upper"]),
        }

    def _with_interval(
        self, error: str, sizes: pd.DataFrame, domains: pd.Series | None = None, fallback: Array | None = None
    ) -> pd.DataFrame:
        ratios = self.ratio(error)
        at = {ratio: self._totals(error, ratio, sizes, domains, fallback) for ratio in set(ratios)}
        found = at[ratios.estimate]
        silent = self._silent(error)
        below = np.hypot(found.below, found.estimate - at[ratios.upper].estimate) + silent
        above = np.hypot(found.above, at[ratios.lower].estimate - found.estimate) + silent
        # The truth is a whole number, which matters where it may be 0 or 1.
        ends = {
            "lower": np.maximum(np.floor(found.estimate - below + 1e-9), found.least),
            "upper": np.minimum(np.ceil(found.estimate + above - 1e-9), found.most),
        }
        return pd.DataFrame({"estimate": found.estimate, **ends, "variance": found.variance}, sizes.index)

    def _silent(self, error: str) -> float:
        """The persons in strata without an answer, who may all have the error, or none."""
        strata, _ = pd.factorize(self.answers["stratum"])
        sizes = np.bincount(strata, self.answers["stratum_size"].to_numpy(float)) / np.bincount(strata)
        silent = sizes[np.bincount(strata, self.answers[error].notna()) == 0].sum()
        if silent > _MOST_SILENT * sizes.sum():
            raise UnavailableError(
                Message("a large stratum of survey has no answer; trace some of its persons")
            )
        return float(silent)

    def _totals(
        self,
        error: str,
        ratio: float,
        sizes: pd.DataFrame,
        domains: pd.Series | None = None,
        fallback: Array | None = None,
        unknown_have_none: bool = False,
    ) -> Totals:
        answers = self.answers.fillna({error: 0}) if unknown_have_none else self.answers
        ratios = {}
        for earlier in ("absent", "wrong_address"):
            if earlier == error:
                break
            with suppress(UnavailableError):
                ratios[earlier] = self.ratio(earlier).estimate
        weights = nonresponse.weights(answers, error, ratios | {error: ratio})
        # With nonresponse, a find would stand for more than the answer that it replaces.
        lighter = (answers[error] == 0) & answers[error].isna().any()
        heaviest = np.where(lighter, weights / min(ratio, 1), weights)
        places = (
            np.zeros(len(answers), int) if domains is None else sizes.index.get_indexer(domains),
            sizes.columns.get_indexer(answers[CLASS_OF[error]]),
        )
        return Totals(answers, error, weights, heaviest, places, sizes.to_numpy(float), fallback)
