"""The first page leads with the best estimate, and says what it does not know."""

import pandas as pd
import pytest

from dagster_project.commands.summary import _registration_error
from dagster_project.methods.registration_error.best_estimate import best_estimates
from dagster_project.schema.delivery import Extract
from dagster_project.schema.notes import UNSTABLE
from dagster_project.support.messages import Message
from tests.publish.report.made_up import errors, page, publication, table, text

PRESENCE = {
    "year": 2018,
    "method": "presence",
    "overcovered": 800,
    "lower": 650,
    "upper": 1000,
    "interval": "judgement",
}
SURVEY = {"year": 2018, "survey_year": 2018, "interval": "confidence"}
AUDITED = SURVEY | {"method": "audited", "overcovered": 900, "lower": 860, "upper": 980}
ADDRESS = SURVEY | {
    "error": "wrong_address",
    "class": "total",
    "estimate": 1200,
    "lower": 1170,
    "upper": 1260,
}


def printed(tables, extract=None):
    return " ".join(" ".join(_registration_error(tables, 2018, extract or Extract())).split())


def best(tables):
    return tables["best_estimate"].set_index("kind")


def test_the_model_leads_with_its_interval_beside_scb_s_method(tmp_path):
    unstable = {
        "year": 2018,
        "method": "regression",
        "overcovered": 200,
        "note": Message(UNSTABLE, reason="why"),
    }
    tables = errors((2018, 645, 100, 900), methods=[PRESENCE, unstable])
    read = text(page(publication(tables), tmp_path))
    assert "wrong about an estimated 1,800 persons (judgement interval 1,650–2,000)" in read
    assert "Judgement interval 650–1,000" in read and "SCB’s fixed weights give 645" in read
    assert "regression 200 (unstable)" in read and "The regression is unstable in 2018" in read
    assert "wrongly registered" not in read and "95% interval" not in read
    assert "2018 100,000 800 100 900 1,800 1.8% 99,300 645 " in read and "1,645" not in read
    assert "800 registered, but gone (0.80%), judgement interval 650 to 1,000, by presence" in printed(tables)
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
    found = best(errors((2018, 645, 100, 900), methods=[PRESENCE, AUDITED | survey]))
    assert found.at["overcoverage", "method"] == method


def test_a_survey_s_two_intervals_make_the_total_s():
    total = best(errors((2018, 645, 100, None), methods=[AUDITED], shares=[ADDRESS])).loc["total"]
    assert total[["estimate", "lower", "upper", "interval", "complete"]].tolist() == [
        2200,
        2150,
        2300,
        "confidence",
        True,
    ]


@pytest.mark.parametrize(
    ("method", "over", "address"),
    [("best", 900, 1200), ("audited", 900, 1200), ("presence", 800, 700), ("weights", 645, 700)],
)
def test_one_setting_gives_every_total_and_scb_s_figures_stand_beside_it(method, over, address, tmp_path):
    tables = errors((2018, 645, 100, 700), methods=[PRESENCE, AUDITED], shares=[ADDRESS], method=method)
    row, total = tables["registration_error"].iloc[0], over + 100 + address
    assert row["total"] == best(tables).at["total", "estimate"] == total
    assert row["corrected_population"] == 100_000 - over + 100
    assert (row["scb_overcoverage"], row["scb_wrong_address"]) == (645, 700)
    read = text(page(publication(tables), tmp_path))
    assert f"an estimated {total:,} persons" in read and f"{total:,} in all" in printed(tables)
    assert ("SCB’s fixed weights give 645" in read) == (method != "weights")
    assert (
        ("SCB’s submodels give 700" in read)
        == ("submodels, finds 700" in printed(tables))
        == (address != 700)
    )


def test_a_named_method_without_an_estimate_is_not_replaced(tmp_path):
    lacking = {"year": 2018, "method": "audited", "note": "unavailable: survey is not delivered"}
    tables = errors((2018, 645, 100, 900), methods=[PRESENCE, lacking], method="audited")
    assert tables["registration_error"][["overcoverage", "corrected_population"]].isna().all(axis=None)
    read = text(page(publication(tables), tmp_path))
    assert "No year has a complete estimate" in read
    assert (
        "Over-coverage .. Unavailable" in read and "By the audit survey. SCB’s fixed weights give 645" in read
    )
    assert "unavailable registered, but gone, by audited" in printed(tables)


def test_a_carried_survey_is_a_judgement_and_keeps_its_bounds(tmp_path):
    carried = {"survey_year": 2016, "interval": "judgement", "lower_bound": 400, "upper_bound": 1500}
    tables = errors((2018, 645, 100, 700), methods=[AUDITED | carried], shares=[ADDRESS | carried])
    read = text(page(publication(tables), tmp_path))
    assert (
        "2,200 persons (judgement interval 2,150–2,300)" in read
        and "95% interval" not in read.split("Table")[0]
    )
    assert "over-coverage is within 400–1,500 and wrong address is within 400–1,500" in read
    assert "400 to 1,500 are registered, but gone" in printed(tables)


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
    sources = (tables[name] for name in ("overcoverage", "undercoverage", "wrong_address"))
    tables["best_estimate"] = best_estimates(*sources, table("audited_shares", []), "best", 5)
    read = text(page(publication(tables), tmp_path))
    assert "An estimated 800 of the registered (judgement interval 650–1,000) lived abroad" in read
    assert "Under-coverage .. Unavailable" in read and " 0 i" not in read
    assert "unavailable here, but not registered unavailable at a wrong address" in printed(tables)


def test_an_extract_is_named():
    extract = Extract(youngest=18, oldest=75, foreign_born_only=True)
    assert "among the foreign-born aged 18-75 in 2018" in printed(errors((2018, 645, 9, 9)), extract)
