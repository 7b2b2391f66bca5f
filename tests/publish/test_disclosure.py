"""Small counts are suppressed, and a reader who knows the sums cannot get them back."""

import pandas as pd
import pytest

from dagster_project.publish.disclosure import describe, protect
from dagster_project.schema.notes import is_suppressed
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from tests.helpers import published


def undercoverage(*estimates):
    components = [*"abcd"[: len(estimates)], "total"]
    rows = pd.DataFrame(
        {"year": 2010, "component": components, "estimate": [*estimates, sum(estimates)], "note": None}
    )
    return protect({"undercoverage": rows}, Settings())["undercoverage"]


@pytest.mark.parametrize(
    ("estimates", "hidden"),
    [
        ((5, 0, 20, 30), []),
        ((4, 0, 20, 30), ["a", "c"]),
        ((4, 3, 20, 30), ["a", "b"]),
        ((1, 1, 20, 30), ["a", "b", "c"]),
        ((0.5, 50), ["a", "b"]),
        ((2, 0), ["a", "total"]),
    ],
)
def test_the_cheapest_neighbour_goes_with_a_small_count(estimates, hidden):
    rows = undercoverage(*estimates)
    assert list(rows.loc[rows["estimate"].isna(), "component"]) == hidden
    assert list(rows.loc[rows["note"] == "suppressed", "component"]) == hidden


def test_every_published_table_has_a_rule():
    public = {name for name, table in result_tables().items() if table.folder == "tables"}
    # These hold projected figures only, or the areas' outlines.
    assert public - describe({}, Settings()).described == {
        *("projection", "projection_national", "projection_areas", "projection_scenario_areas"),
        *("projection_area_age_groups", "projection_area_shapes"),
    }


def unsuppressed(project):
    public = (
        name for name, table in result_tables().items() if table.folder == "tables" and not table.parquet
    )
    return {
        name: pd.read_parquet(project.result(name))
        for name in public
        if (project.out / "tables" / f"{name}.csv").exists()
    }


def test_a_whole_run_publishes_no_small_count(simulated):
    counted = {
        "persons",
        "hits",
        "registered",
        "suspected",
        "overcovered",
        "events",
        "exposure",
        "estimate",
        "population",
    }
    counted |= {
        "minimum",
        "mean",
        "maximum",
        "overcoverage",
        "undercoverage",
        "wrong_address",
        "total",
        "births",
    }
    protected = 0
    for name, before in unsuppressed(simulated).items():
        if name.startswith("projection") and name != "projection_history":
            continue
        after = published(simulated, name)
        per_person = (
            {"estimate"} if name in ("life_expectancy", "total_fertility") else set()
        )  # years, children
        for column in counted & set(after.columns) - per_person:
            assert not after[column].between(0, 5, inclusive="neither").any(), (name, column)
            lost = after[column].isna() & before[column].notna()
            assert not lost.any() or after.loc[lost, "note"].map(is_suppressed).all()
            protected += lost.sum()
    assert protected > 100


@pytest.mark.parametrize(
    ("name", "column", "by"),
    [
        ("undercoverage", "estimate", ["year"]),
        ("wrong_address", "minimum", ["year"]),
        ("wrong_address", "mean", ["year"]),
        ("wrong_address", "maximum", ["year"]),
        ("overcoverage_by_group", "overcovered", ["year", "method", "dimension"]),
        ("control_outcomes", "persons", ["year"]),
        ("migrants_by_origin", "persons", ["year", "outcome"]),
    ],
)
def test_a_small_count_is_never_the_only_gap_in_its_sum(simulated, name, column, by):
    rows = pd.read_parquet(simulated.result(name))
    rows["hidden"] = published(simulated, name)[column].isna() & rows[column].notna()
    gaps = rows.groupby(by)["hidden"].transform("sum")
    assert len(rows) and (gaps[rows[column].between(0, 5, inclusive="neither")] >= 2).all()


def test_the_headline_figures_survive(simulated):
    assert (
        published(simulated, "registration_error")[["registered", "overcoverage", "total"]]
        .notna()
        .all(axis=None)
    )


def test_a_number_that_stands_in_two_tables_is_hidden_in_both(simulated):
    history = published(simulated, "projection_history").set_index(["region", "year"])["population"]
    groups = published(simulated, "overcoverage_by_group").query(
        "dimension == 'municipality' and method == 'weights'"
    )
    registered = groups.set_index(["category", "year"])["registered"]
    assert registered.isna().any()
    assert list(registered.isna()) == list(history.reindex(registered.index).isna())


def test_a_countys_population_is_hidden_in_both_tables_too():
    history = pd.DataFrame({"region": ["01", "02", "03"], "year": 2010, "population": [3, 40, 900]})
    groups = history.rename(columns={"region": "category", "population": "registered"})
    groups = groups.assign(method="weights", dimension="county")
    shown = protect({"projection_history": history, "overcoverage_by_group": groups}, Settings())
    assert list(shown["overcoverage_by_group"]["registered"].isna()) == [True, True, False]
    assert list(shown["projection_history"]["population"].isna()) == [True, True, False]


def test_a_rank_does_not_give_away_a_suppressed_mean(simulated):
    breaks = published(simulated, "projection_breaks")
    hidden = breaks[breaks["observed"].isna()]
    assert len(hidden) and hidden[["absolute_rank", "relative_rank"]].isna().all(axis=None)
