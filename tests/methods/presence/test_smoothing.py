"""The forward-backward pass, against the sum over every path."""

from itertools import product

import numpy as np
import pytest

from dagster_project.methods.presence import observations
from dagster_project.methods.presence.observed import Observed
from dagster_project.methods.presence.odds import starting_effects
from dagster_project.methods.presence.sample import Tally, draw_sample
from dagster_project.methods.presence.smoothing import Parameters, smooth
from dagster_project.methods.presence.states import (
    ABSENT,
    CLASSES,
    EVERYONE,
    LEAVING,
    RESIDENT,
    TWIN_1,
    TWINS,
)
from dagster_project.methods.presence.traces import Traces
from dagster_project.settings.presence import PresenceSettings
from tests.methods.presence.countries import SILENT, WORKER, histories, toy_country

SETTINGS = PresenceSettings()
SAMPLE = draw_sample([Tally.of(toy_country(years=4)[0], SETTINGS)], SETTINGS)
READING = SAMPLE.reading
OBSERVATIONS = (
    observations.livelihoods(SETTINGS) + observations.attendance(READING) + observations.anchors(SETTINGS)
)


def observe(country):
    return Observed(Traces(country, SAMPLE.norms, READING, SETTINGS), OBSERVATIONS)


def any_parameters(seed):
    random = np.random.default_rng(seed)
    effects = {
        each.name: [
            table * random.lognormal(0, 0.5, table.shape).astype("f4") for table in starting_effects(each)
        ]
        for each in (*OBSERVATIONS, observations.START, observations.STEP)
    }
    ways = random.random((LEAVING + 1, LEAVING), np.float32)
    ways[LEAVING, list(RESIDENT)] = 0
    return Parameters(effects, ways / ways.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("seed", [1, 2])
def test_states_and_ways_are_those_of_every_path_summed(seed):
    country = histories([WORKER, SILENT, SILENT, {}], [SILENT, {}, SILENT, WORKER], [{}, {}, {}, SILENT])
    observed, parameters = observe(country), any_parameters(seed)
    found = smooth(observed, parameters, np.ones(len(observed.cells), np.float32))
    likelihood = observed.likelihood(found.free).astype(float)
    chances = found.free["step"][observed.step.distribution]
    leavers = 0
    for person, years in ((0, [0, 1, 2]), (1, [0]), (1, [2, 3]), (2, [3])):
        rows = [np.flatnonzero((observed.persons == person) & (observed.years == year))[0] for year in years]
        states, left = np.zeros((LEAVING, len(rows))), 0
        for path in product(EVERYONE, repeat=len(rows)):
            chance = (
                found.free["start"][0, path[0], observed.start_context[rows[0]]]
                * likelihood[path, rows].prod()
            )
            leavings = 0
            for state, to, row in zip(path, path[1:], rows, strict=False):
                neither, leaves, quietens = (
                    chances[state, :, observed.step_context[row]] if state in RESIDENT else (1, 0, 0)
                )
                by_leaving = leaves * parameters.ways[LEAVING, to]
                either = neither * parameters.ways[state, to] + by_leaving + quietens * (to == TWIN_1)
                chance, leavings = chance * either, leavings + by_leaving / either
            states[path, range(len(rows))] += chance
            left += chance * leavings
        assert found.states[:, rows] == pytest.approx(states / states[:, 0].sum(), abs=1e-5)
        leavers += left / states[:, 0].sum()
    assert found.ways[LEAVING].sum() == pytest.approx(leavers, rel=1e-3)
    assert found.steps[:, 1].sum() == pytest.approx(leavers, rel=1e-3)


def test_every_distribution_sums_to_one_under_its_ceilings():
    observed, parameters = observe(toy_country(persons=300, years=4)[0]), any_parameters(3)
    for odds in observed.odds:
        table = odds.capped(odds.free(parameters.effects[odds.observation.name]))
        assert table.sum(axis=1) == pytest.approx(1, abs=1e-5), odds.observation.name
        for ceiling in (each for each in odds.observation.ceilings if not each.where):
            assert (table[odds.distribution[list(ceiling.states)]] <= np.c_[ceiling.values] + 1e-6).all()


def test_no_anchor_tells_a_quiet_resident_from_another():
    """The assumption that identifies absence. Only an absentee's deregistration depends on how long they were idle."""
    for each in observations.anchors(SETTINGS):
        named = {name for effect in each.effects if TWIN_1 in effect.groups[0] for name in effect.by}
        assert not {"livelihood", "last_livelihood", "kind", "idle_years", "income", "activity"} & named
        groups = [
            *(group for effect in each.effects for group in effect.groups),
            *(b.states for b in each.odds),
        ]
        alike = set(TWINS + CLASSES)
        assert all(alike <= set(group) or not alike & set(group) for group in groups), each.name
    assert not set(ABSENT) & set(TWINS)
