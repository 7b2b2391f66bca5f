"""How uncertain each year's total is because the probabilities were estimated."""

import numpy as np
from scipy import linalg, sparse

from dagster_project.methods.presence.fit import Fit
from dagster_project.methods.presence.model import (
    FIRST,
    Model,
    Observations,
    Posterior,
    emissions,
    expected_counts,
    smooth,
    uses,
)
from dagster_project.methods.presence.signs import Floats

_NUDGE = 1e-4


def relative_variance(fit: Fit) -> Floats:
    """Of each year's total, by the delta method, on the logarithms of the probabilities.

    The information is the outer product of the persons' scores, which allows for the states being hidden.
    """
    model, years = fit.model, len(fit.doubtful.years)
    tables = model.tables(fit.theta)
    totals, covariance = np.zeros(years), np.zeros((years, model.size))
    persons = [sparse.csr_array((0, model.size))]
    for block in fit.doubtful.blocks():
        observed = Observations(block)
        signs = emissions(tables, observed)
        posterior = smooth(tables, observed, signs)
        persons.append(_counts_by_person(model, observed, posterior))
        totals += posterior.absent.sum(axis=1)
        counts = expected_counts(model, observed, posterior)
        # Nudging the odds of absence in one year moves each count by its covariance with that year's total.
        for year in range(years):
            nudged = signs.copy()
            nudged[FIRST:, year] *= 1 + _NUDGE
            covariance[year] += expected_counts(model, observed, smooth(tables, observed, nudged)) - counts
    gradient = np.array([row - fit.theta * model.totals(row) for row in covariance]) / _NUDGE

    by_person = sparse.vstack(persons, format="csr")
    in_doubt = by_person.sum(axis=0)
    # A probability that rests mostly on plain residents is as good as known, and an unused one has no effect.
    free = np.flatnonzero((in_doubt > 0.5) & (in_doubt > fit.counts / 4))
    free = free[free > 0]
    siblings = sparse.csr_array((np.ones(model.size), (np.arange(model.size), model.distribution)))
    scores = by_person[:, free] - (by_person @ siblings) @ (siblings[free].T * fit.theta[free])
    information = np.diag((fit.counts - in_doubt + fit.prior)[free].clip(min=1e-6))
    for first in range(0, scores.shape[0], 2000):
        dense = scores[first : first + 2000].toarray()
        information += dense.T @ dense
    slopes = gradient[:, free].T / np.maximum(totals, 1)
    return (slopes * linalg.cho_solve(linalg.cho_factor(information), slopes)).sum(axis=0)


def _counts_by_person(model: Model, observed: Observations, posterior: Posterior) -> sparse.csr_array:
    values, persons, columns = [], [], []
    for index, cells, shares in uses(model, observed, posterior):
        row, year, person = np.nonzero((shares > _NUDGE) & (cells.index > 0))
        values.append(shares[row, year, person])
        persons.append(person)
        columns.append(index[row, cells.index[year, person]])
    where = (np.concatenate(persons), np.concatenate(columns))
    return sparse.csr_array((np.concatenate(values), where), shape=(posterior.states.shape[2], model.size))
