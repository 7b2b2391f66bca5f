"""The first page leads with the best estimate, and says what it does not know."""

import pandas as pd
import pytest

from dagster_project.commands.summary import _registration_error
from dagster_project.methods.registration_error.best_estimate import best_estimates
from dagster_project.schema.delivery import Extract
from tests.publish.report.made_up import errors, page, publication, table, text

PRESENCE = {"year": 2018, "method": "presence", "overcovered": 800, "lower": 650, "upper": 1000}
AUDITED = {"year": 2018, "method": "audited", "overcovered": 900, "lower": 860, "upper": 980}


def printed(tables, extract=None):
    return " ".join(" ".join(_registration_error(tables, 2018, extract or Extract())).split())


def best(tables, shares=()):
    sources = (tables[name] for name in ("overcoverage", "undercoverage", "wrong_address"))
    return best_estimates(*sources, table("audited_shares", list(shares)), 5).set_index("kind")


def test_the_model_leads_with_its_interval_beside_scb_s_method(tmp_path):
    unstable = {"year": 2018, "method": "regression", "overcovered": 200, "note": "unstable: why"}
    tables = errors((2018, 645, 100, 900), methods=[PRESENCE, unstable])
    read = text(page(publication(tables), tmp_path))
    assert "wrong about an estimated 1,800 persons (range 1,650–2,000)" in read
    assert "95% interval 650–1,000" in read and "SCB’s fixed weights give 645" in read
    assert "regression 200 (unstable)" in read and "The regression is unstable in 2018" in read
    assert "wrongly registered" not in read
    assert "800 registered, but gone (0.80%), 95% interval 650 to 1,000, by presence" in printed(tables)
    assert "weights, finds 645" in printed(tables) and "regression 200 (unstable)" in printed(tables)


@pytest.mark.parametrize(
    ("survey", "method"),
    [
        ({}, "audited"),
        ({"lower": 100, "upper": 4000}, "presence"),
        ({"lower": 900, "upper": 4000}, "audited"),
    ],
)
def test_a_survey_leads_unless_it_is_too_small_to_add_anything(survey, method):
    shares = [{"year": 2018, "survey_year": 2018, "error": "absent", "class": "total"}]
    found = best(errors((2018, 645, 100, 900), methods=[PRESENCE, AUDITED | survey]), shares)
    assert found.at["overcoverage", "method"] == method


def test_a_survey_s_two_intervals_make_the_total_s():
    address = {"year": 2018, "survey_year": 2018, "error": "wrong_address", "class": "total"}
    shares = [address | {"estimate": 1200, "lower": 1170, "upper": 1260}]
    total = best(errors((2018, 645, 100, None), methods=[AUDITED]), shares).loc["total"]
    assert total[["estimate", "lower", "upper", "interval", "complete"]].tolist() == [
        2200,
        2150,
        2300,
        "confidence",
        True,
    ]


def test_without_an_interval_for_over_coverage_the_total_has_none(tmp_path):
    tables = errors((2018, 645, 100, 900))
    assert pd.isna(best(tables).at["total", "lower"])
    assert "Fixed weights give no interval" in text(page(publication(tables), tmp_path))


def test_a_total_does_not_give_away_a_small_part():
    total = best(errors((2018, 645, 3, 900), methods=[PRESENCE])).loc["total"]
    assert (total["estimate"], total["note"]) == (1700, "estimate leaves out undercoverage")


def test_an_incomplete_part_that_finds_nobody_is_not_printed_as_zero(tmp_path):
    tables = errors((2018, 645, 0, None), methods=[PRESENCE])
    tables["undercoverage"] = tables["undercoverage"].assign(
        complete=False, note="incomplete: without income"
    )
    tables["best_estimate"] = best(tables).reset_index()
    read = text(page(publication(tables), tmp_path))
    assert "An estimated 800 of the registered (95% interval 650–1,000) lived abroad" in read
    assert "Under-coverage .. Unavailable" in read and " 0 i" not in read
    assert "unavailable here, but not registered unavailable at a wrong address" in printed(tables)


def test_an_extract_is_named():
    extract = Extract(youngest=18, oldest=75, foreign_born_only=True)
    assert "among the foreign-born aged 18-75 in 2018" in printed(errors((2018, 645, 9, 9)), extract)
