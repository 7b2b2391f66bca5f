"""The accounting identities, on random small countries."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.methods.projection.model.assumptions import Assumptions
from dagster_project.methods.projection.model.auto import auto_model
from dagster_project.methods.projection.observed.geography import Siblings
from dagster_project.schema.inputs import DEPARTURES
from dagster_project.schema.results import result_tables
from dagster_project.settings.projection import AssumptionSet, AutoSettings
from tests.methods.projection.countries import assert_adds_up, country_of, made_up, projected

QUICK = settings(max_examples=15, derandomize=True, deadline=None, database=None)
SETS = st.builds(
    AssumptionSet,
    mortality_method=st.sampled_from(["national", "regional"]),
    in_method=st.sampled_from(["KM", "TA", "RI", "IR"]),
    immigration_method=st.sampled_from(["KM", "TA", "ARI", "S"]),
    **{name: st.integers(1, 4) for name in AssumptionSet.model_fields if name.endswith("_years")},
)


@st.composite
def countries(draw):
    counties = draw(st.lists(st.sampled_from(["North", "South", "West", None]), min_size=1, max_size=6))
    return made_up(
        {f"m{number}": county for number, county in enumerate(counties)},
        seed=draw(st.integers(0, 1000)),
        per_cell=draw(st.sampled_from([0.3, 2, 200])),
        top_age=draw(st.sampled_from([3, 12, 95])),
        years=draw(st.integers(1, 4)),
        still=draw(st.sampled_from([(), ("m0",)])),
    )


@QUICK
@given(countries())
def test_auto_adds_up(country):
    assert_adds_up(projected(*country))


@QUICK
@given(countries(), st.data())
def test_any_mix_of_scbs_methods_adds_up(country, data):
    sets = {code: data.draw(SETS) for code in country[1]["region"]}
    assert_adds_up(projected(*country, assumptions="scb2020", extras={"assumptions": Assumptions(sets, {})}))


@QUICK
@given(countries())
def test_autos_exits_never_exceed_the_cohort(tables):
    country = country_of(*tables)
    rates = auto_model(country, AutoSettings(), {"m0": 50}).municipalities
    cohort = country.municipalities.cohort[-1]
    flows = rates.flows(country.nation, country.base_year + 1, cohort)
    assert (sum(flows[name] for name in ("deaths", *DEPARTURES)) <= cohort + 1e-9).all()


@QUICK
@given(countries())
def test_intervals_hold_the_projection_and_those_with_the_nation_hold_the_others(country):
    groups = projected(*country).tables["projection_age_groups"].dropna(subset="lower_80")
    for level in (80, 95):
        ends = [
            f"lower_{level}_with_nation",
            f"lower_{level}",
            "population",
            f"upper_{level}",
            f"upper_{level}_with_nation",
        ]
        assert np.isfinite(groups[ends]).all(axis=None) and (np.diff(groups[ends]) >= 0).all()


@QUICK
@given(countries(), st.integers(0, 1000), st.sampled_from([[], ["m0"]]))
def test_any_other_projection_after_the_data_adds_up(country, seed, alone):
    tables, regions = country
    national, base = (
        tables["national"].astype({"population": float}),
        tables["regional_population"]["year"].max(),
    )
    later = national["year"] > base
    national.loc[later, "population"] *= np.random.default_rng(seed).uniform(0.9, 1.1, later.sum())
    results = projected(tables | {"national": national}, regions, regions=alone)
    assert np.isfinite(results.tables["projection_totals"]["population"]).all()
    if not alone:
        assert_adds_up(results)


def test_a_sum_of_zero_is_shared_by_cohort_and_failing_that_equally():
    values, cohort = np.array([[1.0, 0, 0], [3, 0, 0]]), np.array([[5.0, 1, 0], [5, 4, 0]])
    scaled = Siblings(np.array([0, 0])).scale(values, np.array([[8.0, 10, 6]]), cohort)
    assert scaled.tolist() == [[2, 2, 3], [6, 8, 3]]


def test_tables_are_as_declared():
    results = projected(
        *made_up(),
        assumptions="backtest",
        scenarios=[{"name": "same"}],
        adjustments=[{"component": "births", "factor": 0.9}],
    )
    assert len(results.tables) == 27
    for name, table in results.tables.items():
        declared = result_tables()[name]
        assert set(table) == set(declared.columns)
        assert not table.duplicated(list(declared.key)).any()
