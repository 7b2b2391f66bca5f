"""Breaks from history, and totals by group."""

import pandas as pd
from pytest import approx

from dagster_project.methods.projection.accuracy.review import periods
from dagster_project.schema.inputs import COMPONENTS
from tests.methods.projection.countries import made_up, projected

TABLES, REGIONS = made_up()
RESULTS = projected(
    TABLES, REGIONS.assign(group=["A", "B", "A", "B", None, None, None]), review_years=2
).tables
HISTORY, TOTALS = (
    RESULTS[f"projection_{name}"].set_index(["region", "year"]) for name in ("history", "totals")
)


def test_a_break_compares_the_years_on_each_side_of_the_base_year():
    breaks = RESULTS["projection_breaks"].set_index(["measure", "region"])
    before, after = HISTORY.loc["0101"], TOTALS.loc["0101"]
    start = before["population"][2015]
    change = (after["population"][2017] - start) / 2 - (start - before["population"][2013]) / 2
    assert breaks.loc[("population", "0101"), ["difference", "relative"]].tolist() == approx(
        [change, change / start]
    )
    deaths = after["deaths"][[2016, 2017]].sum() / before["deaths"][[2014, 2015]].sum() - 1
    assert breaks.loc[("deaths", "0101"), "relative"] == approx(deaths)


def test_breaks_are_ranked_by_size_within_level_and_measure():
    for _, table in RESULTS["projection_breaks"].groupby(["level", "measure"]):
        assert table.sort_values("absolute_rank")["difference"].abs().is_monotonic_decreasing
        assert sorted(table["relative_rank"].dropna()) == list(range(1, table["relative"].count() + 1))


def test_groups_and_the_nation_are_sums_of_municipalities():
    groups = RESULTS["projection_groups"].set_index(["area", "year"])
    assert groups["population"]["A", 2019] == approx(TOTALS["population"][:, 2019][["0101", "0201"]].sum())
    national = TABLES["national"].groupby("year")["population"].sum()
    assert groups["population"]["nation"].tolist() == approx(national.loc[2015:].tolist())
    assert groups["growth"]["nation", 2019] == approx(national[2019] / national[2015] - 1)


def test_growth_is_ranked_for_each_period():
    table = projected(TABLES, REGIONS, review_periods=[2, 3, 40]).tables["projection_periods"]
    assert sorted(set(table["last_year"])) == [2017, 2018, 2019]
    rows = table.query("measure == 'births' and last_year == 2018 and level == 'municipality'")
    change = (TOTALS["births"][:, 2018] - TOTALS["births"][:, 2016])[rows["region"]]
    assert rows["change"].tolist() == approx(change.tolist())
    assert rows["absolute_rank"].tolist() == change.abs().rank(ascending=False).tolist()


def test_scbs_mortality_factor_is_the_last_observed_deaths_over_the_first_projected():
    deaths = TABLES["regional_deaths"]
    calm = deaths["count"] * (1 - 0.5 * ((deaths["region"] == "0101") & (deaths["year"] == 2015)))
    tables = TABLES | {"regional_deaths": deaths.assign(count=calm)}
    plain, adjusted = (
        projected(tables, REGIONS, adjust_mortality=wanted, refuse_gap=100).tables for wanted in (False, True)
    )
    observed, first = (
        plain[f"projection_{name}"].set_index(["region", "year"])["deaths"]["0101", year]
        for name, year in (("history", 2015), ("totals", 2016))
    )
    factors = adjusted["projection_assumptions"].set_index("region")["mortality_factor"]
    assert factors[factors != 1].to_dict() == {"0101": round(observed / first, 2)}
    assert adjusted["projection_totals"].query("region == '0101'")["deaths"].iloc[0] < 0.85 * first


def test_a_change_from_next_to_nobody_is_neither_a_percentage_nor_ranked():
    regions = pd.DataFrame({"region": ["tiny", "town"], "level": "municipality", "parent": "county"})
    totals = pd.DataFrame({"region": ["tiny", "town"] * 2, "year": [2020, 2020, 2024, 2024]})
    totals = totals.assign(**{name: [0.0003, 100, 0.18, 110] for name in ("population", *COMPONENTS)})
    births = periods(totals, regions, []).query("measure == 'births'").set_index("region")
    assert births.loc["town", ["relative", "relative_rank"]].tolist() == approx([0.1, 1])
    assert births.loc["tiny", ["relative", "relative_rank"]].isna().all()
    assert births.at["tiny", "change"] == approx(0.1797)
