import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.methods.projection.tables import long_table
from dagster_project.methods.projection.thousandths import in_thousandths

AXES = {"region": ["0101", "0102"], "year": [2020, 2021], "sex": [1, 2], "age": range(50)}
SHAPE = [len(labels) for labels in AXES.values()]


@given(st.integers(0, 1000), st.sampled_from([1e-5, 1e-3, 1, 1e5]))
def test_cells_and_totals_move_by_less_than_a_thousandth(seed, size):
    random = np.random.default_rng(seed)
    counts = random.exponential(size, SHAPE) * random.integers(0, 2, SHAPE)
    exact = long_table(AXES, {"deaths": counts, "adjustment": random.normal(0, size, SHAPE)})
    found, names = in_thousandths(exact), ["deaths", "adjustment"]
    assert found.equals(found.round(dict.fromkeys(names, 3)))
    moved = found[names] - exact[names]
    assert moved.abs().max(axis=None) < 0.001
    assert moved.groupby([exact["region"], exact["year"]]).sum().abs().max(axis=None) < 0.000501
    assert found["deaths"].min() == 0 == found["deaths"][exact["deaths"] == 0].max()


def test_many_tiny_cells_are_not_lost():
    found = in_thousandths(long_table(AXES, {"deaths": np.full(SHAPE, 0.0004)}))
    assert found["deaths"].sum() == pytest.approx(0.0004 * np.prod(SHAPE))
