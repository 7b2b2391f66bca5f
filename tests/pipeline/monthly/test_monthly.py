"""Monthly editions: what each knows, what it may publish, and when."""

import json
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.errors import RefusedError
from dagster_project.pipeline.monthly import editions, stages
from dagster_project.pipeline.monthly.release import published_months
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.publish.table_files import read_csv
from dagster_project.schema import monthly as tables
from tests.helpers import failed_expectations, folkbok

# January's wait ends on 3 March 2019, and February's on 31 March.
DEATHS = [
    *[("2019-01-10", "")] * 11,
    ("2019-01-31", "2019-03-03"),
    *[("2019-01-05", "2019-03-04")] * 2,
    ("2019-01-05", "2019-04-01"),
    *[("2019-02-10", "2019-02-11")] * 3,
    *[("2019-03-10", "2019-03-11")] * 6,
]


def deliver(folder, deaths=DEATHS, minimum=0):
    project = Project(folder / "input", folder / "out")
    project.source.mkdir(exist_ok=True)
    rows = "".join(f"{person},death,{day},{reported}\n" for person, (day, reported) in enumerate(deaths, 1))
    for name, text in {
        "events.csv": "person_id,event,date,reported_date\n" + rows,
        "impulses.csv": "person_id,date,address_changed\n1,2019-02-01,true\n",
        "population.csv": "a file that the monthly job has no reason to read",
        "folkbok.toml": f"[disclosure]\nminimum = {minimum}\n",
    }.items():
        (project.source / name).write_text(text, encoding="utf-8")
    return project


def run(project, *months):
    with locked(project):
        workspace = Workspace(project, project.load_settings())
        stages.take_in_events(workspace)
        return stages.publish_months(workspace, months)


def rows(project, month, table, measure="death"):
    found = read_csv(table, published_months(project)[month] / f"{table.name}.csv")
    found = found[found["measure"] == measure].drop(columns=["measure", "note"])
    return found.astype(object).where(found.notna(), None).to_numpy().tolist()


def test_an_event_counts_from_the_edition_whose_wait_it_meets(tmp_path):
    project = deliver(tmp_path)
    result = folkbok("month", project.source, "--out", project.out, "--month", "2018-11:2019-05")
    assert result.exit_code == 0, result.output
    assert list(published_months(project)) == ["2019-01", "2019-02", "2019-03"]
    assert rows(project, "2019-01", tables.COUNTS) == [["2019-01", 12]]
    assert rows(project, "2019-02", tables.COUNTS) == [["2019-01", 14], ["2019-02", 3]]
    assert rows(project, "2019-02", tables.LATE_NOTIFICATIONS) == [[2]]
    assert rows(project, "2019-02", tables.REVISIONS) == [["2019-01", 12, 14]]
    assert rows(project, "2019-03", tables.REVISIONS) == [["2019-01", 14, 15]]
    # Impulses cover February alone, and missing is not zero.
    assert rows(project, "2019-03", tables.COUNTS, "impulse") == [["2019-02", 1]]
    assert sorted(path.name for path in project.out.iterdir()) == ["monthly", "work"]
    assert not project.store.exists()


def test_no_small_count_is_published_or_lies_between_two_editions(tmp_path):
    project = deliver(tmp_path, minimum=5)
    run(project, "2019-01", "2019-02", "2019-03")
    assert rows(project, "2019-01", tables.COUNTS) == [["2019-01", 10]]
    assert rows(project, "2019-02", tables.COUNTS) == [["2019-01", 10], ["2019-02", None]]
    assert rows(project, "2019-02", tables.LATE_NOTIFICATIONS) == [[None]]
    assert rows(project, "2019-02", tables.REVISIONS) == []
    assert rows(project, "2019-03", tables.REVISIONS) == [["2019-01", 10, 15]]


MONTHS = editions.months_between("2019-01", "2019-04")


