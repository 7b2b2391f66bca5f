"""Linear programming finds the counts that follow from what a reader knows, and suppression leaves it none."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx
from scipy.optimize import linprog

from dagster_project.publish import disclosure
from dagster_project.publish.disclosure import describe, protect, protect_and_audit
from dagster_project.publish.disclosure.audit import EXPECTED, audit
from dagster_project.publish.disclosure.complement import hide
from dagster_project.publish.disclosure.reader import Change, Reader
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.cells import TOTAL, Cells
from dagster_project.settings import Settings
from tests.helpers import folkbok, manifest, published
from tests.methods.projection.countries import made_up, projected
from tests.publish import outsider
from tests.publish.releases import country, deliver, in_csv


def table(name, rows):
    return {name: pd.DataFrame(rows).reindex(columns=list(result_tables()[name].columns))}


def audited(cells, published, leads=()):
    return audit(Reader(cells), cells.places, cells.empty_in(published), leads)


def lowest_and_highest(sums, totals, cell, values):
    """By a programme that shares nothing with the audit's."""
    goal = np.arange(sums.shape[1]) == cell
    low, high = (
        linprog(sign * goal, A_eq=sums, b_eq=totals, bounds=[(min(n, 1), None) for n in values])
        for sign in (1.0, -1.0)
    )
    return low.fun, -high.fun if high.success else np.inf


def one_birth():
    """A county without deaths, in which a municipality grows from 11 to 12 with no moves."""
    rows = []
    for region, start, births in (("01", 61, 8), ("0101", 11, 1), ("0102", 50, 7)):
        flows = {**dict.fromkeys(COMPONENTS, 0), "births": births}
        rows += [
            {"region": region, "year": 2018, "population": start},
            {"region": region, "year": 2019, "population": start + births, **flows},
        ]
    regions = {"region": ["01", "0101", "0102"], "parent": [None, "01", "01"], "base_year": 2019}
    return table("projection_history", rows) | table("projection_regions", regions)


def without_births_and_deaths(tables):
    history = tables["projection_history"].copy()
    history.loc[history["region"] != "01", ["births", "deaths"]] = np.nan
    return tables | {"projection_history": history}


def test_the_audit_finds_a_count_that_only_non_negativity_fixes():
    cells = describe(one_birth(), Settings())
    found = audited(cells, without_births_and_deaths(one_birth()))
    assert found.finding == "Can be worked out: 1 in projection_history.births."
    assert audited(cells, one_birth()).finding == "Not suppressed: 1 in projection_history.births."
    assert audited(cells, protect(one_birth(), Settings())).finding is None


def test_the_audit_believes_no_lead_that_it_cannot_check():
    cells = describe(one_birth(), Settings())
    birth = np.flatnonzero(Reader(cells).small)
    leads = [Change(birth, np.ones(1)), *hide(Reader(cells))[1]]
    assert audited(cells, without_births_and_deaths(one_birth()), leads).fixed


@given(
    arrays(
        int, st.tuples(st.integers(2, 4), st.integers(2, 4)), elements=st.sampled_from([0, 0, 1, 3, 7, 90])
    ),
    st.randoms(),
)
def test_in_a_two_way_table_the_audit_agrees_with_plain_bounds_and_suppression_passes(inner, random):
    full = np.pad(inner, (0, 1))
    full[-1], full[:, -1], full[-1, -1] = full.sum(axis=0), full.sum(axis=1), inner.sum()
    rows, columns = np.indices(full.shape).reshape(2, -1)
    values, grid = full.ravel(), pd.DataFrame({"row": rows, "column": columns, "n": full.ravel()})
    cells = Cells({"grid": grid}, minimum=5)
    counts = cells.counts("grid", "n")
    for along, by in (("row", "column"), ("column", "row")):
        margin = counts[along] == counts[along].max()
        cells.sums(counts[~margin], cells.cost(counts[margin], TOTAL), [by])
    sums = np.array(
        [
            (one == k) * np.where(other == other.max(), -1, 1)
            for one, other in ((rows, columns), (columns, rows))
            for k in set(one)
        ]
    )
    small = (values > 0) & (values < 5)

    def fixed(hidden):
        known = -sums[:, ~hidden] @ values[~hidden]
        bounds = [
            lowest_and_highest(sums[:, hidden], known, cell, values[hidden])
            for cell in np.flatnonzero(small[hidden])
        ]
        return sum(high - low < 0.5 for low, high in bounds)

    chosen = hide(Reader(cells))[0]
    assert chosen[small].all() and not fixed(chosen)
    careless = small | np.array([random.random() < 0.4 for _ in values])
    assert sum(audited(cells, cells.blanked(careless)).fixed.values()) == fixed(careless)


