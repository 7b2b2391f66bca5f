"""Net moves alone, age classes, and a national table that lacks components or years."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.methods.projection.observed.country import NATIONAL_COLUMNS
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES, MOVES
from tests.methods.projection.countries import CELL, assert_adds_up, country_of, made_up, projected

TABLES, REGIONS = made_up(per_cell=300, top_age=60)
FULL, NATIONAL = projected(TABLES, REGIONS).tables, TABLES["national"]


def net_alone(moves, *kept):
    net = moves[list(ARRIVALS)].sum(axis=1) - moves[list(DEPARTURES)].sum(axis=1)
    return moves[["region", *CELL, *kept]].assign(net=net)


def in_classes(table, starts):
    """The last class is open, and has no `last_age`."""
    first = np.array(starts)[np.searchsorted(starts, table["age"], side="right") - 1]
    table = table.assign(age=first).groupby(["region", *CELL], as_index=False).sum()
    return table.assign(last_age=table["age"].map(dict(zip(starts, np.array(starts[1:]) - 1, strict=False))))


def assert_near_full(results, tolerance):
    for name in ("projection_totals", "projection_age_groups"):
        assert results.tables[name]["population"].to_numpy() == approx(
            FULL[name]["population"], rel=tolerance
        )


@pytest.mark.parametrize("kept", [(), ("immigration", "emigration")])
@pytest.mark.parametrize("starts", [None, [0, 5, 20, 45]])
def test_the_net_is_enough_and_its_split_is_never_shown_as_observed(kept, starts):
    moves = net_alone(TABLES["regional_moves"], *kept)
    results = projected(TABLES | {"regional_moves": in_classes(moves, starts) if starts else moves}, REGIONS)
    assert_adds_up(results)
    assert_near_full(results, 0.06)
    (warning,) = results.warnings
    history = results.tables["projection_history"]
    assert "only the net" in warning and [name for name in MOVES if history[name].notna().any()] == list(kept)


def test_domestic_moves_that_are_not_by_county_give_way_to_the_net():
    moves = TABLES["regional_moves"]
    unsplit = net_alone(moves, "immigration", "emigration").assign(
        **{
            f"{way}_other_county": moves[f"{way}_same_county"] + moves[f"{way}_other_county"]
            for way in ("in", "out")
        }
    )
    results = projected(TABLES | {"regional_moves": unsplit}, REGIONS)
    assert_near_full(results, 0.06)
    assert results.tables["projection_history"]["in_other_county"].isna().all()
    with pytest.raises(UnavailableError, match="has no in_same_county"):
        country_of(TABLES | {"regional_moves": unsplit.drop(columns="net")}, REGIONS)


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(st.sets(st.integers(2, 60), min_size=1, max_size=14))
def test_any_classes_keep_their_counts(cuts):
    starts = [0, *sorted(cuts)]
    coarse = {name: in_classes(TABLES[name], starts) for name in ("regional_moves", "regional_deaths")}
    found, exact = (country_of(tables, REGIONS).municipalities.flows for tables in (TABLES | coarse, TABLES))
    for name, cells in found.items():
        assert cells.min() >= 0
        assert np.add.reduceat(cells, starts, -1) == approx(np.add.reduceat(exact[name], starts, -1))


def test_moves_in_classes_are_placed_where_the_populations_changed():
    coarse = {"regional_moves": in_classes(TABLES["regional_moves"], range(0, 60, 5))}
    found, exact = (country_of(tables, REGIONS).municipalities.flows for tables in (TABLES | coarse, TABLES))
    nets = [sum(f[name] for name in ARRIVALS) - sum(f[name] for name in DEPARTURES) for f in (found, exact)]
    assert np.abs(nets[0] - nets[1]).mean() < 0.02 * np.abs(nets[1]).mean()


@pytest.mark.parametrize(
    "lacking",
    [["births"], ["deaths"], ["emigration"], ["immigration", "emigration"], list(NATIONAL_COLUMNS[1:])],
)
def test_a_given_population_stands_whatever_else_is_lacking(lacking):
    results = projected(TABLES | {"national": NATIONAL.drop(columns=lacking)}, REGIONS)
    nation = results.tables["projection_national"]
    assert nation["population"].to_numpy() == approx(FULL["projection_national"]["population"])
    assert f"national lacks {', '.join(lacking)} from 2016" in results.warnings[0]
    totals = results.tables["projection_totals"].set_index(["region", "year"])["population"]
    full = FULL["projection_totals"].set_index(["region", "year"])["population"]
    assert totals.to_numpy() == approx(full[totals.index], rel=0.03)
    assert_adds_up(results)


def test_a_nation_that_ends_in_the_base_year_is_projected_at_its_own_rates():
    results = projected(TABLES | {"national": NATIONAL.query("year <= 2015")}, REGIONS)
    assert_adds_up(results)
    basis, totals = results.tables["projection_basis"].iloc[0], results.tables["projection_totals"]
    assert (basis["own_national_from"], totals["year"].max()) == (2016, 2040)
    assert totals.query("year <= 2019")["population"].to_numpy() == approx(
        FULL["projection_totals"]["population"], rel=0.02
    )
    assert totals["adjustment"].abs().max() < 1e-6 and "no official projection" in results.warnings[0]


def test_a_short_national_projection_is_kept_and_carried_on():
    results = projected(TABLES, REGIONS, end_year=2025)
    assert results.tables["projection_basis"]["own_national_from"].item() == 2020
    kept = results.tables["projection_totals"].query("year <= 2019")["population"]
    assert kept.tolist() == approx(FULL["projection_totals"]["population"].tolist())


def test_the_regions_give_the_past_of_a_national_table_that_has_only_the_future():
    future = {"national": NATIONAL.query("year > 2015")}
    assert_near_full(projected(TABLES | future, REGIONS), 0.06)
    part = {name: TABLES[name].query("region < '02'") for name in REGIONAL_TABLES}
    with pytest.raises(RefusedError, match="must make up the whole nation"):
        country_of(part | future, REGIONS)
