"""Revisions are those of the first page, and say where the method has changed."""

import json

import pytest

from dagster_project.publish.revisions import revisions
from dagster_project.publish.table_files import write_csv
from dagster_project.schema.results import result_tables
from tests.publish.report.made_up import errors, page, publication, text
from tests.publish.report.test_first_page import ADDRESS, AUDITED, PRESENCE

YEAR = (2018, 645, 100.4, 700.4)  # the first page adds up whole persons


@pytest.fixture
def earlier(tmp_path):
    """A release whose first page has the model, and whose `registration_error` has SCB's figures alone."""
    scb = errors(YEAR)["registration_error"].loc[:, :"note"]
    (tmp_path / "tables").mkdir()
    best = errors(YEAR, methods=[PRESENCE])["best_estimate"].loc[:, :"note"]
    for name, rows in {"best_estimate": best, "registration_error": scb}.items():
        write_csv(result_tables()[name], rows, tmp_path / result_tables()[name].file)
    manifest = {"settings": {"disclosure": {"minimum": 5}}, "files": {}}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    return tmp_path


def main_figures(earlier, tables):
    read = text(page(publication(tables | {"revisions": revisions(earlier, tables, 5)}), earlier))
    return read[read.index("Revisions to the main figures") : read.index("Revisions by table")]


def test_a_survey_revises_the_first_page_s_total(earlier):
    tables = errors(YEAR, methods=[PRESENCE, AUDITED], shares=[ADDRESS])
    assert "Total error Year 2018 1,600 2,200 Presence model" in main_figures(earlier, tables)
    moved = revisions(earlier, tables, 5).query("table == 'registration_error'")
    assert moved.set_index("column")["earlier_method"].to_dict() == {
        "overcoverage": "weights",
        "wrong_address": "submodels",
        "total": "weights",
        "corrected_population": "weights",
    }


def test_a_first_page_that_stands_is_not_said_to_have_moved(earlier):
    read = main_figures(earlier, errors(YEAR, methods=[PRESENCE]))
    assert "Corrected population Year 2018 99,455 99,300 Fixed weights" in read and "Total error" not in read


def test_new_data_under_the_same_method_names_none(earlier):
    moved = revisions(earlier, errors(YEAR, methods=[PRESENCE | {"overcovered": 810}]), 5)
    moved = moved[moved["table"] == "best_estimate"]
    assert len(moved) and moved["earlier_method"].isna().all()