def test_a_failed_audit_stops_the_release(tmp_path, monkeypatch):
    monkeypatch.setattr(
        disclosure, "hide_lines", lambda _, reader, *__: (reader, np.zeros(reader.size, bool), [])
    )
    result = folkbok("run", deliver(tmp_path / "input"), "--out", tmp_path / "out")
    assert re.search(r"Not suppressed: .* projection_history.births.* Nothing was published", result.output)
    assert result.exit_code == 1 and not (tmp_path / "out" / "releases").exists()


def test_a_run_records_its_audit(simulated):
    (check,) = (check for check in manifest(simulated)["checks"] if check["expectation"] == EXPECTED)
    assert check["blocking"] and check["passed"]


def test_no_small_count_in_a_runs_history_is_fixed_by_its_countys_sums(simulated):
    """The identities are written out here, and not taken from the rules."""
    shown = published(simulated, "projection_history").set_index(["region", "year"])
    true = pd.read_parquet(simulated.result("projection_history")).set_index(["region", "year"])
    first, last = true.index.levels[1][[0, -1]]
    checked = 0
    for county in ("07", "09", "10", "23"):
        towns = [code for code in true.index.levels[0] if code[:2] == county != code]
        sums = []
        for year in range(first, last + 1):
            sums.append({(county, year, "population"): -1} | {(t, year, "population"): 1 for t in towns})
            for name in COMPONENTS if year > first else ():
                whole = (
                    [(t, year, "out_same_county") for t in towns]
                    if "same" in name
                    else [(county, year, name)]
                )
                if name != "out_same_county":
                    sums.append(dict.fromkeys(whole, -1) | {(t, year, name): 1 for t in towns})
            for code in (county, *towns) if year > first else ():
                flows = {
                    (code, year, name): 1 if name in ("births", *ARRIVALS) else -1 for name in COMPONENTS
                }
                sums.append(flows | {(code, year - 1, "population"): 1, (code, year, "population"): -1})
        matrix = pd.DataFrame(sums).fillna(0)
        values = np.array([true.at[(code, year), name] for code, year, name in matrix])
        hidden = np.array([pd.isna(shown.at[(code, year), name]) for code, year, name in matrix])
        hidden &= [(year, name) != (last, "population") for _, year, name in matrix]  # the base is public
        gaps, small = matrix.to_numpy()[:, hidden], (values[hidden] > 0) & (values[hidden] < 5)
        for cell in np.flatnonzero(small):
            low, high = lowest_and_highest(gaps, gaps @ values[hidden], cell, values[hidden])
            assert high - low > 0.99
            checked += 1
    assert checked > 100


def errors(under):
    row = {"year": 2019, "registered": 8000, "overcoverage": 46, "undercoverage": under, "wrong_address": 70}
    row |= {"total": 116 + under, "corrected_population": 7954 + under}
    return protect(table("registration_error", [row]), Settings())["registration_error"]


def test_headline_figures_stay_and_say_nothing_of_a_small_term():
    (row,) = errors(3).to_dict("records")
    assert pd.isna(row["undercoverage"]) and errors(3).equals(errors(1))
    assert [row[name] for name in ("overcoverage", "wrong_address", "total", "corrected_population")] == [
        46,
        70,
        116,
        7954,
    ]
    assert "total leaves out undercoverage" in row["note"]
    assert errors(5)["total"].tolist() == [121] and errors(5)["note"].isna().all()


