"""A backfill of everything and both schedules, on a fresh folder. They take minutes: `make test-daemon`."""

import pytest

from dagster_project.pipeline.monthly.release import published_months
from dagster_project.publish.release import latest_release
from tests.defs.deployment import deployed, launch, scheduled
from tests.helpers import assert_same_rows, published


@pytest.fixture(scope="module")
def ui(tmp_path_factory, hook):
    folder = tmp_path_factory.mktemp("daemon")
    with deployed(scheduled(folder, hook), folder) as deployment:
        yield deployment


def test_materialising_everything_publishes_a_release_and_the_months(ui, page, worked_example):
    page.goto("/asset-groups")
    for group in ("registers", "person_years", "over_coverage", "projection", "monthly", "publication"):
        page.get_by_text(group, exact=True).first.wait_for()
    page.get_by_role("button", name="Materialize all").click()
    page.get_by_role("button", name="All", exact=True).click()
    launch(page, "Launch backfill", "LaunchPartitionBackfill")
    page.goto("about:blank")  # an open page keeps the server busy
    assert ui.finished_backfill() == "COMPLETED_FAILED"  # as December was asked for, and is not due
    assert_same_rows(published(ui.project, "overcovered"), published(worked_example, "overcovered"))
    assert list(published_months(ui.project)) == [f"2016-{month:02}" for month in range(1, 12)]
    runs = ui.ask("{ runsOrError { ... on Runs { results { status } } } }")["results"]
    assert {run["status"] for run in runs} == {"SUCCESS"}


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


def test_a_warning_that_both_met_is_told_once(ui, hook):
    ui.wait_for(lambda: hook.saying("few histories contradict themselves"), "the alert")
    assert len(hook.saying("few histories contradict themselves")) == 1
