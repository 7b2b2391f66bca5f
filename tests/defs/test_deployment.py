"""`folkbok ui` on a fresh folder, in a real browser and under the real daemon. The tests share it, in order."""

import os
import shutil
from contextlib import suppress
from datetime import date

import psutil
import pytest
import requests

from dagster_project.pipeline.monthly.release import published_months
from dagster_project.project import Project
from dagster_project.publish.release import latest_release
from tests.defs.deployment import PATIENCE, deployed
from tests.helpers import WORKED_EXAMPLE, assert_same_rows, published
from tests.pipeline.alerts.servers import Webhook

CHROMIUM = shutil.which("chromium")
# The wait is so long that the month due today is one of the worked example's.
SETTINGS = """
disclosure.minimum = 0
undercoverage.wait_days = {wait}
alerts.slack_webhook = "{hook}"

[schedule]
annual = "* * * * *"
monthly = "* * * * *"
first_year = 2016
last_year = 2016
sensor_seconds = 5
settle_minutes = 0
"""


@pytest.fixture(scope="module")
def hook():
    with Webhook() as server:
        yield server


@pytest.fixture(scope="module")
def ui(tmp_path_factory, hook):
    folder = tmp_path_factory.mktemp("deployment")
    project = Project(shutil.copytree(WORKED_EXAMPLE / "input", folder / "input"), folder / "out")
    settings = SETTINGS.format(wait=(date.today() - date(2016, 12, 15)).days, hook=hook.url)
    (project.source / "folkbok.toml").write_text(settings, encoding="utf-8")
    with deployed(project, folder) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=offline, timeout=PATIENCE * 1000)


@pytest.fixture
def page(ui, browser):
    outbound = []
    with browser.new_page(base_url=ui.url, viewport={"width": 1600, "height": 1000}) as page:
        page.set_default_timeout(300_000)
        page.route(
            lambda url: not url.startswith(ui.url), lambda route: (outbound.append(route), route.abort())
        )
        yield page
    assert not outbound


def launch(page, button, mutation):
    with page.expect_response(lambda response: mutation in response.url) as answer:
        page.get_by_role("button", name=button).first.click()
    return next(iter(answer.value.json()["data"].values()))


def test_materialising_everything_publishes_a_release_and_the_months(ui, page, worked_example):
    years = '{ assetNodeOrError(assetKey: {path: ["person_year"]}) { ... on AssetNode { partitionKeys } } }'
    ui.wait_for(lambda: ui.ask(years)["partitionKeys"], "a year to be offered")
    page.goto("/asset-groups")
    for group in ("registers", "person_years", "over_coverage", "projection", "monthly", "publication"):
        page.get_by_text(group, exact=True).first.wait_for()
    page.get_by_role("button", name="Materialize all").click()
    launch(page, "Launch backfill", "LaunchPartitionBackfill")
    page.goto("about:blank")  # an open page keeps the server busy
    assert ui.finished_backfill() == "COMPLETED_FAILED"  # as December was asked for, and is not due
    assert_same_rows(published(ui.project, "overcovered"), published(worked_example, "overcovered"))
    assert list(published_months(ui.project)) == [f"2016-{month:02}" for month in range(1, 12)]
    runs = ui.ask("{ runsOrError { ... on Runs { results { status } } } }")["results"]
    assert {run["status"] for run in runs} == {"SUCCESS"}

    def is_tidy():
        query = "{ assetNodes { assetKey { path } partitionKeys assetMaterializations(limit: 1) { runId } } }"
        nodes = {".".join(node["assetKey"]["path"]): node for node in ui.ask(query)}
        green = nodes["projection"]["assetMaterializations"] + nodes["raw.vehicles"]["assetMaterializations"]
        return not green and nodes["person_year"]["partitionKeys"] == list(map(str, range(2005, 2017)))

    ui.wait_for(is_tidy, "the sensor to take back what was not built")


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


def test_both_schedules_fire(ui):
    before = latest_release(ui.project)
    partitions = {"annual_schedule": None, "monthly_schedule": "2016-11"}
    for name in partitions:
        assert not ui.runs("dagster/schedule_name", name)  # it starts stopped
        ui.switch("schedule", name, on=True)

    def both_have_run():
        fired = [name for name in partitions if ui.runs("dagster/schedule_name", name)]
        for name in fired:
            ui.switch("schedule", name, on=False)  # each time, since a tick under way switches it on again
        return len(fired) == len(partitions) and ui.idle()

    ui.wait_for(both_have_run, "the scheduled runs")
    for name, partition in partitions.items():
        run = ui.runs("dagster/schedule_name", name)[0]
        assert run["status"] == "SUCCESS"
        assert {tag["key"]: tag["value"] for tag in run["tags"]}.get("dagster/partition") == partition
    assert latest_release(ui.project) != before


def test_the_sensor_starts_a_run_and_its_failure_is_told_once(ui, hook):
    ui.switch("sensor", "delivery_arrived", on=True)
    (ui.project.source / "events_2017.csv").write_text(
        "person_id,event,date\n1,death,never\n", encoding="utf-8"
    )
    ui.wait_for(lambda: hook.saying("events_2017.csv"), "the alert")
    (run,) = ui.runs("dagster/sensor_name", "delivery_arrived")
    assert (run["jobName"], run["status"]) == ("monthly", "FAILURE")
    assert len(hook.saying("the monthly run failed")) == 1
    # The backfill and the schedule both met this warning.
    assert len(hook.saying("few histories contradict themselves")) == 1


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
