import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.errors import UsageError
from dagster_project.settings.file import settings_from
from dagster_project.settings.signs import usable_name
from dagster_project.support.bundled import DBT_PROJECT


def declaring(*names, kind="attendance", **sections):
    return settings_from({"signs": {name: {"kind": kind} for name in names}, **sections}, "settings", Path())


@pytest.mark.parametrize(
    ("name", "instead"),
    [
        ("Läkarbesök", "lakarbesok"),
        ("legebesøk", "legebesok"),
        ("doctor-visits", "doctor_visits"),
        ("a__b", "a_b"),
        ("x; drop table y", "x_drop_table_y"),
        ("2nd_job", "own_2nd_job"),
        ("school", "own_school"),
        ("School", "own_school"),
        ("truth_x", "own_truth_x"),
        ("", "own_register"),
    ],
)
def test_an_unusable_name_is_refused_with_one_that_works(name, instead):
    with pytest.raises(UsageError, match=re.escape(f"write [signs.{instead}]")):
        declaring(name)


@settings(derandomize=True, max_examples=60)
@given(st.text())
def test_the_name_that_is_offered_is_taken(written):
    (name,) = declaring(usable_name(written)).signs
    assert re.fullmatch("[a-z][a-z0-9_]{0,39}", name)


def test_no_declared_table_can_replace_a_staging_model():
    names = [path.stem.removeprefix("stg_") for path in DBT_PROJECT.glob("models/**/stg_*.sql")]
    assert names and not [name for name in names if usable_name(name) == name]


def test_the_order_of_declarations_changes_nothing():
    assert declaring("b", "a").model_dump_json() == declaring("a", "b").model_dump_json()


def test_a_kind_is_one_of_the_six():
    with pytest.raises(UsageError, match=r"signs.visits.kind: .*'attendance' or 'abroad'"):
        declaring("visits", kind="health")
