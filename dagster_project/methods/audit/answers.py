"""Reading one year's answers, and checking that they are the whole sample."""

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.audit.classes import ERRORS
from dagster_project.support.counts import PERSONS, counted
from dagster_project.support.messages import Message

_REVISED = 0.02  # the share by which a year's population may have been revised since the draw
_FIRST_STRATA = {"overcovered", "wrong_address", "suspected", "foreign_born", "other"}


def read_answers(rows: pd.DataFrame) -> pd.DataFrame:
    """Each error as 1, 0 or NaN for unknown. A nonrespondent's is unknown, and so is a blank answer."""
    responded = rows["responded"].to_numpy(bool, na_value=False)
    found = {
        error: np.where(responded, rows[error].to_numpy(float, na_value=np.nan), np.nan) for error in ERRORS
    }
    # Only someone who lives in the country is at a wrong address, so either answer can settle the other.
    absent, wrong = found["absent"], found["wrong_address"]
    wrong[absent == 1] = 0
    absent[wrong == 1] = 0
    return rows.assign(responded=responded, count=1.0, **found)


def blank_share(answers: pd.DataFrame, error: str) -> float:
    """The share of respondents who leave the error blank. With most of them blank, nothing is estimated."""
    respondents = answers[error].to_numpy(float)[answers["responded"].to_numpy()]
    if not len(respondents):
        raise UnavailableError(Message("nobody in survey has responded"))
    blank = float(np.isnan(respondents).mean())
    if blank > 0.5:
        raise UnavailableError(
            Message(
                "survey.{error} is blank for {blank:.0%} of the respondents. A blank is unknown: "
                "write false where there is no error",
                error=error,
                blank=blank,
            )
        )
    return blank


def check_strata(rows: pd.DataFrame, unprotected: int, registered: int) -> Message | None:
    """Refuse strata that do not add up to the year's population. A small revision of that gives a warning.

    A small stratum left out looks like a revision, so the file must show that it is whole: by `sample_size`, or
    by having all five strata of a sample drawn before that column.
    """
    sizes = rows.groupby("stratum")["stratum_size"].first()
    total, year = sizes.sum(), rows["year"].iloc[0]
    rounding = 0.5 * (sizes % 1 > 0).sum()
    if min(abs(total - unprotected), abs(total - registered)) <= rounding:
        return None
    finding = Message(
        "the strata of {year} add up to {total} by the column stratum_size, "
        "but population has {unprotected:,} who are not protected",
        year=year,
        total=counted(round(total), PERSONS),
        unprotected=unprotected,
    )
    whole = (rows["sample_size"] == len(rows)).fillna(False).all() or set(sizes.index) == _FIRST_STRATA
    if whole and abs(total - unprotected) <= _REVISED * unprotected:
        return Message(
            "{finding}. The population is taken to have been revised since the draw.", finding=finding
        )
    if whole:
        raise RefusedError(f"{finding}. The sample was drawn from another population.")
    raise RefusedError(
        f"{finding}. Restore the rows of every stratum, nonrespondents too. If none is missing, and the "
        "population has been revised since the draw, add the column sample_size with the year's number of rows."
    )


def response(answers: pd.DataFrame) -> pd.DataFrame:
    """Each year's strata with their persons, sampled and responded."""
    counts = {
        "persons": ("stratum_size", "first"),
        "sampled": ("stratum", "size"),
        "responded": ("responded", "sum"),
    }
    return answers.groupby(["year", "stratum"]).agg(**counts).reset_index()
