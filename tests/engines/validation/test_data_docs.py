"""What a run leaves for Great Expectations' users."""

import re
import shutil
import subprocess
import sys

from dagster_project.engines.validation import history
from dagster_project.engines.validation.data_docs import forget_other_inputs, store_refusal, store_results
from dagster_project.engines.validation.suites import Expected, suite
from dagster_project.engines.validation.validate import Observed
from dagster_project.project import Project
from dagster_project.schema.records import Record

OPEN = """
import sys
sys.modules["pyspark"] = None  # which is slow to import, and ends a program that has no file
import great_expectations as gx
context = gx.get_context(project_root_dir=".")
store = context.validation_results_store
results = {result.suite_name: result for result in map(store.get, store.list_keys())}
assert set(results) == {suite.name for suite in context.suites.all()}
print(len(context.suites.get("raw.population").expectations), results["contradictions"].success)
"""


def test_great_expectations_opens_the_suites_and_results_without_folkbok(worked_example, tmp_path):
    shutil.copytree(worked_example.work / "gx", tmp_path / "gx")
    ran = subprocess.run(
        [sys.executable, "-c", OPEN], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert ran.stdout.split() == [str(len(suite("raw.population"))), "False"], ran.stderr


def test_the_pages_show_counts_and_refer_only_to_each_other(worked_example):
    pages = {path.name: path.read_text(encoding="utf-8") for path in worked_example.data_docs.glob("*.html")}
    assert "0 unexpected rows of 6,640" in pages["raw.population.html"]
    assert "vehicles is not delivered" in pages["index.html"]
    for text in pages.values():
        assert set(re.findall(r'(?:href|src)="([^"]*)', text)) <= {*pages, "data:,"}
        assert not re.search(r"<script|url\(|@import|://", text)


def test_a_table_that_is_no_longer_declared_leaves_the_pages(tmp_path):
    project = Project(tmp_path, tmp_path)
    for table in ("raw.visits", "stg_visits", "raw.iot", "person_year"):
        store_refusal(project, table, "a cause")
    forget_other_inputs(project, ["raw.iot"])
    index = (project.data_docs / "index.html").read_text(encoding="utf-8")
    assert "visits" not in index and "raw.iot" in index and "person_year" in index
    assert not list(project.data_docs.glob("*visits*"))


def test_a_tables_latest_results_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(history, "KEPT", 2)
    project, expected = Project(tmp_path, tmp_path), Expected("keys differ", unique=["key"])
    for rows in (7, 8, 9):
        check = Observed(
            table="t",
            expectation="",
            blocking=True,
            passed=True,
            name="a",
            expected=expected,
            rows=rows,
            unexpected=0,
        )
        store_results(project, f"run{9 - rows}", {"t": Record(checks=[check])})
    page = (project.data_docs / "t.html").read_text(encoding="utf-8")
    assert re.findall(r"rows of (\d)", page) == ["9", "8"]