def test_the_digits_of_a_tfr_do_not_give_the_births_at_two_suppressed_ages():
    def rates(young, old):
        births, women = np.array([young, 500, old]), np.array([9000.5, 8000, 7000.5])
        rows = pd.DataFrame({"rate": "asfr", "age": [15, 30, 49], "events": births, "exposure": women})
        rows = rows.assign(value=births / women)
        total = rows[["events", "exposure", "value"]].sum().to_frame().T.assign(rate="tfr")
        rows = pd.concat([rows, total]).assign(year=2019, method="observed", ratio=1.0)
        found, checked = protect_and_audit(table("demographic_rates", rows), Settings())
        assert checked.finding is None
        return found["demographic_rates"]

    assert rates(2, 4).equals(rates(4, 2))
    assert rates(2, 4)["value"].iloc[-1] == approx(0.063) and rates(5, 5)["note"].isna().all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("per_cell", [0.1, 0.4])
def test_a_reader_who_knows_that_a_gap_holds_somebody_works_nothing_out(seed, per_cell):
    truth = in_csv(country(seed, per_cell))
    shown, checked = protect_and_audit(truth, Settings(), exact_base=False)
    found, small = outsider.worked_out([shown], truth)
    assert small > 100 and not found and not checked.finding


def test_the_outside_reader_finds_what_the_small_counts_alone_leave_open():
    truth = in_csv(country())
    cells = describe(truth, Settings(), exact_base=False)
    careless = cells.blanked(Reader(cells).small)
    assert outsider.worked_out([careless], truth)[0] and audited(cells, careless).fixed


def in_counties(*deaths):
    rows = {"region": [f"{at:02}" for at in range(len(deaths))]}
    return table("projection_history", {**rows, "year": 2019, "deaths": deaths}) | table(
        "projection_regions", {**rows, "base_year": 2019}
    )


def test_gaps_that_must_each_be_one_are_found_and_given_room():
    tables = in_counties(1, 1, 1, 30, 40, 0)
    cells = describe(tables, Settings())
    assert audited(cells, cells.blanked(Reader(cells).small)).fixed == {"projection_history.deaths": 3}
    assert protect(tables, Settings())["projection_history"]["deaths"].dropna().tolist() == [40, 0]


def test_where_only_ones_make_up_the_nations_figure_the_zeros_go_too():
    shown, checked = protect_and_audit(in_counties(1, 1, 1, 1, 1, 0, 0, 0), Settings())
    assert shown["projection_history"]["deaths"].isna().all() and not checked.finding


def test_a_count_that_a_note_calls_small_is_known_to_be_below_the_minimum():
    row = {"year": 2019, "registered": 8000, "overcoverage": 46, "undercoverage": 4, "wrong_address": 70}
    cells = describe(table("registration_error", [row | {"total": 120}]), Settings())
    reader = Reader(cells)
    assert (reader.down[reader.small].tolist(), reader.up[reader.small].tolist()) == ([-3], [0])


def balance(residual, gone=0):
    flows = {"births": 60, "deaths": 50, "immigrations": 40, "emigrations": 30, "aged_in": 0, "aged_out": 0}
    row = {"year": 2019, "opening": 6000, **flows, "closing": 6020 + residual, "residual": residual}
    kinds = {"kind": ["gone_without_event", "arrived_without_event"], "persons": [gone, 0]}
    tables = table("population_balance", [row]) | table("contradictions", {"year": 2019, **kinds})
    return protect(tables, Settings())


def test_a_small_residual_is_suppressed_and_does_not_follow_from_the_balance():
    one, other = (balance(-gone, gone)["population_balance"] for gone in (3, 1))
    assert one[["residual", "births", "emigrations"]].isna().all(axis=None) and one["closing"].notna().all()
    assert one.drop(columns="closing").equals(other.drop(columns="closing"))
    assert balance(-7, 7)["population_balance"]["note"].isna().all()


def test_the_samples_size_does_not_give_a_small_stratums_draw():
    strata = {"stratum": ["a", "b", "c"], "persons": 1000, "sampled": [2, 40, 58], "responded": [2, 30, 40]}
    rows = protect(table("survey_response", {"year": 2019, **strata}), Settings())["survey_response"]
    assert rows["sampled"].isna().tolist() == [True, True, False]


@pytest.mark.parametrize("regions", [["0101"], ["01"], ["0101", "0201"]])
def test_a_small_place_alone_can_be_protected(regions):
    tables, places = made_up(per_cell=1, years=5, ahead=3)
    results = projected(tables, places, regions=regions).tables
    public = {name: results[name] for name in results if result_tables()[name].file.endswith(".csv")}
    found = protect_and_audit(public, Settings())[1]
    assert found.small and not found.finding
