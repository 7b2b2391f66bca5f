"""The worked example's results, which a separate program computed, row for row."""

import pytest

from tests.helpers import assert_same_rows, expected, manifest, published


@pytest.mark.parametrize(
    "name",
    [
        "suspected",
        "indicator_hits",
        "control_group",
        "undercoverage",
        "wrong_address",
        "wrong_address_submodels",
    ],
)
def test_table_matches(worked_example, name):
    assert_same_rows(published(worked_example, name), expected(name))


def test_weights_verdicts_match(worked_example):
    only_weights = "method == 'weights'"
    assert_same_rows(
        published(worked_example, "overcovered").query(only_weights),
        expected("overcovered").query(only_weights),
    )


def test_the_last_two_years_are_provisional(worked_example):
    rows = published(worked_example, "overcoverage").query("method == 'weights'")
    assert list(rows.loc[rows["provisional"], "year"]) == [2015, 2016]


def test_a_year_without_all_components_is_marked_incomplete(worked_example):
    total = published(worked_example, "registration_error").set_index("year")
    assert total.loc[2010, "complete"]
    assert not total.loc[2016, "complete"]
    gaps = {gap["what"]: gap for gap in manifest(worked_example)["unavailable"]}
    assert gaps["Under-coverage: short term migrants"]["reason"] == "events does not cover 2017"
