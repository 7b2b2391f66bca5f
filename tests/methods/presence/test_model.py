"""The forward-backward pass and the parameters, against first principles."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.methods.presence.model import Model, Observations, emissions, expected_counts, smooth
from dagster_project.methods.presence.signs import pack
from tests.methods.presence.countries import SILENT, WORKER, histories

FLAGS = (
    "employed",
    "work",
    "guarantee_only",
    "study",
    "school",
    "document",
    "moved",
    "shared_home",
    "departed",
)
PERSON_YEARS = st.one_of(
    st.sampled_from([0, int(pack(departed=1))]),
    st.builds(
        lambda **fields: int(pack(**fields)),
        stage=st.integers(1, 5),
        origin=st.integers(0, 4),
        income=st.integers(0, 31),
        address=st.integers(0, 2),
        relatives=st.integers(0, 3),
        **dict.fromkeys(FLAGS, st.booleans()),
    ),
)


def any_model(*persons, **exceptions):
    observed = Observations(histories(*persons, **exceptions))
    model = Model(observed)
    return observed, model, model.normalised(np.random.default_rng(1).uniform(0.05, 1, model.size))


def every_path(tables, observed):
    """The likelihood and the states' probabilities, by summing over all paths."""
    signs, years = emissions(tables, observed)[:, :, 0], len(observed.step.index)
    states = np.zeros((4, years))
    for path in itertools.product(range(4), repeat=years):
        chance = 1.0
        for t, state in enumerate(path):
            stay, leave, remain, back = tables.step[:, observed.step.index[t, 0]]
            steps = [[stay, leave, 0, 0], [back, 0, remain, 0], [back, 0, 0, remain], [back, 0, 0, remain]]
            start = tables.start[state, observed.start.index[t, 0]]
            chance *= signs[state, t] * (steps[path[t - 1]][state] if observed.facts.stayed[t, 0] else start)
        states[path, range(years)] += chance
    return states[:, 0].sum(), states / states.sum(axis=0) * observed.facts.registered[:, 0]


@given(st.lists(PERSON_YEARS, min_size=1, max_size=4))
def test_smoothing_equals_the_sum_over_every_path(history):
    observed, model, theta = any_model(history)
    tables = model.tables(theta)
    assert smooth(tables, observed).states[:, :, 0] == pytest.approx(every_path(tables, observed)[1])


def test_expected_counts_are_the_slope_of_the_log_likelihood():
    observed, model, theta = any_model([WORKER, SILENT, SILENT, WORKER])
    counts = expected_counts(model, observed, smooth(model.tables(theta), observed))
    direction = np.random.default_rng(2).normal(size=model.size) * (np.arange(model.size) > 0)
    before, after = (
        every_path(model.tables(theta * np.exp(by * direction)), observed)[0] for by in (0, 1e-7)
    )
    assert np.log(after / before) / 1e-7 == pytest.approx(counts @ direction, rel=1e-4)


def test_an_uncovered_register_says_nothing():
    collects = [SILENT | int(pack(document=1))] * 3

    def difference(**exceptions):
        observed, model, theta = any_model([SILENT] * 3, collects, **exceptions)
        return abs(np.diff(smooth(model.tables(theta), observed).absent)).max()

    assert difference(documents=[]) == 0 < difference()


def test_a_departure_on_record_is_an_absence():
    observed, model, theta = any_model([WORKER, WORKER | int(pack(departed=1))])
    assert smooth(model.tables(theta), observed).absent[1, 0] > 0.999


def test_capped_distributions_keep_the_other_values_in_proportion():
    _, model, _ = any_model([WORKER])
    cells = np.flatnonzero(model.distribution == model.distribution[model.start[0, 1]])
    counts, ceilings = np.ones((2, model.size))
    counts[cells], ceilings[cells] = [10, 4, 3, 1], [0.2, 0.3, 1, 1]
    assert model.capped(counts, ceilings)[cells] == pytest.approx([0.2, 0.3, 0.375, 0.125])
