"""The cell key method's noise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from dagster_project.methods.cell_key import LARGEST_NOISE, VARIANCE, CellKeys, with_noise

KEYS = CellKeys(b"one").of("table", ["0114"], 50_000)[0]


@pytest.mark.parametrize("count", [1, 2, 3, 4, 250])
def test_the_noise_is_unbiased_and_seldom_leaves_a_count_as_it_is(count):
    noise = with_noise(np.full(len(KEYS), count), KEYS) - count
    assert (noise.mean(), noise.var()) == approx((0, VARIANCE), abs=0.05)
    assert (noise == 0).mean() < 0.3


@given(arrays(int, 40, elements=st.integers(0, 10**7) | st.integers(0, 5)))
def test_a_noisy_count_is_whole_near_and_never_negative_and_a_zero_stays(counts):
    noisy = with_noise(counts, KEYS[:40])
    assert (noisy == noisy.round()).all() and (noisy >= 0).all() and not noisy[counts == 0].any()
    assert (np.abs(noisy - counts) <= LARGEST_NOISE).all()


def test_another_secret_table_region_or_count_gets_unrelated_noise():
    def noise(secret=b"one", table="table", region="0114", count=20):
        return (
            with_noise(np.full(len(KEYS), count), CellKeys(secret).of(table, [region], len(KEYS))[0]) - count
        )

    for other in ({"secret": b"two"}, {"table": "other"}, {"region": "0115"}, {"count": 21}):
        assert abs(np.corrcoef(noise(), noise(**other))[0, 1]) < 0.02


def test_a_later_version_gives_the_same_noise():
    """Releases by two versions would otherwise give two looks at each cell."""
    keys = CellKeys(b"one").of("table", ["0001", "0114"], 12)[1]
    assert with_noise(np.arange(12), keys).tolist() == [0, 5, 1, 5, 3, 5, 5, 8, 7, 9, 10, 12]
