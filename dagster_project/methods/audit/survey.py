"""The audit survey: allocating a stratified sample, and estimating totals from its answers."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from dagster_project.errors import UnavailableError
from dagster_project.schema.inputs import ATTRIBUTES
from dagster_project.settings.survey import SurveySettings

ERRORS = ("absent", "wrong_address", *(f"wrong_{name}" for name in ATTRIBUTES))

# For simulated answers only: the flagged are harder to reach.
_SIMULATED_RESPONSE = {
    "overcovered": 0.35,
    "suspected": 0.4,
    "wrong_address": 0.45,
    "foreign_born": 0.5,
    "other": 0.65,
}


def allocate(sizes: pd.Series, settings: SurveySettings) -> pd.Series:
    """Persons to draw from each stratum: in proportion to its size times its oversampling."""
    factors = {"other": 1.0, **settings.oversampling.model_dump()}
    claims = sizes * sizes.index.map(factors)
    whole = pd.Series(False, sizes.index)
    while not whole.all():
        shares = (settings.sample_size - sizes[whole].sum()) * claims / claims[~whole].sum()
        # A stratum that cannot give its share is taken whole, and the others share the rest.
        if not (exhausted := ~whole & (shares >= sizes)).any():
            ends = shares.mask(whole, sizes).cumsum().round()
            return ends.diff().fillna(ends).clip(settings.least_per_stratum).clip(upper=sizes).astype(int)
        whole |= exhausted
    return sizes


def response(answers: pd.DataFrame) -> pd.DataFrame:
    """Each year's strata with their persons, sampled and responded."""
    rows = answers.assign(responded=answers["responded"].to_numpy(bool, na_value=False))
    counts = {
        "persons": ("stratum_size", "first"),
        "sampled": ("stratum", "size"),
        "responded": ("responded", "sum"),
    }
    return rows.groupby(["year", "stratum"]).agg(**counts).reset_index()


def estimate_total(answers: pd.DataFrame, error: str) -> tuple[float, float, float]:
    """One year's total with its 95% interval. A stratum's respondents stand for all of it.

    Errors are so rare in the large strata that a normal interval is too short, and has no width at all when
    none is found. So each stratum gets Jeffreys' interval, and the distances to its ends are added in squares.
    """
    responded = answers["responded"].to_numpy(bool, na_value=False)
    strata, _ = pd.factorize(answers["stratum"], sort=True)
    answered = np.bincount(strata, responded)
    if not answered.all():
        raise UnavailableError("a stratum has no respondent; merge it with a similar one in `survey`")
    found = np.bincount(strata, responded & answers[error].to_numpy(bool, na_value=False))
    sizes = np.bincount(strata, answers["stratum_size"].to_numpy(float)) / np.bincount(strata)
    share = found / answered
    low, high = (betaincinv(found + 0.5, answered - found + 0.5, level) for level in (0.025, 0.975))
    scale = sizes * np.sqrt(1 - answered / sizes)
    total = float(sizes @ share)
    below, above = (np.linalg.norm(scale * distance.clip(min=0)) for distance in (share - low, high - share))
    # What the respondents said is certain.
    return (
        total,
        float(max(total - below, found.sum())),
        float(min(total + above, (sizes - answered + found).sum())),
    )


def simulate_response(sample: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """From a sample with its true errors to answers, with non-response at random within strata."""
    responded = generator.random(len(sample)) < sample["stratum"].map(_SIMULATED_RESPONSE).to_numpy(float)
    return sample.assign(responded=responded, **{error: sample[error] & responded for error in ERRORS})
