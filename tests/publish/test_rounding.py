import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.publish.rounding import round_in_groups, rounded
from tests.helpers import published
from tests.publish.report.made_up import table


@given(
    st.lists(st.tuples(st.floats(-1e6, 1e6) | st.just(np.nan), st.integers(0, 3)), min_size=1, max_size=30)
)
def test_each_group_keeps_its_sum_and_no_value_moves_far(pairs):
    exact, groups = map(np.array, zip(*pairs, strict=True))
    whole = round_in_groups(exact, groups)
    assert (np.isnan(whole) == np.isnan(exact)).all()
    assert not (np.abs(whole - exact) > 1).any()
    assert not (whole % 1 > 0).any()
    assert (pd.Series(whole - exact).groupby(groups).sum().abs() <= 0.5001).all()


def test_components_add_up_to_their_total():
    estimates = {"students": 10.4, "income": 10.4, "vehicles": 10.3, "total": 31.1}
    rows = [{"year": 2019, "component": name, "estimate": persons} for name, persons in estimates.items()]
    whole = rounded({"undercoverage": table("undercoverage", rows)})["undercoverage"]
    assert whole["estimate"].tolist() == [11, 10, 10, 31]


def test_a_total_beside_a_suppressed_part_is_its_own():
    row = {"overcoverage": 10.4, "wrong_address": 20.4, "total": 40.2, "note": "suppressed"}
    whole = rounded({"registration_error": table("registration_error", [row])})["registration_error"]
    assert whole["total"].tolist() == [40]


def test_municipalities_add_up_to_counties_and_those_to_the_nation(simulated):
    names = ["projection_regions", "projection_totals", "projection_groups", "projection_intervals"]
    tables = rounded({name: published(simulated, name) for name in names})
    totals = tables["projection_totals"].merge(tables["projection_regions"][["region", "parent"]])
    columns = ["population", "births", "deaths", "immigration"]
    counties = totals[totals["parent"].isna()].set_index(["region", "year"])[columns]
    assert (totals.groupby(["parent", "year"])[columns].sum().to_numpy() == counties.to_numpy()).all()
    nation = tables["projection_groups"].query("kind == 'nation'")["population"][1:]
    assert counties.groupby("year")["population"].sum().tolist() == nation.tolist()
    assert tables["projection_intervals"]["population"].tolist() == totals["population"].tolist()
