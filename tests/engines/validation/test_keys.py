"""The keys of a large year are searched once, by intake. All others are searched by the suite too."""

from unittest import mock

import pytest

from dagster_project.intake.storing import reconcile
from dagster_project.pipeline import inputs
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.settings import Settings
from tests.intake.support import Folder

HEADER = "person_id,year,work_income\n"


@pytest.mark.parametrize(
    ("large_from", "rewritten", "found"),
    [(100, False, True), (1, True, True), (1, False, False)],
    ids=["a small year", "a large year that intake wrote again", "a large year that intake searched"],
)
def test_a_repeat_that_intake_lets_through(tmp_path, monkeypatch, large_from, rewritten, found):
    folder = Folder(tmp_path)
    folder.write({f"iot_{year}.csv": f"{HEADER}1,{year},90000\n2,{year},80000\n" for year in (2014, 2016)})
    folder.write({"iot_a.csv": f"{HEADER}1,2015,90000\n", "iot_b.csv": f"{HEADER}1,2015,80000\n"})
    monkeypatch.setattr(inputs, "_LARGE_YEAR", large_from)
    monkeypatch.setattr(reconcile, "repeated_hashes", lambda *_: mock.Mock(size=rewritten))
    monkeypatch.setattr(reconcile.Reconciler, "_one_row_a_key", lambda _, rows, kept: rows)
    with locked(project := Project(folder.source, tmp_path / "out")):
        checks = inputs.take_in_delivery(Workspace(project, Settings()))["raw.iot"].checks
    assert [check.passed for check in checks].count(False) == found
