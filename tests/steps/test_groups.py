"""The errors by place and by group."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.methods.overcoverage.breakdown import Grouping
from dagster_project.methods.overcoverage.group_uncertainty import intervals, smoothed_rates
from dagster_project.methods.registration_error import by_region
from tests.helpers import published

TOTALS = pd.DataFrame({"year": [2010], "overcovered": 1000.0, "lower": 800.0, "upper": 1300.0})
COUNTIES = {"a1": "A", "a2": "A", "b1": "B"}


def unsuppressed(project, table):
    return pd.read_parquet(project.result(table))


def test_the_new_dimensions_sum_everyone_s_probabilities(simulated):
    def read(table):
        return pd.read_parquet(simulated.source / f"{table}_2017.parquet")

    own, plain = (
        unsuppressed(simulated, f"presence_{each}").query("year == 2017")
        for each in ("probabilities", "plain")
    )
    persons = read("population").merge(own, how="left").merge(read("stativ"), how="left")
    p, foreign = persons["probability"].fillna(plain["probability"].item()), persons["birth_country"] != "SE"
    groups = unsuppressed(simulated, "overcoverage_by_group").query("year == 2017 and method == 'presence'")
    found = groups.set_index(["dimension", "category"])["overcovered"]
    wanted = {
        ("county", "01"): persons["municipality"].str.startswith("01"),
        ("country_group", "native"): ~foreign,
        ("residence_ground", "study"): foreign & (persons["residence_ground"] == "study"),
        ("years_since_immigration", "02-04"): foreign & persons["immigration_year"].between(2013, 2015),
    }
    for group, members in wanted.items():
        assert found[group] == p[members.fillna(False)].sum() > 0, group


def test_the_groups_intervals_mostly_hold_the_truth(simulated):
    absent = pd.read_parquet(simulated.source / "truth" / "absent.parquet")
    persons = pd.concat(map(pd.read_parquet, simulated.source.glob("population_*"))).merge(absent)
    groups = published(simulated, "overcoverage_by_group").query("method == 'presence' and upper > 0")
    truth = pd.concat(
        {name: persons.groupby(["year", name]).size() for name in ("municipality", "birth_country")}
    ).rename_axis(["dimension", "year", "category"])
    rows = groups[groups["dimension"].isin(["municipality", "birth_country"]) & (groups["overcovered"] >= 5)]
    true = truth.reindex(pd.MultiIndex.from_frame(rows[truth.index.names]), fill_value=0).to_numpy()
    assert len(rows) > 50
    assert np.mean((rows["lower"] <= true) & (true <= rows["upper"])) >= 0.85
    assert (rows["upper"] / rows["overcovered"]).median() < 1.6


@given(st.lists(st.floats(0, 1), min_size=1, max_size=300), st.sampled_from([0, 5]))
def test_an_interval_holds_its_estimate_within_the_group(probabilities, minimum):
    p = np.array(probabilities)
    group = {"overcovered": p.sum(), "variance": (p * (1 - p)).sum(), "registered": len(p)}
    lower, upper = intervals(
        pd.DataFrame([group]).assign(year=2010, dimension="county"), TOTALS, minimum
    ).iloc[0]
    assert 0 <= lower <= p.sum() <= upper + 1e-9 <= len(p) + 1e-9
    assert not 0 < lower < minimum


def _towns(spread, seed=1):
    random = np.random.default_rng(seed)
    persons = random.integers(40, 200, 300) * np.repeat([1, 500], [280, 20])
    rate = 0.02 * np.exp(random.normal(0, spread, len(persons)))
    families = random.poisson(persons * rate / 3)
    towns = pd.DataFrame({"registered": persons, "foreign_born": 0, "overcovered": 3.0 * families})
    return towns, smoothed_rates(towns, towns[["registered", "overcovered"]].sum(), 0), rate


@pytest.mark.parametrize("spread", [0, 0.5])
def test_smoothing_takes_out_chance_and_keeps_what_large_places_show(spread):
    towns, rates, true = _towns(spread)
    own = towns["overcovered"] / towns["registered"]
    assert np.abs(rates["smoothed_rate"] - true)[:280].mean() < np.abs(own - true)[:280].mean() / 2
    assert rates["smoothed_rate"][280:].to_numpy() == pytest.approx((own if spread else true)[280:], rel=0.08)


def test_the_expected_rate_tells_neither_a_place_s_own_count_nor_its_few_foreign_born():
    towns = pd.DataFrame(
        {"registered": [50, 50, 9000], "foreign_born": [0, 4, 2000], "overcovered": [0, 3, 100]}
    )
    expected = smoothed_rates(towns, pd.Series({"registered": 7096, "overcovered": 10}), 5)["expected_rate"]
    assert expected[0] == expected[1] < expected[2]


def test_a_survey_s_dimensions_are_made_to_agree():
    def rows(**estimates):
        return pd.DataFrame({"estimate": estimates, "lower": 0.0, "upper": 20.0})

    found = Grouping([], COUNTIES, {"FI": "Nordic", "DK": "Nordic"}, "SE").reconciled(
        {
            "municipality": rows(a1=12, a2=12, b1=6),
            "county": rows(A=18, B=12),
            "birth_country": rows(SE=10, FI=15, DK=5),
            "country_group": rows(native=12, Nordic=18),
            "residence_ground": rows(native=20, work=6, study=4),
            "years_since_immigration": rows(native=10, unknown=20),
        }
    )
    assert found["county"].loc["A"].tolist() == [24, 0, 24]
    assert found["residence_ground"]["estimate"].to_dict() == {"native": 10, "work": 12, "study": 8}


def test_no_county_s_fraction_tells_its_students():
    found = pd.DataFrame(
        [("students", "a1", 7), ("students", "b1", 2), ("income", "b1", 9), ("income", None, 6)],
        columns=["component", "municipality", "persons"],
    ).assign(year=2010)
    estimates = pd.DataFrame({"year": 2010, "component": ["students", "income"], "estimate": [2.7, 15]})
    table = by_region.undercoverage(found, estimates, COUNTIES).set_index("county")["estimate"]
    assert table.to_dict() == pytest.approx({"A": 2, "B": 9.7, "unknown": 6})


def test_wrong_address_by_hand():
    moves = pd.DataFrame(
        [("a1", "b1", 2.5), ("a1", "a2", 1), ("a1", "a1", 4), ("b1", None, 3), ("b1", "abroad", 1)],
        columns=["municipality", "lives_in", "persons"],
    ).assign(year=2010)
    table = by_region.wrong_address(moves, pd.DataFrame({"year": [2010], "mean": [13.5]}), COUNTIES)
    found = table[table["level"] == "county"].set_index("region")[
        ["registered_here", "living_elsewhere", "living_here"]
    ]
    assert found.T.to_dict("list") == {"A": [7.5, 3.5, 1], "B": [4, 0, 2.5], "unknown": [2, 0, 0]}


def test_the_components_place_people_where_the_files_do(simulated):
    placed = published(simulated, "wrong_address_persons").query("year == 2017")

    def read(table, year=2017):
        return pd.read_parquet(simulated.source / f"{table}_{year}.parquet").set_index("person_id")

    assert (placed["municipality"] == placed["person_id"].map(read("population")["municipality"])).all()
    for component, places in {
        "long_commutes": read("stativ")["workplace_municipality"],
        "students": read("higher_education").query("not distance").groupby("person_id")["municipality"].min(),
        "impulses": read("population", 2018)["municipality"],
    }.items():
        rows = placed[placed["component"] == component]
        assert (
            len(rows)
            and rows["lives_in"].fillna("").tolist() == rows["person_id"].map(places).fillna("").tolist()
        )
    counties = unsuppressed(simulated, "undercoverage_by_county").query("year == 2017").set_index("county")
    assert counties["estimate"].drop("unknown").idxmax() in ("01", "12", "14")
