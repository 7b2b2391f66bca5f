"""Simulated answers, for rehearsing a survey on a delivery whose truth is known."""

import numpy as np
import pandas as pd

from dagster_project.methods.audit.classes import ERRORS


def simulate_response(
    sample: pd.DataFrame, response: float | pd.Series, relative: float, generator: np.random.Generator
) -> pd.DataFrame:
    """From a sample with its true errors to answers. The absent and the wrongly addressed answer less."""
    elsewhere = (sample["absent"] | sample["wrong_address"]).to_numpy(bool)
    responded = generator.random(len(sample)) < np.where(elsewhere, relative, 1) * np.asarray(response)
    return sample.assign(responded=responded, **{error: sample[error] & responded for error in ERRORS})
