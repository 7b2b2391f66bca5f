"""Each type of dwelling brings its own occupants."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from pydantic import ValidationError
from pytest import approx

from dagster_project.errors import RefusedError
from dagster_project.methods.projection.dwelling_types import occupants
from dagster_project.settings.housing import DWELLING_TYPES
from dagster_project.settings.projection import ProjectionSettings
from tests.methods.projection.countries import TWO_COUNTIES, assert_adds_up, made_up, projected

TABLES, REGIONS = made_up(per_cell=300, top_age=90, years=3, ahead=8)
PAST = [(code, year, 40, None) for code in TWO_COUNTIES for year in range(2011, 2014)]
USUAL = [("0101", 2014, 40, None)]


def planned(rows, **settings):
    table = pd.DataFrame(rows, columns=["region", "year", "completed", "type"])
    return projected(TABLES | {"regional_dwellings": table}, REGIONS, **settings)


def gain(kind, year=2015, **settings):
    """What 100 further dwellings add, by age."""
    more, less = (
        planned(PAST + USUAL + extra, **settings)
        .tables["projection"]
        .query(f"region == '0101' and year == {year}")
        .groupby("age")["population"]
        .sum()
        for extra in ([("0101", 2014, 100, kind)], [])
    )
    return more - less


def test_student_rooms_bring_no_schoolchildren_and_houses_bring_more_than_flats():
    student, house, flat, elderly = (gain(kind) for kind in ("student", "house", "flat", "elderly"))
    assert student.loc[19:34].sum() > 10 and abs(student.loc[6:15].sum()) < 0.5
    assert house.loc[6:15].sum() > 3 * flat.loc[6:15].sum() > 0
    assert elderly.loc[65:].sum() > 10 and abs(elderly.loc[6:15].sum()) < 0.5


def test_students_stay_young_while_other_occupants_age():
    room = {"occupants": {"20-22": 1}, "newcomers": 1}
    types = {"room": room | {"turnover": True}, "home": room}
    rooms, homes = (gain(kind, 2021, regions=["0101"], dwelling_types=types) for kind in types)
    assert 70 < rooms.loc[20:22].sum() <= 100  # they take the place of some who would have come anyway
    assert abs(rooms.loc[26:29].sum()) < 10
    assert abs(homes.loc[20:22].sum()) < 10 and homes.loc[26:29].sum() > 20  # a tenth leave each year


def test_a_typed_plan_stays_balanced():
    assert_adds_up(planned([*PAST, ("0101", 2014, 90, "house"), ("0201", 2015, 70, "student")]))


def test_an_untyped_plan_takes_no_notice_of_past_types():
    typed = [(code, year, 20, kind) for code, year, *_ in PAST for kind in ("Småhus", " FLAT ")]
    one, other = (planned([*past, ("0101", 2014, 140, None)]).tables["projection"] for past in (PAST, typed))
    assert_frame_equal(one, other)


def test_to_go_on_building_the_same_types_changes_nothing():
    rows = [("0101", year, 20, kind) for year in range(2011, 2017) for kind in ("house", "student")]
    found, plain = (planned(each, regions=["0101"]).tables["projection"] for each in (rows, rows[:6]))
    assert_frame_equal(found, plain)


def test_an_unknown_type_and_a_total_beside_its_types_are_refused():
    with pytest.raises(RefusedError, match=r"regional_dwellings: column type has 'Castle'.*dwelling_types"):
        planned([*PAST, ("0101", 2014, 9, "Castle")])
    with pytest.raises(RefusedError, match="0101 in 2014, so the dwellings would be counted twice"):
        planned([*PAST, *USUAL, ("0101", 2014, 30, "house"), ("0101", 2014, 10, "flat")])


def test_a_changed_type_keeps_the_rest_of_its_defaults():
    types = ProjectionSettings(dwelling_types={"Student": {"newcomers": 0.9}}).dwelling_types
    assert types == DWELLING_TYPES | {
        "student": DWELLING_TYPES["student"].model_copy(update={"newcomers": 0.9})
    }


@pytest.mark.parametrize(
    ("persons", "why"),
    [
        ({"0-19": 30, "20+": 70}, "not percent"),
        ({"0-19": 1, "19+": 1}, "overlap"),
        ({"old": 1}, "no age group"),
    ],
)
def test_occupants_that_cannot_be_right_are_refused(persons, why):
    with pytest.raises(ValidationError, match=why):
        ProjectionSettings(dwelling_types={"own": {"occupants": persons}})


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.sampled_from(list(DWELLING_TYPES.values())), st.integers(1, 110), st.integers(0, 3))
def test_no_occupant_is_lost_whatever_the_ages(kind, ages, crowd):
    population = np.random.default_rng(0).poisson(crowd, (2, ages))
    assert occupants(kind, population).sum() == approx(sum(kind.occupants.values()))
