import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.methods.audit import groups

SHARES = pd.Series({"probability_90": 0.9, "other": 0.001})


def direct(estimates, variance):
    found = pd.DataFrame({"estimate": estimates, "variance": variance}, dtype=float)
    spread = 2 * found["variance"] ** 0.5
    return found.assign(lower=(found["estimate"] - spread).clip(lower=0), upper=found["estimate"] + spread)


def sizes(*rows):
    return pd.DataFrame(rows, columns=SHARES.index)


def test_one_heavy_find_does_not_become_a_small_place_s_estimate():
    places = sizes(*[(10, 1000)] * 20)
    found = groups.by_group(direct([9] * 19 + [29], [0] * 19 + [400]), places, SHARES)
    assert found["estimate"].tolist() == pytest.approx([10] * 20)


def test_a_clear_difference_from_the_classes_is_kept():
    found = groups.by_group(direct([1500, 500], 100), sizes((1000, 100_000), (1000, 100_000)), SHARES)
    assert found["estimate"].tolist() == pytest.approx([1500, 500], rel=0.01)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 5000), st.floats(0, 1)), min_size=1, max_size=8))
def test_groups_add_up_and_stay_within_their_persons_and_intervals(rows):
    table = sizes(*(row[:2] for row in rows))
    found = groups.by_group(direct(table.sum(axis=1) * [row[2] for row in rows], 1), table, SHARES)
    assert found["estimate"].sum() == pytest.approx((table @ SHARES).sum())
    assert found["estimate"].between(found["lower"], found["upper"]).all()
    assert (found["estimate"] <= table.sum(axis=1)).all()


def test_a_carried_estimate_follows_the_classes_and_widens_to_hold_no_change():
    found, then = direct([1000], 400), sizes((1000, 100_000))
    grown = groups.carried(found, then, sizes((1500, 99_500)), SHARES, 1, 0.04).iloc[0]
    assert grown["estimate"] == pytest.approx(1449.5) and grown["lower"] < 1000
    near, far = (groups.carried(found, then, then, SHARES, years, 0.04).iloc[0] for years in (1, 2))
    assert far["lower"] < near["lower"] < 960 and 1040 < near["upper"] < far["upper"]
