"""`folkbok ui` on a finished run, in a real browser and under the real daemon. The tests share it, in order."""

import os
from contextlib import suppress

import psutil
import pytest
import requests

from tests.defs.deployment import deployed, launch, scheduled
from tests.helpers import folkbok


@pytest.fixture(scope="module")
def ui(tmp_path_factory, hook):
    folder = tmp_path_factory.mktemp("deployment")
    project = scheduled(folder, hook)
    assert folkbok("run", project.source, "--out", project.out).exit_code == 0
    assert folkbok("month", project.source, "--out", project.out).exit_code == 0
    with deployed(project, folder) as deployment:
        yield deployment


def test_an_asset_shows_its_figures_columns_and_checks(ui, page):
    page.goto("/assets/registration_error")
    for text in ("tables/registration_error.csv", "Row count", "total in 2015", "Calendar year."):
        page.get_by_text(text).first.wait_for()
    page.goto("/assets/contradictions?view=checks&checkDetail=plausibility")
    page.get_by_text("gone without event").first.wait_for()
    docs = page.get_by_role("link", name="Data Docs").first.get_attribute("href")
    assert "gone without event" in requests.get(docs, timeout=300).text


def test_one_asset_can_be_materialised_alone(ui, page):
    page.goto("/assets/late_notifications")
    run = launch(page, "Materialize", "LaunchPipelineExecution")["run"]["id"]
    page.goto("about:blank")
    ui.wait_for(ui.idle, "the run")
    assert (
        ui.ask("query($id: ID!) { runOrError(runId: $id) { ... on Run { status } } }", id=run)["status"]
        == "SUCCESS"
    )


def test_the_sensor_starts_a_run_and_its_failure_is_told_once(ui, hook):
    ui.switch("sensor", "delivery_arrived", on=True)
    (ui.project.source / "events_2017.csv").write_text(
        "person_id,event,date\n1,death,never\n", encoding="utf-8"
    )
    ui.wait_for(lambda: hook.saying("events_2017.csv"), "the alert")
    (run,) = ui.runs("dagster/sensor_name", "delivery_arrived")
    assert (run["jobName"], run["status"]) == ("monthly", "FAILURE")
    assert len(hook.saying("the monthly run failed")) == 1


def test_it_stays_on_the_machine_and_to_its_owner(ui):
    assert not ui.outbound.exists()
    assert ui.ask("{ instance { info } }")["info"].count("telemetry:\n  enabled: false") == 1
    family = ui.process.children(recursive=True)
    pids = {child.pid for child in family}
    listening = {
        each.laddr.ip for each in psutil.net_connections() if each.pid in pids and each.status == "LISTEN"
    }
    assert listening == {"127.0.0.1"}
    if os.name == "posix":
        for path in [ui.project.work, *ui.project.dagster_home.rglob("*")]:
            with suppress(FileNotFoundError):  # SQLite's journals come and go
                assert not path.stat().st_mode & 0o077, path
