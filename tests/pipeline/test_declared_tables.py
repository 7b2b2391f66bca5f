"""Declared tables through a whole run. They are cut from the worked example's, so their answers are known."""

import shutil

import pandas as pd
import pytest

from dagster_project.defs.jobs import build_definitions
from dagster_project.defs.metadata import key_of
from dagster_project.pipeline.records import asset_names
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.settings.signs import SignSettings
from tests.helpers import WORKED_EXAMPLE, assert_same_rows, folkbok, manifest, published

SETTINGS = """
disclosure.minimum = 0
signs = { order.kind = "abroad", wages.kind = "work", lost.kind = "study" }

[[overcoverage.indicators]]
number = 40
name = "A late tip after a wage"
points_to = "absent"
weight = 1
when = "now.order.last_month > 6 and now.order.rows < 3 or previous.wages.amount > 1000 and not next.order"
"""
EXPECTATIONS = """
order:
  - that: whoever is in it has had a wage
    never: select 1 from {batch} where person_id not in (select person_id from raw.wages)
    blocking: false
"""


def run_with_declared_tables(folder):
    project = Project(shutil.copytree(WORKED_EXAMPLE / "input", folder / "input"), folder / "out")
    tips, iot = (pd.read_csv(project.source / f"{name}.csv") for name in ("impulses", "iot"))
    tips[["person_id", "date"]].to_csv(project.source / "order.csv", index=False)
    wages = iot.query("year >= 2009 and work_income > 0").rename(columns={"work_income": "amount"})
    wages[["person_id", "year", "amount"]].to_parquet(project.source / "wages.parquet")
    (project.source / "folkbok.toml").write_text(SETTINGS, encoding="utf-8")
    (project.source / "expectations.yml").write_text(EXPECTATIONS, encoding="utf-8")
    result = folkbok("run", project.source, "--out", project.out)
    assert result.exit_code == 0, result.output
    return project


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return run_with_declared_tables(tmp_path_factory.mktemp("declared"))


def delivered(project):
    order = pd.read_csv(project.source / "order.csv", parse_dates=["date"])
    return order.assign(year=order["date"].dt.year), pd.read_parquet(project.source / "wages.parquet")


def test_they_are_in_the_manifest_the_report_and_the_checks(project):
    found = manifest(project)
    assert found["coverage"]["wages"] == list(range(2009, 2017)) and "lost" not in found["coverage"]
    assert "order.csv" in [file["path"] for file in found["inputs"]]
    assert "lost is declared under [signs] but not delivered" in (project.out / "report.html").read_text(
        "utf-8"
    )
    checks = {check["expectation"]: check["passed"] for check in found["checks"] if check["table"] == "order"}
    assert checks["person_id is never empty"] and not checks["whoever is in it has had a wage"]


def test_their_sizes_and_linkage_are_counted(project):
    registered = pd.read_csv(project.source / "population.csv")[["person_id", "year"]]
    for name, rows in zip(("order", "wages"), delivered(project), strict=True):
        linked = rows[["person_id", "year"]].drop_duplicates().merge(registered)
        for table, column, counted in (("register_rows", "row_count", rows), ("linkage", "linked", linked)):
            found = published(project, table).query(f"register == '{name}'").dropna(subset=column)
            assert found.set_index("year")[column].to_dict() == counted["year"].value_counts().to_dict()


def test_an_indicator_reads_them_in_the_years_that_they_cover(project):
    order, wages = delivered(project)
    key = ["person_id", "year"]
    tips = order.groupby(key)["date"].agg(["size", "max"])
    late = set(tips[(tips["max"].dt.month > 6) & (tips["size"] < 3)].index)
    paid = {(person, year + 1) for person, year in wages.query("amount > 1000")[key].to_numpy()}
    hits = late | {(person, year) for person, year in paid if (person, year + 1) not in tips.index}
    suspects = pd.read_parquet(project.result("suspect_facts"))[key].query("2010 <= year <= 2015")
    wanted = suspects[[pair in hits for pair in suspects.itertuples(index=False, name=None)]]
    assert len(wanted) > 20
    assert_same_rows(pd.read_parquet(project.result("indicator_hits")).query("indicator == 40"), wanted)


def test_explain_shows_a_persons_rows(project):
    said = folkbok("explain", 1653, 2012, "--out", project.out).output
    assert "order (abroad): 2 rows, the last on 2012-07-28" in said
    assert "No row in: wages" in said and "The year is not covered by: lost" in said


def test_the_lineage_has_each_projects_own_tables(project, worked_example):
    ours, other = (build_definitions(each).resolve_asset_graph() for each in (project, worked_example))
    staged = ours.get(key_of("stg_order"))
    assert staged.parent_keys == {key_of("raw.order")} and key_of("person_year") in staged.child_keys
    assert not other.has(key_of("raw.order")) and not other.has(key_of("stg_order"))


def test_another_kind_redoes_only_what_reads_the_signs(project):
    settings = project.load_settings()
    changed = settings.model_copy(
        update={"signs": settings.signs | {"order": SignSettings(kind="attendance")}}
    )
    stale = set(Workspace(project, changed).records.out_of_date(asset_names(changed)))
    assert {"person_year", "presence"} <= stale
    assert not {"raw.order", "stg_order", "int_stock_changes", "life_events"} & stale
