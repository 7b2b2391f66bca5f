"""Each warning fires on what it is for, and keeps quiet on a sound delivery and on small numbers."""

import re
from contextlib import closing

import pandas as pd
import pytest

from dagster_project.engines.database import DuckDB
from dagster_project.engines.validation.validate import validate
from dagster_project.settings import Settings
from tests.helpers import WORKED_EXAMPLE, assert_same_rows, failed_expectations, manifest, published

YEARS = [2010, 2011]


def sizes(register, *rows):
    return pd.DataFrame({"year": YEARS, "register": register, "row_count": rows})


def balance(closing, residual):
    return {"population_balance": pd.DataFrame({"year": [2011], "closing": closing, "residual": residual})}


def rates(persons, *rates):
    linkage = pd.DataFrame({"year": YEARS, "register": "iot", "rate": rates})
    return {"linkage": linkage, "register_rows": sizes("population", persons, persons)}


def hits(suspects, *hits):
    return {"hit_rates": pd.DataFrame({"year": YEARS, "indicator": 7, "hits": hits, "suspects": suspects})}


def contradicted(registered, persons):
    found = pd.DataFrame({"year": [2011], "kind": "gone_without_event", "persons": persons})
    return {"contradictions": found, "register_rows": sizes("population", registered, registered)}


FIRING = {
    "stock_jump": {"register_rows": sizes("iot", 100_000, 90_000)},
    "row_jump": {"register_rows": sizes("permits", 1000, 3)},
    "linkage_jump": rates(100_000, 0.99, 0.9),
    "hit_rate_factor": hits(10_000, 1000, 3),
    "contradiction_share": contradicted(100_000, 1000),
    "residual_share": balance(100_000, -1000),
}
SAID = {
    "stock_jump": "The register iot has 10% fewer rows in 2011 than in 2010",
    "row_jump": "The register permits has far fewer rows in 2011 than in 2010",
    "linkage_jump": "In 2011, 90% of the registered are found in iot, against 99% in 2010",
    "hit_rate_factor": "In 2011, indicator 7 hits under 0.1% of the suspects, against 10% in 2010",
    "contradiction_share": 'In 2011, the contradiction "gone without event" affects 1% of the registered',
    "residual_share": "At the end of 2011, the population is 1% smaller than the year's events explain",
}
QUIET = {
    "ordinary growth": {"register_rows": sizes("population", 10_000_000, 10_140_000)},
    "a busy year for permits": {"register_rows": sizes("permits", 100_000, 130_000)},
    "a small register doubles": {"register_rows": sizes("permits", 10, 25)},
    "linkage drifts": rates(10_000_000, 0.99, 0.98),
    "a few do not link": rates(50, 1.0, 0.9),
    "a hit rate drifts": hits(100_000, 10_000, 13_000),
    "a rare indicator": hits(500, 1, 8),
    "rare contradictions": contradicted(10_000_000, 5000),
    "a few contradictions": contradicted(100, 5),
    "a few late reports": balance(100, 5),
}


@pytest.mark.parametrize("threshold", FIRING)
def test_a_warning_fires_and_its_threshold_is_a_setting(threshold):
    tables = FIRING[threshold]
    name = next(iter(tables))
    assert len(failed_expectations(name, tables)) == 1
    assert not failed_expectations(name, tables, Settings(quality={threshold: 1000}))


@pytest.mark.parametrize("case", QUIET)
def test_ordinary_change_and_small_numbers_draw_no_warning(case):
    assert not failed_expectations(next(iter(QUIET[case])), QUIET[case])


@pytest.mark.parametrize("threshold", FIRING)
def test_a_warning_says_where_and_how_large_and_what_to_do(threshold, tmp_path):
    with closing(DuckDB(None, Settings().engine, tmp_path)) as database:
        for name, frame in FIRING[threshold].items():
            database.connection.from_df(frame).create(name)
        checks = validate(database, next(iter(FIRING[threshold])), Settings())
    (warning,) = [check for check in checks if not check.passed]
    assert not warning.blocking
    assert re.match(rf"{SAID[threshold]}\. See \w+\.csv", str(warning.finding))


def test_a_simulated_delivery_draws_no_warning(simulated):
    suites = {next(iter(tables)) for tables in FIRING.values()}
    checks = [check for check in manifest(simulated)["checks"] if check["table"] in suites]
    assert {check["table"] for check in checks if not check["blocking"]} == suites
    assert [check for check in checks if not check["passed"]] == []


@pytest.fixture(scope="module")
def delivered():
    population = pd.read_csv(WORKED_EXAMPLE / "input" / "population.csv", index_col="person_id")
    events = pd.read_csv(WORKED_EXAMPLE / "input" / "events.csv", parse_dates=["date", "reported_date"])
    return dict(list(population.groupby("year"))), events.assign(year=events["date"].dt.year)


def test_contradictions_are_counted_and_not_refused(worked_example, delivered):
    stocks, events = delivered
    wanted = []
    for year in sorted(stocks)[1:]:
        now, before = stocks[year], stocks[year - 1]
        recent = (events["year"] >= year - 1) | (events["reported_date"].dt.year >= year)
        known = events[(events["year"] <= year) & recent].groupby("event")["person_id"].agg(set)
        dates = events[events["year"] == year].pivot_table("date", "person_id", "event", aggfunc="max")
        dates = dates.reindex(now.index, columns=["death", "emigration", "immigration"]).astype("M8[s]")
        left = (
            dates["death"].isna()
            & dates["emigration"].notna()
            & ~(dates["immigration"] >= dates["emigration"])
        )
        both = now.merge(before, on="person_id", suffixes=("", "_before"))
        counts = {
            "gone_without_event": len(
                set(before.index) - set(now.index) - known["death"] - known["emigration"]
            ),
            "arrived_without_event": len(
                set(now.index) - set(before.index) - known["birth"] - known["immigration"]
            ),
            "registered_after_death": dates["death"].count(),
            "registered_after_emigration": left.sum(),
            "sex_changed": (both["sex"] != both["sex_before"]).sum(),
            "birth_year_changed": (both["birth_year"] != both["birth_year_before"]).sum(),
        }
        wanted += [{"year": year, "kind": kind, "persons": persons} for kind, persons in counts.items()]
    found = published(worked_example, "contradictions")
    assert_same_rows(found[found["year"] > min(stocks)], pd.DataFrame(wanted))
    # Nobody has arrived without an event merely because the delivery begins.
    first = found[found["year"] == min(stocks)].set_index("kind").loc["arrived_without_event"]
    assert pd.isna(first["persons"]) and "does not cover" in first["note"]
    assert "few histories contradict themselves" in [
        check["expectation"] for check in manifest(worked_example)["checks"] if not check["passed"]
    ]


def test_the_balance_and_linkage_follow_from_the_files(worked_example, delivered):
    stocks, events = delivered
    flows = events[events["year"] == 2010]["event"].value_counts()
    net = flows["birth"] + flows["immigration"] - flows["death"] - flows["emigration"]
    balance = published(worked_example, "population_balance").set_index("year")
    assert balance.loc[2010, "residual"] == len(stocks[2010]) - len(stocks[2009]) - net

    iot = pd.read_csv(WORKED_EXAMPLE / "input" / "iot.csv").query("year == 2010")
    linkage = published(worked_example, "linkage").set_index(["year", "register"])
    assert linkage.loc[(2010, "iot"), "rate"] == pytest.approx(
        stocks[2010].index.isin(iot["person_id"]).mean()
    )
    sizes = published(worked_example, "register_rows").set_index(["year", "register"])
    assert sizes.loc[(2010, "iot"), "row_count"] == len(iot)
