"""The message catalogue, and the translation of messages."""

from string import Formatter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.engines.validation.wording import Wording
from dagster_project.publish.language import speaking, tr, tr_message, tr_plural
from dagster_project.publish.language.catalogue import SHEET
from dagster_project.publish.report.values import percent, signed, whole
from dagster_project.schema.delivery import not_covered, not_delivered
from dagster_project.schema.notes import INCOMPLETE_PARTS, unavailable
from dagster_project.support.messages import Message, joined
from tests.publish.language.messages import CATALOGUES, FROM_RUNS, messages, read

NBSP = "\N{NO-BREAK SPACE}"


def forms(text):
    return list(text) if isinstance(text, tuple | list) else [text]


def slots(text):
    return {name: spec for _, name, spec, _ in Formatter().parse(text) if name is not None}


@pytest.fixture(scope="module", params=CATALOGUES, ids=lambda path: path.stem)
def catalogue(request):
    return [each for each in read(request.param) if each.id]


def test_every_message_is_translated_and_none_is_left_over(catalogue):
    wanted = set(messages())
    done = {(each.context, each.id) for each in catalogue if all(forms(each.string))}
    assert not wanted - done, "run `python -m tests.publish.language.messages`, and translate these"
    assert not {(each.context, each.id) for each in catalogue if FROM_RUNS not in each.flags} - wanted


def test_a_translation_keeps_its_values(catalogue):
    for each in catalogue:
        for english, translated in zip(forms(each.id), forms(each.string), strict=True):
            assert slots(translated) == slots(english), english


def test_sheets_have_names_that_excel_takes(catalogue):
    names = [each.string for each in catalogue if each.context == SHEET]
    assert len({name.lower() for name in names}) == len(names) > 60
    assert not [name for name in names if len(name) > 31 or set(name) & set("[]:*?/\\'")]


def test_no_sheet_has_the_name_that_excel_keeps_for_itself(catalogue):
    reserved = {"history", "historik", "historikk", "historia", "verlauf"}  # in English and its neighbours
    sheets = [each for each in catalogue if each.context == SHEET]
    assert not reserved & {name.lower() for each in sheets for name in (each.id, each.string)}


def test_numbers_are_swedish_and_english_comes_back_afterwards():
    with speaking("sv"):
        assert [whole(1234567).text, percent(0.0123).text] == [f"1{NBSP}234{NBSP}567", f"1,2{NBSP}%"]
        assert signed(-1200).text == f"−1{NBSP}200"
        assert tr("All {checks:,} checks passed.", checks=1500) == f"Alla 1{NBSP}500 kontroller godkändes."
        assert [tr_plural("{count} table", "{count} tables", n) for n in (1, 2)] == ["1 tabell", "2 tabeller"]
    assert whole(1234567).text == "1,234,567"


@pytest.mark.parametrize(
    ("message", "swedish"),
    [
        (
            unavailable(joined([not_covered("iot", [2005, 2006, 2007, 2010]), not_delivered("permits")])),
            "uppgift saknas: iot täcker inte 2005–2007, 2010; permits har inte levererats",
        ),
        (Message(INCOMPLETE_PARTS, parts=["students", "income"]), "ofullständigt: studenter, inkomst"),
        (Message("More than {km:,g} km", km=7.5), "Mer än 7,5 km"),
        (Wording(5).change(1000, 880), f"12{NBSP}% färre"),
        (not_delivered("more persons.csv"), "more persons.csv har inte levererats"),
    ],
)
def test_a_message_is_translated_with_its_values(message, swedish):
    with speaking("sv"):
        assert tr_message(message) == swedish


@given(st.text("åäöÅqz{}[]<>&'_ ,.;:()", max_size=30))
def test_plain_text_stays_as_it_is(text):
    with speaking("sv"):
        assert tr_message(text) == text
        assert tr("To {year}", year=text) == f"Till {text}"
