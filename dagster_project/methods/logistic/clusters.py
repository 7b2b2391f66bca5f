"""How much a coefficient's variance grows when some rows are the same person's."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import expit

from dagster_project.methods.logistic.likelihood import Array, Likelihood


def design_effects(
    likelihood: Likelihood,
    estimate: Array,
    pattern: NDArray[np.intp],
    outcome: NDArray[np.bool_],
    cluster: NDArray[np.intp],
    separated: bool,
) -> Array:
    """Each coefficient's clustered variance over its model-based one, and at least 1.

    `pattern`, `outcome` and `cluster` have a value for each row, and clusters are numbered from 0.
    """
    covariance = np.linalg.inv(likelihood.information(estimate))
    influence = likelihood.design @ covariance
    residuals = outcome - expit(likelihood.design @ estimate)[pattern]
    by_cluster = csr_array((residuals, (cluster, pattern))) @ influence
    sandwich = (by_cluster**2).sum(axis=0)
    clusters, rows = len(by_cluster), len(pattern)
    sandwich *= clusters / (clusters - 1) * (rows - 1) / max(rows - len(estimate), 1)
    effects = sandwich / np.diag(covariance)
    if separated:
        # A predictor that decides the outcome leaves almost no residuals, so its sandwich is near 0.
        # The sandwich of independent rows shrinks alike, and their ratio still measures the repetition.
        independent = np.bincount(pattern, residuals**2) @ influence**2
        effects = np.maximum(effects, (by_cluster**2).sum(axis=0) / independent)
    return np.maximum(effects, 1)
