"""The lineage, the schedules and the sensors, without a daemon."""

import os
import threading
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest
from filelock import FileLock

from dagster_project.defs import sensors
from dagster_project.defs.instance import open_instance
from dagster_project.defs.jobs import build_definitions
from dagster_project.defs.metadata import name_of
from dagster_project.pipeline.arrival import ANNUAL, MONTHLY, DeliveredFiles
from dagster_project.schema.results import result_tables
from dagster_project.steps import steps
from tests.helpers import folkbok
from tests.pipeline.alerts.servers import Webhook
from tests.pipeline.monthly.test_monthly import deliver


@pytest.fixture(scope="module")
def definitions(worked_example):
    return build_definitions(worked_example)


def test_lineage_runs_from_the_inputs_through_dbt_to_the_report(definitions):
    graph = definitions.resolve_asset_graph()
    assert not graph.unexecutable_asset_keys
    before_report = graph.get_ancestor_asset_keys(dg.AssetKey("report"))
    for node in graph.asset_nodes:
        name = name_of(node.key)
        assert node.description and node.group_name != "default", name
        assert node.parent_keys or name.startswith("raw."), name
        assert node.key in before_report or node.group_name in ("monthly", "publication"), name
        if name in result_tables() or name.startswith("raw."):
            assert node.metadata["dagster/column_schema"].columns, name
    upstream = set(map(name_of, graph.get_ancestor_asset_keys(dg.AssetKey("overcoverage"))))
    assert {"raw.iot", "stg_iot", "person_year", "indicator_hits"} <= upstream


def test_a_command_leaves_its_figures_and_checks_for_the_ui(worked_example):
    with open_instance(worked_example) as instance:
        event = instance.get_latest_materialization_event(dg.AssetKey("registration_error"))
        assert {"dagster/row_count", "total in 2015"} <= event.asset_materialization.metadata.keys()
        event = instance.get_latest_materialization_event(dg.AssetKey("stg_iot"))
        assert (
            event.asset_materialization.metadata["dagster/column_schema"].schema.columns[0].name
            == "person_id"
        )
        check = dg.AssetCheckKey(dg.AssetKey("contradictions"), "plausibility")
        assert not instance.get_latest_asset_check_evaluation_record(check).evaluation.passed
        assert not instance.telemetry_enabled


@pytest.mark.parametrize(("job", "day"), [(MONTHLY, "2020-02-05"), (ANNUAL, "2020-02-15")])
def test_schedules_keep_stockholm_time_and_start_stopped(definitions, job, day):
    schedule = definitions.resolve_schedule_def(f"{job}_schedule")
    assert schedule.execution_timezone == "Europe/Stockholm"
    assert schedule.default_status == dg.DefaultScheduleStatus.STOPPED
    when = datetime.fromisoformat(f"{day} 06:00").replace(tzinfo=ZoneInfo("Europe/Stockholm"))
    context = dg.build_schedule_context(
        scheduled_execution_time=when, repository_def=definitions.get_repository_def()
    )
    (request,) = schedule.evaluate_tick(context).run_requests
    assert request.partition_key == ("2019-12" if job == MONTHLY else None)


@pytest.mark.parametrize("command", ["run", "check", "month", "ui"])
def test_a_cron_string_that_dagster_rejects_is_a_mistake_in_the_settings(tmp_path, command):
    project = deliver(tmp_path)
    (project.source / "folkbok.toml").write_text('schedule.annual = "0 6 15 sep-x *"', encoding="utf-8")
    result = folkbok(command, project.source, *(() if command == "check" else ("--out", project.out)))
    assert result.exit_code == 2 and "schedule.annual" in result.output


def test_every_step_is_an_op_under_its_own_name_with_a_code_version(definitions):
    ops = {each.op.name: each for each in definitions.assets}
    for step in steps():
        assets = ops[step.function.__name__]
        assert set(map(name_of, assets.keys)) == {table.name for table in step.writes}
        assert all(spec.code_version for spec in assets.specs)


class Watcher:
    """The delivery sensor, under a clock that the test moves."""

    def __init__(self, folder, monkeypatch, settings=""):
        self.project, self.cursor, self.minutes = deliver(folder), None, 0
        self.write("folkbok.toml", settings)
        self.definitions = build_definitions(self.project)
        monkeypatch.setattr(sensors, "time", self)

    def time(self):
        return self.minutes * 60.0

    def write(self, name, text):
        (self.project.source / name).write_text(text, encoding="utf-8")

    def look(self, minutes_later=0):
        self.minutes += minutes_later
        context = dg.build_sensor_context(cursor=self.cursor, definitions=self.definitions)
        tick = self.definitions.resolve_sensor_def("delivery_arrived").evaluate_tick(context)
        self.cursor = tick.cursor
        return [request.job_name for request in tick.run_requests or []]


