import pytest

from dagster_project.methods.presence.estimate import estimate_presence
from dagster_project.methods.presence.sensitivity import relative_changes, sensitivity
from dagster_project.settings.presence import PresenceSettings
from tests.helpers import failed_expectations
from tests.methods.presence.countries import toy_country

COUNTRY, SETTINGS = toy_country()[0], PresenceSettings()


@pytest.fixture(scope="module")
def tables():
    model, _, totals = estimate_presence(COUNTRY, SETTINGS)
    return {
        "presence_totals": totals,
        "presence_sensitivity": sensitivity(relative_changes(model.fit, SETTINGS), totals),
    }


@pytest.mark.parametrize(("name", "tried"), [("keep_livelihood", 0.4), ("max_attendance", 0.005)])
def test_it_gives_what_a_run_with_that_setting_does(tables, name, tried):
    found = (
        tables["presence_sensitivity"].query("assumption == @name and tried == @tried")["overcovered"].sum()
    )
    wanted = estimate_presence(COUNTRY, PresenceSettings(**{name: tried}))[2]["overcovered"].sum()
    assert found == pytest.approx(wanted, rel=0.015)
    assert name != "keep_livelihood" or found > 1.03 * tables["presence_totals"]["overcovered"].sum()


def test_its_expectation_can_fail(tables):
    assert not failed_expectations("presence_sensitivity", tables)
    damaged = tables["presence_sensitivity"].assign(relative_change=0.5)
    assert failed_expectations("presence_sensitivity", tables | {"presence_sensitivity": damaged})