@settings(max_examples=15)
@given(st.lists(st.tuples(*[st.sampled_from(MONTHS)] * 2, st.integers(1, 12)), min_size=1), st.integers(2, 6))
def test_the_revisions_lead_from_one_published_edition_to_the_next(found, minimum):
    arrivals = pd.DataFrame(
        [(min(a, b), max(a, b), n) for a, b, n in found], columns=["month", "known", "count"]
    )
    cells = pd.DataFrame({"month": MONTHS, "measure": "birth"})
    before, after = (
        editions.protected(editions.edition(arrivals.assign(measure="birth"), cells, month), minimum)
        for month in MONTHS[-2:]
    )
    old, new = (each["counts"].set_index("month")["count"].fillna(0) for each in (before, after))
    assert (old.to_dict() | after["revisions"].set_index("month")["revised"].to_dict()) == new[:-1].to_dict()
    assert not (new % minimum).any()
    assert after["counts"]["count"].isna().equals(after["counts"]["note"] == "suppressed")


def test_a_correction_is_a_new_version_and_a_repeat_is_none(tmp_path):
    project = deliver(tmp_path)
    for _ in range(2):
        run(project, "2019-01")
    run(deliver(tmp_path, DEATHS[1:]), "2019-01")
    versions = sorted((project.out / "monthly" / "2019-01").iterdir())
    assert [version.name for version in versions] == ["001", "002"]
    assert rows(project, "2019-01", tables.COUNTS) == [["2019-01", 11]]
    assert json.loads((versions[0] / "manifest.json").read_bytes())["reported_by"] == "2019-03-03"
    assert list(run(project)[stages.RELEASE].rows_by_month) == ["2019-02", "2019-03"]


@pytest.mark.parametrize(
    ("month", "words"), [("2019-04", "not delivered for 2019-04"), ("2200-01", "not due")]
)
def test_a_month_that_is_missing_or_not_due_is_refused(tmp_path, month, words):
    with pytest.raises(RefusedError, match=words):
        run(deliver(tmp_path), month)


def test_a_backfill_of_a_delivery_without_events_publishes_nothing_and_does_not_fail(tmp_path):
    project = deliver(tmp_path)
    for name in ("events.csv", "impulses.csv"):
        (project.source / name).unlink()
    assert run(project, "2019-01", "2019-02")[stages.RELEASE].unavailable
    assert not published_months(project)


def test_nothing_is_published_when_a_check_fails(tmp_path, monkeypatch):
    arrivals = stages._arrivals
    monkeypatch.setattr(stages, "_arrivals", lambda *given: arrivals(*given).assign(count=1))
    project = deliver(tmp_path)
    result = folkbok("month", project.source, "--out", project.out)
    assert result.exit_code == 1
    assert "the counts add up to the events" in result.output
    assert not (project.out / "monthly").exists()


@pytest.mark.parametrize(
    ("today", "month"),
    [(date(2019, 3, 3), "2018-12"), (date(2019, 3, 4), "2019-01"), (date(2020, 1, 5), "2019-11")],
)
def test_a_month_is_due_the_day_after_its_wait(today, month):
    assert editions.latest_due(today, 31) == month


def test_the_other_checks_fire():
    days = pd.to_datetime(["2019-01-10"] * 200 + ["2019-02-10"] * 20).date
    counts = pd.DataFrame({"edition": "2019-02", "month": MONTHS[:2], "measure": "death", "count": [200, 20]})
    given = {
        "raw.events": pd.DataFrame({"date": days, "reported_date": days}),
        "monthly.counts": counts,
        "monthly.late_notifications": counts[:1],
        "monthly.revisions": counts[:1].assign(previous=1, revised=2),
    }
    assert failed_expectations("monthly.counts", given) == [
        "the month does not have far fewer events than the twelve before it",
        "the events were extracted after the month had ended",
    ]
    assert failed_expectations("monthly.late_notifications", given)
    assert failed_expectations("monthly.revisions", given)
    twice = failed_expectations("monthly.counts", given | {"monthly.counts": pd.concat([counts, counts])})
    assert "no month and measure is in an edition twice" in twice