def test_the_sensor_waits_until_a_delivery_is_still_and_whole(tmp_path, monkeypatch):
    watcher = Watcher(tmp_path, monkeypatch)
    assert watcher.look() == watcher.look(9) == []
    watcher.write("population.csv", "still growing")
    assert watcher.look(9) == watcher.look(9) == []
    assert watcher.look(2) == [ANNUAL, MONTHLY]

    for job in (ANNUAL, MONTHLY):
        DeliveredFiles(watcher.project, watcher.project.load_settings()).mark_taken(job)
    assert watcher.look(60) == []
    watcher.write("events_2019-04.csv", "one more month")
    watcher.write("events_2019-05.csv.part", "stalled")
    assert watcher.look() == watcher.look(60) == []
    (watcher.project.source / "events_2019-05.csv.part").unlink()
    assert watcher.look() == []
    assert watcher.look(11) == [MONTHLY]


def test_the_sensor_can_wait_for_a_file_that_says_so(tmp_path, monkeypatch):
    watcher = Watcher(tmp_path, monkeypatch, '[schedule]\nready_file = "_READY"\nsettle_minutes = 0\n')
    assert watcher.look() == watcher.look() == []
    watcher.write("_READY", "")
    os.utime(watcher.project.source / "_READY", (0, 0))  # left from the delivery before
    assert watcher.look() == watcher.look() == []
    watcher.write("_READY", "")
    assert watcher.look() + watcher.look() == [ANNUAL, MONTHLY]


def test_a_killed_run_is_failed_and_told_of_and_a_live_one_left_alone(tmp_path, monkeypatch):
    watcher = Watcher(tmp_path, monkeypatch)
    project, watcher.minutes = watcher.project, time.time() / 60 + 10
    with Webhook() as hook, open_instance(project) as instance:
        monkeypatch.setenv("FOLKBOK_SLACK_WEBHOOK", hook.url)
        run = instance.add_run(dg.DagsterRun(job_name=ANNUAL, status=dg.DagsterRunStatus.STARTED))
        instance.report_engine_event("The last sign of life.", run)
        sensor = watcher.definitions.resolve_sensor_def("alerts")
        with FileLock(project.work / "lock"):
            sensor(dg.build_sensor_context(instance))
        assert instance.get_run_by_id(run.run_id).status == dg.DagsterRunStatus.STARTED
        for _ in range(2):
            sensor(dg.build_sensor_context(instance))
        assert instance.get_run_by_id(run.run_id).status == dg.DagsterRunStatus.FAILURE
    assert len(hook.saying("it was killed")) == 1


def test_the_daemons_run_waits_for_the_folder(tmp_path):
    project = deliver(tmp_path)
    job = build_definitions(project).resolve_job_def(MONTHLY)
    project.work.mkdir(parents=True)
    held, begun_meanwhile = threading.Event(), []

    def hold_until_waited_for():
        with FileLock(project.work / "lock"):
            held.set()
            while not instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
                time.sleep(0.2)
            time.sleep(1)
            begun_meanwhile.append((project.work / "monthly").exists())

    with open_instance(project) as instance:
        threading.Thread(target=hold_until_waited_for, daemon=True).start()
        held.wait()
        assert job.execute_in_process(partition_key="2019-01", instance=instance).success
    assert begun_meanwhile == [False]


def test_a_mistake_in_the_settings_does_not_silence_its_own_alert(tmp_path, monkeypatch):
    with Webhook() as hook:
        watcher = Watcher(tmp_path, monkeypatch, f'[alerts]\nslack_webhook = "{hook.url}"\n')
        watcher.write("folkbok.toml", "[disclosure]\nminimun = 5\n")
        with open_instance(watcher.project) as instance:
            job = watcher.definitions.resolve_job_def(MONTHLY)
            assert not job.execute_in_process(instance=instance, raise_on_error=False).success
            watcher.definitions.resolve_sensor_def("alerts")(dg.build_sensor_context(instance))
    assert len(hook.saying("minimun: unknown key")) == 1


def test_the_ui_says_what_is_wrong_before_it_starts(tmp_path):
    project = deliver(tmp_path)
    assert folkbok("ui", project.source).exit_code == 2
    with Webhook() as taken:
        result = folkbok("ui", project.source, "--out", project.out, "--port", taken.server_port)
    assert result.exit_code == 2 and "--port" in result.output
