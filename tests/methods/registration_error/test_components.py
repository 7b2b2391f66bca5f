"""Under-coverage and wrong address: SCB's own sums, and the components that are off by default."""

import numpy as np
import pandas as pd
import pytest

from dagster_project.methods.components import with_total
from dagster_project.methods.registration_error.impulses import NO_PATTERN, code_impulses
from dagster_project.methods.registration_error.wrong_address import (
    YearOfAddresses,
    count_submodels,
    summarise,
)
from dagster_project.settings.wrong_address import WrongAddressSettings
from tests.methods.overcoverage.histories import PRICE_BASE_AMOUNT, YEAR, Person, write_delivery
from tests.stages import compute

SCB_2016 = {
    "impulses": [29_000],
    "students": [10_300, 14_500, 38_200, 69_700],
    "large_households": [6_600, 16_200, 60_300],
    "long_commutes": [2_300, 3_800, 6_100, 10_300, 14_200],
    "small_dwellings": [700, 2_700, 6_200],
}


def test_scbs_wrong_address_counts_give_its_interval():
    rows = [(2016, name, count, None) for name, counts in SCB_2016.items() for count in counts]
    table = summarise(pd.DataFrame(rows, columns=["year", "component", "persons", "reason"]))
    total = table.set_index("component").loc["total"]
    assert (total["minimum"], total["mean"], total["maximum"]) == (48_900, 100_415, 179_400)


def undercoverage_total(estimates, reasons=None):
    rows = pd.DataFrame({"year": 2016, "component": list("abcd"), "estimate": estimates, "reason": reasons})
    return with_total(rows, ["estimate"]).iloc[-1]


def test_scbs_undercoverage_counts_give_its_total():
    total = undercoverage_total([1_260, 2_775, 2_430, 4_810])
    assert (total["estimate"], total["complete"]) == (11_275, True)


def test_a_total_without_a_component_says_so_and_one_without_any_is_not_zero():
    partial = undercoverage_total([1, None, 2, 3], [None, "why", None, None])
    assert (partial["estimate"], partial["note"]) == (6, "incomplete: without b")
    assert np.isnan(undercoverage_total([None] * 4, ["why"] * 4)["estimate"])


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        ("Adress ändrad", True),
        ("ÄNDRAD  FOLKBOKFÖRINGSADRESS", True),
        ("Adress a\u0308ndrad", True),
        ("Adressen ej ändrad", False),
        ("Adressen oförändrad", False),
        ("Ingen åtgärd", False),
    ],
)
def test_free_text_is_coded(text, changed):
    coded = code_impulses(
        pd.DataFrame({"address_changed": [None], "action_text": [text]}), WrongAddressSettings()
    )
    assert coded["changed"].item() == changed
    assert coded["coded_by"].item() != NO_PATTERN


def test_a_filled_flag_outranks_the_text_and_unknown_text_changes_nothing():
    impulses = pd.DataFrame({"address_changed": [False, None], "action_text": ["Adress ändrad", "Ringde"]})
    coded = code_impulses(impulses, WrongAddressSettings())
    assert not coded["changed"].any()
    assert coded["coded_by"].iloc[1] == NO_PATTERN


def test_local_students_get_the_share_of_like_students_who_study_away():
    students = pd.DataFrame(
        {
            "studies_at_home": [False] * 40 + [True] * 20,
            "household_position": ["child"] * 10 + ["other"] * 50,
        }
    ).assign(person_id=range(60), age=22, study_support=50_000, work_income=0)
    nobody = students["person_id"].iloc[:0]
    counts, _ = count_submodels(
        YearOfAddresses(students, nobody, nobody), {"local_students": None}, WrongAddressSettings()
    )
    assert counts["persons"].item() == pytest.approx(20 * 10 / 40)


def car_keeper(name, in_traffic_before=True):
    person = Person("-" * 11)
    for year, in_traffic in ((YEAR - 1, in_traffic_before), (YEAR, True)):
        person.having(
            "vehicles",
            year,
            vehicle_id=name,
            coordination_number=True,
            passenger_car=True,
            in_traffic=in_traffic,
        )
    return person


def collector(*municipalities):
    person = Person()
    for year, municipality in enumerate(municipalities, 2006):
        person.having("documents", kind="passport", date=f"{year}-05-05", municipality=municipality)
    return person


def test_optional_components_count_their_persons_and_no_near_miss(tmp_path):
    earner = car_keeper("van").having("iot", YEAR - 1)
    earner.having("iot", coordination_number=True, disposable_income=PRICE_BASE_AMOUNT + 1)
    persons = {
        "keeps a car": car_keeper("car"),
        "had it off the road": car_keeper("wreck", in_traffic_before=False),
        "already under income": earner,
        "collects in Malmö": collector("1280", "1280"),
        "once": collector("1280"),
        "at home": collector("0180", "0180"),
        "here and there": collector("1280", "1280", "0180"),
        "tipped off": Person().having("impulses", date="2011-03-03", action="Ny adress, enligt Karin"),
    }
    write_delivery(tmp_path / "in", persons)
    names = ["undercoverage", "wrong_address_persons", "impulse_texts", "impulse_coding"]
    settings = (
        "undercoverage.vehicles = true\nwrong_address.documents = true\nwrong_address.local_students = true"
    )
    tables = compute(tmp_path / "in", tmp_path / "out", names, settings)

    under = tables["undercoverage"].query("year == @YEAR").set_index("component")["estimate"]
    assert (under["vehicles"], under["income"], under["total"]) == (1, 1, 2)
    listed = tables["wrong_address_persons"].query("year == @YEAR").set_index("person_id")["component"]
    assert listed.to_dict() == {"collects in Malmö": "documents", "tipped off": "impulses"}
    assert tables["impulse_texts"]["address_changed"].tolist() == [True]
    assert "Karin" not in tables["impulse_coding"].to_csv()
