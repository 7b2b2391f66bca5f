"""`folkbok ui` on a finished run, in a real browser and under the real daemon. The tests share it, in order."""

import os
from contextlib import suppress
from pathlib import Path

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
    page.goto(page.get_by_role("link", name="Data Docs").first.get_attribute("href"))
    page.get_by_text("Validated with Great Expectations").wait_for()
    assert "gone without event" in page.content()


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


def test_nothing_answers_without_the_token(ui):
    with requests.Session() as stranger:
        stranger.trust_env = False
        for path in ("/", "/server_info", "/download_debug/1", "/data-docs/index.html"):
            assert stranger.get(ui.url + path).status_code == 403
        assert stranger.post(f"{ui.url}/graphql", json={"query": "{ version }"}).status_code == 403


def test_the_token_is_in_one_file_and_no_alert_or_process_list(ui, hook):
    holders = []
    for path in ui.project.out.rglob("*"):
        with suppress(OSError):
            holders += [path] if ui.token.encode() in path.read_bytes() else []
    assert holders == [ui.project.work / "ui_token"]
    assert hook.saying(f"{ui.url}/runs/") and not hook.saying(ui.token)
    for process in [ui.process, *ui.process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            assert ui.token not in str([process.cmdline(), process.environ()])


def listening(ui, kind):
    found = set()
    for process in [ui.process, *ui.process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            found |= {each.laddr for each in process.net_connections(kind) if each.laddr and not each.raddr}
    return found


def test_it_stays_on_the_machine_and_to_its_owner(ui):
    assert not ui.outbound.exists()
    assert ui.ask("{ instance { info } }")["info"].count("telemetry:\n  enabled: false") == 1
    if os.name == "posix":  # on Windows, Dagster's code servers need ports
        assert listening(ui, "inet") == {("127.0.0.1", ui.port)}
        sockets = listening(ui, "unix")
        assert sockets and not any(Path(path).parent.stat().st_mode & 0o077 for path in sockets)
        for path in [ui.project.work, ui.project.work / "ui_token", *ui.project.dagster_home.rglob("*")]:
            with suppress(FileNotFoundError):  # SQLite's journals come and go
                assert not path.stat().st_mode & 0o077, path
