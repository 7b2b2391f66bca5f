from types import SimpleNamespace

import dagster as dg

from dagster_project.defs.outcome import outcome_of
from dagster_project.engines.dbt_runner import run_dbt


def test_ctrl_c_within_dbt_is_told_as_an_interruption(tmp_path, monkeypatch):
    @dg.op
    def build():
        run_dbt(["build"], tmp_path, {})

    @dg.job
    def annual():
        build()

    caught = SimpleNamespace(exception=KeyboardInterrupt())
    monkeypatch.setattr("dbt.cli.main.dbtRunner.invoke", lambda *_: caught)
    failure = outcome_of(annual.execute_in_process(raise_on_error=False).all_events).failure
    assert str(failure).startswith("The run was interrupted")
